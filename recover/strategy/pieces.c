/*
 * Where links lie in the units, each unit that is lost takes a link with it, and a file falls into pieces.
 * The link into a hole survives. From there the allocator's order leads to the next piece, and what is lost
 * on the way gives the hole's length. The last piece is placed by the entry's count.
 */
#include "recover/strategy/graph.h"

enum { BEAM = 8, NEAREST = 8, TRACK = 24 };

struct piece {
    unit_id first, last;
    unit_id exit; /* where the last unit's link leads, or NO_UNIT */
    uint32_t length;
    bool ends;
};

/* A reading so far: the one before it, a hole, and a piece. */
struct placing {
    const struct placing *before;
    uint32_t hole;
    struct piece piece;
    uint32_t length;
    struct evidence evidence;
};

struct beam {
    const struct placing *best[BEAM]; /* weightiest first */
    uint32_t count;
};

struct puzzle {
    struct salvage *salvage;
    const struct volume *volume;
    const struct graph *graph;
    const struct claim *claim;
    LIST(struct piece) pieces;
    bool is_text;
    struct beam next, done;
};

static bool could_be_own(const struct puzzle *puzzle, unit_id unit)
{
    if (!unit_exists(puzzle->volume, unit) || puzzle->salvage->taken[unit])
        return false;
    const struct vertex *vertex = &puzzle->graph->vertices[unit];
    return vertex->present && !vertex->dead && !vertex->is_sound && !vertex->visited &&
           graph_tag_fits(puzzle->graph, puzzle->claim, unit) &&
           (!vertex->is_start || unit == puzzle->claim->chain->start);
}

/* Its units stay `visited`, so that no two pieces share any. */
static struct piece walk(struct puzzle *puzzle, unit_id first)
{
    struct piece piece = { .first = first, .last = NO_UNIT, .exit = first };
    while (could_be_own(puzzle, piece.exit) && salvage_spend(puzzle->salvage, 1)) {
        const struct link link = unit_link(puzzle->volume, puzzle->graph->style, piece.exit);
        puzzle->graph->vertices[piece.exit].visited = true;
        piece.last = piece.exit;
        piece.length++;
        piece.ends = link.kind == LINK_END && !link.bad_count;
        piece.exit = link.kind == LINK_NEXT ? link.next : NO_UNIT;
    }
    if (!unit_exists(puzzle->volume, piece.exit) || puzzle->volume->roles[piece.exit] == UNIT_SYSTEM ||
        puzzle->graph->vertices[piece.exit].visited)
        piece.exit = NO_UNIT;
    return piece;
}

static void forget(struct puzzle *puzzle, const struct piece *piece)
{
    unit_id unit = piece->first;
    for (uint32_t i = 0; i < piece->length; i++, unit = puzzle->graph->vertices[unit].next)
        puzzle->graph->vertices[unit].visited = false;
}

static bool is_dead(const struct puzzle *puzzle, unit_id unit)
{
    return unit != NO_UNIT && unit_is_dead(puzzle->volume, puzzle->graph->style, unit);
}

static bool is_anothers(const struct puzzle *puzzle, unit_id unit)
{
    const struct vertex *vertex = &puzzle->graph->vertices[unit];
    return puzzle->salvage->taken[unit] || vertex->is_sound || vertex->is_start;
}

/* How many units are lost from `exit` on, before the allocator has passed over `distance` others. */
static uint32_t lost_on_the_way(struct puzzle *puzzle, unit_id exit, uint32_t distance)
{
    const struct volume *volume = puzzle->volume;
    uint32_t lost = 1;
    if (is_dead(puzzle, exit)) {
        salvage_spend(puzzle->salvage, puzzle->graph->blanks.count / 8);
        EACH (blank, puzzle->graph->blanks)
            lost += *blank != exit && units_passed(volume, exit, *blank) < distance;
        return lost;
    }
    /* A file that was saved over this one has them now. */
    struct link link = unit_link(volume, puzzle->graph->style, exit);
    for (; link.kind == LINK_NEXT && unit_exists(volume, link.next) && lost < puzzle->claim->wanted &&
           units_passed(volume, exit, link.next) < distance && salvage_spend(puzzle->salvage, 1);
         lost++)
        link = unit_link(volume, puzzle->graph->style, link.next);
    return lost;
}

