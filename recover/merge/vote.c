/* What the dumps themselves say of each sector: the soundest copies count, and among those the most. */
#include "recover/merge/comparison.h"

struct version {
    const uint8_t *bytes;
    uint8_t dump, votes;
    bool blank;
};

struct ballot {
    enum sector_state state; /* the best that any dump reached */
    struct version versions[MOST_DUMPS];
    uint8_t count, voters;
};

static void collect(const struct comparison *comparison, uint32_t sector, struct ballot *ballot)
{
    const uint32_t size = comparison->result.sector_size;
    ballot->state = SECTOR_MISSING;
    ballot->count = ballot->voters = 0;
    for (uint32_t dump = 0; dump < comparison->count; dump++) {
        const struct copy copy = copy_of(comparison->attempts[dump].image, sector, size);
        if (!copy.bytes || copy.state > ballot->state)
            continue;
        if (copy.state < ballot->state)
            ballot->count = ballot->voters = 0;
        ballot->state = copy.state;
        uint32_t i = 0;
        while (i < ballot->count && memcmp(ballot->versions[i].bytes, copy.bytes, size) != 0)
            i++;
        if (i == ballot->count)
            ballot->versions[ballot->count++] =
                (struct version){ copy.bytes, (uint8_t)dump, 0, is_blank(copy.bytes, size) };
        ballot->versions[i].votes++;
        ballot->voters++;
    }
}

/* Data ranks over a format's fill, and that over zeros, which is what most copiers leave. */
static uint32_t standing(const struct version *version)
{
    return version->votes * 4U + (!version->blank ? 2 : version->bytes[1] != 0);
}

static void sort_versions(struct ballot *ballot)
{
    for (uint32_t i = 1; i < ballot->count; i++) {
        const struct version version = ballot->versions[i];
        uint32_t place = i;
        for (; place > 0 && standing(&ballot->versions[place - 1]) < standing(&version); place--)
            ballot->versions[place] = ballot->versions[place - 1];
        ballot->versions[place] = version;
    }
}

/* Weak bits fall differently on each read, so three bad copies may still agree, byte by byte, on one. */
static void vote_on_bytes(const struct ballot *ballot, uint8_t *bytes, uint32_t size)
{
    const struct version *end = ballot->versions + ballot->count;
    for (uint32_t at = 0; at < size; at++) {
        uint32_t votes = 0;
        for (const struct version *version = ballot->versions; version < end && votes * 2 <= ballot->voters;
             version++) {
            bytes[at] = version->bytes[at];
            votes = 0;
            for (const struct version *other = version; other < end; other++)
                votes += other->bytes[at] == bytes[at] ? other->votes : 0;
        }
        if (votes * 2 <= ballot->voters) {
            memcpy(bytes, ballot->versions[0].bytes, size);
            return;
        }
    }
}

static enum merge_reason reason_of(const struct comparison *comparison, const struct ballot *ballot)
{
    const struct version *first = ballot->versions, *second = first + 1;
    if (ballot->state == SECTOR_FLAGGED)
        return REASON_FLAGGED;
    if (ballot->count == 1)
        return ballot->voters == comparison->count ? REASON_AGREED : REASON_SOUNDEST;
    if (first->votes > second->votes)
        return REASON_MAJORITY;
    return second->blank && standing(first) > standing(second) ? REASON_NOT_BLANK : REASON_DISPUTED;
}

static void add_contest(struct comparison *comparison, uint32_t sector, const struct ballot *ballot,
                        enum merge_reason reason)
{
    struct contest contest = { .sector = sector, .fallback = reason };
    const struct version *first = ballot->versions;
    /* Copiers that fail on a weak sector all leave the same blank, so a blank majority can be challenged. */
    for (const struct version *version = first; version < first + ballot->count; version++)
        if (version->votes == first->votes || (first->blank && !version->blank))
            contest.versions[contest.count++] = version->dump;
    if (contest.count > 1)
        (void)LIST_ADD(comparison->arena, comparison->contests, contest);
}

void comparison_vote(struct comparison *comparison)
{
    const uint32_t size = comparison->result.sector_size;
    struct ballot ballot;
    for (uint32_t sector = 0; sector < comparison->result.sector_count; sector++) {
        uint8_t *bytes = comparison_sector(comparison, sector);
        collect(comparison, sector, &ballot);
        comparison->states[sector] = (uint8_t)ballot.state;
        if (ballot.count == 0) {
            const uint8_t *filler = image_sector(&comparison->result, sector);
            if (filler)
                memcpy(bytes, filler, size);
            comparison->reasons[sector] = REASON_MISSING;
            continue;
        }
        sort_versions(&ballot);
        const enum merge_reason reason = reason_of(comparison, &ballot);
        comparison->reasons[sector] = (uint8_t)reason;
        memcpy(bytes, ballot.versions[0].bytes, size);
        if (reason >= IN_DOUBT && ballot.count > 2)
            vote_on_bytes(&ballot, bytes, size);
        add_contest(comparison, sector, &ballot, reason);
    }
}
