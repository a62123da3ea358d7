#include "analyzer/tear.h"

#include "analyzer/chain.h"
#include "analyzer/filesystem.h"

/* Among so many of a loader's chains, some have any length by chance. */
enum { CROWD = 8 };

static bool lies_in_free_space(const struct volume *volume, const struct chain *chain)
{
    EACH (unit, chain->units)
        if (volume->map[*unit] == ALLOC_FREE)
            return true;
    return false;
}

static bool lost_chain_follows(const struct volume *volume, const struct unowned *unowned,
                               const struct chain *chain)
{
    const unit_id before = chain->units.count > 1 ? chain->units.at[chain->units.count - 2] : NO_UNIT;
    EACH (fragment, unowned->fragments)
        if (chain->units.count > 0 && volume->map[fragment->units.at[0]] != ALLOC_FREE &&
            volume->fs->step(volume, before, chain_last(chain), fragment->units.at[0]) == STEP_EXPECTED &&
            fragment_is_well_formed(volume, fragment))
            return true;
    return false;
}

static bool tail_is_lost(const struct volume *volume, const struct unowned *unowned,
                         const struct chain *chain, uint32_t lacking, uint32_t listed)
{
    if (unowned->lost == lacking || (lacking > 1 && unowned_has_chain(unowned, lacking)))
        return true;
    if (unowned->lost > 0 && !lost_to_loader(volume, unowned->lost))
        return unowned->lost <= listed;
    /* Among a loader's blocks, only a chain that begins just where this one would go on is its tail. */
    return lost_chain_follows(volume, unowned, chain);
}

enum tear entry_tear(const struct volume *volume, const struct unowned *unowned, const struct entry *entry,
                     uint32_t found, uint32_t listed)
{
    const struct chain *data = entry_chain(entry, CHAIN_DATA);
    const bool loader = lost_to_loader(volume, unowned->lost);
    const bool twin_lost = unowned_has_chain(unowned, listed);
    if (chain_has_opposite(volume, data))
        return TEAR_CROSSED;
    if (entry->listed_bytes != NO_SIZE)
        return found < listed ? TEAR_BYTES_LACK : twin_lost ? TEAR_TWIN_LOST : TEAR_NONE;
    if (twin_lost && listed > 1 && !(loader && unowned->fragments.count > CROWD))
        return TEAR_TWIN_LOST;
    if (found < listed)
        return tail_is_lost(volume, unowned, data, listed - found, listed) ? TEAR_TAIL_LOST : TEAR_NONE;
    return unowned->lost > 0 && !loader && lies_in_free_space(volume, data) ? TEAR_STRAYS : TEAR_NONE;
}
