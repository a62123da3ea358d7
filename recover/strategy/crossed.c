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

/* The DOS went on by its interleave, or to one of the next few units. */
static bool is_in_step(const struct volume *volume, unit_id from, unit_id to)
{
    enum { FEW = 4 };
    return units_passed(volume, from, to) <= FEW;
}

/* Looks in `other` for a unit with which the claim's unit at `index` would put both chains in step. */
static void seek_partner(struct salvage *salvage, struct claim *claim, uint32_t index, struct claim *other)
{
    const struct volume *volume = salvage->volume;
    const unit_id from = claim->units.at[index], to = claim->units.at[index + 1];
    for (uint32_t i = 0; i < other->units.count && salvage_spend(salvage, 1); i++) {
        const unit_id unit = other->units.at[i],
                      next = i + 1 < other->units.count ? other->units.at[i + 1] : NO_UNIT;
        if (is_in_step(volume, unit, to) &&
            (next == NO_UNIT || (!is_in_step(volume, unit, next) && is_in_step(volume, from, next))))
            doubt(salvage, &(struct leap){ claim, .from = from }, &(struct leap){ other, .from = unit });
    }
}

static uint32_t count_odd_steps(const struct salvage *salvage, struct claim *const *claims, uint32_t count)
{
    uint32_t odd = 0;
    for (uint32_t a = 0; a < count; a++)
        for (uint32_t i = 1; is_candidate(salvage, claims[a]) && i < claims[a]->units.count; i++)
            odd += !is_in_step(salvage->volume, claims[a]->units.at[i - 1], claims[a]->units.at[i]);
    return odd;
}

/* Whether the step from units[index] passes a unit that was there for the taking: one that is free, or that
 * the file came to only afterwards. On a crowded track, the DOS has to pass many that were not. */
static bool passes_a_chance(struct salvage *salvage, struct claim *const *claims, uint32_t count,
                            uint32_t index)
{
    const struct volume *volume = salvage->volume;
    const unit_id from = claims[0]->units.at[index];
    const uint32_t passed = units_passed(volume, from, claims[0]->units.at[index + 1]);
    if (!salvage_spend(salvage, volume->end_unit))
        return true;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        if (volume->map[unit] != ALLOC_USED && units_passed(volume, from, unit) < passed)
            return true;
    for (uint32_t later = 0; later < count; later++)
        for (uint32_t i = later ? 0 : index + 2;
             is_candidate(salvage, claims[later]) && i < claims[later]->units.count; i++)
            if (units_passed(volume, from, claims[later]->units.at[i]) < passed)
                return true;
    return false;
}

/* The records of one file lie too close together for leaps. There it shows only in a file that is else in
 * step. */
static void doubt_crossed_records(struct salvage *salvage, struct claim *const *claims, uint32_t count)
{
    if (count_odd_steps(salvage, claims, count) > MOST_LEAPS)
        return;
    for (uint32_t a = 0; a < count; a++)
        for (uint32_t i = 1; is_candidate(salvage, claims[a]) && i < claims[a]->units.count; i++) {
            if (step_within(salvage->volume, claims[a]->units, i) == STEP_EXPECTED ||
                is_in_step(salvage->volume, claims[a]->units.at[i - 1], claims[a]->units.at[i]) ||
                !passes_a_chance(salvage, claims + a, count - a, i - 1))
                continue;
            for (uint32_t b = 0; b < count; b++)
                if (a != b && is_candidate(salvage, claims[b]))
                    seek_partner(salvage, claims[a], i - 1, claims[b]);
        }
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
