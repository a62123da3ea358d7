/*
 * DMK: the bytes of each track as a controller reads them, without clocks, and a table of where the ids are.
 * Putting the clocks back makes it a bit stream like any other.
 */
#include "analyzer/image/flux/capture.h"

enum { FILE_PROTECTED, FILE_CYLINDERS, FILE_TRACK_SIZE, FILE_FLAGS = 4, FILE_SPARE, FILE_HEADER = 16 };
enum { ONE_SIDE = 0x10, FM_STORED_ONCE = 0xC0 };
enum { POINTERS = 64, TABLE = 2 * POINTERS, POINTER_MFM = 0x8000, POINTER_OFFSET = 0x3FFF };
enum { SHORTEST_TRACK = 0x0800, LONGEST_TRACK = 0x4000, MOST_CYLINDERS = 96 };
enum { MFM_SYNC_CELLS = 0x4489, FM_CLOCKS = 0xFF, FM_MARK_CLOCKS = 0xC7 };

/* There is no magic number, but few files begin with such a header and then point at an id. */
static bool has_magic(struct view start)
{
    if (start.size < FILE_HEADER + 2)
        return false;
    const uint8_t *file = start.data;
    const uint32_t size = le16(file + FILE_TRACK_SIZE), first = le16(file + FILE_HEADER) & POINTER_OFFSET;
    return (file[FILE_PROTECTED] == 0 || file[FILE_PROTECTED] == 0xFF) && file[FILE_CYLINDERS] > 0 &&
           file[FILE_CYLINDERS] <= MOST_CYLINDERS && size >= SHORTEST_TRACK && size <= LONGEST_TRACK &&
           !(file[FILE_FLAGS] & ~(ONE_SIDE | FM_STORED_ONCE)) &&
           bytes_all(file + FILE_SPARE, FILE_HEADER - FILE_SPARE, 0) &&
           (first == 0 ? bytes_all(file + FILE_HEADER, start.size - FILE_HEADER, 0)
                       : first >= TABLE && first < size);
}

static void add_byte(struct flux *flux, uint32_t byte, uint32_t clocks)
{
    uint32_t cells = 0;
    for (uint32_t bit = 8; bit-- > 0;)
        cells = cells << 2 | (clocks >> bit & 1) << 1 | (byte >> bit & 1);
    flux_add_cells(flux, cells, 16);
}

struct ring {
    struct view bytes;
    size_t at, stride;
    const struct coding *coding;
};

static uint8_t ring_byte(const struct ring *ring, size_t index)
{
    return ring->bytes.data[(ring->at + index * ring->stride) % ring->bytes.size];
}

/* The field whose mark is byte `first`, between the gaps that a controller would write. */
static void add_field(struct flux *flux, const struct ring *ring, size_t first, size_t size)
{
    const bool mfm = ring->coding->id == CODING_MFM;
    for (int i = 0; i < 8; i++)
        add_byte(flux, 0, FM_CLOCKS);
    if (mfm)
        flux_add_cells(flux, MFM_SYNC_CELLS, 16);
    for (uint32_t i = 0, last = 1; i < size; i++) {
        const uint32_t byte = ring_byte(ring, first + i);
        add_byte(flux, byte, mfm ? ~(byte | byte >> 1 | last << 7) : i == 0 ? FM_MARK_CLOCKS : FM_CLOCKS);
        last = byte & 1;
    }
    add_byte(flux, 0xFF, mfm ? 0 : FM_CLOCKS);
}

/* Without clocks any byte may look like a data mark, so one counts only just behind its id. */
static size_t add_sector(struct flux *flux, const struct ring *ring)
{
    const struct coding *coding = ring->coding;
    const uint8_t size_code = ring_byte(ring, 1 + ID_SIZE_CODE);
    add_field(flux, ring, 0, coding->id_size);
    for (size_t i = coding->id_size + 1U;
         i < coding->furthest_data_cells / 16U && size_code <= LARGEST_SIZE_CODE; i++)
        if (is_data_mark(coding, ring_byte(ring, i)) &&
            ring_byte(ring, i - 1) == (coding->id == CODING_MFM ? MFM_SYNC_BYTE : 0)) {
            const size_t size = 1 + ((size_t)SMALLEST_SECTOR << size_code) + CRC_BYTES;
            add_field(flux, ring, i, size);
            return size;
        }
    return 0;
}

/* Each cylinder and side is listed once for each coding, since a TRS-80 mixes them on one track. */
static void load(struct loader *loader, struct capture_track *track)
{
    const struct capture *capture = loader->capture;
    const uint8_t *file = capture->context;
    const bool mfm = (track - capture->tracks.at) % 2 == 0;
    const struct view stored = loader_take(loader, track, track->at, (size_t)track->size);
    if (stored.size <= TABLE)
        return;
    struct ring ring = { .bytes = { stored.data + TABLE, stored.size - TABLE },
                         .stride = mfm || file[FILE_FLAGS] & FM_STORED_ONCE ? 1 : 2,
                         .coding = &codings[mfm ? CODING_MFM : CODING_FM] };
    /* Some writers leave junk in the pointers that they do not use. */
    for (size_t i = 0, least = TABLE, added = 0; i < POINTERS && added < MOST_TRACK_BYTES / 2; i++) {
        const uint32_t pointer = le16(stored.data + 2 * i), at = pointer & POINTER_OFFSET;
        if (at < least || at >= stored.size)
            break;
        least = at + 1;
        ring.at = at - TABLE;
        if (mfm == ((pointer & POINTER_MFM) != 0) && ring_byte(&ring, 0) == IBM_ID_MARK)
            added += add_sector(&loader->flux, &ring);
    }
    if (loader->flux.count == 0)
        return;
    flux_end_cells(&loader->flux, false);
    loader->flux.tick_ns = 200e6 / CELL_TICKS / 16 * (double)ring.stride / (double)ring.bytes.size;
}

static void read_dmk(struct probe *probe)
{
    const uint8_t *file = probe->start.data;
    const uint32_t sides = file[FILE_FLAGS] & ONE_SIDE ? 1 : 2, size = le16(file + FILE_TRACK_SIZE);
    struct capture capture = { .probe = probe, .container = "dmk", .load = load, .context = file };
    for (uint32_t i = 0; i < 2 * sides * file[FILE_CYLINDERS]; i++)
        capture_add(&capture, i / 2 / sides, i / 2 % sides, FILE_HEADER + (uint64_t)(i / 2) * size, size);
    capture_read(&capture);
}

const struct container dmk_container = { .has_magic = has_magic, .read = read_dmk };
