/* In a list, one wrong cell costs one unit: those after it are still known. */
#include "recover/strategy/listed.h"

static bool is_possible(const struct volume *volume, unit_id unit)
{
    return unit_exists(volume, unit) && volume->roles[unit] != UNIT_SYSTEM;
}

static bool is_unclaimed(const struct volume *volume, unit_id unit)
{
    return is_possible(volume, unit) && !volume->owner[unit] && volume->map[unit] != ALLOC_FREE;
}

/* A lost unit just where the neighbours in the list would have it, or NO_UNIT. */
static unit_id lost_neighbour(const struct salvage *salvage, const struct claim *claim, unit_id previous,
                              uint32_t index)
{
    const struct volume *volume = salvage->volume;
    const unit_list listed = claim->chain->indexed;
    const unit_id next = index + 1 < listed.count ? listed.at[index + 1] : NO_UNIT;
    /* In a run of unknown cells, there is no telling which lost unit goes where. */
    if ((index > 0 && previous == NO_UNIT) || (index + 1 < listed.count && next == NO_UNIT))
        return NO_UNIT;
    const unit_id guesses[] = { previous == NO_UNIT ? claim->entry->chains.at[0]->start + 1 : previous + 1,
                                next - 1 };
    for (size_t i = 0; i < COUNT_OF(guesses); i++)
        if (unit_exists(volume, guesses[i]) && guesses[i] != next && guesses[i] != previous &&
            unit_is_lost(volume, guesses[i]) && !salvage->taken[guesses[i]])
            return guesses[i];
    return NO_UNIT;
}

static void patch_list(struct salvage *salvage, struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    const unit_list listed = claim->chain->indexed;
    const uint32_t count = claim->wanted < volume->end_unit ? claim->wanted : listed.count;
    unit_list units = { 0 };
    unit_id previous = NO_UNIT;
    bool holes = false;
    for (uint32_t i = 0; i < MIN(count, listed.count + 1); i++) {
        unit_id unit = i < listed.count && is_possible(volume, listed.at[i]) ? listed.at[i] : NO_UNIT;
        const bool suspect = unit == NO_UNIT || volume->owner_count[unit] > 1 ||
                             volume->map[unit] == ALLOC_FREE ||
                             (i == claim->units.count && unit == claim->chain->stop);
        const unit_id better = suspect && (previous == NO_UNIT || unit != previous + 1) && listed.count > 0
                                   ? lost_neighbour(salvage, claim, previous, i)
                                   : NO_UNIT;
        if (better != NO_UNIT) {
            claim_note(salvage, claim, "lost %s fills the place of a wrong cell in its map",
                       unit_name(volume, better));
            unit = better;
        }
        holes |= unit == NO_UNIT;
        LIST_ADD(salvage->arena, units, previous = unit);
    }
    claim->units = units;
    claim->whole = false;
    weigh(&claim->evidence, E_AT_ODDS);
    if (holes || units.count < count)
        claim_settle_part(salvage, claim, units.count, HOLD_WEAK);
    else
        claim_settle(salvage, claim, HOLD_WEAK);
}

/* An entry with the wrong start has left its map behind, and that lists just as many units as it needs. */
static bool adopt_orphan_map(struct salvage *salvage, struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    struct claim *found = NULL;
    EACH (each, salvage->claims) {
        struct claim *orphan = *each;
        if (!salvage_spend(salvage, 1))
            return false;
        if (orphan->entry->origin != ORIGIN_ORPHAN || orphan->chain->linkage != BY_INDEX || !orphan->whole ||
            orphan->absorbed || orphan->units.count != claim->wanted ||
            !unit_is_lost(volume, orphan->entry->chains.at[0]->start))
            continue;
        if (found)
            return false;
        found = orphan;
    }
    if (!found)
        return false;
    found->absorbed = found->settled = true;
    claim->units = found->units;
    claim->whole = true;
    claim_note(salvage, claim, "the map in %s is taken for its own",
               unit_name(volume, found->entry->chains.at[0]->start));
    weigh(&claim->evidence, E_OTHER_MAP);
    claim_settle(salvage, claim, HOLD_WEAK);
    return true;
}

