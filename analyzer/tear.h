/*
 * A chain that ends properly, at another length than listed. A false count is a habit of some disks, but a
 * torn file leaves its other part behind. The checks and recovery both go by this one answer.
 */
#ifndef FLOPSY_TEAR_H
#define FLOPSY_TEAR_H

#include "analyzer/unowned.h"

enum tear {
    TEAR_NONE,
    TEAR_CROSSED,    /* another chain is as much too long as this one is too short, or the reverse */
    TEAR_BYTES_LACK, /* it cannot hold the bytes that are listed */
    TEAR_TWIN_LOST,  /* a lost chain has just the listed length */
    TEAR_TAIL_LOST,  /* what is lost could be what it lacks */
    TEAR_STRAYS,     /* it runs on into free space, while units are lost */
};

/* `found` and `listed` are units: of the entry's data chain, or of all its chains where only that is listed.
 */
enum tear entry_tear(const struct volume *volume, const struct unowned *unowned, const struct entry *entry,
                     uint32_t found, uint32_t listed);

#endif
