/* Current chains that are not plainly sound: the search first, and then what can be said without it. */
#include "recover/strategy/mend.h"

static bool all_allocated(const struct volume *volume, const struct claim *claim)
{
    EACH (unit, claim->units)
        if (volume->map[*unit] == ALLOC_FREE || volume->owner_count[*unit] > 1 + claim->twins)
            return false;
    return !volume->map_fault;
}

static bool has_unowned_chain(struct salvage *salvage)
{
    EACH (fragment, salvage->unowned.fragments)
        if (!salvage_spend(salvage, 1) ||
            (fragment->ends && fragment->allocated && fragment_is_well_formed(salvage->volume, fragment)))
            return true;
    return false;
}

/* What one chain has too many, another may lack. */
static bool has_short_chain(struct salvage *salvage)
{
    EACH (claim, salvage->claims) {
        const struct chain *chain = (*claim)->chain;
        if (!salvage_spend(salvage, 1) || (chain->entry->origin == ORIGIN_LIVE && chain->wanted != NO_COUNT &&
                                           chain->units.count < chain->wanted))
            return true;
    }
    return false;
}

/* The chain ends properly, at another length than listed, and no part could be found that would mend that. */
static void accept_other_length(struct salvage *salvage, struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    const uint32_t found = claim->units.count;
    claim_note(salvage, claim, "its chain ends properly after %s, although the entry asks for %" PRIu32,
               unit_amount(volume, found), claim->wanted);
    if (claim->size != NO_SIZE && found > claim->wanted) {
        /* This is what the DOS reads. In case it is the size that is wrong, the chain is left for the
         * orphans. */
        claim->units.count = claim->wanted;
        claim_decide(salvage, claim, CONFIDENCE_GUESSED, false);
    } else if (claim->size != NO_SIZE && claim->wanted < volume->end_unit &&
               !unit_ends_in_padding(volume, claim->units.at[found - 1])) {
        claim_decide_partial(salvage, claim, found, true);
    } else {
        /* Damage makes a chain shorter. To be longer than listed, and all its own, it takes a false count. */
        const bool false_count = found > claim->wanted && claim->chain->bad_count == NO_UNIT &&
                                 all_allocated(volume, claim) && !has_unowned_chain(salvage) &&
                                 (claim->wanted <= 1 || salvage->unowned.lost == 0 ||
                                  lost_to_loader(volume, salvage->unowned.lost)) &&
                                 !has_short_chain(salvage);
        if (false_count)
            claim_note(salvage, claim,
                       "all of it is allocated and no other file's, so it is the count that is false");
        claim->ragged = claim->size != NO_SIZE;
        claim->size = NO_SIZE;
        claim_decide(salvage, claim, false_count ? CONFIDENCE_INTACT : CONFIDENCE_GUESSED, true);
    }
}

static void fall_back(struct salvage *salvage, struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    const struct chain *chain = claim->chain;
    const uint32_t own = claim_untaken(salvage, claim);
    if (claim->whole) {
        claim_note(
            salvage, claim,
            own < claim->units.count
                ? "its chain is whole and as long as listed, but another file has some of the same units"
                : "its chain is whole, but the rest of the disk is at odds with it");
        claim_decide(salvage, claim, CONFIDENCE_GUESSED, true);
    } else if (chain->end == END_PROPER && own > 0 && own == claim->units.count &&
               claim->wanted != NO_COUNT) {
        accept_other_length(salvage, claim);
    } else if (claim->wanted == 0 && claim->size == 0) {
        claim->units.count = 0;
        claim_note(salvage, claim, "it is listed as empty, but its entry names a start");
        claim_decide(salvage, claim, CONFIDENCE_GUESSED, false);
    } else if (claim->size == NO_SIZE || chain->units.count == 0) {
        if (own < claim->units.count)
            claim_note(salvage, claim, "from %s on, its chain is another file's",
                       unit_name(volume, claim->units.at[own]));
        else if (own > 0)
            claim_note(salvage, claim, "its chain breaks off at %s",
                       unit_name(volume, claim->units.at[own - 1]));
        else
            claim_note(salvage, claim, "its start is wrong, and no unclaimed chain fits it");
        claim->ragged = true;
        claim_decide_partial(salvage, claim, own, true);
    }
    /* What is left has a size and a start, and is laid out by the allocator's rule. */
}

/* An entry that starts inside a whole chain, and has no other chain to show, may have been saved over it. */
static void doubt_overlaid(struct salvage *salvage, claim_list claims)
{
    uint8_t *overlaid = ARENA_NEW(salvage->arena, uint8_t, claims.count > 1 ? salvage->volume->end_unit : 0);
    if (!overlaid || claims.count < 2)
        return;
    EACH (claim, claims) {
        const struct chain *chain = (*claim)->chain;
        if (chain->units.count > 0 && chain->end == END_PROPER &&
            (!(*claim)->decided || (*claim)->confidence > CONFIDENCE_REBUILT) && salvage->unowned.lost > 0 &&
            chain->tag == NO_TAG && chain->units.count > chain->wanted)
            overlaid[chain->start] = true;
    }
    EACH (claim, claims)
        EACH (unit, (*claim)->units)
            if (*unit != NO_UNIT && overlaid[*unit] && (*claim)->decided &&
                (*claim)->confidence <= CONFIDENCE_REBUILT) {
                claim_doubt(*claim, CONFIDENCE_GUESSED);
                claim_note(salvage, *claim, "but another entry starts at %s, and may have been saved over it",
                           unit_name(salvage->volume, *unit));
            }
}

void mend_current(struct salvage *salvage)
{
    claim_list open = { 0 };
    EACH (claim, salvage->claims)
        if (!(*claim)->decided && claim_is_current(salvage, *claim))
            LIST_ADD(salvage->arena, open, *claim);
    if (salvage->volume->fs->links_in_units || !salvage->volume->map_fault)
        mend_claims(salvage, open, false);
    /* A chain that is right in its length has the better claim to what it shares. */
    for (int whole = 1; whole >= 0; whole--)
        EACH (claim, open)
            if (!(*claim)->decided && (*claim)->whole == whole)
                fall_back(salvage, *claim);
    doubt_overlaid(salvage, open);
}
