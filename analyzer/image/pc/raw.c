/* Raw images of FAT disks. The size is only a hint here: the file system's reader finds the layout. */
#include "analyzer/image/pc/raw.h"

#include "analyzer/image/assembly.h"
#include "analyzer/image/pc/mbr.h"

/* Where two rows give one size, the commoner disk comes first. */
static const struct format {
    uint32_t sector_size, heads, track_sectors, cylinders, most_cylinders;
} formats[] = {
    { 512, 1, 8, 40, 40 },  { 512, 1, 9, 40, 40 },  { 512, 2, 8, 40, 40 },  { 512, 2, 9, 40, 42 },
    { 512, 2, 8, 80, 80 },  { 512, 2, 9, 80, 84 },  { 512, 2, 15, 80, 80 }, { 512, 2, 18, 80, 83 },
    { 512, 2, 21, 80, 82 }, { 512, 2, 36, 80, 80 }, { 512, 1, 9, 80, 84 },  { 512, 1, 10, 80, 84 },
    { 512, 2, 10, 80, 84 }, { 512, 2, 11, 80, 84 }, { 128, 1, 26, 77, 77 }, { 1024, 1, 8, 77, 77 },
    { 1024, 2, 8, 77, 77 },
};

static uint32_t cylinder_size(const struct format *format)
{
    return format->sector_size * format->track_sectors * format->heads;
}

static const struct format *format_of_size(uint64_t size)
{
    for (const struct format *format = formats; format < formats + COUNT_OF(formats); format++) {
        const uint64_t cylinders = size / cylinder_size(format);
        if (size % cylinder_size(format) == 0 && cylinders >= format->cylinders &&
            cylinders <= format->most_cylinders)
            return format;
    }
    return NULL;
}

struct geometry raw_geometry(uint64_t size, uint32_t sector_size)
{
    const struct format *format = format_of_size(size);
    if (!format || format->sector_size != sector_size)
        return (struct geometry){ 0 };
    return geometry_uniform((uint32_t)(size / cylinder_size(format)) * format->heads, format->heads,
                            format->track_sectors);
}

static bool has_size(uint64_t size)
{
    return format_of_size(size) != NULL;
}

static void add_partition(struct probe *probe, struct partition partition)
{
    struct image *image = probe_add(probe, "raw", MACHINE_PC);
    if (!image)
        return;
    image->origin = (int64_t)partition.offset;
    image->sector_count = (uint32_t)(partition.size / image->sector_size);
    image->present = MIN(partition.size, probe->source->size - partition.offset);
    if (image->present < partition.size)
        image->cut_short = "the file ends before its partition does";
}

/* The reading of the file as an 8250's disk, if it has that drive's header, and begins as a PC's disk does.
 */
static const struct image *find_host(const struct probe *probe)
{
    enum { HEADER_TRACK = 38, FAT_AT = 512 };
    static const uint8_t link_and_format[] = { HEADER_TRACK, 0, 'C', 0 };
    enum { PADDING_AT = 22, PADDING = 0xA0 };
    EACH (each, probe->readings) {
        const struct image *host = *each;
        const uint8_t *table = host->drive == DRIVE_8250 ? image_at(host, FAT_AT, 3) : NULL;
        const uint8_t *header = table && table[0] >= 0xF0 && le16(table + 1) == 0xFFFF
                                    ? image_sector(host, geometry_first_sector(&host->geometry, HEADER_TRACK))
                                    : NULL;
        if (header && memcmp(header, link_and_format, sizeof link_and_format) == 0 &&
            bytes_all(header + PADDING_AT, 2, PADDING))
            return host;
    }
    return NULL;
}

/* MS-DOS on the CBM-II uses such a disk from its first block on, and steps over tracks 37 to 39. */
static void add_guest(struct probe *probe, const struct image *host)
{
    const uint64_t kept_at = (uint64_t)geometry_first_sector(&host->geometry, 36) * host->sector_size;
    const uint64_t kept = (uint64_t)geometry_first_sector(&host->geometry, 39) * host->sector_size - kept_at;
    struct image *image = probe_add(probe, host->container, MACHINE_PC);
    struct assembly disk;
    if (!image)
        return;
    image->sector_count = (uint32_t)((host->present - kept) / image->sector_size);
    image->unlikely = true;
    if (!assembly_start(&disk, probe, image))
        return;
    for (uint32_t sector = 0; sector < image->sector_count; sector++) {
        uint64_t at = (uint64_t)sector * image->sector_size;
        at += at >= kept_at ? kept : 0;
        assembly_place(&disk, sector, image_at(host, at, image->sector_size),
                       image_state(host, at, image->sector_size));
    }
    assembly_finish(&disk);
}

static void read_raw(struct probe *probe)
{
    const uint64_t size = probe->source->size;
    const struct image *host = find_host(probe);
    if (host) {
        add_guest(probe, host);
        return;
    }
    const partition_list partitions = mbr_fat_partitions(probe->arena, probe->source);
    if (partitions.count > 0)
        add_partition(probe, partitions.at[0]);

    struct image *image = probe_add(probe, "raw", MACHINE_PC);
    if (!image)
        return;
    const struct format *format = format_of_size(size);
    if (format)
        image->sector_size = format->sector_size;
    image->geometry = raw_geometry(size, image->sector_size);
    image->sector_count = (uint32_t)MIN(divide_up(size, image->sector_size), UINT32_MAX);
    image->present = MIN(size, (uint64_t)image->sector_count * image->sector_size);
    image->headerless = true;
    image->unlikely = !format || partitions.count > 0;
}

const struct container raw_container = { .has_size = has_size, .read = read_raw };
