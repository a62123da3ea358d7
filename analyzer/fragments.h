/* Fragments: the runs of linked units that are left when all that is accounted for is taken away. */
#ifndef FLOPSY_FRAGMENTS_H
#define FLOPSY_FRAGMENTS_H

#include "analyzer/volume.h"

struct fragment {
    unit_list units;
    int32_t tag;
    bool ends;      /* its last unit is marked as the last of a file */
    bool allocated; /* the map calls its first unit used */
};

typedef LIST(struct fragment) fragment_list;

/*
 * Every linked unit that is not `taken` is in one fragment. Where two runs merge, the one that fits the
 * allocator's order better keeps the common tail.
 */
fragment_list fragments_find(const struct volume *volume, const uint8_t *taken);

/* Whether its links are too orderly to be chance. Raw data has links too, but they lead anywhere. */
bool fragment_is_well_formed(const struct volume *volume, const struct fragment *fragment);

#endif
