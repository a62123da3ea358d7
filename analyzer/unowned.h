/* What no live entry leads to. The checks and recovery both weigh it as evidence. */
#ifndef FLOPSY_UNOWNED_H
#define FLOPSY_UNOWNED_H

#include "analyzer/fragments.h"

struct unowned {
    uint32_t lost;        /* units that are allocated, but nobody's */
    uint32_t lost_unread; /* those of them that the dump does not hold */
    fragment_list fragments;
    uint8_t *lengths; /* by length, up to the longest: whether unowned_has_chain */
    uint32_t longest;
};

enum unowned_reach {
    UNOWNED_ALLOCATED,  /* free space is not read */
    UNOWNED_IF_DAMAGED, /* there are no fragments unless units are lost, or the map is */
    UNOWNED_ALL,
};

struct unowned unowned_find(const struct volume *volume, enum unowned_reach reach);

/* Whether a fragment that is not known to be free ends properly after just so many units. */
static inline bool unowned_has_chain(const struct unowned *unowned, uint32_t length)
{
    return unowned->lengths && length <= unowned->longest && unowned->lengths[length];
}

#endif