/* What the link out of the placing's last piece says of a hole behind it. */
static void weigh_cause(const struct puzzle *puzzle, const struct placing *from, struct evidence *evidence)
{
    const struct volume *volume = puzzle->volume;
    const unit_id exit = from->piece.exit;
    const bool unguarded = puzzle->graph->among_free || volume->foreign_map;
    const bool explained =
        exit != NO_UNIT && (unguarded || (volume->map[exit] != ALLOC_FREE &&
                                          (is_dead(puzzle, exit) || is_anothers(puzzle, exit))));
    if (!explained) {
        weigh(evidence, E_WRONG_LINK);
        weigh(evidence, E_CAUSELESS_HOLE);
    } else if (is_dead(puzzle, exit)) {
        weigh(evidence, E_DEAD_UNITS);
    } else if (unguarded) {
        weigh(evidence, E_USED_AGAIN);
    } else {
        /* The link is still the DOS's own, and the later file most often begins there. */
        const struct chain *owner = volume->owner[exit];
        const bool begins = puzzle->graph->vertices[exit].is_start || (owner && owner->start == exit);
        weigh(evidence, E_SAVED_OVER);
        weigh_if(evidence, E_OVERRUN,
                 !begins || from->length == 0 ||
                     volume->fs->step(volume, NO_UNIT, from->piece.last, exit) == STEP_FAR);
    }
}

static void keep(struct puzzle *puzzle, struct beam *beam, struct placing placing)
{
    uint32_t place = beam->count;
    while (place > 0 && beam->best[place - 1]->evidence.weight < placing.evidence.weight)
        place--;
    const struct placing *kept =
        place < BEAM ? arena_copy(puzzle->salvage->arena, &placing, sizeof placing) : NULL;
    if (!kept)
        return;
    beam->count = MIN(beam->count + 1, BEAM);
    for (uint32_t i = beam->count - 1; i > place; i--)
        beam->best[i] = beam->best[i - 1];
    beam->best[place] = kept;
}

static void weigh_piece(const struct puzzle *puzzle, unit_id origin, const struct piece *piece,
                        struct evidence *evidence)
{
    const struct volume *volume = puzzle->volume;
    const enum texture texture = unit_texture(volume, puzzle->graph->style, piece->first);
    const bool numbered = puzzle->claim->chain->tag != NO_TAG;
    weigh_if(evidence, E_PIECE_NUMBERED, numbered);
    weigh_if(evidence, E_PIECE_LOST, volume->map[piece->first] == ALLOC_USED);
    /* On a used disk the allocator passes over much, but it seldom turns back. */
    if (units_passed(volume, origin, piece->first) > volume->end_unit / 2)
        weigh(evidence, E_STEP_FAR);
    else
        weigh_if(evidence, E_STEP_NEAR,
                 !numbered && volume->fs->step(volume, NO_UNIT, origin, piece->first) == STEP_FAR);
    weigh_if(evidence, E_FILE_BEGINS, unit_begins_file(volume, piece->first));
    weigh_if(evidence, E_SEAM_CLASHES, puzzle->is_text && texture > TEXTURE_TEXT);
}

static void try_piece(struct puzzle *puzzle, const struct placing *from, const struct piece *piece,
                      struct evidence evidence)
{
    const unit_id exit = from->piece.exit, origin = exit != NO_UNIT ? exit : from->piece.last;
    const uint32_t room = puzzle->claim->wanted - from->length - piece->length;
    const uint32_t distance = units_passed(puzzle->volume, origin, piece->first);
    const uint32_t lost = exit != NO_UNIT ? lost_on_the_way(puzzle, exit, distance) : 0;
    struct placing placing = { from, piece->ends ? room : lost, *piece, .evidence = evidence };
    weigh_piece(puzzle, origin, piece, &placing.evidence);
    if (placing.hole == 0)
        weigh(&placing.evidence, E_WRONG_LINK);
    else
        weigh_cause(puzzle, from, &placing.evidence);
    if (piece->ends) {
        /* A hole cannot be longer than the way past it, unless the count is false or the file was added to.
         */
        const bool vouched_for = puzzle->claim->chain->tag != NO_TAG && !puzzle->graph->among_free;
        if (placing.hole > distance + 1 && !vouched_for)
            return;
        weigh_if(&placing.evidence, placing.hole < lost ? E_ODD_HOLE : E_LONG_HOLE,
                 placing.hole != lost && lost > 0);
        weigh(&placing.evidence, E_COUNT_ADDS_UP);
        placing.length = puzzle->claim->wanted;
        keep(puzzle, &puzzle->done, placing);
        return;
    }
    /* What is lost on the way may have been other files'. */
    for (int tries = lost > 1 ? 2 : 1; tries-- > 0; placing.hole = 1) {
        placing.length = from->length + placing.hole + piece->length;
        if (placing.hole < room)
            keep(puzzle, &puzzle->next, placing);
        weigh(&placing.evidence, E_ODD_HOLE);
    }
}

static bool is_placed(const struct placing *placing, const struct piece *piece)
{
    for (; placing; placing = placing->before)
        if (placing->piece.length > 0 && placing->piece.first == piece->first)
            return true;
    return false;
}

