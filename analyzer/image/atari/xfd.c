/* XFD: an Atari disk's sectors, and nothing else. */
#include "analyzer/image/atari/atari.h"

enum {
    SINGLE = ATARI_USUAL_SECTORS * ATARI_SHORT_SECTOR,
    ENHANCED = ATARI_ENHANCED_SECTORS * ATARI_SHORT_SECTOR,
    DOUBLE = ATARI_USUAL_SECTORS * ATARI_LONG_SECTOR,
    QUAD = ATARI_QUAD_SECTORS * ATARI_LONG_SECTOR,
};

static bool has_size(uint64_t size)
{
    return atari_standard_sector_size(size) != 0;
}

static void add(struct probe *probe, uint32_t sector_size, uint64_t size, bool unlikely)
{
    const uint32_t first = probe->readings.count;
    if (size / sector_size > ATARI_MOST_SECTORS)
        return;
    atari_add_readings(probe, (struct atari_run){ "xfd", 0, sector_size, size });
    for (uint32_t i = first; i < probe->readings.count; i++) {
        struct image *image = probe->readings.at[i];
        image->headerless = true;
        image->unlikely = unlikely;
        if (image->present < (uint64_t)image->sector_count * sector_size)
            image->cut_short = "the file is shorter than a whole disk";
    }
}

/* The size of the disk that a file of odd size was, before it was cut or padded. */
static uint64_t nearest_size(struct probe *probe, uint64_t smaller, uint64_t larger)
{
    const uint64_t size = probe->source->size;
    /* Blank sectors that nearly make up the larger disk are that disk's, and no padding. */
    const bool nearly_larger = size < larger && size * 20 > larger * 19;
    if (size <= smaller || (!nearly_larger && probe_padding_from(probe, smaller)))
        return smaller;
    if (size <= larger || probe_padding_from(probe, larger))
        return larger;
    return size % ATARI_SHORT_SECTOR == 0 ? size : 0;
}

static void read_xfd(struct probe *probe)
{
    const uint32_t standard = atari_standard_sector_size(probe->source->size);
    if (standard)
        add(probe, standard, probe->source->size, false);
    const uint64_t with_short = standard == ATARI_SHORT_SECTOR ? 0 : nearest_size(probe, SINGLE, ENHANCED);
    const uint64_t with_long = standard == ATARI_LONG_SECTOR ? 0 : nearest_size(probe, DOUBLE, QUAD);
    if (with_short)
        add(probe, ATARI_SHORT_SECTOR, with_short, true);
    if (with_long)
        add(probe, ATARI_LONG_SECTOR, with_long, true);
}

const struct container xfd_container = { .has_size = has_size, .read = read_xfd };
