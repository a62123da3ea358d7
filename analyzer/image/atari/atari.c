#include "analyzer/image/atari/atari.h"

static const struct standard_disk {
    uint32_t sector_size, heads, track_sectors;
} standard_disks[] = { { 128, 1, 18 }, { 128, 1, 26 }, { 256, 1, 18 }, { 256, 2, 18 } };

enum { CYLINDERS = 40 };

static uint32_t sectors_of(const struct standard_disk *disk)
{
    return CYLINDERS * disk->heads * disk->track_sectors;
}

uint32_t atari_standard_sector_size(uint64_t size)
{
    for (const struct standard_disk *disk = standard_disks; disk < standard_disks + COUNT_OF(standard_disks);
         disk++) {
        const uint32_t whole = sectors_of(disk) * disk->sector_size;
        if (size == whole || (disk->sector_size == ATARI_LONG_SECTOR && size == whole - ATARI_PACKED_BOOT))
            return disk->sector_size;
    }
    return 0;
}

struct geometry atari_geometry(uint32_t sector_size, uint32_t sector_count)
{
    for (const struct standard_disk *disk = standard_disks; disk < standard_disks + COUNT_OF(standard_disks);
         disk++)
        if (disk->sector_size == sector_size && sectors_of(disk) == sector_count)
            return geometry_uniform(CYLINDERS * disk->heads, disk->heads, disk->track_sectors);
    return (struct geometry){ 0 };
}

static struct view widen_boot_sectors(struct probe *probe, uint32_t at)
{
    uint8_t *head = ARENA_NEW(probe->arena, uint8_t, ATARI_WIDE_BOOT);
    size_t size = 0;
    for (; head && size < ATARI_WIDE_BOOT; size += ATARI_LONG_SECTOR) {
        const uint8_t *sector = source_at(probe->source, at + size / 2, ATARI_SHORT_SECTOR);
        if (!sector)
            break;
        memcpy(head + size, sector, ATARI_SHORT_SECTOR);
    }
    return (struct view){ head, size };
}

/* `saved` is how much earlier sector 4 lies than it would after three whole sectors. */
static void add_layout(struct probe *probe, struct atari_run run, bool packed, uint32_t saved, uint64_t size)
{
    struct image *image = probe_add(probe, run.container, MACHINE_ATARI);
    if (!image)
        return;
    image->sector_size = run.sector_size;
    image->sector_count = (uint32_t)divide_up(size, run.sector_size);
    image->geometry = atari_geometry(run.sector_size, image->sector_count);
    image->origin = (int64_t)run.at - saved;
    image->present = MIN(size, probe->source->size - run.at + saved);
    if (packed) {
        image->head = widen_boot_sectors(probe, run.at);
        if (image->head.size < ATARI_WIDE_BOOT)
            image->present = MIN(size, image->head.size);
    }
}

static bool zeros_at(struct probe *probe, uint64_t at, size_t size)
{
    const uint8_t *bytes = source_at(probe->source, at, size);
    return bytes && bytes_all(bytes, size, 0);
}

/* The size has room for three whole boot sectors, but writers disagree on where the spare bytes go. */
static void add_roomy_layouts(struct probe *probe, struct atari_run run)
{
    const bool first_half_empty = zeros_at(probe, run.at + ATARI_SHORT_SECTOR, ATARI_SHORT_SECTOR);
    const bool gap = !first_half_empty && zeros_at(probe, run.at + ATARI_PACKED_BOOT, ATARI_PACKED_BOOT);
    const bool spare_at_end = run.at + run.size > probe->source->size ||
                              zeros_at(probe, run.at + run.size - ATARI_PACKED_BOOT, ATARI_PACKED_BOOT);
    const bool end_likelier = spare_at_end && !first_half_empty && !gap;
    if (end_likelier)
        add_layout(probe, run, true, ATARI_PACKED_BOOT, run.size);
    add_layout(probe, run, gap, 0, run.size);
    if (spare_at_end && !end_likelier)
        add_layout(probe, run, true, ATARI_PACKED_BOOT, run.size);
}

void atari_add_readings(struct probe *probe, struct atari_run run)
{
    if (run.sector_size != ATARI_LONG_SECTOR)
        add_layout(probe, run, false, 0, run.size);
    else if (run.size <= ATARI_PACKED_BOOT)
        add_layout(probe, run, true, ATARI_PACKED_BOOT, run.size * 2);
    else if (run.size % ATARI_LONG_SECTOR != 0)
        add_layout(probe, run, true, ATARI_PACKED_BOOT, run.size + ATARI_PACKED_BOOT);
    else
        add_roomy_layouts(probe, run);
}
