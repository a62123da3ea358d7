/* In a list, one wrong cell costs one unit: those after it are still known. */
#include "recover/strategy/listed.h"

static bool is_possible(const struct volume *volume, unit_id unit)
{
    return unit_exists(volume, unit) && volume->roles[unit] != UNIT_SYSTEM;
}

/* A lost unit just where the neighbours in the list would have it, or NO_UNIT. */
static unit_id lost_neighbour(const struct salvage *salvage, const struct claim *claim, unit_id previous,
                              uint32_t index)
{
    const struct volume *volume = salvage->volume;
    const unit_list listed = claim->chain->witness;
    const unit_id next = index + 1 < listed.count ? listed.at[index + 1] : NO_UNIT;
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
    const unit_list listed = claim->chain->witness;
    const uint32_t count = claim->wanted < volume->end_unit ? claim->wanted : listed.count;
    unit_list units = { 0 };
    unit_id previous = NO_UNIT;
    bool holes = false;
    for (uint32_t i = 0; i < MIN(count, listed.count + 1); i++) {
        unit_id unit = i < listed.count && is_possible(volume, listed.at[i]) ? listed.at[i] : NO_UNIT;
        const bool suspect = unit == NO_UNIT || volume->claims[unit] > 1 || volume->map[unit] == ALLOC_FREE ||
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
    claim_note(salvage, claim, "its map is at odds with the rest of the disk");
    if (holes || units.count < count)
        claim_decide_partial(salvage, claim, units.count, false);
    else
        claim_decide(salvage, claim, CONFIDENCE_GUESSED, false);
}

void decide_listed(struct salvage *salvage, struct claim *claim, bool disputed)
{
    const struct volume *volume = salvage->volume;
    bool holes = false;
    bool freed = false;
    EACH (unit, claim->units) {
        holes |= *unit == NO_UNIT;
        freed |= *unit != NO_UNIT && volume->map[*unit] == ALLOC_FREE;
    }
    if (claim->whole && !disputed && !((holes || freed) && (salvage->lost > 0 || volume->map_fault))) {
        claim_note(salvage, claim,
                   "all of it is where its entry and its map have it, and no other file claims any");
        claim_decide(salvage, claim, CONFIDENCE_INTACT, true);
    } else if (claim->chain->shape == SHAPE_LISTED) {
        patch_list(salvage, claim);
    } else if (claim->units.count == 0) {
        claim_note(salvage, claim, "its entry names no %s where one of its parts could be",
                   volume->fs->unit_noun);
        claim_decide_partial(salvage, claim, 0, false);
    } else {
        claim_note(salvage, claim, "%s, which it needs, is at odds with the rest of the disk",
                   unit_name(volume, claim->units.at[0]));
        claim_decide(salvage, claim, CONFIDENCE_GUESSED, false);
    }
}
