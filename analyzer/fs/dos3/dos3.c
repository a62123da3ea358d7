#include "analyzer/fs/dos3/dos3.h"

#include <inttypes.h>

enum { SECTOR_SIZE = 128, BLOCK_SIZE = 1024, SINGLE_BLOCKS = 87, ENHANCED_BLOCKS = 127 };
enum { CELL_END = 0xFD, CELL_FREE = 0xFE, CELL_RESERVED = 0xFF };

/* The first slot is a header, and the other 63 are entries. */
enum { SLOTS = 64, SLOT_SIZE = 16, HEADER_BLOCKS = 14, HEADER_MARK = 15, MARK = 0xA5 };
enum { FLAGS = 0, NAME = 1, COUNT = 12, START = 13, SIZE = 14, NAME_SIZE = 11 };
enum { FLAG_OPEN = 0x01, FLAG_LOCKED = 0x02, FLAG_EXISTS = 0x40, FLAG_USED = 0x80 };

struct dos3 {
    uint32_t blocks;
    bool has_header;
    const uint8_t *table; /* NULL if the dump lacks it */
};

static uint64_t sector_offset(uint32_t number)
{
    return (uint64_t)(number - 1) * SECTOR_SIZE;
}

static uint64_t slot_offset(uint32_t slot)
{
    return sector_offset(DOS3_DIRECTORY) + (uint64_t)slot * SLOT_SIZE;
}

static const uint8_t *bytes_at(const struct image *image, uint64_t at, size_t size)
{
    return image_state(image, at, size) == SECTOR_MISSING ? NULL : image_at(image, at, size);
}

static bool is_entry(const uint8_t *raw, uint32_t blocks)
{
    for (size_t i = 0; i < NAME_SIZE; i++)
        if (raw[NAME + i] < ' ' || raw[NAME + i] > 'z')
            return false;
    return (raw[FLAGS] & ~(FLAG_OPEN | FLAG_LOCKED | FLAG_EXISTS)) == FLAG_USED && raw[NAME] != ' ' &&
           raw[COUNT] <= blocks && raw[START] < blocks;
}

/* The size has 16 bits, and a file can be longer: the count of blocks tells the rest. */
static uint32_t size_of(const uint8_t *raw)
{
    const uint32_t size = le16(raw + SIZE), longer = size + 0x10000;
    return longer <= raw[COUNT] * (uint32_t)BLOCK_SIZE ? longer : size;
}

/* An empty file has a block too, and so may one that ends just where its last full block does. */
static bool count_fits_size(uint32_t count, uint32_t size)
{
    return count > 0 && size >= (count - 1) * BLOCK_SIZE && size <= count * BLOCK_SIZE;
}

static bool leads_to_its_chain(const struct dos3 *dos3, const uint8_t *raw)
{
    uint32_t block = raw[START], length = 0;
    for (; dos3->table && block < dos3->blocks && length <= dos3->blocks; length++)
        block = dos3->table[block];
    return block == CELL_END && length == raw[COUNT];
}

