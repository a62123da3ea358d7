/* The layouts that an image might have: its BPB's, the standard formats', and those that a search suggests.
 */
#include "analyzer/fs/fat/fat.h"

#define FORMAT(title, id, size, cluster, before, fat, root, total, track, sides)               \
    {                                                                                          \
        .source = LAYOUT_STANDARD, .name = (title), .media = (id), .sector_size = (size),      \
        .cluster_sectors = (cluster), .reserved = (before), .copies = 2, .fat_sectors = (fat), \
        .root_entries = (root), .sectors = (total), .track_sectors = (track), .heads = (sides) \
    }

static const struct fat_layout standards[] = {
    FORMAT("160K", 0xFE, 512, 1, 1, 1, 64, 320, 8, 1),
    FORMAT("180K", 0xFC, 512, 1, 1, 2, 64, 360, 9, 1),
    FORMAT("320K", 0xFF, 512, 2, 1, 1, 112, 640, 8, 2),
    FORMAT("360K", 0xFD, 512, 2, 1, 2, 112, 720, 9, 2),
    FORMAT("720K", 0xF9, 512, 2, 1, 3, 112, 1440, 9, 2),
    FORMAT("1.2M", 0xF9, 512, 1, 1, 7, 224, 2400, 15, 2),
    FORMAT("1.44M", 0xF0, 512, 1, 1, 9, 224, 2880, 18, 2),
    FORMAT("2.88M", 0xF0, 512, 2, 1, 9, 240, 5760, 36, 2),
    FORMAT("DMF 1.68M", 0xF0, 512, 4, 1, 3, 16, 3360, 21, 2),
    FORMAT("DMF 1.68M", 0xF0, 512, 2, 1, 5, 16, 3360, 21, 2),
    FORMAT("Tandy 2000 720K", 0xFD, 512, 4, 1, 2, 112, 1440, 9, 2),
    FORMAT("PC 16 400K", 0xFF, 1024, 2, 1, 1, 128, 400, 5, 2),
    FORMAT("8-inch single density", 0xFE, 128, 4, 1, 6, 68, 2002, 26, 1),
    FORMAT("8-inch single density", 0xFD, 128, 4, 4, 6, 68, 2002, 26, 1),
    FORMAT("1232K", 0xFE, 1024, 1, 1, 2, 192, 1232, 8, 2),
    FORMAT("8-inch double density, one side", 0xFE, 1024, 1, 1, 1, 96, 616, 8, 1),
    FORMAT("86-DOS 8-inch", 0xFF, 128, 4, 52, 6, 64, 2002, 26, 1),
    FORMAT("86-DOS 5.25-inch", 0xFE, 128, 2, 54, 4, 64, 720, 18, 1),
    FORMAT("360K, one side", 0xF8, 512, 2, 1, 2, 112, 720, 9, 1),
    FORMAT("320K, one side", 0xFA, 512, 2, 1, 1, 112, 640, 8, 1),
    FORMAT("640K", 0xFB, 512, 2, 1, 2, 112, 1280, 8, 2),
    FORMAT("720K", 0xF9, 512, 2, 1, 5, 112, 1440, 9, 2), /* the Atari ST gives its FATs five sectors */
    FORMAT("360K, one side", 0xF8, 512, 2, 1, 5, 112, 720, 9, 1),
    FORMAT("Victor 9000, one side", 0xF8, 512, 4, 1, 1, 128, 1224, 0, 1), /* its tracks vary in length */
    FORMAT("Victor 9000", 0xF8, 512, 4, 1, 2, 128, 2391, 0, 2),
};

