/*
 * Current chains that need no search: whole by their own links or by a second record of them, and disputed
 * by nothing. The rest are left for mend.c, with their best straight reading.
 */
#include "recover/strategy/crossed.h"
#include "recover/strategy/ends.h"
#include "recover/strategy/listed.h"

static bool is_shared(const struct volume *volume, const struct claim *claim)
{
    const uint32_t own = claim->entry->origin == ORIGIN_LIVE && claim->units.at == claim->chain->units.at;
    EACH (unit, claim->units)
        if (*unit != NO_UNIT && volume->owner_count[*unit] > own &&
            (own || volume->owner[*unit] != claim->chain))
            return true;
    return false;
}

/* One cell that went wrong, or cells that were wiped. A copy that is out of date differs in other ways. */
static bool differs_by_damage(const struct volume *volume, const struct claim *claim,
                              const struct chain *other)
{
    uint32_t differing = 0;
    uint32_t sensible = 0;
    EACH (unit, other->units) {
        const struct link mine = unit_link(volume, claim->style, *unit);
        const struct link theirs = unit_link(volume, other->style, *unit);
        if (mine.kind == theirs.kind && mine.next == theirs.next)
            continue;
        differing++;
        sensible += mine.kind == LINK_END || (mine.kind == LINK_NEXT && unit_exists(volume, mine.next));
    }
    return differing == 1 || sensible == 0;
}

static void weigh_copies(struct salvage *salvage, struct claim *claim)
{
    struct volume *volume = salvage->volume;
    /* The other copy, its own, and the better cell of each; or both copies, if it was read that last way. */
    const bool from_one = claim->style < volume->link_copies;
    const link_style styles[] = { from_one && !claim->style, from_one ? claim->style : 1, volume->style };
    const size_t count = COUNT_OF(styles) - (!from_one || volume->style < volume->link_copies);
    for (size_t i = 0; i < count; i++) {
        struct chain other = *claim->chain;
        other.style = styles[i];
        chain_walk(volume, &other);
        if (!chain_is_whole(&other) || (claim->whole && units_equal(other.units, claim->units)))
            continue;
        struct claim trial = *claim;
        trial.units = other.units;
        if (claim->whole && (!is_shared(volume, claim) || is_shared(volume, &trial))) {
            weigh(&claim->evidence, E_COPIES_DIFFER);
            return;
        }
        weigh(&claim->evidence, E_OTHER_COPY);
        weigh_if(&claim->evidence, E_STALE_COPY, claim->whole || !differs_by_damage(volume, claim, &other));
        claim->units = other.units;
        claim->style = other.style;
        claim->whole = true;
        return;
    }
}

/* It lists, in some place, a unit that could well belong there: a lost one, or another of the file's own. */
static bool index_objects(const struct volume *volume, const struct chain *chain)
{
    for (uint32_t i = 0; i < MIN(chain->indexed.count, chain->units.count); i++) {
        const unit_id listed = chain->indexed.at[i];
        if (listed != chain->units.at[i] && unit_exists(volume, listed) &&
            (unit_is_lost(volume, listed) || volume->owner[listed] == chain))
            return true;
    }
    return false;
}

/* Side sectors list the data a second time. They confirm a chain, and mend.c prefers the steps that they
 * name. */
static void weigh_index(struct salvage *salvage, struct claim *claim)
{
    const struct chain *chain = claim->chain;
    if (chain->end == END_PROPER && chain->bad_count == NO_UNIT &&
        units_equal(chain->units, chain->indexed)) {
        claim->wanted = chain->units.count;
        claim->whole = true;
    } else if (claim->whole && index_objects(salvage->volume, chain)) {
        weigh(&claim->evidence, E_INDEX_DIFFERS);
    }
}