static struct bid bid(struct arena *arena, struct image *image, const struct read_options *options)
{
    (void)options;
    if (image->sector_size != SECTOR_SIZE)
        return (struct bid){ BID_NONE, NULL };
    const uint8_t *header = bytes_at(image, slot_offset(0), SLOT_SIZE);
    struct dos3 dos3 = { .table = bytes_at(image, sector_offset(DOS3_TABLE), SECTOR_SIZE) };
    dos3.has_header = header && bytes_all(header, HEADER_BLOCKS, 0) && header[HEADER_MARK] == MARK &&
                      (header[HEADER_BLOCKS] == SINGLE_BLOCKS || header[HEADER_BLOCKS] == ENHANCED_BLOCKS);
    const uint64_t single_size = sector_offset(DOS3_FIRST_BLOCK) + (uint64_t)SINGLE_BLOCKS * BLOCK_SIZE;
    const uint32_t by_size =
        (uint64_t)image->sector_count * SECTOR_SIZE > single_size ? ENHANCED_BLOCKS : SINGLE_BLOCKS;
    dos3.blocks = dos3.has_header ? header[HEADER_BLOCKS] : by_size;
    uint32_t confirmed = 0;
    for (uint32_t slot = 1; slot < SLOTS; slot++) {
        const uint8_t *raw = bytes_at(image, slot_offset(slot), SLOT_SIZE);
        confirmed += raw && is_entry(raw, dos3.blocks) && count_fits_size(raw[COUNT], size_of(raw)) &&
                     leads_to_its_chain(&dos3, raw);
    }
    /* With the whole directory gone, the table still shows by how it closes off the blocks that no disk has.
     */
    const bool has_table =
        dos3.table && dos3.blocks == SINGLE_BLOCKS &&
        bytes_all(dos3.table + SINGLE_BLOCKS, SECTOR_SIZE - SINGLE_BLOCKS, CELL_RESERVED) &&
        !memchr(dos3.table, CELL_RESERVED, SINGLE_BLOCKS) && memchr(dos3.table, CELL_END, SINGLE_BLOCKS) &&
        dos3.table[0] < SINGLE_BLOCKS;
    uint32_t score = has_table && (!header || bytes_uniform(header, SLOT_SIZE)) ? BID_TRACES : BID_NONE;
    if (dos3.has_header || confirmed > 0)
        score = BID_CONFIRMED + MIN(confirmed, 30) + (dos3.has_header && confirmed > 0 ? 9 : 0);
    void *layout = score != BID_NONE ? arena_copy(arena, &dos3, sizeof dos3) : NULL;
    return (struct bid){ layout ? score : BID_NONE, layout };
}

static struct link read_link(const struct volume *volume, link_style style, unit_id unit)
{
    (void)style;
    const struct dos3 *dos3 = volume->reader;
    const uint8_t cell = volume->map_fault ? CELL_FREE : dos3->table[unit];
    return (struct link){ .kind = cell == CELL_END        ? LINK_END
                                  : cell == CELL_FREE     ? LINK_FREE
                                  : cell == CELL_RESERVED ? LINK_DEFECT
                                                          : LINK_NEXT,
                          .next = cell,
                          .tag = NO_TAG,
                          .bytes = BLOCK_SIZE };
}

static const char *table_fault(const struct volume *volume, const struct dos3 *dos3)
{
    if (!dos3->table || image_state(volume->image, sector_offset(DOS3_TABLE), SECTOR_SIZE) != SECTOR_GOOD)
        return "the block table cannot be read";
    /* Only one cell can lead to each block. */
    bool entered[ENHANCED_BLOCKS] = { false };
    uint32_t senseless = 0;
    for (unit_id block = 0; block < dos3->blocks; block++) {
        const uint8_t cell = dos3->table[block];
        senseless += cell < dos3->blocks ? entered[cell] : cell != CELL_END && cell != CELL_FREE;
        if (cell < dos3->blocks)
            entered[cell] = true;
    }
    return senseless * 4 > dos3->blocks ? "the block table is wiped or senseless" : NULL;
}

static void read_table(struct volume *volume, const struct dos3 *dos3)
{
    volume->map_fault = table_fault(volume, dos3);
    for (unit_id block = 0; block < dos3->blocks && !volume->map_fault; block++)
        volume->map[block] = dos3->table[block] == CELL_FREE       ? ALLOC_FREE
                             : dos3->table[block] == CELL_RESERVED ? ALLOC_DEFECT
                                                                   : ALLOC_USED;
}

