/*
 * Files with a start and a size but no links: deleted from a FAT, or left when the FAT was wiped. The DOS
 * gave them free units in rising order, so the question is only which units were not free at the time.
 */
#include "recover/salvage.h"

#include <stdlib.h>

/* By unit: what else is thought to be there. */
enum rival {
    RIVAL_START = 1,      /* a file that was on the disk along with the live ones begins here, */
    RIVAL_BODY = 2,       /* or was laid here */
    RIVAL_DELETED = 4,    /* a deleted file begins here whose content bears it out, */
    RIVAL_GONE_START = 8, /* or any deleted file does */
    RIVAL_SHARED = 16,    /* several files begin here, and only the last of them is still there */
};

struct layout {
    struct salvage *salvage;
    uint8_t *rivals;
    uint32_t *gone_lengths; /* by unit: of the deleted file that begins there */
};

/* Whether the data stops on the very byte where the size says it does, with only padding behind it. */
static bool ends_on_the_byte(const struct volume *volume, const struct claim *claim, unit_list units)
{
    enum { LEAST_PADDING = 16, RECORD = 128 };
    const uint32_t used = (uint32_t)(claim->size % volume->unit_size);
    const uint8_t *last = units.count == claim->wanted && units.count > 0
                              ? unit_bytes(volume, units.at[units.count - 1])
                              : NULL;
    /* Round sizes are too common to tell one file from another. */
    if (!last || used % RECORD == 0 || used + LEAST_PADDING > volume->unit_size)
        return false;
    return bytes_uniform(last + used, volume->unit_size - used) && last[used - 1] != last[used];
}

/* Formatting leaves these, and a file hardly ever holds a whole unit of them. */
static bool is_unwritten(const struct volume *volume, unit_id unit)
{
    const uint8_t *bytes = unit_bytes(volume, unit);
    return bytes && (bytes[0] == 0xF6 || bytes[0] == 0xE5) && bytes_uniform(bytes, volume->unit_size);
}

static bool is_in_use(const struct layout *layout, const struct claim *claim, unit_id unit)
{
    const struct volume *volume = layout->salvage->volume;
    if (layout->salvage->taken[unit] || volume->map[unit] == ALLOC_DEFECT)
        return true;
    /* A lost chain is a deleted file's only if it fits: the deleting may have been cut short. */
    return volume->map[unit] == ALLOC_USED && claim->entry->origin == ORIGIN_DELETED &&
           !chain_is_whole(claim->chain);
}

/* Small files are laid out even when larger ones have spent the effort. */
static bool may_step(struct salvage *salvage, uint32_t steps)
{
    enum { FREE_STEPS = 64 };
    return steps <= FREE_STEPS || salvage_spend(salvage, 1);
}

/* Keeps the part of the chain that has links, and goes on upward, past units in use and those in `avoid`. */
static unit_list lay(struct layout *layout, const struct claim *claim, uint8_t avoid)
{
    struct salvage *salvage = layout->salvage;
    const struct volume *volume = salvage->volume;
    unit_list units = { 0 };
    uint32_t linked = MIN(claim_untaken(salvage, claim), claim->wanted);
    /* A link to a unit that is free and was never written is the wrong link. */
    if (linked > 1 && claim->chain->end == END_FREE &&
        claim->units.at[linked - 1] != claim->units.at[linked - 2] + 1 &&
        is_unwritten(volume, claim->units.at[linked - 1]))
        linked--;
    unit_id highest = 0;
    for (uint32_t i = 0; i < linked; i++)
        LIST_ADD(salvage->arena, units, highest = claim->units.at[i]);
    uint64_t skipped = 0;
    for (unit_id unit = highest + 1; linked > 0 && unit < volume->end_unit && units.count < claim->wanted &&
                                     may_step(salvage, unit - highest);
         unit++) {
        const uint8_t rivals = layout->rivals[unit] & avoid;
        if ((linked > 1 && volume->owner[unit] == claim->chain) || is_in_use(layout, claim, unit) ||
            rivals & (RIVAL_START | RIVAL_BODY))
            continue;
        skipped += rivals ? layout->gone_lengths[unit] : 0;
        if (skipped > 0)
            skipped--;
        else if (!LIST_ADD(salvage->arena, units, unit))
            break;
    }
    return units;
}

static bool is_contiguous(unit_list units)
{
    for (uint32_t i = 1; i < units.count; i++)
        if (units.at[i] != units.at[0] + i)
            return false;
    return true;
}

static void mark(struct layout *layout, unit_list units, uint8_t rival)
{
    EACH (unit, units)
        if (*unit != NO_UNIT)
            layout->rivals[*unit] |= rival;
}

