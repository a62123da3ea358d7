/* Sector addresses as each machine's users write them. They need no file system, but for a cluster's. */
#ifndef FLOPSY_ADDRESS_H
#define FLOPSY_ADDRESS_H

#include "analyzer/base/error.h"
#include "analyzer/filesystem.h"

/* Sectors of the image, counted from 0. */
struct sector_range {
    uint32_t first, last;
};

/* One address, or two with a dash between them. */
bool address_parse(struct arena *arena, const struct disk *disk, const char *text, struct sector_range *range,
                   struct error *error);

/* "Sector 361", "Block 18/1", "Sector 12 (cylinder 0, head 1, sector 4)". */
const char *address_name(struct arena *arena, const struct image *image, uint32_t sector);

#endif
