/* What no live entry leads to. The checks and recovery both weigh it as evidence. */
#ifndef FLOPSY_LOOSE_H
#define FLOPSY_LOOSE_H

#include "analyzer/fragments.h"

struct loose {
    uint32_t lost;        /* units that are allocated, but nobody's */
    uint32_t lost_unread; /* those of them that the dump does not hold */
    fragment_list fragments;
    uint8_t *lengths; /* by length, up to the longest: whether loose_has_chain */
    uint32_t longest;
};

enum loose_reach {
    LOOSE_ALLOCATED,  /* free space is not read */
    LOOSE_IF_DAMAGED, /* there are no fragments unless units are lost, or the map is */
    LOOSE_ALL,
};

struct loose loose_find(const struct volume *volume, enum loose_reach reach);

/* Whether a fragment that is not known to be free ends properly after just so many units. */
static inline bool loose_has_chain(const struct loose *loose, uint32_t length)
{
    return loose->lengths && length <= loose->longest && loose->lengths[length];
}

#endif
