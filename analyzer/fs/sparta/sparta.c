/* The boot sector and the bitmap. */
#include "analyzer/fs/sparta/sparta.h"

#include "analyzer/fs/atari/atari.h"

static bool has_header(const struct image *image, const uint8_t *boot)
{
    const uint8_t format = boot[SPARTA_FORMAT];
    const uint32_t size_code = image->sector_size == 128 ? 0x80 : image->sector_size / 512;
    const uint32_t total = le16(boot + SPARTA_TOTAL);
    const uint32_t root = le16(boot + SPARTA_ROOT);
    const uint32_t bitmap = le16(boot + SPARTA_BITMAP);
    return (format == 0x11 || format == 0x20 || format == 0x21) && boot[SPARTA_SECTOR_SIZE] == size_code &&
           (boot[7] == 0x80 || boot[7] == 0x40) && root > 1 && root <= total && bitmap > 1 &&
           bitmap + boot[SPARTA_BITMAP_SECTORS] <= total && boot[SPARTA_BITMAP_SECTORS] > 0;
}

/* Formatters put the root just behind the bitmap, and name it MAIN. */
static unit_id find_root(const struct image *image)
{
    enum { SEARCHED = 80 };
    for (uint32_t sector = 2; sector <= MIN(image->sector_count, SEARCHED); sector++) {
        const uint8_t *head = sparta_directory_head(image, sector);
        if (head && le16(head + SPARTA_START) == 0 && memcmp(head + SPARTA_NAME, "MAIN", 4) == 0)
            return sector;
    }
    return NO_UNIT;
}

static struct bid bid(struct arena *arena, struct image *image, const struct read_options *options)
{
    (void)options;
    const uint8_t *boot = atari_sector(image, 1);
    struct sparta sparta = { .total = MIN(image->sector_count, UINT16_MAX), .boot_lost = true };
    uint32_t score = BID_STRUCTURES + 1;
    if (boot && has_header(image, boot)) {
        sparta = (struct sparta){ .root = le16(boot + SPARTA_ROOT),
                                  .total = le16(boot + SPARTA_TOTAL),
                                  .bitmap = le16(boot + SPARTA_BITMAP),
                                  .bitmap_sectors = boot[SPARTA_BITMAP_SECTORS] };
        /* Formatting leaves the sectors of an earlier DOS 2 directory alone, so a whole header outbids one.
         */
        score = sparta_directory_head(image, sparta.root) ? 99 : BID_CONFIRMED;
    } else {
        sparta.root = image->unlikely ? NO_UNIT : find_root(image);
    }
    void *layout = sparta.root != NO_UNIT ? arena_copy(arena, &sparta, sizeof sparta) : NULL;
    return (struct bid){ layout ? score : BID_NONE, layout };
}

static struct link read_link(const struct volume *volume, link_style style, unit_id unit)
{
    struct link link = { .kind = LINK_FREE, .tag = NO_TAG, .bytes = volume->unit_size };
    if (style == SPARTA_STYLE_MAP) {
        const uint8_t *map = unit_bytes(volume, unit);
        link.next = map ? le16(map + SPARTA_MAP_NEXT) : 0;
        link.kind = !map ? LINK_UNREADABLE : link.next ? LINK_NEXT : LINK_END;
    }
    return link;
}

static void read_bitmap(struct volume *volume, const struct sparta *sparta, const uint8_t *boot)
{
    const uint32_t stored = le16(boot + SPARTA_FREE);
    uint32_t counted = 0;
    for (unit_id sector = 1; sector <= sparta->total && !volume->map_fault; sector++) {
        const uint32_t page = sector / 8 / volume->unit_size;
        if (page >= sparta->bitmap_sectors)
            break;
        const uint8_t *bits = unit_bytes(volume, sparta->bitmap + page);
        if (!bits || unit_state(volume, sparta->bitmap + page) != SECTOR_GOOD) {
            volume->map_fault = "the bitmap cannot be read";
            break;
        }
        const bool is_free = bits[sector / 8 % volume->unit_size] & 0x80 >> sector % 8;
        volume->map[sector] = is_free ? ALLOC_FREE : ALLOC_USED;
        counted += is_free;
    }
    if (!volume->map_fault && counted == 0 && stored > 1 && unit_is_blank(volume, sparta->bitmap))
        volume->map_fault = "the bitmap is blank";
    if (volume->map_fault)
        memset(volume->map, ALLOC_UNKNOWN, volume->end_unit);
    else
        LIST_ADD(volume->arena, volume->free_counts, (struct free_count){ "sector 1", stored, counted });
    memset(volume->roles + sparta->bitmap, UNIT_SYSTEM, sparta->bitmap_sectors);
}

static void read_header(struct volume *volume, const struct sparta *sparta, const uint8_t *boot)
{
    const uint8_t format = boot[SPARTA_FORMAT];
    volume->variant = arena_printf(volume->arena, "SpartaDOS %u.%u", format >> 4U, format & 15U);
    volume->raw_label = without_padding(boot + SPARTA_LABEL, 8, ' ');
    volume->label = charset_name(volume->arena, CHARSET_ATASCII, volume->raw_label);
    volume_add_number(volume, "boot", "dos_map_sector", le16(boot + SPARTA_BOOT_FILE));
    volume_add_flag(volume, "boot", "would_boot", le16(boot + SPARTA_BOOT_FILE) != 0);
    read_bitmap(volume, sparta, boot);
}

static void read_volume(struct volume *volume)
{
    const struct sparta *sparta = volume->reader;
    volume->name = "spartados";
    volume->variant = "SpartaDOS";
    volume->charset = CHARSET_ATASCII;
    volume->first_unit = 1;
    volume->end_unit = MAX(sparta->total, 3) + 1;
    volume->unit_size = volume->payload_size = volume->image->sector_size;
    volume->size = (uint64_t)sparta->total * volume->unit_size;
    volume->style = SPARTA_STYLE_DATA;
    if (!volume_allocate(volume))
        return;
    memset(volume->roles, UNIT_SYSTEM, volume->unit_size == 512 ? 2 : 4);
    const uint8_t *boot = unit_bytes(volume, 1);
    if (sparta->boot_lost || !boot) {
        volume->boot_fault =
            "sector 1 holds no SpartaDOS header; the root directory was found by its content";
        volume->boot_fault_bars = true;
    } else {
        read_header(volume, sparta, boot);
    }
    /* Most formatters never free the last sector. */
    if (volume->map[sparta->total] == ALLOC_USED)
        volume->roles[sparta->total] = UNIT_RESERVED;
    sparta_read_directories(volume);
}

const struct filesystem sparta_filesystem = {
    .machine = MACHINE_ATARI,
    .unit_noun = "sector",
    .map_noun = "bitmap",
    .bid = bid,
    .read = read_volume,
    .link = read_link,
    .step = step_upward,
};
