/*
 * Broken and disputed chains. Every claim lists its good readings before any is granted, so that two files
 * that want one tail are seen to, and neither is vouched for.
 */
#include "recover/strategy/mend.h"

#include "recover/strategy/joints.h"
#include "recover/strategy/search.h"

#include <stdlib.h>

struct suit {
    struct claim *claim;
    struct graph *graph;
    struct readings found;
    uint32_t order;
    bool contested;
};

struct court {
    struct salvage *salvage;
    bool among_free;
    struct suit *suits;
    uint32_t count;
};

enum { MOST_STYLES = 8, MANY = -1 };

static link_style style_for(const struct volume *volume, const struct claim *claim)
{
    return volume->link_copies > 1 ? volume->style : claim->style;
}

/* A chain that ends properly at another length than listed is a reading too, if not one that the search
 * finds. */
static bool may_stand_as_read(const struct claim *claim)
{
    return claim->chain->end == END_PROPER && claim->units.count > 0 && !claim->whole;
}

static uint32_t rival_cost(const struct suit *suit)
{
    const uint32_t second = suit->found.count > 1 ? suit->found.best[1].cost : UINT16_MAX;
    return MIN(second,
               may_stand_as_read(suit->claim) && !suit->claim->ragged ? COST_FALSE_COUNT : UINT16_MAX);
}

/* By unit: the one suit, counted from 1, that has a good reading through it, or MANY. */
static void find_contests(struct court *court)
{
    struct salvage *salvage = court->salvage;
    int32_t *wanted_by = ARENA_NEW(salvage->arena, int32_t, salvage->volume->end_unit);
    for (int pass = 0; wanted_by && pass < 2; pass++)
        for (uint32_t i = 0; i < court->count; i++) {
            struct suit *suit = &court->suits[i];
            const uint32_t readings = pass == 0 ? suit->found.count : MIN(suit->found.count, 1);
            for (uint32_t r = 0; r < readings; r++)
                for (uint32_t p = 0; p < suit->found.best[r].piece_count; p++) {
                    const struct piece *piece = &suit->found.best[r].pieces[p];
                    EACH_UNIT (unit, suit->graph, piece) {
                        const bool mine = wanted_by[unit] == 0 || wanted_by[unit] == (int32_t)i + 1;
                        suit->contested |= pass == 1 && !mine;
                        /* A reading with a hole in it is no rival to one that fits. */
                        if (pass == 0 && piece->gap == 0)
                            wanted_by[unit] = mine ? (int32_t)i + 1 : MANY;
                    }
                }
        }
}

/* Cheap readings first, and of two equally cheap the one that has more to lose. */
static int by_urgency(const void *left, const void *right)
{
    const struct suit *a = left;
    const struct suit *b = right;
    const int64_t keys[][2] = {
        { a->found.count == 0, b->found.count == 0 },
        { a->found.best[0].cost, b->found.best[0].cost },
        { rival_cost(b), rival_cost(a) },
        { a->order, b->order },
    };
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return 0;
}

static bool is_available(const struct salvage *salvage, const struct suit *suit,
                         const struct reading *reading)
{
    for (const struct piece *piece = reading->pieces; piece < reading->pieces + reading->piece_count; piece++)
        EACH_UNIT (unit, suit->graph, piece)
            if (salvage->taken[unit])
                return false;
    return true;
}

/* Among readings that cost about the same, the content has the last word. True if it proves one. */
static bool rank_by_content(struct salvage *salvage, struct suit *suit)
{
    static const int32_t worth[] = {
        [FIT_BROKEN] = -4, [FIT_UNKNOWN] = 0, [FIT_PLAUSIBLE] = 1, [FIT_PARSES] = 5, [FIT_PROVEN] = 20
    };
    struct readings *found = &suit->found;
    uint32_t best = 0;
    int32_t best_score = INT32_MIN;
    bool proven = false;
    for (uint32_t i = 0; i < found->count; i++) {
        struct claim trial = *suit->claim;
        size_t size;
        trial.units = reading_units(salvage, suit->graph, &found->best[i]);
        trial.whole = false;
        const struct content content = claim_content(salvage, &trial, &size);
        const int32_t score = worth[content.fit] - (int32_t)found->best[i].cost +
                              (found->best[i].pieces[0].length == 0 && content.has_signature ? 2 : 0);
        if (score > best_score && is_available(salvage, suit, &found->best[i])) {
            best = i;
            best_score = score;
            /* Checksums show that a chain is a file. Only the entry's own start and size show whose it is. */
            proven = content_proves(salvage->volume, &trial, &content, size) && !found->best[i].ragged &&
                     found->best[i].pieces[0].length > 0;
        }
    }
    const struct reading chosen = found->best[best];
    found->best[best] = found->best[0];
    found->best[0] = chosen;
    return proven;
}

