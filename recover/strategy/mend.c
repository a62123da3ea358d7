/*
 * Broken and disputed chains. Every claim lists its good readings before any is granted, so that two files
 * that want one tail are seen to, and neither is vouched for.
 */
#include "recover/strategy/mend.h"

#include "analyzer/tear.h"
#include "recover/strategy/ends.h"
#include "recover/strategy/graph.h"
#include "recover/strategy/joints.h"

#include <stdlib.h>

struct suit {
    struct claim *claim;
    struct graph *graph;
    int32_t weight, rival_weight; /* of its two best readings */
    uint32_t order;
    bool contested;
};

typedef LIST(struct suit) suit_list;

/* Where a reading leaves the stored links. */
struct joins {
    uint32_t count;
    uint32_t first, length; /* of the run that the first join leads to */
    bool far;
};

enum { MOST_STYLES = 8, MANY = -1 };

static bool is_partial(const struct reading *reading)
{
    return evidence_confidence(&reading->evidence) == CONFIDENCE_PARTIAL;
}

/* The chain as it reads is a reading too, though not one that a search finds. It is left for current.c. */
static void propose_as_read(struct salvage *salvage, const struct graph *graph, struct claim *claim)
{
    const struct chain *chain = claim->chain;
    struct reading reading = { .units = claim->units };
    if (claim->whole) {
        weigh(&reading.evidence, E_AT_ODDS);
    } else if (chain->end == END_PROPER && claim->units.count > 0 && claim->units.count != claim->wanted &&
               claim_untaken(salvage, claim) == claim->units.count) {
        const enum tear tear = graph->among_free
                                   ? TEAR_NONE
                                   : entry_tear(salvage->volume, &salvage->unowned, claim->entry,
                                                claim->units.count, claim->wanted);
        weigh(&reading.evidence, E_OTHER_LENGTH);
        weigh_if(&reading.evidence, tear == TEAR_CROSSED ? E_TAILS_EXCHANGED : E_TORN, tear != TEAR_NONE);
        bool enters_sound = false;
        EACH (unit, claim->units)
            enters_sound |= graph->vertices[*unit].is_sound;
        weigh_if(&reading.evidence, E_ENTERS_SOUND, enters_sound);
    } else {
        return;
    }
    claim_propose(salvage, claim, reading);
}

/* A table of links can be noise throughout. The file's ending then shows it, and lay_out.c takes over. */
static void propose_unlinked(struct salvage *salvage, struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    struct reading reading = { 0 };
    if (volume->fs->links_in_units || claim->size == NO_SIZE)
        return;
    for (unit_id unit = claim->chain->start;
         !claim->whole && claim->units.count > 0 && reading.units.count < claim->wanted &&
         unit_exists(volume, unit) && salvage_spend(salvage, 1);
         unit++)
        if (!salvage->taken[unit] && !LIST_ADD(salvage->arena, reading.units, unit))
            return;
    weigh(&reading.evidence, E_LINKS_IGNORED);
    if (reading.units.count > 0 &&
        (claim->chain->end != END_PROPER || ending_of(volume, reading.units, claim->size) != ENDING_UNSEEN))
        claim_propose(salvage, claim, reading);
    EACH (each, claim->proposals)
        if (each->units.count >= claim->wanted)
            weigh_ending(&each->evidence, ending_of(volume, each->units, claim->size));
}

static bool is_as_read(const struct reading *reading)
{
    return evidence_has(&reading->evidence, E_LINKS_IGNORED) || evidence_has(&reading->evidence, E_AT_ODDS) ||
           evidence_has(&reading->evidence, E_OTHER_LENGTH);
}

static void gather_readings(struct salvage *salvage, struct suit *suit)
{
    struct claim *claim = suit->claim;
    claim->proposals.count = 0;
    search_readings(salvage, suit->graph, claim);
    place_pieces(salvage, suit->graph, claim);
    propose_as_read(salvage, suit->graph, claim);
    propose_unlinked(salvage, claim);
    suit->weight = suit->rival_weight = INT16_MIN;
    EACH (reading, claim->proposals) {
        suit->rival_weight = MAX(suit->rival_weight, MIN(suit->weight, reading->evidence.weight));
        suit->weight = MAX(suit->weight, reading->evidence.weight);
    }
}

