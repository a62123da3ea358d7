/* 86Box's 86F, version 2.12: the cells of each track, and perhaps a second set that marks the weak ones. */
#include "analyzer/image/flux/capture.h"

enum { FILE_MINOR = 4, FILE_MAJOR, FILE_FLAGS, FILE_HEADER = 8, SLOT = 4, SIDE_SLOTS = 256 };
enum {
    HAS_SURFACE = 0x0001,
    HOLE_SHIFT = 1,
    TWO_SIDES = 0x0008,
    SPEED_SHIFT = 5,
    HAS_CELL_COUNT = 0x0080,
    SWAPPED_BYTES = 0x0800,
    SPEEDS_UP = 0x1000,
};
enum { TRACK_CELL_COUNT = 2, SHORT_HEADER = 6, LONG_HEADER = 10, MOST_CELLS = 1 << 20 };

static bool has_magic(struct view start)
{
    return view_has(start, 0, "86BF") && memchr(start.data, 0, start.size);
}

/* A track has room for the fastest rate that the disk's hole allows. Its own rate may use less. */
static int64_t stored_cells(uint32_t flags, int32_t stated, int64_t cells_at_speed)
{
    static const int64_t per_mille[] = { 1000, 1010, 1015, 1020 };
    const uint32_t speed = flags >> SPEED_SHIFT & 3;
    if (flags & HAS_CELL_COUNT && flags & SPEEDS_UP && speed == 0)
        return stated;
    const int64_t cells = flags & SPEEDS_UP ? cells_at_speed * 1000 / per_mille[speed]
                                            : cells_at_speed * per_mille[speed] / 1000;
    return cells / 16 * 16 + stated;
}

static int64_t cells_a_turn(uint32_t track_flags)
{
    enum { RATE = 0x07, CODING = 0x18, AT_360_RPM = 0x20 };
    static const int64_t kbits[] = { 500, 300, 250, 1000, 500, 2000, 500, 500 };
    return kbits[track_flags & RATE] * 400 / (track_flags & CODING ? 1 : 2) * 5 /
           (track_flags & AT_360_RPM ? 6 : 5);
}

static void load(struct loader *loader, struct capture_track *track)
{
    static const int64_t room_by_hole[] = { 200000, 200000, 400000, 800000 };
    const uint32_t flags = le16((const uint8_t *)loader->capture->context + FILE_FLAGS);
    const size_t header_size = flags & HAS_CELL_COUNT ? LONG_HEADER : SHORT_HEADER;
    const struct view header = loader_take(loader, track, track->at, header_size);
    if (header.size < header_size)
        return;
    const int32_t stated = flags & HAS_CELL_COUNT ? (int32_t)le32(header.data + TRACK_CELL_COUNT) : 0;
    const int64_t room = stored_cells(flags, stated, room_by_hole[flags >> HOLE_SHIFT & 3]);
    const int64_t used = stored_cells(flags, stated, cells_a_turn(le16(header.data))),
                  cells = MIN(room, used);
    if (cells < 0 || room > MOST_CELLS) {
        track->fault = "has an impossible length";
        return;
    }
    const size_t size = (size_t)divide_up((uint64_t)room, 16) * 2, swap = flags & SWAPPED_BYTES ? 1 : 0;
    const size_t wanted =
        (flags & HAS_SURFACE ? size : 0) + (swap ? size : (size_t)divide_up((uint64_t)cells, 8));
    const struct view body = loader_take(loader, track, track->at + header_size, wanted);
    for (size_t i = 0; i * 8 < (size_t)cells && (i ^ swap) < body.size; i++) {
        const uint32_t count = (uint32_t)MIN((size_t)cells - i * 8, 8U);
        const size_t surface = size + (i ^ swap);
        if (flags & HAS_SURFACE && surface < body.size && body.data[surface] != 0)
            flux_add_weak_cells(&loader->flux, 0);
        flux_add_cells(&loader->flux, (uint32_t)body.data[i ^ swap] >> (8 - count), count);
    }
    flux_end_cells(&loader->flux, !track->cut);
}

static void read_86f(struct probe *probe)
{
    const struct view file = source_all(probe->source);
    if (file.size < FILE_HEADER + SLOT) {
        probe_unreadable(probe, "86f", MACHINE_PC, "the 86F file ends inside its header");
        return;
    }
    if (file.data[FILE_MAJOR] != 2 || file.data[FILE_MINOR] != 12) {
        struct image *image = probe_add(probe, "86f", MACHINE_PC);
        if (image)
            image->unsupported = "an 86Box bit-stream image of a version other than 2.12";
        return;
    }
    struct capture capture = { .probe = probe, .container = "86f", .load = load, .context = file.data };
    const uint32_t sides = le16(file.data + FILE_FLAGS) & TWO_SIDES ? 2 : 1;
    uint64_t end = MIN(file.size, FILE_HEADER + (uint64_t)sides * SIDE_SLOTS * SLOT);
    for (uint32_t slot = 0; FILE_HEADER + (slot + 1ULL) * SLOT <= end; slot++) {
        const uint32_t at = le32(file.data + FILE_HEADER + (size_t)slot * SLOT);
        if (at != 0) {
            capture_add(&capture, slot / sides, slot % sides, at, MOST_CELLS / 8);
            end = MIN(end, at);
        }
    }
    capture_read(&capture);
}

const struct container f86_container = { .has_magic = has_magic, .read = read_86f };