/* Says where each join is, and gives the first reason not to trust the unit before one. */
static const char *describe_joins(struct salvage *salvage, struct claim *claim, const struct reading *reading)
{
    const struct volume *volume = salvage->volume;
    const char *doubt = NULL;
    uint32_t at = 0;
    for (uint32_t p = 0; p < reading->piece_count; p++) {
        const struct piece *piece = &reading->pieces[p];
        const unit_id from = at > 0 ? claim->units.at[at - 1] : NO_UNIT;
        const char *what =
            p == 0 ? NULL
                   : arena_printf(salvage->arena, "the unclaimed chain of %s from %s",
                                  unit_amount(volume, piece->length), unit_name(volume, piece->first));
        if (p > 0 && piece->gap > 0)
            claim_note(salvage, claim, "after a hole of %s, %s is taken for its end",
                       unit_amount(volume, piece->gap), what);
        else if (p > 0 && at == 0)
            claim_note(salvage, claim, "its entry has the wrong start; %s is taken instead", what);
        else if (p > 0)
            claim_note(salvage, claim, "%s is joined on after %s", what,
                       from == NO_UNIT ? "a hole" : unit_name(volume, from));
        at += piece->gap + piece->length;
        const unit_id joint = at > 0 ? claim->units.at[at - 1] : NO_UNIT;
        const bool rewired = joint != NO_UNIT && (p + 1 < reading->piece_count ||
                                                  unit_link(volume, claim->style, joint).kind != LINK_END);
        const char *why = rewired && !doubt
                              ? joint_doubt(salvage, claim, at > 1 ? claim->units.at[at - 2] : NO_UNIT, joint)
                              : NULL;
        if (why)
            doubt = arena_printf(salvage->arena, "more than the link may be wrong with %s: %s",
                                 unit_name(volume, joint), why);
    }
    return doubt;
}

/* A length that fits could be chance. A file number, the allocator's order or a map that then adds up is not.
 */
static const char *weak_join(const struct court *court, const struct suit *suit)
{
    const struct salvage *salvage = court->salvage;
    const struct volume *volume = salvage->volume;
    const struct reading *reading = &suit->found.best[0];
    if (reading->piece_count == 1 || units_equal(suit->claim->units, suit->claim->chain->indexed))
        return NULL;
    uint32_t regained = 0;
    EACH (unit, suit->claim->units)
        regained += *unit != NO_UNIT && unit_is_lost(volume, *unit);
    const bool adds_up = regained == salvage->unowned.lost && !volume->map_fault;
    const bool tagged = suit->claim->chain->tag != NO_TAG;
    if (reading->piece_count > 2 && (reading->far || reading->cost > 2 * COST_MARGIN + 4 || !adds_up))
        return "it took several joins";
    /* It may be the length that is wrong, and the tail one of several files that have lost their entries. */
    const uint32_t own = reading->pieces[0].length;
    const unit_id *units = suit->claim->units.at;
    if (!adds_up && !tagged && suit->claim->chain->end == END_PROPER && own > 0 &&
        own == suit->claim->chain->units.count &&
        volume->fs->step(volume, own > 1 ? units[own - 2] : NO_UNIT, units[own - 1],
                         reading->pieces[1].first) != STEP_EXPECTED)
        return "its own chain ends properly, and other chains are lost besides this one";
    const bool new_start = reading->pieces[0].length == 0;
    if (new_start && !adds_up && !tagged && volume->directory_faults.count > 0)
        return "the chain may be that of an entry that the broken directory has lost";
    if ((reading->far || new_start || reading->pieces[1].length < 3) && !adds_up && !tagged &&
        reading->cost > COST_MARGIN + (new_start && suit->claim->wanted >= 8 ? 4U : 0U))
        return "only the length speaks for the join";
    return NULL;
}

static const char *objection(const struct court *court, const struct suit *suit)
{
    const struct reading *reading = &suit->found.best[0];
    if (reading->doubt || suit->claim->units.at[0] == NO_UNIT)
        return reading->doubt;
    const struct volume *volume = court->salvage->volume;
    if (volume->map[suit->claim->units.at[0]] == ALLOC_FREE && volume->fs->links_in_units &&
        unowned_has_chain(&court->salvage->unowned, suit->claim->wanted))
        return "it lies in free space, and a chain of the same length is lost";
    if ((reading->piece_count > 1 || suit->graph->broken_claims > 1) && !reading->far &&
        suit->claim->chain->tag == NO_TAG && units_leap(volume, suit->claim->units))
        return "another of its links leaps where the DOS would not have gone, and may be wrong too";
    if (court->among_free)
        return "nothing guards free space, so its parts may be of different ages";
    if (suit->contested)
        return "another file has as good a claim to some of it";
    if (!suit->found.exhaustive)
        return "there were too many other ways to read it to try them all";
    if (rival_cost(suit) < reading->cost + COST_MARGIN)
        return "there is another way to read it that is nearly as likely";
    return weak_join(court, suit);
}