/* The entry gives the length twice. Where the two disagree, the chain may side with the size. */
static void add_chain(struct volume *volume, struct entry *entry, const uint8_t *raw)
{
    struct chain plan = chain_plan(CHAIN_DATA, 0, raw[START]);
    if (entry->origin != ORIGIN_OPEN) {
        entry->listed_bytes = size_of(raw);
        entry->listed_units = plan.wanted = raw[COUNT];
    }
    if (entry->origin != ORIGIN_OPEN && !count_fits_size(raw[COUNT], size_of(raw))) {
        struct chain walked = plan;
        chain_walk(volume, &walked);
        entry->flaw = arena_printf(volume->arena, "its entry lists %s, but %" PRIu32 " bytes",
                                   unit_amount(volume, raw[COUNT]), size_of(raw));
        entry->flaw_harms = walked.end != END_PROPER || !count_fits_size(walked.units.count, size_of(raw));
        if (!entry->flaw_harms)
            entry->listed_units = plan.wanted = walked.units.count;
        else if (chain_is_whole(&walked))
            entry->listed_bytes = NO_SIZE;
    }
    chain_add(volume, entry, plan);
}

static void add_entry(struct volume *volume, const uint8_t *raw, uint32_t slot, bool past_the_end)
{
    const bool sensible = is_entry(raw, volume->end_unit);
    const enum origin origin = !(raw[FLAGS] & FLAG_EXISTS) ? ORIGIN_DELETED
                               : past_the_end              ? ORIGIN_HIDDEN
                               : raw[FLAGS] & FLAG_OPEN    ? ORIGIN_OPEN
                                                           : ORIGIN_LIVE;
    if (!sensible && origin != ORIGIN_LIVE)
        return;
    struct entry *entry =
        volume_add_entry(volume, NULL, origin, name_from_8_3(volume->arena, CHARSET_ATASCII, raw + NAME));
    if (!entry)
        return;
    entry->raw = (struct view){ raw, SLOT_SIZE };
    entry->raw_name = (struct view){ raw + NAME, NAME_SIZE };
    entry->slot = slot;
    entry->slot_at = slot_offset(slot);
    entry->attributes = raw[FLAGS] & FLAG_LOCKED ? ATTR_LOCKED : 0;
    if ((raw[FLAGS] & ~FLAG_LOCKED) != (FLAG_USED | FLAG_EXISTS) && !sensible) {
        entry->kind = ENTRY_NONSENSE;
        entry->flaw = "its flags are none that DOS 3 writes";
        return;
    }
    entry->kind = ENTRY_FILE;
    entry->plain = true;
    add_chain(volume, entry, raw);
}

static void read_directory(struct volume *volume)
{
    bool ended = false, holed = false;
    for (uint32_t slot = 1; slot < SLOTS; slot++) {
        const uint8_t *raw = bytes_at(volume->image, slot_offset(slot), SLOT_SIZE);
        if (!raw && !ended && !holed)
            volume_add_fault(volume, NULL, NO_UNIT, "sector %" PRIu64 " cannot be read",
                             slot_offset(slot) / SECTOR_SIZE + 1);
        holed |= !raw;
        ended |= raw && raw[FLAGS] == 0;
        if (raw && raw[FLAGS] != 0)
            add_entry(volume, raw, slot, ended);
    }
}

static void read_volume(struct volume *volume)
{
    const struct dos3 *dos3 = volume->reader;
    volume->name = "atari-dos3";
    volume->variant = dos3->blocks == SINGLE_BLOCKS ? "DOS 3, single density" : "DOS 3, enhanced density";
    volume->charset = CHARSET_ATASCII;
    volume->end_unit = dos3->blocks;
    volume->units_at = sector_offset(DOS3_FIRST_BLOCK);
    volume->unit_size = volume->payload_size = BLOCK_SIZE;
    volume->size = volume->units_at + (uint64_t)dos3->blocks * BLOCK_SIZE;
    if (!volume_allocate(volume))
        return;
    if (!dos3->has_header)
        volume->boot_fault = "sector 16 holds no DOS 3 header; the disk was known by its block table";
    read_table(volume, dos3);
    read_directory(volume);
}

const struct filesystem dos3_filesystem = {
    .machine = MACHINE_ATARI,
    .unit_noun = "block",
    .map_noun = "block table",
    .bid = bid,
    .read = read_volume,
    .link = read_link,
    .step = step_upward,
};
