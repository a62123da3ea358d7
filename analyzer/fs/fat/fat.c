/* The reader's operations, and what there is to say about the boot sector. */
#include "analyzer/fs/fat/fat.h"

#include <inttypes.h>

static struct link read_link(const struct volume *volume, link_style style, unit_id unit)
{
    const uint32_t cell = volume->map_fault ? CELL_FREE : fat_of(volume)->cells[style][unit];
    struct link link = { .kind = LINK_NEXT, .next = cell, .tag = NO_TAG, .bytes = volume->unit_size };
    if (cell == CELL_FREE || cell >= CELL_BAD)
        link.kind = cell == CELL_FREE  ? LINK_FREE
                    : cell == CELL_END ? LINK_END
                    : cell == CELL_BAD ? LINK_DEFECT
                                       : LINK_UNREADABLE;
    return link;
}

static const char *machine_of(const uint8_t *boot)
{
    /* A PC disk that does not boot may have the same jump, but no Z80 code behind its BPB. */
    enum { Z80_ENTRY = 0x1E };
    if (memcmp(boot, "\xEB\xFE\x90", 3) == 0 && boot[Z80_ENTRY] != 0)
        return "MSX";
    if (boot[0] == 0xEB || boot[0] == 0xE9)
        return NULL;
    return le16(boot + BPB_SECTOR_SIZE) == 512 && boot[BPB_COPIES] == 2 ? "Atari ST" : NULL;
}

static const char *variant_of(const struct volume *volume, const uint8_t *boot)
{
    const struct fat *fat = fat_of(volume);
    const struct fat_layout *standard = fat_standard_of(&fat->layout);
    const uint64_t kilobytes = volume->size >> 10;
    const char *size = standard ? standard->name
                                : arena_printf(volume->arena, "%" PRIu64 "%c",
                                               kilobytes < 10000 ? kilobytes : kilobytes >> 10,
                                               kilobytes < 10000 ? 'K' : 'M');
    const char *machine = machine_of(boot);
    return machine ? arena_printf(volume->arena, "%s %s", machine, size) : size;
}

/* The first field in which the BPB differs from what the disk shows, or NULL. */
static const char *wrong_field(const struct volume *volume)
{
    const struct fat_layout *said = &fat_of(volume)->bpb;
    const struct fat_layout *found = &fat_of(volume)->layout;
    const struct {
        const char *what;
        uint32_t said, found;
    } fields[] = {
        { "bytes a sector", said->sector_size, found->sector_size },
        { "sectors a cluster", said->cluster_sectors, found->cluster_sectors },
        { "reserved sectors", said->reserved, found->reserved },
        { "FATs", said->copies, found->copies },
        { "sectors a FAT", said->fat_sectors, found->fat_sectors },
        { "root entries", said->root_entries, found->root_entries },
        { "sectors", said->sectors, found->sectors },
    };
    const char *first = NULL;
    uint32_t wrong = 0;
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        if (fields[i].said != fields[i].found && wrong++ == 0)
            first = arena_printf(volume->arena, "the BPB says %" PRIu32 " %s, but the disk has %" PRIu32,
                                 fields[i].said, fields[i].what, fields[i].found);
    return wrong <= 2 ? first : NULL;
}

static void judge_boot(struct volume *volume, const uint8_t *table)
{
    const struct fat *fat = fat_of(volume);
    const struct fat_layout *layout = &fat->layout;
    if (fat->in_doubt)
        volume->doubt = "the layout of the disk had to be guessed, and another one fits nearly as well";
    if (layout->source != LAYOUT_BPB) {
        volume->boot_fault = wrong_field(volume);
        /* Before there was a BPB, DOS told these formats apart by the first byte of the FAT. */
        const bool by_id = layout->source == LAYOUT_STANDARD && table && table[0] == layout->media &&
                           (layout->media >= 0xFC || layout->track_sectors == 0);
        /* The Tandy 2000 and the PC 16 borrowed an id, and need their BPB. */
        const bool old_format = by_id && layout->sectors != 1440 && layout->sectors != 400;
        if (!volume->boot_fault && !fat->has_bpb && old_format)
            volume->boot_note = arena_printf(
                volume->arena,
                "there is no BPB, which is normal for its age; the FAT id %02X names the %s format",
                layout->media, volume->variant);
        else if (!volume->boot_fault)
            volume->boot_fault =
                arena_printf(volume->arena, "the boot sector has no usable BPB; the layout of a %s disk fits",
                             volume->variant);
    }
    volume->boot_fault_bars = fat->in_doubt;
}