static void find_contests(struct salvage *salvage, suit_list suits)
{
    /* By unit: the one suit, counted from 1, that has a good reading through it, or MANY. */
    int32_t *wanted_by = ARENA_NEW(salvage->arena, int32_t, salvage->volume->end_unit);
    for (int pass = 0; wanted_by && pass < 2; pass++)
        EACH (suit, suits)
            EACH (reading, suit->claim->proposals) {
                const int32_t number = (int32_t)suit->order + 1;
                /* A reading with a hole in it is no rival to one that fits. */
                if (is_partial(reading) || is_as_read(reading) ||
                    (pass == 1 && reading->evidence.weight < suit->weight))
                    continue;
                EACH (unit, reading->units) {
                    const bool mine = wanted_by[*unit] == 0 || wanted_by[*unit] == number;
                    suit->contested |= pass == 1 && !mine;
                    if (pass == 0)
                        wanted_by[*unit] = mine ? number : MANY;
                }
            }
}

/* Weighty readings first, and of two that weigh the same the one that has more to lose. */
static int by_urgency(const void *left, const void *right)
{
    const struct suit *a = left;
    const struct suit *b = right;
    if (a->weight != b->weight)
        return a->weight > b->weight ? -1 : 1;
    if (a->rival_weight != b->rival_weight)
        return a->rival_weight < b->rival_weight ? -1 : 1;
    return a->order < b->order ? -1 : 1;
}

static bool is_available(const struct salvage *salvage, const struct reading *reading)
{
    EACH (unit, reading->units)
        if (*unit != NO_UNIT && salvage->taken[*unit])
            return false;
    return true;
}

/* Whether the stored link, or the entry's start, leads to units.at[index]. */
static bool is_linked(const struct volume *volume, const struct claim *claim, uint32_t index)
{
    const unit_id *units = claim->units.at;
    if (index == 0 || units[index - 1] == NO_UNIT)
        return index == 0 && units[0] == claim->chain->start;
    const struct link link = unit_link(volume, claim->style, units[index - 1]);
    return link.kind == LINK_NEXT && link.next == units[index];
}

/* Says where each join is, and weighs the unit before it. */
static struct joins describe_joins(struct salvage *salvage, struct claim *claim)
{
    enum { MOST_TOLD = 8 };
    const struct volume *volume = salvage->volume;
    const unit_list units = claim->units;
    struct joins joins = { 0 };
    for (uint32_t at = 0, end; at < units.count; at = end) {
        for (end = at + 1; units.at[at] != NO_UNIT && end < units.count && is_linked(volume, claim, end);)
            end++;
        if (units.at[at] == NO_UNIT || is_linked(volume, claim, at))
            continue;
        const bool after_unit = at > 0 && units.at[at - 1] != NO_UNIT;
        if (joins.count++ == 0)
            joins = (struct joins){ 1, at, end - at, false };
        if (joins.count <= MOST_TOLD)
            claim_note(salvage, claim, "the unclaimed chain of %s from %s is %s%s",
                       unit_amount(volume, end - at), unit_name(volume, units.at[at]),
                       at == 0 ? "taken in place of its entry's start" : "joined on after ",
                       after_unit ? unit_name(volume, units.at[at - 1])
                       : at > 0   ? "a hole"
                                  : "");
        if (after_unit && claim_confidence(claim) != CONFIDENCE_PARTIAL) {
            joins.far |= volume->fs->step(volume, NO_UNIT, units.at[at - 1], units.at[at]) == STEP_FAR;
            weigh_joint(salvage, claim, at - 1);
        }
    }
    if (evidence_has(&claim->evidence, E_NO_END_MARK))
        weigh_joint(salvage, claim, units.count - 1);
    return joins;
}

/* A length that fits could be chance. A file number, the allocator's order or a map that then adds up is not.
 */
