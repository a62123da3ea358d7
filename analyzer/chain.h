/* The one chain walker, and the ownership map that it keeps. */
#ifndef FLOPSY_CHAIN_H
#define FLOPSY_CHAIN_H

#include "analyzer/volume.h"

/* A chain that is yet to be walked: linked, with no tag and no wanted length until the caller sets them. */
struct chain chain_plan(enum chain_role role, link_style style, unit_id start);

/*
 * Fills in `units`, `end` and `stop`. An extent takes `wanted` units from `start`; a listed chain takes those
 * in `indexed`. The walk goes on through units that others own: it cannot know whose they are.
 */
void chain_walk(struct volume *volume, struct chain *chain);

/* Walks a copy of `plan` and gives it to the entry. If that is live, it claims the units. NULL without
 * memory. */
struct chain *chain_add(struct volume *volume, struct entry *entry, struct chain plan);

/* It ends properly, at the wanted length if there is one, and every stored length is possible. */
bool chain_is_whole(const struct chain *chain);

/* Whether another live chain is as much too short as this one is too long, or the reverse: their tails are
 * crossed. */
bool chain_has_opposite(const struct volume *volume, const struct chain *chain);

static inline bool units_equal(unit_list a, unit_list b)
{
    return a.count == b.count && (a.count == 0 || memcmp(a.at, b.at, a.count * sizeof *a.at) == 0);
}

static inline unit_id chain_last(const struct chain *chain)
{
    return chain->units.count ? chain->units.at[chain->units.count - 1] : NO_UNIT;
}

#endif
