#include "analyzer/image/pc/mbr.h"

enum {
    SECTOR = 512,
    TABLE = 0x1BE,
    SIGNATURE = 0x1FE,
    SLOTS = 4,
    SLOT_SIZE = 16,
    SLOT_TYPE = 4,
    SLOT_START = 8,
    SLOT_COUNT = 12,
    ACTIVE = 0x80,
    HIDDEN = 0x10, /* boot managers add this to a type */
    EFI_SYSTEM = 0xEF,
    MOST_LOGICAL = 128,
    LOWEST_FAT_ID = 0xF8,
};

enum { BPB_SECTOR_SIZE = 11, BPB_CLUSTER_SECTORS = 13, BPB_FAT_COUNT = 16 };

struct slot {
    uint8_t type;
    uint64_t start, count; /* in sectors */
};

static bool is_fat(uint8_t type)
{
    static const uint8_t types[] = { 0x01, 0x04, 0x06, 0x0B, 0x0C, 0x0E };
    return type == EFI_SYSTEM || memchr(types, type & ~HIDDEN, sizeof types) != NULL;
}

static bool is_extended(uint8_t type)
{
    return type == 0x05 || type == 0x0F || type == 0x85;
}

static bool has_parameters(struct source *source, uint64_t at)
{
    const uint8_t *boot = source_at(source, at, SECTOR);
    if (!boot)
        return false;
    const uint32_t size = le16(boot + BPB_SECTOR_SIZE), cluster = boot[BPB_CLUSTER_SECTORS];
    return size >= 128 && size <= 4096 && (size & (size - 1)) == 0 && cluster != 0 &&
           (cluster & (cluster - 1)) == 0 && (boot[BPB_FAT_COUNT] == 1 || boot[BPB_FAT_COUNT] == 2);
}

/* Makers gave their service partitions types of their own: Compaq 12, Dell DE, and many more. */
static bool is_fat_in_disguise(struct source *source, uint8_t type, uint64_t at)
{
    if (type == 0 || is_extended(type))
        return false;
    if (has_parameters(source, at))
        return true;
    /* The first DOS disks had no parameters, and are known by the start of their FAT. */
    const uint8_t *fat = source_at(source, at + SECTOR, SECTOR);
    return fat && fat[0] >= LOWEST_FAT_ID && le16(fat + 1) == 0xFFFF && !bytes_uniform(fat, SECTOR);
}

/* False if the sector holds no table: a floppy has boot code or messages there. */
static bool read_table(struct source *source, uint64_t sector, struct slot slots[SLOTS])
{
    const uint8_t *bytes = source_at(source, sector * SECTOR, SECTOR);
    if (!bytes || le16(bytes + SIGNATURE) != 0xAA55)
        return false;
    for (size_t i = 0; i < SLOTS; i++) {
        const uint8_t *slot = bytes + TABLE + i * SLOT_SIZE;
        if (slot[0] & ~ACTIVE)
            return false;
        slots[i] = (struct slot){ slot[SLOT_TYPE], le32(slot + SLOT_START), le32(slot + SLOT_COUNT) };
        if (slots[i].start == 0 || slots[i].count == 0)
            slots[i].type = 0; /* some formatters give a floppy a table that describes the floppy itself */
    }
    return true;
}

struct search {
    struct arena *arena;
    struct source *source;
    partition_list found;
};

static void add(struct search *search, uint32_t number, uint64_t table, struct slot slot)
{
    const struct partition added = { .number = number,
                                     .offset = (table + slot.start) * SECTOR,
                                     .size = slot.count * SECTOR };
    if (added.offset >= search->source->size ||
        !(is_fat(slot.type) || is_fat_in_disguise(search->source, slot.type, added.offset)))
        return;
    /* Overlaps would let a small file be audited many times over. */
    EACH (other, search->found)
        if (added.offset < other->offset + other->size && other->offset < added.offset + added.size)
            return;
    (void)LIST_ADD(search->arena, search->found, added);
}

/* Each table in the chain holds one partition, counted from itself, and a link counted from the first. */
static void add_logical(struct search *search, uint64_t first)
{
    struct slot slots[SLOTS];
    uint64_t table = first;
    for (uint32_t i = 0; i < MOST_LOGICAL && read_table(search->source, table, slots); i++) {
        add(search, SLOTS + 1 + i, table, slots[0]);
        if (!is_extended(slots[1].type))
            break;
        table = first + slots[1].start;
    }
}

partition_list mbr_fat_partitions(struct arena *arena, struct source *source)
{
    struct search search = { arena, source, { 0 } };
    struct slot slots[SLOTS];
    if (!read_table(source, 0, slots))
        return search.found;
    for (uint32_t i = 0; i < SLOTS; i++)
        add(&search, i + 1, 0, slots[i]);
    for (uint32_t i = 0; i < SLOTS; i++)
        if (is_extended(slots[i].type)) {
            add_logical(&search, slots[i].start);
            break;
        }
    /* Parameters in sector 0 mean a floppy, unless they are left over from before the disk was divided. */
    if (search.found.count > 0 && has_parameters(source, 0) &&
        !has_parameters(source, search.found.at[0].offset))
        search.found.count = 0;
    return search.found;
}