/* The chain from whose end a lost one of just the missing length follows on best, or NULL. */
static struct claim *find_shortened(struct salvage *salvage, struct claim *const *claims, uint32_t missing)
{
    const struct volume *volume = salvage->volume;
    struct claim *best = NULL;
    enum step best_step = STEP_FAR;
    EACH (fragment, salvage->unowned.fragments)
        for (uint32_t i = 0; fragment->ends && fragment->units.count == missing &&
                             i < claims[0]->entry->chains.count && salvage_spend(salvage, 1);
             i++) {
            const unit_id last =
                claims[i]->chain->role == CHAIN_DATA ? chain_last(claims[i]->chain) : NO_UNIT;
            const enum step step =
                last == NO_UNIT ? STEP_FAR : volume->fs->step(volume, NO_UNIT, last, fragment->units.at[0]);
            if (step < best_step) {
                best = claims[i];
                best_step = step;
            }
        }
    return best;
}

/* A file of several chains lists only their sum. If just one of them is at fault, its length follows. */
static void share_out_count(struct salvage *salvage, struct claim *const *claims)
{
    const struct entry *entry = claims[0]->entry;
    uint32_t found = entry_units(entry);
    struct claim *faulty = NULL;
    uint32_t faults = 0;
    for (uint32_t i = 0; i < entry->chains.count; i++) {
        if (claims[i]->chain->role == CHAIN_DATA && claims[i]->wanted != NO_COUNT)
            return;
        /* A fixed block counts even if it is not where the entry says. */
        found += claims[i]->chain->linkage == BY_EXTENT && claims[i]->units.count == 0;
        if (claims[i]->chain->role == CHAIN_DATA &&
            (!claims[i]->whole || is_shared(salvage->volume, claims[i]))) {
            faulty = claims[i];
            faults++;
        }
    }
    if (entry->listed_units == NO_COUNT || entry->origin == ORIGIN_OPEN)
        return;
    if (faults == 0 && found < entry->listed_units) {
        faulty = find_shortened(salvage, claims, entry->listed_units - found);
        faults = faulty != NULL;
    }
    if (faults == 1 && entry->listed_units > found - faulty->units.count) {
        faulty->wanted = entry->listed_units - (found - faulty->units.count);
        faulty->whole &= faulty->wanted == faulty->units.count;
    } else if (found != entry->listed_units &&
               (entry->listed_units > 0 || salvage->unowned.lost > 0 || entry->origin != ORIGIN_LIVE)) {
        weigh(&claims[0]->evidence, E_PARTS_MISCOUNTED);
        claim_note(salvage, claims[0], "its parts come to %s, but it is listed with %" PRIu32,
                   unit_amount(salvage->volume, found), entry->listed_units);
    }
}

/* Loop entries. One whose start has slipped onto another's would have left its own chain behind. */
static void find_twin(struct salvage *salvage, struct claim *claim, struct claim *first)
{
    const struct volume *volume = salvage->volume;
    /* Under a false map, a file may well have been saved at the start of another. */
    if (first == claim || first->entry == claim->entry ||
        (volume->foreign_map && claim->wanted > 1 && claim->wanted != first->wanted) ||
        unowned_has_chain(&salvage->unowned, claim->wanted) ||
        unowned_has_chain(&salvage->unowned, first->wanted))
        return;
    claim->twin = first;
    first->twins++;
    claim->settled = true;
    claim_note(salvage, claim, "it is another name for the chain of %s", entry_title(first->entry));
    weigh(&claim->evidence, E_ALIAS);
    weigh_if(&claim->evidence, E_ALIAS_MISCOUNTED, claim->wanted != first->wanted && claim->wanted > 0);
    /* The lost units may be the tail of a file that was saved over. */
    weigh_if(&first->evidence, E_ALIAS_SAVED_OVER,
             salvage->unowned.lost > 0 && !lost_to_loader(volume, salvage->unowned.lost) &&
                 claim->wanted > 1);
    weigh_if(&first->evidence, E_ALIAS_UNREAD, salvage->unowned.lost_unread >= MAX(claim->wanted, 1U));
}

/* No live entry names it, but its map is whole and not in free space: it was written last, and over others.
 */
