/* SuperCard Pro: a table of tracks, each with some revolutions of 16-bit intervals. */
#include "analyzer/image/flux/capture.h"

enum {
    FILE_REVOLUTIONS = 5,
    FILE_FLAGS = 8,
    FILE_SAMPLE_BITS,
    FILE_HEADS,
    FILE_RESOLUTION,
    FILE_SUM,
    FILE_HEADER = 16
};
enum { FLAG_WRITABLE = 0x10, FLAG_NOT_A_FLOPPY = 0x40, SLOTS = 168, SLOT = 4, TICK_NS = 25 };
enum { TRACK_NUMBER = 3, TRACK_HEADER = 4 };
enum { TURN_TICKS = 0, TURN_SAMPLES = 4, TURN_OFFSET = 8, TURN = 12, SAMPLE = 2 };
enum { PIECE_SAMPLES = 32768, SWAPPED_AT_ONCE = 16 };

static bool has_magic(struct view start)
{
    return view_has(start, 0, "SCP") && memchr(start.data, 0, start.size);
}

/* A 0 adds 65,536 to the next sample. */
static inline uint16_t interval_of(const uint8_t *sample)
{
    uint16_t stored;
    memcpy(&stored, sample, sizeof stored);
    if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)
        stored = (uint16_t)(stored << 8 | stored >> 8);
    return stored == 0 ? LONGEST_INTERVAL : stored;
}

/* Fixed blocks let the compiler use vector instructions. */
__attribute__((noinline)) static void convert(uint16_t *restrict intervals, const uint8_t *restrict samples,
                                              size_t count)
{
    size_t done = 0;
    for (; done + SWAPPED_AT_ONCE <= count; done += SWAPPED_AT_ONCE)
        for (size_t i = 0; i < SWAPPED_AT_ONCE; i++)
            intervals[done + i] = interval_of(samples + (done + i) * SAMPLE);
    for (; done < count; done++)
        intervals[done] = interval_of(samples + done * SAMPLE);
}

static void load_samples(struct loader *loader, struct capture_track *track, uint64_t at, uint64_t count)
{
    struct flux *flux = &loader->flux;
    for (uint32_t left = flux_reserve(flux, count); left > 0;) {
        const struct view piece =
            loader_take(loader, track, at, (size_t)MIN(left, (uint32_t)PIECE_SAMPLES) * SAMPLE);
        const uint32_t got = (uint32_t)(piece.size / SAMPLE);
        if (got == 0)
            return;
        convert(flux->intervals + flux->count, piece.data, got);
        flux->count += got;
        at += piece.size;
        left -= got;
    }
}

static void load(struct loader *loader, struct capture_track *track)
{
    const uint8_t *file = loader->capture->context;
    const size_t size = TRACK_HEADER + (size_t)file[FILE_REVOLUTIONS] * TURN;
    const struct view stored = loader_take(loader, track, track->at, size);
    if (stored.size < size)
        return;
    if (!view_has(stored, 0, "TRK")) {
        track->fault = "is not where the file's table says";
        return;
    }
    uint8_t header[TRACK_HEADER + UINT8_MAX * TURN];
    memcpy(header, stored.data, size);
    loader->flux.tick_ns = TICK_NS * (file[FILE_RESOLUTION] + 1);
    /* All samples lie before the next track. If they were shared, a small file could cost hours. */
    uint64_t left = track->size / SAMPLE;
    for (const uint8_t *turn = header + TRACK_HEADER; turn < header + size; turn += TURN) {
        const uint64_t at = track->at + le32(turn + TURN_OFFSET), samples = le32(turn + TURN_SAMPLES);
        track->cut |= samples > 0 && at + samples * SAMPLE > loader->capture->probe->source->size;
        if (samples > left && !track->cut)
            track->fault = "has more samples than there is room for";
        load_samples(loader, track, at, MIN(samples, left));
        left -= MIN(samples, left);
        /* The first may be only part of a revolution. */
        if (samples > 0 && turn <= header + TRACK_HEADER + TURN)
            loader->flux.turn = MAX(loader->flux.turn, le32(turn + TURN_TICKS));
    }
}