/* In one piece from the start, with holes where other files now are. */
static unit_list lay_overwritten(struct layout *layout, const struct claim *claim)
{
    struct salvage *salvage = layout->salvage;
    unit_list units = { 0 };
    for (unit_id unit = claim->chain->start;
         unit_exists(salvage->volume, unit) && units.count < claim->wanted && may_step(salvage, units.count);
         unit++)
        if (!LIST_ADD(salvage->arena, units,
                      is_in_use(layout, claim, unit) || is_unwritten(salvage->volume, unit) ? NO_UNIT : unit))
            break;
    return units;
}

struct candidate {
    unit_list units;
    int32_t score;
    bool exact_end, proven;
    struct content content;
};

static struct candidate weigh(struct layout *layout, const struct claim *claim, unit_list units)
{
    static const int32_t worth[] = {
        [FIT_BROKEN] = -2, [FIT_UNKNOWN] = 0, [FIT_PLAUSIBLE] = 2, [FIT_PARSES] = 6, [FIT_PROVEN] = 16
    };
    const struct volume *volume = layout->salvage->volume;
    struct claim trial = *claim;
    size_t size;
    trial.units = units;
    struct candidate candidate = { units, 0, ends_on_the_byte(volume, claim, units), false,
                                   claim_content(layout->salvage, &trial, &size) };
    candidate.proven =
        units.count == claim->wanted && content_proves(volume, claim, &candidate.content, size);
    candidate.score =
        worth[candidate.content.fit] + 8 * candidate.exact_end - (units.count < claim->wanted ? 4 : 0);
    /* Files lie end to end, so the right reading tends to stop where something else begins. */
    const unit_id after = units.count ? units.at[units.count - 1] + 1 : NO_UNIT;
    if (unit_exists(volume, after) && (layout->salvage->taken[after] || layout->rivals[after] ||
                                       is_unwritten(volume, after) || unit_is_blank(volume, after)))
        candidate.score += 2;
    for (uint32_t i = 1; i < units.count; i++) {
        const unit_id unit = units.at[i];
        if (unit != NO_UNIT &&
            (is_unwritten(volume, unit) ||
             (layout->rivals[unit] & (RIVAL_START | RIVAL_GONE_START) && unit_begins_file(volume, unit)))) {
            candidate.score -= 3;
            break;
        }
    }
    return candidate;
}

static void decide(struct layout *layout, struct claim *claim, const struct candidate *best, bool undisturbed)
{
    struct salvage *salvage = layout->salvage;
    const struct volume *volume = salvage->volume;
    bool holes = best->units.count < claim->wanted;
    bool written = false;
    EACH (unit, best->units) {
        holes |= *unit == NO_UNIT;
        written |= *unit != NO_UNIT && !is_unwritten(volume, *unit);
    }
    claim->units = best->units;
    claim->whole = false;
    if (holes || (!written && claim->wanted > 0)) {
        claim_note(salvage, claim, "its links are gone, and %s",
                   salvage->effort == 0 ? "the disk has too many such files to lay them all out"
                   : written            ? "some of the units that it must have had are used or missing"
                                        : "its units have been used or formatted since");
        claim_decide_partial(salvage, claim, written ? best->units.count : 0, false);
        return;
    }
    if (claim->wanted == 0)
        claim_note(salvage, claim, "it is empty");
    else if (is_contiguous(best->units))
        claim_note(salvage, claim, "its links are gone; it is taken to lie in one piece from %s",
                   unit_name(volume, claim->chain->start));
    else
        claim_note(salvage, claim,
                   "its links are gone; it is taken to go upward from %s, stepping over other files",
                   unit_name(volume, claim->chain->start));
    if (best->exact_end)
        claim_note(salvage, claim, "the data in its last %s stops on the very byte that its size gives",
                   volume->fs->unit_noun);
    if (best->content.fit >= FIT_PARSES)
        claim_note(salvage, claim, "it reads as %s%s", best->content.description,
                   best->proven ? ", and its checksums hold" : "");
    /* With both ends fixed, and nothing written since, the allocator leaves no choice for the middle. */
    const bool pinned =
        best->exact_end && (claim->wanted == 1 || (undisturbed && is_contiguous(best->units)));
    const bool shared = claim->wanted > 0 && layout->rivals[claim->chain->start] & RIVAL_SHARED &&
                        claim->entry->origin != ORIGIN_LIVE;
    if (shared)
        claim_note(salvage, claim, "another entry has the same start");
    const bool sure = ((best->proven || pinned) && !shared) || claim->wanted == 0;
    claim_decide(salvage, claim, sure ? CONFIDENCE_REBUILT : CONFIDENCE_GUESSED,
                 claim->entry->origin == ORIGIN_LIVE);
}