static bool has_standing_map(const struct volume *volume, const struct claim *claim)
{
    const struct chain *map = claim->entry->chains.at[0];
    const struct chain *listed = entry_chain(claim->entry, CHAIN_DATA);
    if (map->role != CHAIN_INDEX || !listed || !chain_is_whole(listed) || listed->units.count == 0 ||
        volume->map[map->start] == ALLOC_FREE)
        return false;
    const struct chain *owner = volume->owner[map->start];
    return owner ? owner->role == CHAIN_DATA : claim->entry->origin != ORIGIN_DELETED;
}

static bool is_saved_over(const struct volume *volume, unit_id unit)
{
    return volume->fs->links_in_units && volume->owner[unit] && volume->owner[unit]->start == unit;
}

/*
 * By unit: how many current claims have it, plus one if an unowned chain that is not known to be free leads
 * into it. Where links outlive their files, an old chain that leads to a newer file's start is only normal.
 */
static uint8_t *count_uses(struct salvage *salvage)
{
    const struct volume *volume = salvage->volume;
    uint8_t *uses = arena_copy(salvage->arena, salvage->taken, volume->end_unit);
    if (!uses)
        return NULL;
    EACH (claim, salvage->claims) {
        /* Side sectors are only a second record, so a stray chain of them is no reason to doubt another file.
         */
        if (!(claim_is_current(salvage, *claim) || has_standing_map(volume, *claim)) || (*claim)->twin ||
            ((*claim)->chain->role == CHAIN_SIDE && !(*claim)->whole))
            continue;
        EACH (unit, (*claim)->units)
            if (*unit != NO_UNIT && uses[*unit] < UINT8_MAX - 1)
                uses[*unit]++;
    }
    EACH (fragment, salvage->unowned.fragments)
        EACH (unit, fragment->units) {
            const struct link link = unit_link(volume, volume->style, *unit);
            if (link.kind == LINK_NEXT && unit_exists(volume, link.next) && uses[link.next] == 1 &&
                !uses[*unit] && volume->map[*unit] != ALLOC_FREE &&
                unit_link(volume, volume->style, link.next).tag == link.tag &&
                !is_saved_over(volume, link.next))
                uses[link.next]++;
        }
    return uses;
}

/* A lost chain that could be all of it, or its tail, ends on the very byte of its size, and its own does not.
 */
static bool lost_chain_fits_better(struct salvage *salvage, const struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    if (claim->size == NO_SIZE || salvage->unowned.lost == 0 ||
        ending_of(volume, claim->units, claim->size) != ENDING_UNSEEN)
        return false;
    const bool leaps = units_leap(volume, claim->units);
    EACH (fragment, salvage->unowned.fragments) {
        const uint32_t count = fragment->units.count;
        if (!salvage_spend(salvage, 1))
            break;
        if ((count == claim->wanted || (leaps && count < claim->wanted)) &&
            ending_of(volume, fragment->units,
                      claim->size - (uint64_t)(claim->wanted - count) * volume->unit_size) == ENDING_EXACT)
            return true;
    }
    return false;
}

static void decide(struct salvage *salvage, struct claim *claim, const uint8_t *uses)
{
    const struct volume *volume = salvage->volume;
    const struct chain *chain = claim->chain;
    bool disputed = false;
    bool freed = false;
    EACH (unit, claim->units) {
        disputed |= *unit != NO_UNIT && uses[*unit] > 1;
        freed |= *unit != NO_UNIT && volume->map[*unit] == ALLOC_FREE && claim->style == chain->style;
    }
    if (chain->role == CHAIN_SIDE) {
        /* Side sectors that the entry has lost are no nameless file. */
        EACH (unit, chain->indexed)
            salvage->taken[*unit] |= !volume->owner[*unit];
        weigh(&claim->evidence, E_AS_MAPPED);
        claim_settle(salvage, claim, claim->whole && !disputed ? HOLD_FIRM : HOLD_WEAK);
    } else if (chain->linkage != BY_LINKS || chain->role != CHAIN_DATA) {
        decide_listed(salvage, claim, disputed);
    } else if (claim->whole && !disputed && !(freed && salvage->unowned.lost > 0) &&
               !lost_chain_fits_better(salvage, claim)) {
        weigh(&claim->evidence, E_WHOLE);
        claim_settle(salvage, claim, HOLD_FIRM);
    }
}

