/* An image that is put together sector by sector, for containers that pack or scatter their sectors. */
#ifndef FLOPSY_ASSEMBLY_H
#define FLOPSY_ASSEMBLY_H

#include "analyzer/image/decoder.h"

struct assembly {
    struct image *image;
    uint8_t *bytes;
    bool *disputed; /* for each sector: good copies of it differ */
};

/*
 * Gives a reading whose sector size and count are set a place of its own, with every sector missing. False
 * if there is no room for it; the reading then says why.
 */
bool assembly_start(struct assembly *assembly, struct probe *probe, struct image *image);

/* Offers one copy of a sector. The soundest is kept, and is flagged if a copy as sound disagrees. */
void assembly_place(struct assembly *assembly, uint32_t sector, const uint8_t *bytes,
                    enum sector_state state);

/* Makes the reading unreadable if it got no sector at all. */
void assembly_finish(struct assembly *assembly);

#endif