struct fat_layout fat_parse_bpb(const uint8_t *boot)
{
    const uint32_t sectors = le16(boot + BPB_SECTORS);
    const bool fat32 = le16(boot + BPB_FAT_SECTORS) == 0 && le16(boot + BPB_ROOT_ENTRIES) == 0;
    return (struct fat_layout){
        .source = LAYOUT_BPB,
        .sector_size = le16(boot + BPB_SECTOR_SIZE),
        .cluster_sectors = boot[BPB_CLUSTER_SECTORS],
        .reserved = le16(boot + BPB_RESERVED),
        .copies = boot[BPB_COPIES],
        .root_entries = le16(boot + BPB_ROOT_ENTRIES),
        .sectors = sectors ? sectors : le32(boot + BPB_SECTORS_32),
        .media = boot[BPB_MEDIA],
        .fat_sectors = fat32 ? le32(boot + BPB_FAT_SECTORS_32) : le16(boot + BPB_FAT_SECTORS),
        .track_sectors = le16(boot + BPB_TRACK_SECTORS),
        .heads = le16(boot + BPB_HEADS),
        .root_cluster = fat32 ? le32(boot + BPB_ROOT_CLUSTER) : 0,
    };
}

static bool is_power_of_two(uint32_t number, uint32_t least, uint32_t most)
{
    return number >= least && number <= most && (number & (number - 1)) == 0;
}

bool fat_layout_finish(struct fat_layout *layout)
{
    enum { MOST_FAT12 = 4084, MOST_FAT16 = 65524, MOST_FAT32 = 0x0FFFFFF0 };
    if (!is_power_of_two(layout->sector_size, 128, 8192) ||
        !is_power_of_two(layout->cluster_sectors, 1, 128) || layout->reserved == 0 || layout->copies == 0 ||
        layout->copies > 4 || layout->fat_sectors == 0 ||
        (layout->root_entries == 0 && layout->root_cluster < FAT_FIRST_CLUSTER))
        return false;
    const uint64_t size = layout->sector_size;
    layout->cluster_size = layout->sector_size * layout->cluster_sectors;
    layout->fat_at = layout->reserved * size;
    layout->fat_size = layout->fat_sectors * size;
    layout->root_at = layout->fat_at + layout->copies * layout->fat_size;
    layout->data_at =
        layout->root_at + divide_up((uint64_t)layout->root_entries * FAT_ENTRY_SIZE, size) * size;
    if (layout->data_at + layout->cluster_size > layout->sectors * size)
        return false;
    const uint64_t clusters = (layout->sectors * size - layout->data_at) / layout->cluster_size;
    layout->bits = layout->root_entries == 0 ? 32 : clusters <= MOST_FAT12 ? 12 : 16;
    /* Some formatters make the FAT a little too small, and the clusters beyond it are never used. */
    const uint64_t cells = layout->fat_size * 8 / layout->bits;
    layout->end_cluster = (uint32_t)MIN(clusters + FAT_FIRST_CLUSTER, cells);
    return clusters <= (layout->bits == 32 ? MOST_FAT32 : MOST_FAT16) && cells * 5 >= clusters * 4 &&
           layout->root_cluster < layout->end_cluster;
}

const struct fat_layout *fat_standard_of(const struct fat_layout *layout)
{
    const struct fat_layout *found = NULL;
    for (const struct fat_layout *row = standards; row < standards + COUNT_OF(standards); row++)
        if (row->sector_size == layout->sector_size && row->cluster_sectors == layout->cluster_sectors &&
            row->reserved == layout->reserved && row->copies == layout->copies &&
            row->fat_sectors == layout->fat_sectors && row->root_entries == layout->root_entries &&
            row->sectors == layout->sectors && (!found || row->media == layout->media))
            found = row;
    return found;
}

bool fat_root_is_usual(const struct fat_layout *layout)
{
    for (size_t row = 0; row < COUNT_OF(standards); row++)
        if (standards[row].sector_size == layout->sector_size &&
            standards[row].root_entries == layout->root_entries)
            return true;
    return false;
}

struct geometry fat_geometry(const struct image *image, const struct fat_layout *layout)
{
    if (layout->track_sectors == 0 || layout->track_sectors > 63 || layout->heads < 1 || layout->heads > 2 ||
        layout->bits != 12 || layout->sector_size != image->sector_size)
        return (struct geometry){ 0 };
    return geometry_uniform((uint32_t)divide_up(layout->sectors, layout->track_sectors), layout->heads,
                            layout->track_sectors);
}