/* The first way to lay it that no later one beats. */
static struct candidate choose(struct layout *layout, const struct claim *claim, const uint8_t *avoided,
                               size_t count)
{
    struct candidate best = { .score = INT32_MIN };
    unit_list last = { 0 };
    for (size_t i = 0; i < count; i++) {
        const unit_list units = lay(layout, claim, avoided[i]);
        if (i > 0 && (units_equal(units, last) || units_equal(units, best.units)))
            continue;
        const struct candidate candidate = weigh(layout, claim, last = units);
        if (candidate.score > best.score)
            best = candidate;
    }
    return best;
}

/* Files that were all on the disk at once cannot overlap. Those that fit before the next start go first. */
static void lay_contemporaries(struct layout *layout, claim_list claims)
{
    static const uint8_t avoided[] = { RIVAL_START | RIVAL_BODY, RIVAL_START,
                                       RIVAL_START | RIVAL_BODY | RIVAL_DELETED, 0 };
    for (int pass = 0; pass < 2; pass++)
        EACH (each, claims) {
            struct claim *claim = *each;
            if (claim->decided || claim->entry->origin == ORIGIN_DELETED)
                continue;
            const unit_list units = pass == 0 ? lay(layout, claim, avoided[0]) : (unit_list){ 0 };
            if (pass == 0 && (units.count < claim->wanted || !is_contiguous(units)))
                continue;
            const struct candidate best =
                pass == 0 ? weigh(layout, claim, units) : choose(layout, claim, avoided, COUNT_OF(avoided));
            decide(layout, claim, &best, pass == 0 && claim->entry->origin == ORIGIN_LIVE);
            mark(layout, claim->units, RIVAL_BODY);
        }
}

/* Deleted files can be of any age, so another's start is stepped over only if the content agrees. */
static void lay_deleted(struct layout *layout, struct claim *claim)
{
    static const uint8_t avoided[] = { 0, RIVAL_DELETED, RIVAL_GONE_START, RIVAL_START | RIVAL_BODY,
                                       RIVAL_START | RIVAL_BODY | RIVAL_DELETED };
    struct candidate best = { .score = INT32_MIN };
    if (claim->wanted == 0 || (claim->units.count > 0 && !is_in_use(layout, claim, claim->chain->start)))
        best = choose(layout, claim, avoided, COUNT_OF(avoided));
    if (best.score == INT32_MIN || !is_contiguous(best.units)) {
        /* Either it stepped over the files in its way, or they came later and overwrote it. */
        const unit_list units = lay_overwritten(layout, claim);
        const bool exact_end = ends_on_the_byte(layout->salvage->volume, claim, units);
        if (best.score == INT32_MIN || (exact_end && !best.exact_end && !best.proven) ||
            best.units.count < claim->wanted)
            best = (struct candidate){ .units = units };
    }
    decide(layout, claim, &best, false);
}

static int by_start(const void *left, const void *right)
{
    const struct claim *a = *(struct claim *const *)left;
    const struct claim *b = *(struct claim *const *)right;
    if (a->chain->start != b->chain->start)
        return a->chain->start < b->chain->start ? -1 : 1;
    return a->entry->index < b->entry->index ? -1 : 1;
}

void lay_out_unlinked(struct salvage *salvage)
{
    const struct volume *volume = salvage->volume;
    claim_list claims = { 0 };
    EACH (claim, salvage->claims)
        if (!(*claim)->decided)
            LIST_ADD(salvage->arena, claims, *claim);
    if (claims.count == 0)
        return;
    struct layout layout = { salvage, ARENA_NEW(salvage->arena, uint8_t, volume->end_unit),
                             ARENA_NEW(salvage->arena, uint32_t, volume->end_unit) };
    if (!layout.rivals || !layout.gone_lengths)
        return;
    qsort(claims.at, claims.count, sizeof *claims.at, by_start);
    EACH (claim, claims) {
        const bool deleted = (*claim)->entry->origin == ORIGIN_DELETED;
        if ((*claim)->units.count == 0 || (*claim)->wanted == 0)
            continue;
        if (layout.rivals[(*claim)->chain->start] & (RIVAL_START | RIVAL_GONE_START))
            layout.rivals[(*claim)->chain->start] |= RIVAL_SHARED;
        layout.rivals[(*claim)->chain->start] |= deleted ? RIVAL_GONE_START : RIVAL_START;
        const unit_list units = deleted ? lay(&layout, *claim, 0) : (unit_list){ 0 };
        if (units.count > 0 &&
            (ends_on_the_byte(volume, *claim, units) || unit_begins_file(volume, units.at[0])))
            layout.rivals[units.at[0]] |= RIVAL_DELETED;
        if (deleted)
            layout.gone_lengths[(*claim)->chain->start] = (*claim)->wanted;
    }
    lay_contemporaries(&layout, claims);
    EACH (claim, claims)
        if (!(*claim)->decided)
            lay_deleted(&layout, *claim);
}