/* An info block is known by its first bytes. */
static bool adopt_lost_info(struct salvage *salvage, struct claim *claim)
{
    const struct fragment *found = NULL;
    EACH (fragment, salvage->unowned.fragments) {
        const unit_id unit = fragment->units.at[0];
        if (fragment->units.count != 1 || !fragment->allocated || salvage->taken[unit] ||
            !salvage_spend(salvage, 16) || !unit_reads_as(salvage->volume, unit, "geos-info"))
            continue;
        if (found)
            return false;
        found = fragment;
    }
    if (found) {
        claim->units = found->units;
        claim_note(salvage, claim, "%s is taken for its info block",
                   unit_name(salvage->volume, found->units.at[0]));
    }
    return found != NULL;
}

/* A cell that breaks a run of consecutive units, where the unit that would not is nobody's. */
static bool has_stray_cell(const struct volume *volume, const struct claim *claim)
{
    const unit_id *units = claim->units.at;
    for (uint32_t i = 0; claim->chain->linkage == BY_INDEX && i < claim->units.count; i++) {
        const unit_id expected = (i > 0 ? units[i - 1] : claim->entry->chains.at[0]->start) + 1;
        const unit_id otherwise = i + 1 < claim->units.count ? units[i + 1] - 1 : expected;
        if (units[i] == expected || (units[i] == otherwise && i + 1 < claim->units.count))
            continue;
        if (volume->map_fault || is_unclaimed(volume, expected) || is_unclaimed(volume, otherwise) ||
            (i + 1 < claim->units.count && units[i + 1] != units[i] + 1))
            return true;
    }
    return false;
}

/* A sparse file takes no unit for its hole. This one has stepped over one, and something was written there.
 */
static bool skips_written_unit(const struct volume *volume, const struct claim *claim)
{
    const unit_id *units = claim->units.at;
    for (uint32_t i = 0; i + 1 < claim->units.count; i++) {
        const unit_id skipped = units[i + 1] - 1;
        if (units[i] == NO_UNIT && units[i + 1] != NO_UNIT && is_possible(volume, skipped) &&
            !volume->owner[skipped] && !unit_is_blank(volume, skipped))
            return true;
    }
    return false;
}

static bool map_adds_up(const struct salvage *salvage)
{
    const struct volume *volume = salvage->volume;
    EACH (count, volume->free_counts)
        if (count->stored != count->counted)
            return false;
    return !volume->map_fault && !volume->boot_fault && salvage->unowned.lost == 0;
}

void decide_listed(struct salvage *salvage, struct claim *claim, bool disputed)
{
    const struct volume *volume = salvage->volume;
    const bool strays = has_stray_cell(volume, claim);
    bool holes = false;
    bool freed = false;
    EACH (unit, claim->units) {
        holes |= *unit == NO_UNIT;
        freed |= *unit != NO_UNIT && volume->map[*unit] == ALLOC_FREE;
    }
    /* Only a map that accounts for every unit shows that no cell has let one go. */
    const bool unaccounted = salvage->unowned.lost > 0 || salvage->map_has_holes;
    /* An empty file and one that was never closed differ only in the map. */
    disputed |= (claim->size == 0 && !map_adds_up(salvage)) || (freed && strays) ||
                (holes && skips_written_unit(volume, claim));
    if (claim->whole && !disputed && !((holes || freed || strays) && unaccounted)) {
        weigh(&claim->evidence, E_AS_MAPPED);
        claim_settle(salvage, claim, HOLD_FIRM);
    } else if (claim->chain->linkage == BY_INDEX) {
        if (claim->whole || !adopt_orphan_map(salvage, claim))
            patch_list(salvage, claim);
    } else if (claim->chain->role == CHAIN_INFO && adopt_lost_info(salvage, claim)) {
        weigh(&claim->evidence, E_OTHER_INFO);
        weigh(&claim->evidence, salvage->unowned.lost == 1 ? E_ONLY_READING : E_LENGTH_ALONE);
        claim_settle(salvage, claim, HOLD_FIRM);
    } else if (claim->units.count == 0) {
        claim_note(salvage, claim, "its entry names no %s where one of its parts could be",
                   volume->fs->unit_noun);
        claim_settle_part(salvage, claim, 0, HOLD_WEAK);
    } else {
        claim_note(salvage, claim, "it needs %s", unit_name(volume, claim->units.at[0]));
        weigh(&claim->evidence, E_AT_ODDS);
        claim_settle(salvage, claim, HOLD_WEAK);
    }
}