struct geometry fat_stated_geometry(const struct image *image)
{
    const uint8_t *boot = image_at(image, 0, BPB_SIZE), *table = image_at(image, image->sector_size, 3);
    if (!boot || !table)
        return (struct geometry){ 0 };
    struct fat_layout layout = fat_parse_bpb(boot);
    layout.reserved = MAX(layout.reserved, 1);
    if (fat_layout_finish(&layout) && fat_geometry(image, &layout).zone_count > 0)
        return fat_geometry(image, &layout);
    for (size_t row = 0; row < COUNT_OF(standards) && le16(table + 1) == 0xFFFF; row++) {
        layout = standards[row];
        if (layout.media == table[0] && layout.media >= 0xFA && layout.sector_size == image->sector_size &&
            fat_layout_finish(&layout))
            return fat_geometry(image, &layout);
    }
    return (struct geometry){ 0 };
}

static void propose(struct arena *arena, layout_list *layouts, struct fat_layout layout)
{
    if (fat_layout_finish(&layout))
        LIST_ADD(arena, *layouts, layout);
}

static uint32_t sectors_of(const struct image *image, uint32_t sector_size)
{
    return (uint32_t)MIN((uint64_t)image->sector_count * image->sector_size / sector_size, UINT32_MAX);
}

static void propose_mended(struct arena *arena, layout_list *layouts, const struct image *image,
                           struct fat_layout bpb)
{
    bpb.source = LAYOUT_MENDED;
    struct fat_layout layout = bpb;
    if (!is_power_of_two(bpb.sector_size, 128, 8192)) {
        layout.sector_size = 512;
        propose(arena, layouts, layout);
        return;
    }
    layout.sectors = sectors_of(image, bpb.sector_size);
    if (layout.sectors != bpb.sectors)
        propose(arena, layouts, layout);
    /* Formatters for the Atari ST wrote 0 here, and TOS does not mind. */
    layout = bpb;
    layout.reserved = 1;
    if (bpb.reserved != 1)
        propose(arena, layouts, layout);
    layout = bpb;
    layout.copies = 2;
    if (bpb.copies != 2)
        propose(arena, layouts, layout);
    /* DOS before 3.2 wrote 2 on single-sided disks and meant 1. */
    layout = bpb;
    for (layout.cluster_sectors = 1; layout.cluster_sectors <= 128; layout.cluster_sectors *= 2)
        if (layout.cluster_sectors != bpb.cluster_sectors)
            propose(arena, layouts, layout);
}

static bool begins_like_root(const uint8_t *sector)
{
    static const struct fat_layout roomy = {
        .bits = 16, .end_cluster = 65526, .sectors = 1 << 22, .sector_size = 512
    };
    uint32_t entries = 0;
    for (size_t at = 0; at < 512; at += FAT_ENTRY_SIZE) {
        const enum slot_kind kind = fat_slot_kind(&roomy, sector + at);
        if (kind == SLOT_NONSENSE || kind == SLOT_DOT || (at == 0 && kind == SLOT_UNUSED))
            return false;
        entries += kind == SLOT_ENTRY;
    }
    return entries > 0;
}

/* Given where the FATs lie, what is left open is the size of the root and of a cluster. */
static void propose_around(struct arena *arena, layout_list *layouts, struct fat_layout layout)
{
    static const uint16_t root_sizes[] = { 112, 224, 512, 128, 64, 240, 256, 192,
                                           16,  32,  48,  80,  96, 144, 160, 1024 };
    for (size_t root = 0; root < COUNT_OF(root_sizes); root++)
        for (layout.cluster_sectors = 1; layout.cluster_sectors <= 128; layout.cluster_sectors *= 2) {
            layout.root_entries = root_sizes[root];
            if (fat_layout_finish(&layout) &&
                (uint64_t)layout.end_cluster * layout.bits + (uint64_t)4096 * 8 * 2 > layout.fat_size * 8 / 2)
                LIST_ADD(arena, *layouts, layout);
        }
}

static bool begins_like_table(const uint8_t *sector)
{
    return sector && sector[0] >= 0xF0 && sector[1] == 0xFF && (sector[2] & 0x0F) == 0x0F &&
           !bytes_uniform(sector, 512);
}