/* Some writers end the table early, with the first track. */
static uint32_t count_slots(struct view table)
{
    uint64_t end = table.size;
    uint32_t slots = 0;
    for (; (slots + 1ULL) * SLOT <= end; slots++) {
        const uint32_t at = le32(table.data + (size_t)slots * SLOT);
        if (at >= FILE_HEADER + (slots + 1) * SLOT)
            end = MIN(end, at - FILE_HEADER);
    }
    return slots;
}

static void list_tracks(struct capture *capture, struct view table, bool one_sided)
{
    const uint32_t slots = count_slots(table);
    uint32_t offsets[SLOTS], used[2] = { 0 };
    for (uint32_t slot = 0; slot < slots; slot++) {
        offsets[slot] = le32(table.data + (size_t)slot * SLOT);
        used[slot % 2] += offsets[slot] != 0;
    }
    /* Old files of one side leave no slots free for the other. */
    const bool close = one_sided && used[0] > 0 && used[1] > 0;
    for (uint32_t slot = 0; slot < slots; slot++) {
        uint64_t end = MAX(capture->probe->source->size, offsets[slot]);
        for (uint32_t other = 0; other < slots; other++)
            if (offsets[other] > offsets[slot] || (offsets[other] == offsets[slot] && other < slot))
                end = MIN(end, offsets[other]);
        if (offsets[slot] != 0)
            capture_add(capture, close ? slot : slot / 2, close ? 0 : slot % 2, offsets[slot],
                        end - offsets[slot]);
    }
}

static uint32_t sum_of(struct view bytes)
{
    enum { AT_ONCE = 256 };
    uint32_t sum = 0;
    size_t done = 0;
    for (; done + AT_ONCE <= bytes.size; done += AT_ONCE) {
        uint16_t part = 0;
        for (size_t i = 0; i < AT_ONCE; i++)
            part += bytes.data[done + i];
        sum += part;
    }
    while (done < bytes.size)
        sum += bytes.data[done++];
    return sum;
}

/* A file that is meant to be changed keeps no sum, and some writers leave it 0. */
static bool sum_holds(struct probe *probe, const uint8_t *file)
{
    enum { PIECE = PIECE_SAMPLES * SAMPLE };
    struct source *source = probe->source;
    uint8_t *spare = arena_bytes(probe->arena, PIECE);
    if (file[FILE_FLAGS] & FLAG_WRITABLE || le32(file + FILE_SUM) == 0 || !spare)
        return true;
    uint32_t sum = 0;
    for (uint64_t at = FILE_HEADER; at < source->size && source->error == 0; at += PIECE) {
        const size_t size = (size_t)MIN(source->size - at, (uint64_t)PIECE);
        const uint8_t *piece = source_piece(source, at, size, spare, &source->error);
        sum += piece ? sum_of((struct view){ piece, size }) : 0;
    }
    return sum == le32(file + FILE_SUM);
}

static void read_scp(struct probe *probe)
{
    const size_t size = MIN(probe->source->size, (size_t)FILE_HEADER + (size_t)SLOTS * SLOT);
    const uint8_t *file = size > FILE_HEADER ? source_at(probe->source, 0, size) : NULL;
    if (!file) {
        probe_unreadable(probe, "scp", MACHINE_PC, "the SCP file ends inside its header");
        return;
    }
    const bool floppy = !(file[FILE_FLAGS] & FLAG_NOT_A_FLOPPY);
    if (!floppy || (file[FILE_SAMPLE_BITS] != 0 && file[FILE_SAMPLE_BITS] != 16)) {
        struct image *image = probe_add(probe, "scp", MACHINE_PC);
        if (image)
            image->unsupported = floppy ? "a SuperCard Pro flux dump whose samples are not of 16 bits"
                                        : "a SuperCard Pro flux dump of a tape or a hard disk";
        return;
    }
    struct capture capture = { .probe = probe, .container = "scp", .load = load, .context = file };
    list_tracks(&capture, (struct view){ file + FILE_HEADER, size - FILE_HEADER }, file[FILE_HEADS] != 0);
    capture.sum_fails = !sum_holds(probe, file);
    capture_read(&capture);
}

const struct container scp_container = { .has_magic = has_magic, .read = read_scp, .piecewise = true };
