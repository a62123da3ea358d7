/* KryoFlux streams: a file for each track, of intervals with out-of-band blocks between them. */
#include "analyzer/image/flux/capture.h"

enum { LAST_PAIR = 0x07, PAD_1, PAD_2, PAD_3, OVERFLOW, TRIPLE, OUT_OF_BAND };
enum { BLOCK_TYPE = 1, BLOCK_SIZE, BLOCK_HEADER = 4 };
enum { TYPE_POSITION = 1, TYPE_INDEX, TYPE_END, TYPE_TEXT, TYPE_END_OF_FILE = 0x0D };
enum { INDEX_CLOCK = 8, INDEX_BODY = 12, END_RESULT = 4, END_BODY = 8, INDEX_CLOCK_TICKS = 8 };
enum { LONGEST_STREAM = 12 << 20 };

#define USUAL_HZ 24027428.5714286

struct stream {
    struct flux *flux;
    struct capture_track *track;
    uint32_t position; /* counts all but out-of-band blocks */
    uint32_t indexes, last_index;
    bool ended;
};

/* There is no magic number, but streams begin with a line of settings. */
static bool has_magic(struct view start)
{
    return start.size > BLOCK_HEADER && start.data[0] == OUT_OF_BAND && start.data[BLOCK_TYPE] == TYPE_TEXT &&
           (view_has(start, BLOCK_HEADER, "host_date=") || view_has(start, BLOCK_HEADER, "name=") ||
            view_has(start, BLOCK_HEADER, "sck="));
}

static void read_settings(struct stream *stream, struct view text)
{
    for (size_t at = 0; at < text.size; at++) {
        if (!view_has(text, at, "sck="))
            continue;
        double hz = 0;
        for (at += strlen("sck="); at < text.size && text.data[at] >= '0' && text.data[at] <= '9' && hz < 1e9;
             at++)
            hz = hz * 10 + (text.data[at] - '0');
        if (hz >= 1e6)
            stream->flux->tick_ns = 1e9 / hz;
    }
}

static void read_block(struct stream *stream, uint8_t type, struct view body)
{
    if (type == TYPE_TEXT)
        read_settings(stream, body);
    if (type == TYPE_INDEX && body.size >= INDEX_BODY) {
        const uint32_t clock = le32(body.data + INDEX_CLOCK);
        if (stream->indexes++ == 1)
            stream->flux->turn = (uint64_t)(clock - stream->last_index) * INDEX_CLOCK_TICKS;
        stream->last_index = clock;
    }
    if ((type == TYPE_POSITION || type == TYPE_END) && body.size >= END_BODY) {
        if (le32(body.data) != stream->position)
            stream->track->fault = "has lost or gained bytes in its stream";
        else if (type == TYPE_END && le32(body.data + END_RESULT) != 0)
            stream->track->fault = "was captured with an error";
    }
    stream->ended |= type == TYPE_END;
}

static void read_stream(struct stream *stream, struct view file)
{
    static const uint8_t lengths[] = { 2, 2, 2, 2, 2, 2, 2, 2, 1, 2, 3, 1, 3, BLOCK_HEADER };
    uint64_t overflow = 0;
    size_t skipped = 0;
    for (size_t at = 0; at < file.size;) {
        const uint8_t *code = file.data + at;
        if (*code > OUT_OF_BAND) {
            flux_add(stream->flux, overflow + *code);
            overflow = 0;
            at++;
            continue;
        }
        size_t length = lengths[*code];
        if (length > file.size - at || (*code == OUT_OF_BAND && code[BLOCK_TYPE] == TYPE_END_OF_FILE))
            return;
        if (*code == OUT_OF_BAND) {
            struct view body;
            if (!view_slice(file, at + length, le16(code + BLOCK_SIZE), &body))
                return;
            stream->position = (uint32_t)(at - skipped);
            read_block(stream, code[BLOCK_TYPE], body);
            length += body.size;
            skipped += length;
        } else if (*code == OVERFLOW) {
            overflow = MIN(overflow + 0x10000, 0x100000U);
        } else if (*code <= LAST_PAIR || *code == TRIPLE) {
            flux_add(stream->flux, overflow + be16(code + length - 2));
            overflow = 0;
        }
        at += length;
    }
}

static void load(struct loader *loader, struct capture_track *track)
{
    struct stream stream = { .flux = &loader->flux, .track = track };
    loader->flux.tick_ns = 1e9 / USUAL_HZ;
    read_stream(&stream,
                loader_take(loader, track, track->at, (size_t)MIN(track->size, (uint64_t)LONGEST_STREAM)));
    track->cut |= !stream.ended && track->size <= LONGEST_STREAM;
}

/* Only a stream's name says where it was read. Without that, its sectors have to. */
static void read_kryoflux(struct probe *probe)
{
    const struct file_set *set = probe->source->set;
    struct capture capture = { .probe = probe, .container = "kryoflux", .load = load, .unplaced = !set };
    for (uint32_t i = 0; set && i < set->count; i++) {
        const struct set_part *part = &set->parts[i];
        if (part->fault && !capture.header_fault)
            capture.header_fault = arena_printf(probe->arena, "%s: %s", part->name, part->fault);
        capture_add(&capture, part->number / 2, part->number % 2, part->at, part->size);
    }
    if (!set)
        capture_add(&capture, 0, 0, 0, probe->source->size);
    capture_read(&capture);
}

const struct container kryoflux_container = {
    .has_magic = has_magic, .read = read_kryoflux, .set = SET_KRYOFLUX, .piecewise = true
};
