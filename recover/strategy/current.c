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

/* What one chain has too many, another may lack, or have in its place. */
static bool has_broken_chain(struct salvage *salvage)
{
    EACH (claim, salvage->claims) {
        const struct chain *chain = (*claim)->chain;
        if (!salvage_spend(salvage, 1))
            return true;
        if (chain->entry->origin != ORIGIN_LIVE || chain->wanted == NO_COUNT || chain_is_whole(chain) ||
            (*claim)->twin)
            continue;
        if (chain->units.count < chain->wanted ||
            (chain->units.count > 0 && salvage->volume->owner_count[chain_last(chain)] > 1 + (*claim)->twins))
            return true;
    }
    return false;
}

/* Damage makes a chain shorter. To be longer than listed, and all its own, it takes a false count. */
static bool count_is_false(struct salvage *salvage, const struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    const uint32_t lost = salvage->unowned.lost;
    if (claim->units.count <= claim->wanted || claim->chain->bad_count != NO_UNIT ||
        !all_allocated(volume, claim))
        return false;
    return (claim->wanted <= 1 || lost == 0 || lost_to_loader(volume, lost)) && !has_unowned_chain(salvage) &&
           !has_broken_chain(salvage);
}

/* The chain ends properly, at another length than listed, and no part could be found that would mend that. */
static void accept_other_length(struct salvage *salvage, struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    const uint32_t found = claim->units.count;
    claim_note(salvage, claim, "it has %s, and its entry asks for %" PRIu32, unit_amount(volume, found),
               claim->wanted);
    weigh(&claim->evidence, E_OTHER_LENGTH);
    if (claim->size != NO_SIZE && found > claim->wanted) {
        /* This is what the DOS reads. In case it is the size that is wrong, the chain is left for the
         * orphans. */
        claim->units.count = claim->wanted;
        claim_settle(salvage, claim, HOLD_LIKELY);
    } else if (claim->size != NO_SIZE && claim->wanted < volume->end_unit &&
               !unit_ends_in_padding(volume, claim->units.at[found - 1])) {
        claim_settle_part(salvage, claim, found, HOLD_FIRM);
    } else {
        weigh_if(&claim->evidence, E_COUNT_IS_FALSE, count_is_false(salvage, claim));
        claim->ragged = claim->size != NO_SIZE;
        claim->size = NO_SIZE;
        claim_settle(salvage, claim, HOLD_FIRM);
    }
}

static void fall_back(struct salvage *salvage, struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    const struct chain *chain = claim->chain;
    const uint32_t own = claim_untaken(salvage, claim);
    if (claim->whole) {
        weigh(&claim->evidence, own < claim->units.count ? E_CROSS_LINKED : E_AT_ODDS);
        claim_settle(salvage, claim, HOLD_FIRM);
    } else if (chain->end == END_PROPER && own > 0 && own == claim->units.count &&
               claim->wanted != NO_COUNT) {
        accept_other_length(salvage, claim);
    } else if (claim->wanted == 0 && claim->size == 0) {
        claim->units.count = 0;
        weigh(&claim->evidence, E_EMPTY_WITH_START);
        claim_settle(salvage, claim, HOLD_NONE);
    } else if (claim->size == NO_SIZE || chain->units.count == 0) {
        if (own > 0)
            claim_note(salvage, claim, "its chain can be followed as far as %s",
                       unit_name(volume, claim->units.at[own - 1]));
        weigh_if(&claim->evidence, E_CROSS_LINKED, own < claim->units.count);
        claim->ragged = true;
        claim_settle_part(salvage, claim, own, HOLD_FIRM);
    }
    /* What is left has a size and a start, and is laid out by the allocator's rule. */
}

/* Such an entry may have been saved over a file that it starts in. */
static bool may_lie_under(const struct salvage *salvage, const struct claim *claim, const struct claim *other)
{
    const struct chain *chain = other->chain;
    const bool mended = claim_confidence(claim) != CONFIDENCE_INTACT;
    const bool overlong = chain->end == END_PROPER && chain->units.count > chain->wanted;
    if (!(mended || (overlong && salvage->unowned.lost > 0 && claim_is_current(salvage, other))) ||
        (chain->start == claim->chain->start && other->size == claim->size && other->wanted == claim->wanted))
        return false;
    EACH (unit, claim->units)
        if (*unit == chain->start && *unit != NO_UNIT)
            return true;
    return false;
}

static void doubt_overlaid(struct salvage *salvage, claim_list open)
{
    EACH (other, salvage->claims) {
        if (!claim_is_adrift(*other))
            continue;
        EACH (each, open) {
            struct claim *claim = *each;
            if (claim_is_vouched(claim) && (!salvage_spend(salvage, 1 + claim->units.count / 16) ||
                                            may_lie_under(salvage, claim, *other)))
                weigh(&claim->evidence, E_OVERLAID);
        }
        if (salvage->effort == 0)
            return;
    }
}

void mend_current(struct salvage *salvage)
{
    claim_list open = { 0 };
    if (links_are_foreign(salvage->volume))
        return;
    EACH (claim, salvage->claims)
        if (!(*claim)->settled && claim_is_current(salvage, *claim))
            LIST_ADD(salvage->arena, open, *claim);
    if (salvage->volume->fs->links_in_units || !salvage->volume->map_fault)
        mend_claims(salvage, open, false);
    /* A chain that is right in its length has the better claim to what it shares. */
    for (int whole = 1; whole >= 0; whole--)
        EACH (claim, open)
            if (!(*claim)->settled && (*claim)->whole == whole &&
                !evidence_has(&(*claim)->evidence, E_LINKS_IGNORED))
                fall_back(salvage, *claim);
    doubt_overlaid(salvage, open);
}