static void describe(struct volume *volume, const uint8_t *boot)
{
    enum {
        SIGNATURE = 0x29,
        SIGNATURE_AT = 38,
        SIGNATURE_AT_32 = 66,
        CLEAN_16 = 0x8000,
        CLEAN_32 = 0x08000000
    };
    const struct fat *fat = fat_of(volume);
    const struct fat_layout *layout = &fat->layout;
    volume_add_number(volume, "layout", "reserved_sectors", layout->reserved);
    volume_add_number(volume, "layout", "fats", layout->copies);
    volume_add_number(volume, "layout", "fat_sectors", layout->fat_sectors);
    volume_add_number(volume, "layout", "root_entries", layout->root_entries);
    if (layout->source != LAYOUT_BPB)
        return;
    volume_add_text(volume, "boot", "oem",
                    charset_name(volume->arena, volume->charset, without_padding(boot + BPB_OEM, 8, ' ')));
    volume_add_number(volume, "boot", "media", layout->media);
    /* On older disks these bytes are boot code. */
    const uint8_t *extended = boot + (layout->bits == 32 ? SIGNATURE_AT_32 : SIGNATURE_AT);
    if (extended[0] == SIGNATURE) {
        volume_add_text(volume, "boot", "serial",
                        arena_printf(volume->arena, "%04X-%04X", le16(extended + 3), le16(extended + 1)));
        volume_add_text(
            volume, "boot", "label",
            charset_name(volume->arena, volume->charset, without_padding(extended + 5, FAT_NAME_SIZE, ' ')));
    }
    const uint32_t state = fat->cells[fat->primary][1];
    if (layout->bits > 12 && !volume->map_fault)
        volume_add_flag(volume, "boot", "unmounted_cleanly",
                        state & (layout->bits == 16 ? CLEAN_16 : CLEAN_32));
}

/* FAT32 keeps a count of free clusters as a hint, and all ones if it has none. */
static void read_free_count(struct volume *volume, const uint8_t *boot)
{
    enum { FREE_AT = 488 };
    const struct fat_layout *layout = &fat_of(volume)->layout;
    const uint8_t *info =
        layout->bits == 32
            ? image_at(volume->image, (uint64_t)le16(boot + BPB_INFO_SECTOR) * layout->sector_size, 512)
            : NULL;
    if (!info || memcmp(info, "RRaA", 4) != 0 || le32(info + FREE_AT) == UINT32_MAX || volume->map_fault)
        return;
    uint32_t counted = 0;
    for (unit_id cluster = FAT_FIRST_CLUSTER; cluster < volume->end_unit; cluster++)
        counted += volume->map[cluster] == ALLOC_FREE;
    LIST_ADD(volume->arena, volume->free_counts,
             (struct free_count){ "the FSInfo sector", le32(info + FREE_AT), counted });
}

/* A raw file says nothing of its geometry, so the image learns it from the volume. */
static void set_image_geometry(struct volume *volume, const struct fat_layout *layout)
{
    struct image *image = volume->image;
    const bool credible = layout->source <= LAYOUT_MENDED || volume->size == image->present ||
                          (!volume->map_fault && volume->link_copies == 1 && !fat_of(volume)->senseless[0] &&
                           !fat_of(volume)->senseless[1]);
    if (!image->states && image->headerless && image->sector_size != layout->sector_size && credible) {
        image->sector_count =
            (uint32_t)divide_up((uint64_t)image->sector_count * image->sector_size, layout->sector_size);
        image->sector_size = layout->sector_size;
    }
    const struct geometry geometry = fat_geometry(image, layout);
    if (image->headerless && geometry.zone_count > 0)
        image->geometry = geometry;
}

static void read_volume(struct volume *volume)
{
    const struct fat *fat = fat_of(volume);
    const struct fat_layout *layout = &fat->layout;
    volume->name = layout->bits == 12 ? "fat12" : layout->bits == 16 ? "fat16" : "fat32";
    volume->charset = volume->options->codepage;
    volume->first_unit = FAT_FIRST_CLUSTER;
    volume->end_unit = layout->end_cluster;
    volume->units_at = layout->data_at;
    volume->unit_size = volume->payload_size = layout->cluster_size;
    volume->size = (uint64_t)layout->sectors * layout->sector_size;
    const uint8_t *boot = image_at(volume->image, 0, BPB_SIZE);
    if (!boot || !volume_allocate(volume) || !fat_read_tables(volume))
        return;
    set_image_geometry(volume, layout);
    volume->variant = variant_of(volume, boot);
    judge_boot(volume, image_at(volume->image, layout->fat_at + fat->primary * layout->fat_size, 1));
    if (!volume->options->quick)
        describe(volume, boot);
    read_free_count(volume, boot);
    fat_read_directories(volume);
}

static bool begins_directory(const struct volume *volume, const uint8_t *sector, unit_id unit)
{
    return fat_begins_directory(&fat_of(volume)->layout, sector, unit);
}

const struct filesystem fat_filesystem = {
    .machine = MACHINE_PC,
    .unit_noun = "cluster",
    .map_noun = "FAT",
    .bid = fat_bid,
    .read = read_volume,
    .link = read_link,
    .step = step_upward,
    .stated_geometry = fat_stated_geometry,
    .is_telltale = fat_is_telltale,
    .begins_directory = begins_directory,
};