/* Two entries that have changed slots look like two chains that have changed starts, if their counts agree.
 */
static bool may_have_changed_places(struct salvage *salvage, const struct claim *claim)
{
    EACH (each, salvage->claims) {
        const struct claim *other = *each;
        if (!salvage_spend(salvage, 1))
            return true;
        if (other == claim || other->entry->parent != claim->entry->parent ||
            other->entry->origin != ORIGIN_LIVE || other->entry->tag != claim->chain->tag)
            continue;
        /* The entry that the number belongs to must have let go of it. */
        if (other->chain->tag == other->entry->tag ? !other->whole : other->wanted == claim->wanted)
            return true;
    }
    /* A lost chain with the entry's own number is the likelier file. */
    EACH (fragment, salvage->unowned.fragments)
        if (fragment->allocated && fragment->tag == claim->entry->tag)
            return true;
    return !claim->whole || claim->wanted == 1;
}

/* Of the entries that share a start, the first whose count fits stands for all. */
static void find_twins(struct salvage *salvage)
{
    struct claim **first_at = ARENA_NEW(salvage->arena, struct claim *, salvage->volume->end_unit);
    for (int pass = 0; first_at && pass < 2; pass++)
        EACH (each, salvage->claims) {
            struct claim *claim = *each;
            if (claim->chain->role != CHAIN_DATA || claim->units.count == 0 ||
                !claim_is_current(salvage, claim))
                continue;
            struct claim **first = &first_at[claim->chain->start];
            if (pass == 1)
                find_twin(salvage, claim, *first);
            else if (!*first || (claim->whole && !(*first)->whole))
                *first = claim;
        }
}

static void prepare(struct salvage *salvage, struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    const struct chain *chain = claim->chain;
    if (chain->linkage != BY_LINKS || chain->role != CHAIN_DATA)
        return;
    if (volume->link_copies > 1)
        weigh_copies(salvage, claim);
    if (chain->indexed.count > 0)
        weigh_index(salvage, claim);

    if (chain->tag != NO_TAG && chain->tag != claim->entry->tag) {
        weigh(&claim->evidence, E_OTHER_NUMBER);
        weigh_if(&claim->evidence, E_CHANGED_PLACES, may_have_changed_places(salvage, claim));
        claim_note(salvage, claim, "its chain has file number %" PRId32 ", and its entry is number %" PRId32,
                   chain->tag, claim->entry->tag);
    }
    /* An empty file's sector and a wiped one can be the same bytes. */
    weigh_if(&claim->evidence, E_ONLY_UNIT_BLANK,
             claim->whole && claim->wanted == 1 && unit_is_dead(volume, claim->style, chain->start));
}

void accept_sound(struct salvage *salvage)
{
    const struct volume *volume = salvage->volume;
    if (links_are_foreign(volume))
        return;
    for (uint32_t i = 0; i < salvage->claims.count; i += salvage->claims.at[i]->entry->chains.count)
        if (salvage->claims.at[i]->entry->composed && !salvage->claims.at[i]->settled)
            share_out_count(salvage, salvage->claims.at + i);
    EACH (claim, salvage->claims)
        if (claim_is_current(salvage, *claim))
            prepare(salvage, *claim);
    if (volume->fs->has_aliases)
        find_twins(salvage);
    doubt_crossed_tails(salvage);
    const uint8_t *uses = count_uses(salvage);
    EACH (claim, salvage->claims)
        if (uses && !(*claim)->settled && claim_is_current(salvage, *claim))
            decide(salvage, *claim, uses);
}
