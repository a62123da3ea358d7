/* Applesauce: chunks, of which STRM (version 2) or RWCP (version 3) holds any number of captures a track. */
#include "analyzer/image/flux/capture.h"

enum { FILE_HEADER = 8, CHUNK_SIZE = 4, CHUNK_HEADER = 8, MOST_CHUNKS = 256 };
enum { INFO_DRIVE = 33, APPLE_525_DRIVE = 1 /* which counts quarter tracks */ };
enum { STRM_LOCATION, STRM_TYPE, STRM_SIZE, STRM_TURN = 6, STRM_HEADER = 10, STRM_TICK_PS = 125000 };
enum { RWCP_TICK_PS = 1, RWCP_START = 16 };
enum { RWCP_TYPE = 1, RWCP_LOCATION, RWCP_INDEXES = 4, RWCP_HEADER };
enum { TYPE_TIMING = 1, TYPE_LONG_TIMING = 3, MORE_TICKS = 255, TICK_PS = 25000 };
enum { MOST_TAKES = 4096, PIECE = 1 << 16 };

/* One capture of a track, from the index on. */
struct take {
    uint32_t position, head, tick_ps;
    uint64_t at, size, turn;
};

struct a2r {
    struct capture capture;
    bool quarter_tracks;
    LIST(struct take) takes;
};

static bool has_magic(struct view start)
{
    return view_has(start, 0, "A2R2\xFF\n\r\n") || view_has(start, 0, "A2R3\xFF\n\r\n");
}

/* Returns the ticks that it added. */
static uint64_t load_take(struct loader *loader, struct capture_track *track, const struct take *take)
{
    uint64_t ticks = 0, time = 0;
    for (uint64_t done = 0; done < take->size && loader->flux.count < MOST_INTERVALS; done += PIECE) {
        const struct view piece =
            loader_take(loader, track, take->at + done, (size_t)MIN(take->size - done, (uint64_t)PIECE));
        for (size_t i = 0; i < piece.size; i++) {
            ticks += piece.data[i];
            if (piece.data[i] != MORE_TICKS) {
                const uint64_t now = ticks * take->tick_ps / TICK_PS;
                flux_add(&loader->flux, now - time);
                time = now;
            }
        }
    }
    return time;
}

static void load(struct loader *loader, struct capture_track *track)
{
    const struct a2r *file = loader->capture->context;
    struct flux *flux = &loader->flux;
    uint64_t time = 0;
    flux->tick_ns = TICK_PS / 1000.0;
    EACH (take, file->takes) {
        if (take->position != track->position || take->head != track->head)
            continue;
        /* A silence up to the next index keeps each sector whole turns from its last sighting. */
        if (time > 0 && flux->turn > 0)
            flux_add(flux, flux->turn - time % flux->turn);
        if (flux->turn == 0)
            flux->turn = MIN(take->turn * take->tick_ps / TICK_PS, (uint64_t)1 << 24);
        time = load_take(loader, track, take);
    }
}

static void add_take(struct a2r *file, uint32_t type, uint32_t location, struct take take)
{
    struct capture *capture = &file->capture;
    const uint64_t size = capture->probe->source->size;
    if (take.at + take.size > size) {
        capture->cut_short = "the file ends inside a track";
        take.size = size - MIN(take.at, size);
    }
    if ((type != TYPE_TIMING && type != TYPE_LONG_TIMING) || (file->quarter_tracks && location % 2 != 0))
        return;
    take.position = location / 2;
    take.head = file->quarter_tracks ? 0 : location % 2;
    (void)LIST_ADD(capture->probe->arena, file->takes, take);
    EACH (track, capture->tracks)
        if (track->position == take.position && track->head == take.head) {
            track->size += take.size;
            return;
        }
    capture_add(capture, take.position, take.head, take.at, take.size);
}

static void read_strm(struct a2r *file, uint64_t at, uint64_t end)
{
    struct source *source = file->capture.probe->source;
    const uint8_t *header;
    for (uint32_t left = MOST_TAKES;
         left > 0 && at + STRM_HEADER <= end && (header = source_at(source, at, STRM_HEADER)); left--) {
        const struct take take = { .tick_ps = STRM_TICK_PS,
                                   .at = at + STRM_HEADER,
                                   .size = le32(header + STRM_SIZE),
                                   .turn = le32(header + STRM_TURN) };
        add_take(file, header[STRM_TYPE], header[STRM_LOCATION], take);
        at = take.at + take.size;
    }
}

static void read_rwcp(struct a2r *file, uint64_t at, uint64_t end)
{
    enum { FINEST_PS = 1000, COARSEST_PS = 1000000, TIME = 4 };
    struct source *source = file->capture.probe->source;
    const uint8_t *header = source_at(source, at, RWCP_START);
    const uint32_t tick_ps = header ? le32(header + RWCP_TICK_PS) : 0;
    at += RWCP_START;
    for (uint32_t left = tick_ps >= FINEST_PS && tick_ps <= COARSEST_PS ? MOST_TAKES : 0;
         left > 0 && at + RWCP_HEADER <= end && (header = source_at(source, at, RWCP_HEADER)) &&
         *header == 'C';
         left--) {
        const size_t indexes = header[RWCP_INDEXES];
        const uint8_t *times = source_at(source, at + RWCP_HEADER, (indexes + 1) * TIME);
        if (!times)
            return;
        const struct take take = { .tick_ps = tick_ps,
                                   .at = at + RWCP_HEADER + (indexes + 1) * TIME,
                                   .size = le32(times + indexes * TIME),
                                   .turn = indexes > 1 ? le32(times + TIME) - le32(times)
                                           : indexes   ? le32(times)
                                                       : 0 };
        add_take(file, header[RWCP_TYPE], le16(header + RWCP_LOCATION), take);
        at = take.at + take.size;
    }
}

static void read_a2r(struct probe *probe)
{
    struct source *source = probe->source;
    struct a2r file = { .capture = { .probe = probe, .container = "a2r", .load = load, .context = &file } };
    bool solved = false;
    uint64_t at = FILE_HEADER;
    struct view chunk = { NULL, CHUNK_HEADER };
    for (uint32_t left = MOST_CHUNKS;
         left > 0 && file.takes.count < MOST_TAKES && (chunk.data = source_at(source, at, CHUNK_HEADER));
         left--) {
        const uint64_t body = at + CHUNK_HEADER;
        at = body + le32(chunk.data + CHUNK_SIZE);
        const uint8_t *drive = view_has(chunk, 0, "INFO") ? source_at(source, body + INFO_DRIVE, 1) : NULL;
        if (drive)
            file.quarter_tracks = *drive == APPLE_525_DRIVE;
        if (view_has(chunk, 0, "STRM"))
            read_strm(&file, body, at);
        if (view_has(chunk, 0, "RWCP"))
            read_rwcp(&file, body, at);
        solved |= view_has(chunk, 0, "SLVD");
        if ((view_has(chunk, 0, "STRM") || view_has(chunk, 0, "RWCP")) && at > source->size)
            file.capture.cut_short = "the file ends before its last track";
    }
    struct image *image = solved && file.takes.count == 0 ? probe_add(probe, "a2r", MACHINE_PC) : NULL;
    if (image)
        image->unsupported = "an Applesauce file with solved tracks, but no raw flux";
    else
        capture_read(&file.capture);
}

const struct container a2r_container = { .has_magic = has_magic, .read = read_a2r, .piecewise = true };
