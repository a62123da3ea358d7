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

static bool is_candidate(const struct salvage *salvage, const struct claim *claim)
{
    return salvage->volume->fs->links_in_units && claim->whole && !claim->settled &&
           claim->chain->tag == NO_TAG && claim->chain->linkage == BY_LINKS &&
           claim->chain->role == CHAIN_DATA && claim_is_current(salvage, claim);
}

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

/* Whether the unit before this place runs on into `other`, and not into the unit that is there. */
static bool belongs_at(struct salvage *salvage, const struct claim *claim, uint32_t index, unit_id other)
{
    const unit_id *units = claim->units.at;
    return index > 0 && units_seam(salvage, claim->style, units[index - 1], other) == SEAM_RUNS_ON &&
           units_seam(salvage, claim->style, units[index - 1], units[index]) <= SEAM_SILENT;
}

/* Whether a unit of `other` is just where the DOS would have linked from to `claim`'s unit after `index`. */
static void seek_partner(struct salvage *salvage, struct claim *claim, uint32_t index, struct claim *other)
{
    const struct volume *volume = salvage->volume;
    const unit_id from = claim->units.at[index], to = claim->units.at[index + 1];
    for (uint32_t i = 0; i < other->units.count && salvage_spend(salvage, 1); i++) {
        const unit_id unit = other->units.at[i];
        const bool in_step =
            i + 1 < other->units.count && step_within(volume, other->units, i + 1) == STEP_EXPECTED;
        if (in_step || volume->fs->step(volume, NO_UNIT, unit, to) != STEP_EXPECTED ||
            (i + 1 < other->units.count &&
             volume->fs->step(volume, NO_UNIT, from, other->units.at[i + 1]) != STEP_EXPECTED))
            continue;
        if (belongs_at(salvage, claim, index, unit) || belongs_at(salvage, other, i, from))
            doubt(salvage, &(struct leap){ claim, .from = from }, &(struct leap){ other, .from = unit });
    }
}

/* The records of one file lie close together, so there it takes the content to show a crossing. */
static void doubt_crossed_records(struct salvage *salvage, struct claim *const *claims, uint32_t count)
{
    for (uint32_t a = 0; a < count; a++)
        for (uint32_t i = 1; is_candidate(salvage, claims[a]) && i < claims[a]->units.count; i++)
            for (uint32_t b = step_within(salvage->volume, claims[a]->units, i) == STEP_NEAR ? 0 : count;
                 b < count && salvage_spend(salvage, 1); b++)
                if (a != b && is_candidate(salvage, claims[b]))
                    seek_partner(salvage, claims[a], i - 1, claims[b]);
}

void doubt_crossed_tails(struct salvage *salvage)
{
    const struct volume *volume = salvage->volume;
    leap_list leaps = { 0 };
    EACH (claim, salvage->claims)
        if (is_candidate(salvage, *claim))
            add_leaps(salvage, *claim, &leaps);
    for (uint32_t i = 0; i < salvage->claims.count; i += salvage->claims.at[i]->entry->chains.count)
        if (salvage->claims.at[i]->entry->chains.count > 1)
            doubt_crossed_records(salvage, salvage->claims.at + i,
                                  salvage->claims.at[i]->entry->chains.count);
    for (uint32_t i = 0; i < leaps.count && salvage_spend(salvage, i / 8); i++)
        for (const struct leap *a = &leaps.at[i], *b = leaps.at; b < a; b++)
            if (may_be_crossed(volume, a, b)) {
                doubt(salvage, a, b);
                doubt(salvage, b, a);
            }
}
