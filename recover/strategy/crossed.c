/*
 * Where links lie in the units, two units that were written to each other's place take their tails with them.
 * If the tails are equally long, or only their sum is listed, both chains stay whole. All that shows is two
 * leaps that the DOS would not have made, each to where the other could well have led.
 */
#include "recover/strategy/crossed.h"

struct leap {
    struct claim *claim;
    unit_id before, from, to;
    uint32_t tail; /* units from `to` on */
};

typedef LIST(struct leap) leap_list;

/* A chain with more was not laid out by the DOS's rule, and says nothing by breaking it. */
enum { MOST_LEAPS = 2 };

static void add_leaps(struct salvage *salvage, struct claim *claim, leap_list *leaps)
{
    const struct volume *volume = salvage->volume;
    const uint32_t first = leaps->count;
    const unit_id *units = claim->units.at;
    for (uint32_t i = 1; i < claim->units.count && leaps->count - first <= MOST_LEAPS; i++) {
        const unit_id before = i > 1 ? units[i - 2] : NO_UNIT;
        if (volume->fs->step(volume, before, units[i - 1], units[i]) == STEP_FAR)
            LIST_ADD(salvage->arena, *leaps,
                     (struct leap){ claim, before, units[i - 1], units[i], claim->units.count - i });
    }
    if (leaps->count - first > MOST_LEAPS)
        leaps->count = first;
}

static bool should_lead_to(const struct volume *volume, const struct leap *leap, unit_id to)
{
    return to != leap->from && volume->fs->step(volume, leap->before, leap->from, to) != STEP_FAR;
}

static bool may_be_crossed(const struct volume *volume, const struct leap *a, const struct leap *b)
{
    return a->claim != b->claim && (a->tail == b->tail || a->claim->entry == b->claim->entry) &&
           should_lead_to(volume, a, b->to) && should_lead_to(volume, b, a->to);
}

static void doubt(struct salvage *salvage, const struct leap *own, const struct leap *other)
{
    if (evidence_has(&own->claim->evidence, E_CROSSED_LEAPS))
        return;
    weigh(&own->claim->evidence, E_CROSSED_LEAPS);
    claim_note(salvage, own->claim, "%s and %s each link to where the other should",
               unit_name(salvage->volume, own->from), unit_name(salvage->volume, other->from));
}

void doubt_crossed_tails(struct salvage *salvage)
{
    const struct volume *volume = salvage->volume;
    leap_list leaps = { 0 };
    EACH (each, salvage->claims) {
        struct claim *claim = *each;
        if (volume->fs->links_in_units && claim->whole && !claim->settled && claim->chain->tag == NO_TAG &&
            claim->chain->linkage == BY_LINKS && claim->chain->role == CHAIN_DATA &&
            claim_is_current(salvage, claim))
            add_leaps(salvage, claim, &leaps);
    }
    for (uint32_t i = 0; i < leaps.count && salvage_spend(salvage, i / 8); i++)
        for (const struct leap *a = &leaps.at[i], *b = leaps.at; b < a; b++)
            if (may_be_crossed(volume, a, b)) {
                doubt(salvage, a, b);
                doubt(salvage, b, a);
            }
}
