/*
 * Where an entry gives a size and units carry no mark of their file, a wrong start can lead to a chain that
 * fits by chance. The structure is then whole, and only the data, or what is left over on the disk, can
 * object.
 */
#include "recover/strategy/ends.h"

static enum name_fit fit_at(const struct volume *volume, const struct claim *claim, uint32_t index)
{
    return content_fits_name(volume->fs->machine, claim->entry->name,
                             unit_payload(volume, claim->style, claim->units.at[index]));
}

/* It does not begin as its name says, but where its chain leaps, it does. */
static bool begins_later(const struct volume *volume, const struct claim *claim)
{
    for (uint32_t i = 1; i < claim->units.count; i++)
        if (claim->units.at[i] < claim->units.at[i - 1] && fit_at(volume, claim, i) == NAME_FITS &&
            unit_begins_file(volume, claim->units.at[i]))
            return fit_at(volume, claim, 0) == NAME_MISFITS;
    return false;
}

/* It begins as a longer file of a kind that its name does not promise. */
static bool holds_another_head(struct salvage *salvage, const struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    if (fit_at(volume, claim, 0) == NAME_FITS || !unit_begins_file(volume, claim->units.at[0]))
        return false;
    return content_validate(volume->fs->machine, trial_bytes(salvage, claim, claim->units)).cut_short;
}

/* Its last unit bears out the size of a file that has no chain to show, and better than its own. */
static bool ends_as(const struct volume *volume, const struct claim *claim, const struct claim *other)
{
    if (other->wanted == 0 || other->wanted > claim->units.count)
        return false;
    const unit_list tail = { claim->units.at + claim->units.count - other->wanted, other->wanted, 0 };
    const enum ending theirs = ending_of(volume, tail, other->size);
    return theirs >= ENDING_NEAR && theirs > ending_of(volume, claim->units, claim->size);
}

/* The link may have gone astray into a file whose entry is lost, and left the true tail behind. */
static bool leaps_over_tail(struct salvage *salvage, const struct claim *claim)
{
    const unit_list units = claim->units;
    for (uint32_t i = 1; i < units.count; i++) {
        if (units.at[i] == units.at[i - 1] + 1)
            continue;
        EACH (fragment, salvage->unowned.fragments) {
            if (!salvage_spend(salvage, 1))
                return false;
            if (fragment->units.at[0] == units.at[i - 1] + 1 && fragment->units.count == units.count - i &&
                fragment->ends && fragment->allocated)
                return ending_of(salvage->volume, units, claim->size) == ENDING_UNSEEN;
        }
    }
    return false;
}

static bool is_sized(const struct claim *claim)
{
    return claim->size != NO_SIZE && claim->chain->role == CHAIN_DATA && claim->chain->linkage == BY_LINKS;
}

static void weigh_rivals(struct salvage *salvage, struct claim *claim, claim_list adrift)
{
    const bool twin_is_lost = unowned_has_chain(&salvage->unowned, claim->wanted);
    bool disputed = twin_is_lost && holds_another_head(salvage, claim);
    EACH (other, adrift)
        disputed = disputed || (twin_is_lost && (*other)->chain->start == claim->chain->start) ||
                   (salvage_spend(salvage, 1) && ends_as(salvage->volume, claim, *other));
    weigh_if(&claim->evidence, E_ANOTHERS_CHAIN, disputed);
    weigh_if(&claim->evidence, E_LEAPS_OVER_TAIL, leaps_over_tail(salvage, claim));
}

void doubt_usurped(struct salvage *salvage)
{
    claim_list adrift = { 0 };
    EACH (claim, salvage->claims)
        if (salvage->unowned.lost > 0 && is_sized(*claim) && claim_is_adrift(*claim))
            LIST_ADD(salvage->arena, adrift, *claim);
    EACH (each, salvage->claims) {
        struct claim *claim = *each;
        if (!is_sized(claim) || !evidence_has(&claim->evidence, E_WHOLE) || claim->units.count == 0)
            continue;
        weigh_if(&claim->evidence, E_BEGINS_LATER, begins_later(salvage->volume, claim));
        if (salvage->unowned.lost > 0 && salvage->effort > 0)
            weigh_rivals(salvage, claim, adrift);
    }
}
