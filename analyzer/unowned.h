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

/* Found at the first call, and kept: the volume must have been read. With --quick, free space is left out. */
struct unowned volume_unowned(struct volume *volume);

/* Whether a fragment that is not known to be free ends properly after just so many units. */
static inline bool unowned_has_chain(const struct unowned *unowned, uint32_t length)
{
    return unowned->lengths && length <= unowned->longest && unowned->lengths[length];
}

#endif
