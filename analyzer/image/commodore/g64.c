/* G64: each track of a 1541 disk as the ring of GCR bits that passes the head. */
#include "analyzer/image/assembly.h"
#include "analyzer/image/commodore/commodore.h"

enum { FILE_HEADER = 12, FILE_SLOTS = 9, MOST_SLOTS = 2 * D64_MOST_TRACKS, DIRECTORY_TRACK = 18 };
enum { HEADER_MARK = 0x08, HEADER_CHECK = 1, HEADER_SECTOR, HEADER_TRACK, HEADER_ID, HEADER_BYTES = 6 };
enum { DATA_MARK = 0x07, DATA_BYTES = 1 + COMMODORE_BLOCK + 1 };
enum { SYNC_BITS = 10, BYTE_BITS = 10, MOST_TRACK_SECTORS = 21 };
/* Data that starts further from a header than most of a block may be the next sector's. */
enum { FURTHEST_DATA_BITS = 200 * 8 };
/* Enough for a drive that turns slowly, or a sector that is there twice; more is no 1541's track. */
enum { MOST_BLOCKS_A_TRACK = 64 };
enum { BAD = 0x10 };

struct block {
    uint8_t track, sector;
    uint16_t id;
    enum sector_state state;
    uint8_t bytes[DATA_BYTES];
};

typedef LIST(struct block) block_list;

/* The cut end of a track reads as zeros, which are no GCR code. */
struct ring {
    struct view held;
    size_t size;
};

static bool has_magic(struct view start)
{
    return view_has(start, 0, "GCR-1541");
}

static uint32_t ring_byte(const struct ring *ring, size_t at)
{
    while (at >= ring->size)
        at -= ring->size;
    return at < ring->held.size ? ring->held.data[at] : 0;
}

/* False if some of it is no GCR. */
static bool decode(const struct ring *ring, size_t bit, uint8_t *bytes, size_t count)
{
    static const uint8_t nibbles[32] = { BAD, BAD, BAD, BAD, BAD, BAD, BAD, BAD, BAD, 0x8, 0x0,
                                         0x1, BAD, 0xC, 0x4, 0x5, BAD, BAD, 0x2, 0x3, BAD, 0xF,
                                         0x6, 0x7, BAD, 0x9, 0xA, 0xB, BAD, 0xD, 0xE, BAD };
    uint32_t seen = 0;
    for (size_t i = 0; i < count; i++, bit += BYTE_BITS) {
        const size_t at = bit / 8;
        const uint32_t window =
            ring_byte(ring, at) << 16 | ring_byte(ring, at + 1) << 8 | ring_byte(ring, at + 2);
        const uint32_t codes = window >> (24 - BYTE_BITS - bit % 8);
        const uint32_t high = nibbles[codes >> 5 & 0x1F], low = nibbles[codes & 0x1F];
        seen |= high | low;
        bytes[i] = (uint8_t)(high << 4 | (low & 0x0F));
    }
    return !(seen & BAD);
}

/* The first bit after the first sync that begins at byte `at` or later, or 0 if none ends before byte `end`.
 */
static size_t next_sync(const struct ring *ring, size_t at, size_t end)
{
    for (uint32_t ones = 0; at < end; at++) {
        const uint32_t byte = ring_byte(ring, at);
        if (byte == 0xFF) {
            ones += 8;
            continue;
        }
        const uint32_t leading = (uint32_t)__builtin_clz(~(byte << 24));
        if (ones + leading >= SYNC_BITS)
            return at * 8 + leading;
        ones = (uint32_t)__builtin_ctz(~byte);
    }
    return 0;
}

static uint8_t exclusive_or(const uint8_t *bytes, size_t count)
{
    uint8_t sum = 0;
    while (count > 0)
        sum ^= bytes[--count];
    return sum;
}

static enum sector_state read_data(const struct ring *ring, size_t header_bit, uint8_t bytes[DATA_BYTES])
{
    const size_t bit = next_sync(ring, header_bit / 8, (header_bit + FURTHEST_DATA_BITS) / 8);
    if (bit == 0)
        return SECTOR_MISSING;
    const bool well_coded = decode(ring, bit, bytes, DATA_BYTES);
    const bool sound = well_coded && exclusive_or(bytes + 1, DATA_BYTES - 1) == 0;
    if (bytes[0] != DATA_MARK)
        return sound && bytes[0] != HEADER_MARK ? SECTOR_FLAGGED : SECTOR_MISSING;
    return sound ? SECTOR_GOOD : SECTOR_FLAGGED;
}

