#include "recover/donors/candidates.h"

enum { NO_DONOR = INT32_MAX };

static uint32_t rank(struct candidate candidate)
{
    return 2 * candidate.anchors + candidate.namesake;
}

static void consider(struct candidates *candidates, struct candidate candidate, const struct remnant *remnant)
{
    uint32_t place = candidates->count;
    if (place == MOST_CANDIDATES) {
        const struct candidate last = candidates->at[--place];
        if (MIN(last.anchors, candidate.anchors) == remnant->anchors.count)
            candidates->exhaustive = false;
        if (rank(last) >= rank(candidate))
            return;
    } else {
        candidates->count++;
    }
    for (; place > 0 && rank(candidates->at[place - 1]) < rank(candidate); place--)
        candidates->at[place] = candidates->at[place - 1];
    candidates->at[place] = candidate;
}

static bool take(struct postings *list, uint32_t donor)
{
    const size_t before = list->count;
    for (; list->count != 0 && list->at->donor == donor; list->count--)
        list->at++;
    return list->count != before;
}

/* Each key's postings are in order of donor, so one pass through them all counts every donor's anchors. */
struct candidates candidates_for(const struct donors *donors, const struct remnant *remnant)
{
    const uint32_t count = remnant->anchors.count;
    const struct entry *entry = remnant->file->entry;
    struct postings lists[MOST_ANCHORS + 1] = { 0 };
    for (uint32_t i = 0; i < count; i++)
        lists[i] = donors_with_key(donors, remnant->anchors.keys[i]);
    /* A name alone proves nothing, and without a length it is not even grounds for a guess. */
    if (entry && (remnant->surviving != 0 || !remnant->open_ended))
        lists[count] = donors_with_key(donors, anchor_of_name(entry));

    struct candidates candidates = { .exhaustive = count != 0 };
    for (;;) {
        struct candidate next = { .donor = NO_DONOR };
        for (uint32_t i = 0; i <= count; i++)
            if (lists[i].count != 0)
                next.donor = MIN(next.donor, lists[i].at->donor);
        if (next.donor == NO_DONOR)
            return candidates;
        for (uint32_t i = 0; i < count; i++)
            next.anchors += take(&lists[i], next.donor);
        next.namesake = take(&lists[count], next.donor);
        if ((next.anchors == count || remnant_may_shift(remnant)) &&
            remnant_admits_size(remnant, donor_at(donors, next.donor)->size))
            consider(&candidates, next, remnant);
    }
}