static void weigh_grounds(const struct salvage *salvage, struct claim *claim, struct joins joins,
                          int32_t weight)
{
    enum { TELLING_RUN = 3, TELLING_LENGTH = 8 };
    const struct volume *volume = salvage->volume;
    const int32_t one_link = weight_of(E_WRONG_LINK), slight = 2 * weight_of(E_STEP_NEAR);
    if (joins.count == 0 || units_equal(claim->units, claim->chain->indexed))
        return;
    uint32_t regained = 0;
    EACH (unit, claim->units)
        regained += unit_is_lost(volume, *unit);
    const bool adds_up = regained == salvage->unowned.lost && !volume->map_fault;
    weigh_if(&claim->evidence, E_SEVERAL_JOINS,
             joins.count + evidence_has(&claim->evidence, E_NO_END_MARK) > 1 &&
                 (evidence_has(&claim->evidence, E_NO_END_MARK) || joins.far ||
                  weight < 2 * one_link + slight || !adds_up));
    if (adds_up || claim->chain->tag != NO_TAG)
        return;
    bool weak;
    if (joins.first == 0) /* the chain may be that of an entry that a broken directory has lost */
        weak = volume->directory_faults.count > 0 || claim->wanted < TELLING_LENGTH ||
               weight < one_link + slight;
    else if (claim->chain->end == END_PROPER && joins.first == claim->chain->units.count)
        weak = step_within(volume, claim->units, joins.first) != STEP_EXPECTED;
    else
        weak = false;
    weak |= joins.first > 0 && (joins.far || joins.length < TELLING_RUN) && weight < one_link;
    weigh_if(&claim->evidence, E_LENGTH_ALONE, weak);
}

/* A table keeps no stale links, so a lost chain that runs into the reading has a claim to it too. */
static bool is_entered_by_lost(struct salvage *salvage, const struct suit *suit)
{
    const struct volume *volume = salvage->volume;
    struct vertex *vertices = suit->graph->vertices;
    bool entered = !salvage_spend(salvage, volume->end_unit / 16);
    EACH (unit, suit->claim->units)
        vertices[*unit].visited = true;
    for (unit_id unit = volume->first_unit; !entered && unit < volume->end_unit; unit++)
        entered = vertices[unit].present && !vertices[unit].visited && vertices[unit].next != NO_UNIT &&
                  vertices[vertices[unit].next].visited && unit_is_lost(volume, unit) &&
                  !salvage->taken[unit];
    EACH (unit, suit->claim->units)
        vertices[*unit].visited = false;
    return entered;
}

static void weigh_objections(struct salvage *salvage, const struct suit *suit, struct joins joins)
{
    const struct volume *volume = salvage->volume;
    struct claim *claim = suit->claim;
    struct evidence *evidence = &claim->evidence;
    weigh_if(evidence, E_TWIN_LOST,
             volume->map[claim->units.at[0]] == ALLOC_FREE && volume->fs->links_in_units &&
                 unowned_has_chain(&salvage->unowned, claim->wanted));
    weigh_if(evidence, E_ANOTHER_LEAP,
             (joins.count > 0 || suit->graph->broken_claims > 1) && !joins.far &&
                 claim->chain->tag == NO_TAG && units_leap(volume, claim->units));
    weigh_if(evidence, E_MERGED, !volume->fs->links_in_units && is_entered_by_lost(salvage, suit));
    weigh_if(evidence, E_UNGUARDED, suit->graph->among_free);
    weigh_if(evidence, E_CONTESTED, suit->contested);
    EACH (unit, claim->units)
        weigh_if(evidence, E_BAD_BYTE_COUNT, unit_link(volume, claim->style, *unit).bad_count);
}

static void grant(struct salvage *salvage, const struct suit *suit, const struct reading *reading)
{
    struct claim *claim = suit->claim;
    const bool unchanged = claim->whole && units_equal(reading->units, claim->units);
    claim_adopt(claim, reading);
    claim->whole = unchanged;
    claim->style = suit->graph->style;
    const struct joins joins = describe_joins(salvage, claim);
    if (!is_partial(reading)) {
        weigh_objections(salvage, suit, joins);
        weigh_grounds(salvage, claim, joins, suit->weight);
        weigh_if(&claim->evidence, unchanged ? E_WHOLE : E_ONLY_READING, !evidence_objects(&claim->evidence));
    }
    claim_settle(salvage, claim, suit->graph->among_free ? HOLD_WEAK : HOLD_FIRM);
}

static bool stands_alone(const struct volume *volume, const struct claim *claim)
{
    EACH (unit, claim->units)
        if (volume->owner_count[*unit] > 1 + claim->twins)
            return false;
    return claim->entry->origin == ORIGIN_LIVE && claim->chain->end == END_PROPER;
}

static bool takes_from_others(const struct volume *volume, const struct claim *claim,
                              const struct reading *reading)
{
    EACH (unit, reading->units) {
        const struct chain *owner = *unit != NO_UNIT ? volume->owner[*unit] : NULL;
        if (owner && owner != claim->chain && owner->end == END_PROPER)
            return true;
    }
    return false;
}