static void grant(struct court *court, struct suit *suit)
{
    struct salvage *salvage = court->salvage;
    struct claim *claim = suit->claim;
    const bool plain = suit->found.count == 1 && suit->found.best[0].piece_count == 1 && claim->whole;
    const bool proven = !(plain && !suit->contested) && rank_by_content(salvage, suit);
    const struct reading *reading = &suit->found.best[0];
    const unit_list units = reading_units(salvage, suit->graph, reading);
    if (units.count != claim->wanted)
        return;
    const bool as_read = claim->whole && units_equal(units, claim->units);
    claim->units = units;
    claim->style = suit->graph->style;
    claim->ragged = reading->ragged;
    claim->whole = false;
    const char *joint = describe_joins(salvage, claim, reading);
    const char *doubt = joint ? joint : objection(court, suit);

    bool holes = false;
    EACH (unit, units) {
        holes |= *unit == NO_UNIT;
        if (*unit != NO_UNIT && !doubt && unit_link(salvage->volume, claim->style, *unit).bad_count)
            doubt = "one of its byte counts is impossible";
    }
    claim_note(salvage, claim,
               as_read ? "its chain is whole and as long as listed: %s"
               : reading->piece_count > 1
                   ? "that makes %s, as listed"
                   : "its links lead through %s, as listed, and what follows is left out",
               unit_amount(salvage->volume, units.count));
    if (!holes && proven)
        claim_note(salvage, claim, "the checksums in its content hold");
    else if (!holes)
        claim_note(salvage, claim, "%s",
                   doubt ? doubt : "no other reading fits, and no other file needs these units");
    /* A dead unit is a hole in the file, but it is not for another to have. */
    for (const struct piece *piece = reading->pieces;
         !court->among_free && piece < reading->pieces + reading->piece_count; piece++)
        EACH_UNIT (unit, suit->graph, piece)
            salvage->taken[unit] = true;
    const enum confidence vouched = as_read && !doubt ? CONFIDENCE_INTACT : CONFIDENCE_REBUILT;
    claim_decide(salvage, claim,
                 holes              ? CONFIDENCE_PARTIAL
                 : doubt && !proven ? CONFIDENCE_GUESSED
                                    : vouched,
                 false);
}

/* Beyond this cost, it is likelier that the chain is right as it reads. */
static uint32_t dearest_mend(const struct court *court, const struct claim *claim)
{
    const struct salvage *salvage = court->salvage;
    const uint32_t bonus = claim->chain->tag != NO_TAG ? COST_MARGIN : 0;
    if (claim->whole || (court->among_free && !bonus))
        return court->among_free ? COST_MARGIN + 2 : 2 * COST_MARGIN;
    const bool stands = may_stand_as_read(claim) && claim_untaken(salvage, claim) == claim->units.count;
    return stands && !chain_has_opposite(salvage->volume, claim->chain) ? COST_FALSE_COUNT + bonus
                                                                        : UINT32_MAX;
}

static void hear(struct court *court, struct suit *suit)
{
    struct salvage *salvage = court->salvage;
    if (suit->found.count > 0 && !is_available(salvage, suit, &suit->found.best[0])) {
        suit->contested = true;
        search_readings(salvage, suit->graph, suit->claim, court->among_free, &suit->found);
    }
    if (suit->found.count == 0)
        return;
    if (suit->found.best[0].piece_count == 1 || suit->found.best[0].cost <= dearest_mend(court, suit->claim))
        grant(court, suit);
}

void mend_claims(struct salvage *salvage, claim_list claims, bool among_free)
{
    struct graph graphs[MOST_STYLES] = { 0 };
    struct court court = { salvage, among_free, ARENA_NEW(salvage->arena, struct suit, claims.count), 0 };
    EACH (claim, claims) {
        const link_style style = style_for(salvage->volume, *claim);
        struct graph *graph = &graphs[style % MOST_STYLES];
        if (!graph->vertices)
            *graph = graph_build(salvage, style, claims, among_free);
        if (!court.suits || !graph->vertices)
            return;
        struct suit *suit = &court.suits[court.count];
        *suit = (struct suit){ .claim = *claim, .graph = graph, .order = court.count++ };
        search_readings(salvage, graph, *claim, among_free, &suit->found);
    }
    if (court.count == 0)
        return;
    find_contests(&court);
    qsort(court.suits, court.count, sizeof *court.suits, by_urgency);
    for (uint32_t i = 0; i < court.count; i++)
        hear(&court, &court.suits[i]);
}
