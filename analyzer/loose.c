#include "analyzer/loose.h"

#include "analyzer/filesystem.h"

static void index_lengths(const struct volume *volume, struct loose *loose)
{
    enum { CROWD = 8 };
    EACH (fragment, loose->fragments)
        loose->longest = MAX(loose->longest, fragment->units.count);
    if (loose->longest == 0 || !(loose->lengths = ARENA_NEW(volume->arena, uint8_t, loose->longest + 1)))
        return;
    EACH (fragment, loose->fragments)
        loose->lengths[fragment->units.count] |=
            fragment->ends && volume->map[fragment->units.at[0]] != ALLOC_FREE;
    /* On a track loader's disk, any block that begins with a zero is a chain of one. */
    if (loose->fragments.count > CROWD && volume->fs->links_in_units)
        loose->lengths[1] = false;
}

struct loose loose_find(const struct volume *volume, enum loose_reach reach)
{
    struct loose loose = { 0 };
    uint8_t *taken = volume_taken(volume);
    if (!taken)
        return loose;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++) {
        const bool lost = !taken[unit] && unit_is_lost(volume, unit);
        loose.lost += lost;
        loose.lost_unread += lost && unit_state(volume, unit) == SECTOR_MISSING;
    }
    if (reach == LOOSE_IF_DAMAGED && loose.lost == 0 && !volume->map_fault)
        return loose;
    for (unit_id unit = volume->first_unit; reach == LOOSE_ALLOCATED && unit < volume->end_unit; unit++)
        taken[unit] |= volume->map[unit] == ALLOC_FREE;
    EACH (unit, volume->stray_directory)
        taken[*unit] = true;
    loose.fragments = fragments_find(volume, taken);
    index_lengths(volume, &loose);
    return loose;
}