/* Of the pieces that there is room for, the one that the allocator reaches first from `least` on. */
static const struct piece *next_piece(struct puzzle *puzzle, const struct placing *from, unit_id origin,
                                      uint32_t *least)
{
    const struct piece *best = NULL;
    uint32_t nearest = UINT32_MAX;
    if (!salvage_spend(puzzle->salvage, 1 + puzzle->pieces.count / 4))
        return NULL;
    EACH (piece, puzzle->pieces) {
        const uint32_t distance = units_passed(puzzle->volume, origin, piece->first);
        if (distance >= *least && distance < nearest &&
            from->length + piece->length <= puzzle->claim->wanted && !is_placed(from, piece)) {
            best = piece;
            nearest = distance;
        }
    }
    *least = nearest + 1;
    return best;
}

static void extend(struct puzzle *puzzle, const struct placing *from)
{
    const unit_id exit = from->piece.exit, origin = exit != NO_UNIT ? exit : from->piece.last;
    struct evidence evidence = from->evidence;
    uint32_t least = 0;
    const struct piece *piece;
    for (uint32_t i = 0; i < NEAREST && (piece = next_piece(puzzle, from, origin, &least)); i++) {
        try_piece(puzzle, from, piece, evidence);
        weigh(&evidence, E_PASSES_PIECE);
    }
    /* Or nothing more is left of it. */
    struct placing last = { from, puzzle->claim->wanted - from->length, .length = puzzle->claim->wanted,
                            .evidence = from->evidence };
    weigh_cause(puzzle, from, &last.evidence);
    const uint32_t near = last.hole * 2 + TRACK;
    weigh_if(&last.evidence, E_REST_MISSING,
             exit == NO_UNIT || last.hole > lost_on_the_way(puzzle, exit, near));
    keep(puzzle, &puzzle->done, last);
}

static struct reading reading_of(const struct puzzle *puzzle, const struct placing *placing)
{
    const uint32_t count = puzzle->claim->wanted;
    unit_id *units = ARENA_NEW(puzzle->salvage->arena, unit_id, count);
    const struct reading reading = { { units, units ? count : 0, units ? count : 0 },
                                     placing->evidence,
                                     !placing->piece.ends };
    for (; units && placing; placing = placing->before) {
        const uint32_t at = placing->length - placing->piece.length;
        unit_id unit = placing->piece.first;
        for (uint32_t i = at; i < placing->length; i++, unit = puzzle->graph->vertices[unit].next)
            units[i] = unit;
        for (uint32_t i = at - placing->hole; i < at; i++)
            units[i] = NO_UNIT;
        /* What was read with an error is kept as read. */
        const unit_id exit = placing->hole > 0 ? placing->before->piece.exit : NO_UNIT;
        if (is_dead(puzzle, exit) && unit_state(puzzle->volume, exit) == SECTOR_FLAGGED &&
            !puzzle->salvage->taken[exit])
            units[at - placing->hole] = exit;
    }
    return reading;
}

static struct piece find_pieces(struct puzzle *puzzle)
{
    const struct claim *claim = puzzle->claim;
    const struct piece head = walk(puzzle, claim->chain->start);
    /* In free space, only a file number ties a piece to its file. */
    const bool tied = !puzzle->graph->among_free || claim->chain->tag != NO_TAG;
    EACH (first, puzzle->graph->heads) {
        if (!tied || head.ends || !salvage_spend(puzzle->salvage, 1))
            break;
        const struct piece piece = walk(puzzle, *first);
        if (piece.length > 0 && !LIST_ADD(puzzle->salvage->arena, puzzle->pieces, piece))
            forget(puzzle, &piece);
    }
    forget(puzzle, &head);
    EACH (piece, puzzle->pieces)
        forget(puzzle, piece);
    return head;
}

void place_pieces(struct salvage *salvage, struct graph *graph, struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    if (!volume->fs->links_in_units || claim->whole || claim->wanted >= volume->end_unit)
        return;
    struct puzzle puzzle = { salvage, volume, graph, claim, .is_text = false };
    const struct piece head = find_pieces(&puzzle);
    if (head.ends || head.length >= claim->wanted || (head.length == 0 && head.exit == NO_UNIT))
        return;
    puzzle.is_text = head.length > 0 && unit_texture(volume, graph->style, head.first) == TEXTURE_TEXT &&
                     unit_texture(volume, graph->style, head.last) == TEXTURE_TEXT;
    keep(&puzzle, &puzzle.next, (struct placing){ .piece = head, .length = head.length });
    while (puzzle.next.count > 0) {
        const struct beam beam = puzzle.next;
        puzzle.next.count = 0;
        for (uint32_t i = 0; i < beam.count; i++)
            extend(&puzzle, beam.best[i]);
    }
    for (uint32_t i = 0; i < puzzle.done.count; i++)
        if (evidence_confidence(&puzzle.done.best[i]->evidence) == CONFIDENCE_PARTIAL &&
            (i == 0 || salvage_spend(salvage, claim->wanted)))
            claim_propose(salvage, claim, reading_of(&puzzle, puzzle.done.best[i]));
}