/*
 * A chain that ends properly and crosses no other is not respliced if it is whole or merely long, nor at the
 * cost of another like it: false counts are too common. A rival still puts it in doubt, and content can
 * overrule this.
 */
static bool is_idle_splice(const struct salvage *salvage, const struct claim *claim,
                           const struct reading *reading)
{
    const struct volume *volume = salvage->volume;
    if (units_equal(reading->units, claim->units) || !stands_alone(volume, claim) ||
        evidence_has(&reading->evidence, E_CHECKSUMS_HOLD) || evidence_has(&reading->evidence, E_PARSES))
        return false;
    if (claim->whole)
        return true;
    const enum tear tear =
        entry_tear(volume, &salvage->unowned, claim->entry, claim->units.count, claim->wanted);
    return (tear == TEAR_NONE && claim->units.count > claim->wanted) ||
           (tear != TEAR_CROSSED && takes_from_others(volume, claim, reading));
}

/* How much weight the suit loses if it cannot have the units that are taken now. */
static int32_t loss_of(struct salvage *salvage, const struct suit *suit)
{
    int32_t best = suit->weight + weight_of(E_REST_MISSING);
    EACH (reading, suit->claim->proposals)
        if (reading->evidence.weight > best &&
            (!salvage_spend(salvage, 1 + reading->units.count / 8) || is_available(salvage, reading)))
            best = reading->evidence.weight;
    return suit->weight - best;
}

/* Pieces without a file number fit many files, so each way to place them answers for what the others lose. */
static void weigh_losses(struct salvage *salvage, const struct suit *suit, const struct suit *end)
{
    EACH (reading, suit->claim->proposals) {
        if (!is_partial(reading) || suit->claim->chain->tag != NO_TAG || suit->graph->among_free)
            continue;
        int32_t loss = 0;
        for (int taking = 1; taking >= 0; taking--) {
            EACH (unit, reading->units)
                if (*unit != NO_UNIT)
                    salvage->taken[*unit] = (uint8_t)taking;
            for (const struct suit *other = suit + 1; other < end && salvage_spend(salvage, 1); other++)
                loss += taking ? loss_of(salvage, other) : -loss_of(salvage, other);
        }
        for (; loss > 0; loss--)
            weigh(&reading->evidence, E_DEPRIVES);
    }
}

static void hear(struct salvage *salvage, struct suit *suit, const struct suit *end)
{
    struct claim *claim = suit->claim;
    bool stale = false;
    EACH (reading, claim->proposals) {
        const bool gone = !is_available(salvage, reading);
        suit->contested |= gone && reading->evidence.weight == suit->weight;
        stale |= gone;
    }
    if (stale)
        gather_readings(salvage, suit);
    weigh_losses(salvage, suit, end);
    const struct reading *reading = claim_choose(salvage, claim);
    if (reading && evidence_has(&reading->evidence, E_LINKS_IGNORED)) {
        claim->units.count = 1;
        weigh(&claim->evidence, E_LINKS_IGNORED);
        weigh_if(&claim->evidence, E_AT_ODDS, claim->chain->end == END_PROPER);
    } else if (reading && !is_as_read(reading) && reading->units.count == claim->wanted &&
               !is_idle_splice(salvage, claim, reading))
        grant(salvage, suit, reading);
}

void mend_claims(struct salvage *salvage, claim_list claims, bool among_free)
{
    const struct volume *volume = salvage->volume;
    struct graph graphs[MOST_STYLES] = { 0 };
    suit_list suits = { 0 };
    EACH (claim, claims) {
        const link_style style = volume->link_copies > 1 ? volume->style : (*claim)->style;
        struct suit suit = { *claim, &graphs[style % MOST_STYLES], .order = suits.count };
        if (!suit.graph->vertices)
            *suit.graph = graph_build(salvage, style, claims, among_free);
        if (!suit.graph->vertices)
            return;
        gather_readings(salvage, &suit);
        LIST_ADD(salvage->arena, suits, suit);
    }
    if (suits.count == 0)
        return;
    find_contests(salvage, suits);
    qsort(suits.at, suits.count, sizeof *suits.at, by_urgency);
    EACH (suit, suits)
        hear(salvage, suit, suits.at + suits.count);
}
