#include "analyzer/unowned.h"

#include "analyzer/filesystem.h"

static void index_lengths(const struct volume *volume, struct unowned *unowned)
{
    enum { CROWD = 8 };
    EACH (fragment, unowned->fragments)
        unowned->longest = MAX(unowned->longest, fragment->units.count);
    if (unowned->longest == 0 ||
        !(unowned->lengths = ARENA_NEW(volume->arena, uint8_t, unowned->longest + 1)))
        return;
    EACH (fragment, unowned->fragments)
        unowned->lengths[fragment->units.count] |=
            fragment->ends && volume->map[fragment->units.at[0]] != ALLOC_FREE;
    /* On a track loader's disk, any block that begins with a zero is a chain of one. */
    if (unowned->fragments.count > CROWD && volume->fs->links_in_units)
        unowned->lengths[1] = false;
}

static struct unowned find(const struct volume *volume)
{
    struct unowned unowned = { 0 };
    uint8_t *taken = volume_taken(volume);
    if (!taken)
        return unowned;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++) {
        const bool lost = !taken[unit] && unit_is_lost(volume, unit);
        unowned.lost += lost;
        unowned.lost_unread += lost && unit_state(volume, unit) == SECTOR_MISSING;
    }

    for (unit_id unit = volume->first_unit; volume->options->quick && unit < volume->end_unit; unit++)
        taken[unit] |= volume->map[unit] == ALLOC_FREE;
    EACH (unit, volume->stray_directory)
        taken[*unit] = true;
    unowned.fragments = fragments_find(volume, taken);
    index_lengths(volume, &unowned);
    return unowned;
}

struct unowned volume_unowned(struct volume *volume)
{
    if (!volume->unowned && (volume->unowned = ARENA_NEW(volume->arena, struct unowned, 1)))
        *volume->unowned = find(volume);
    return volume->unowned ? *volume->unowned : (struct unowned){ 0 };
}