/* Slot 0 is track 1 and slot 1 lies between it and track 2, so a half-track may hold either's blocks. */
static void read_track(struct arena *arena, const struct ring *ring, uint32_t slot, block_list *blocks)
{
    const uint32_t most = blocks->count + MOST_BLOCKS_A_TRACK;
    /* A little more than one turn, for the sync that lies across the seam. */
    const size_t lead = 2, end = ring->size + lead;
    for (size_t bit = next_sync(ring, 0, end); bit && blocks->count < most;
         bit = next_sync(ring, bit / 8, end)) {
        uint8_t header[HEADER_BYTES];
        const bool well_coded = decode(ring, bit, header, sizeof header);
        const uint8_t track = header[HEADER_TRACK];
        if (!well_coded || header[0] != HEADER_MARK || header[HEADER_SECTOR] >= MOST_TRACK_SECTORS ||
            track > D64_MOST_TRACKS || (track != slot / 2 + 1 && track != (slot + 1) / 2 + 1))
            continue;
        struct block block = { .track = track,
                               .sector = header[HEADER_SECTOR],
                               .id = le16(header + HEADER_ID) };
        block.state = read_data(ring, bit, block.bytes);
        if (exclusive_or(header + HEADER_CHECK, HEADER_BYTES - 1) != 0)
            block.state = MAX(block.state, SECTOR_FLAGGED);
        (void)LIST_ADD(arena, *blocks, block);
    }
}

static block_list read_tracks(struct probe *probe, struct image *image, struct view file)
{
    block_list blocks = { 0 };
    for (uint32_t slot = 0; slot < MIN(file.data[FILE_SLOTS], (uint32_t)MOST_SLOTS); slot++) {
        struct view place, length;
        const bool listed = view_slice(file, FILE_HEADER + slot * sizeof(uint32_t), sizeof(uint32_t), &place);
        if (listed && le32(place.data) == 0)
            continue;
        struct ring ring = { { 0 }, 1 };
        if (listed && view_slice(file, le32(place.data), 2, &length)) {
            ring.size = le16(length.data);
            ring.held = (struct view){ length.data + 2, MIN(ring.size, file.size - le32(place.data) - 2) };
        }
        if (ring.held.size < ring.size && !image->cut_short)
            image->cut_short = arena_printf(probe->arena, "the file ends before track %u does", slot / 2 + 1);
        if (ring.held.size > 0 && ring.size >= DATA_BYTES)
            read_track(probe->arena, &ring, slot, &blocks);
    }
    return blocks;
}

/* The drive takes the disk's id from the header of 18/0, and refuses blocks that have another. */
static void flag_strangers(block_list blocks)
{
    const struct block *model = NULL;
    EACH (block, blocks)
        if (!model && block->track == DIRECTORY_TRACK && block->sector == 0 && block->state == SECTOR_GOOD)
            model = block;
    EACH (block, blocks)
        if (model && block->id != model->id)
            block->state = MAX(block->state, SECTOR_FLAGGED);
}

static void read_g64(struct probe *probe)
{
    const struct view file = source_all(probe->source);
    if (file.size < FILE_HEADER) {
        probe_unreadable(probe, "g64", MACHINE_COMMODORE, "the G64 file ends inside its header");
        return;
    }
    struct image *image = probe_add(probe, "g64", MACHINE_COMMODORE);
    if (!image)
        return;
    const block_list blocks = read_tracks(probe, image, file);
    uint32_t tracks = D64_TRACKS;
    EACH (block, blocks)
        if (block->state == SECTOR_GOOD)
            tracks = MAX(tracks, block->track);
    flag_strangers(blocks);
    commodore_set_geometry(image, DRIVE_1541, tracks);

    struct assembly disk;
    if (!assembly_start(&disk, probe, image))
        return;
    EACH (block, blocks) {
        const uint32_t sector = geometry_first_sector(&image->geometry, block->track - 1U) + block->sector;
        if (sector < geometry_first_sector(&image->geometry, block->track))
            assembly_place(&disk, sector, block->bytes + 1, block->state);
    }
    assembly_finish(&disk);
}

const struct container g64_container = { .has_magic = has_magic, .read = read_g64 };