bool fat_is_telltale(const uint8_t sector[static TELLTALE_SIZE])
{
    struct fat_layout stated = fat_parse_bpb(sector);
    return fat_layout_finish(&stated) || begins_like_table(sector) || begins_like_root(sector);
}

static void propose_searched(struct arena *arena, layout_list *layouts, const struct image *image)
{
    enum { SECTOR = 512, MOST_RESERVED = 32, LONGEST_FAT = 256 };
    struct fat_layout layout = { .source = LAYOUT_SEARCHED,
                                 .sector_size = SECTOR,
                                 .reserved = 1,
                                 .copies = 2,
                                 .sectors = sectors_of(image, SECTOR) };
    const uint32_t longest = MIN(layout.sectors / 256 + 8, LONGEST_FAT);
    for (uint32_t sector = 1; sector <= MOST_RESERVED && layout.sectors > 8192; sector++)
        if (begins_like_table(image_at(image, (uint64_t)sector * SECTOR, SECTOR))) {
            layout.reserved = sector;
            break;
        }
    const uint8_t *table = image_at(image, (uint64_t)layout.reserved * SECTOR, SECTOR);
    for (uint32_t distance = 1; table && distance <= 2 * longest; distance++) {
        const uint8_t *sector = image_at(image, (uint64_t)(layout.reserved + distance) * SECTOR, SECTOR);
        if (!sector)
            return;
        const bool is_copy = !bytes_uniform(table, SECTOR) && memcmp(table, sector, 32) == 0;
        if (is_copy || (distance % 2 == 0 && begins_like_root(sector))) {
            layout.fat_sectors = is_copy ? distance : distance / 2;
            layout.media = table[0];
            propose_around(arena, layouts, layout);
            return;
        }
    }
}

/* With the whole system area gone, a subdirectory still says which cluster it is in. */
static void propose_from_dots(struct arena *arena, layout_list *layouts, const struct image *image)
{
    enum { SECTOR = 512, LARGEST = 8192, LARGEST_ROOT = 48 };
    struct fat_layout layout = { .source = LAYOUT_SEARCHED,
                                 .sector_size = SECTOR,
                                 .reserved = 1,
                                 .copies = 2,
                                 .sectors = sectors_of(image, SECTOR) };
    for (uint32_t sector = 4; sector < layout.sectors && layout.sectors <= LARGEST; sector++) {
        const uint8_t *head = image_at(image, (uint64_t)sector * SECTOR, SECTOR);
        if (!head || fat_slot_dots(head) != 1 || fat_slot_dots(head + FAT_ENTRY_SIZE) != 2)
            continue;
        for (layout.cluster_sectors = 1; layout.cluster_sectors <= 8; layout.cluster_sectors *= 2) {
            layout.fat_sectors = (uint32_t)divide_up(layout.sectors / layout.cluster_sectors * 3 / 2, SECTOR);
            const int64_t root =
                (int64_t)sector -
                ((int64_t)le16(head + FAT_START) - FAT_FIRST_CLUSTER) * layout.cluster_sectors - 1 -
                2 * (int64_t)layout.fat_sectors;
            layout.root_entries = (uint32_t)root * (SECTOR / FAT_ENTRY_SIZE);
            if (root > 0 && root <= LARGEST_ROOT)
                propose(arena, layouts, layout);
        }
        return;
    }
}

layout_list fat_other_layouts(struct arena *arena, const struct image *image, const struct fat_layout *bpb)
{
    enum { BACKUP_AT = 6 * 512 };
    layout_list layouts = { 0 };
    const uint8_t *backup = image_at(image, BACKUP_AT, BPB_SIZE);
    if (backup && fat_parse_bpb(backup).root_cluster != 0) {
        struct fat_layout layout = fat_parse_bpb(backup);
        layout.source = LAYOUT_BACKUP;
        propose(arena, &layouts, layout);
    }
    propose_mended(arena, &layouts, image, *bpb);
    for (size_t row = 0; row < COUNT_OF(standards); row++)
        propose(arena, &layouts, standards[row]);
    const uint32_t listed = layouts.count;
    propose_searched(arena, &layouts, image);
    if (layouts.count == listed && bpb->end_cluster == 0)
        propose_from_dots(arena, &layouts, image);
    return layouts;
}
