#include "analyzer/image/flux/trellis.h"

#include "analyzer/image/flux/moves.h"

#include <stdlib.h>

/* Candidates are given up when they cost this much more than the best. */
#define BEAM 10.0F
#define LOST_COST 10.5F /* of a transition that no read has; each further one in a row adds 1 */
#define HOLE_COST 15.0F
#define LEAST_VARIANCE 0.004F
#define NOISE_GAIN 0.25F
#define SHARED_NOISE 0.33F
#define NOISE_SHARE 0.85F /* the larger of two estimates is a little too large */
/* Two transitions closer than this may well be a false pair, which drives add within long intervals. */
#define CLOSE_PAIR 0.6F

enum { WIDTH = 8, NODES_AN_EVENT = 6, MOST_RIVALS = 4096 };
enum { FINISHED = MOST_STATES };

/* What one candidate made of one event. */
struct node {
    uint32_t parent;
    uint16_t run, cells; /* a run of 0 drops the event; no cells in a longer one is a hole */
};

struct candidate {
    float cost, place, period; /* its clock: where the last transition belonged, and the length of a cell */
    float error, bend;         /* of the last transition: its lateness, and the pull of its neighbours */
    uint32_t cell_count;
    struct node node;
    uint8_t state;
    bool in_pair; /* it dropped the first of a pair */
};

/* A candidate that met a cheaper one. */
struct rival {
    float cost;
    uint32_t event, winner;
    struct node node;
};

struct trellis {
    const struct coding *coding;
    struct moves moves;

    struct candidate next[WIDTH];
    uint32_t next_count, wanted, event;
    float least, gain, weight, shift, ahead;

    struct path path;
    struct rival rivals[MOST_RIVALS];
    uint32_t rival_count, node_count, node_room, length;
    uint32_t *best, *chosen; /* for each event, a node */
    float *noise, *errors;   /* for each event: the variance that is expected; its squared error */
    struct node nodes[];
};

struct trellis *trellis_new(const struct coding *coding, uint32_t room)
{
    const size_t nodes = (size_t)room * NODES_AN_EVENT + MOST_DOUBTS;
    struct trellis *trellis = malloc(sizeof *trellis + nodes * sizeof(struct node) +
                                     (2 * sizeof(uint32_t) + 2 * sizeof(float)) * room);
    if (!trellis)
        return NULL;
    memset(trellis, 0, offsetof(struct trellis, rivals));
    trellis->coding = coding;
    trellis->node_room = room * NODES_AN_EVENT;
    trellis->best = (uint32_t *)(trellis->nodes + nodes);
    trellis->chosen = trellis->best + room;
    trellis->noise = (float *)(trellis->chosen + room);
    trellis->errors = trellis->noise + room;

    moves_list(&trellis->moves, coding);
    return trellis;
}

/* Two candidates with the same future need not both go on. */
static bool have_met(const struct candidate *a, const struct candidate *b)
{
    const float apart = a->place - b->place;
    return a->state == b->state &&
           (a->state == FINISHED || (a->in_pair == b->in_pair && apart * apart < 0.25F));
}

static void offer(struct trellis *trellis, const struct candidate *candidate)
{
    uint32_t place = 0, dearest = 0;
    for (; place < trellis->next_count && !have_met(&trellis->next[place], candidate); place++)
        dearest = trellis->next[place].cost > trellis->next[dearest].cost ? place : dearest;
    trellis->least = MIN(trellis->least, candidate->cost);
    if (place == trellis->next_count && place < WIDTH) {
        trellis->next[trellis->next_count++] = *candidate;
        return;
    }
    struct candidate *held = &trellis->next[place < WIDTH ? place : dearest];
    const struct candidate *loser = candidate->cost < held->cost ? held : candidate;
    if (place < WIDTH && trellis->rival_count < MOST_RIVALS && loser->cost < trellis->least + BEAM)
        trellis->rivals[trellis->rival_count++] =
            (struct rival){ loser->cost, trellis->event, place, loser->node };
    if (loser == held)
        *held = *candidate;
}

/* Nearly a normal distribution, but one that expects an outlier now and then. */
static float misfit(float error, float weight)
{
    const float square = error * error * weight;
    return square / (2 + square * (1.0F / 32));
}

/* Takes the event, `distance` cells after the last, to end a run. */
static void try_move(struct trellis *trellis, const struct candidate *from, float distance, uint32_t run,
                     struct move move)
{
    static const float pulls[] = { 1, 1, 1.0F / 2, 1.0F / 3, 1.0F / 4 };
    const float extra = move.cells == 0 ? HOLE_COST : move.lost ? LOST_COST + (float)(move.lost - 1) : 0;
    if (from->cost + extra > trellis->least + BEAM)
        return;
    /* A transition between a short interval and a long one reads as if moved into the long one. */
    const float late = distance - (float)run, after = late + trellis->ahead + 0.5F;
    const uint32_t next_run = after < 4 ? (uint32_t)MAX(after, (float)trellis->coding->shortest_run) : 4;
    const float bend = pulls[move.last_run] - pulls[next_run], error = late - trellis->shift * bend;
    const float cost = from->cost + extra + misfit(error, trellis->weight);
    if (cost > trellis->least + BEAM)
        return;
    const float gain = trellis->gain, period = from->period + gain * gain * 0.12F * error;
    const uint32_t cell_count = from->cell_count + run;
    offer(trellis, &(struct candidate){ .cost = cost,
                                        .place = from->place + ((float)run + gain * error) * from->period,
                                        .period = MAX(0.8F, MIN(period, 1.25F)),
                                        .error = error,
                                        .bend = bend,
                                        .cell_count = cell_count,
                                        .node = { from->node.parent, (uint16_t)run, move.cells },
                                        .state = cell_count >= trellis->wanted ? FINISHED : move.state });
}

static void try_drop(struct trellis *trellis, const struct candidate *from, float cost, bool in_pair)
{
    if (from->cost + cost > trellis->least + BEAM)
        return;
    struct candidate candidate = *from;
    candidate.cost += cost;
    candidate.in_pair = in_pair;
    candidate.error = candidate.bend = 0;
    candidate.node.run = candidate.node.cells = 0;
    offer(trellis, &candidate);
}

static void extend(struct trellis *trellis, const struct candidate *from, const struct vote *vote)
{
    if (from->state == FINISHED || from->in_pair) {
        try_drop(trellis, from, from->in_pair ? 0 : 0.5F, false);
        return;
    }
    const struct event *event = &vote->events[trellis->event];
    const float distance = MAX(0, MIN((event->place - from->place) / from->period, (float)UINT16_MAX - 2));
    const uint32_t nearest = (uint32_t)(distance + 0.5F);
    const uint32_t runs[] = { nearest, distance < (float)nearest ? nearest - 1 : nearest + 1 };
    for (size_t i = 0; i < COUNT_OF(runs); i++)
        for (uint32_t move = 0; runs[i] <= LONGEST_MOVE && move < trellis->moves.counts[from->state][runs[i]];
             move++)
            try_move(trellis, from, distance, runs[i], trellis->moves.from[from->state][runs[i]][move]);

    const bool by_all = event->seen == vote->reads;
    const float share = (float)event->seen / (float)vote->reads;
    try_drop(trellis, from, by_all ? LOST_COST + 1 : MIN(12 * share, 3 + 4 * share), false);
    if (trellis->ahead < CLOSE_PAIR)
        try_drop(trellis, from, (by_all ? 3.0F : 0) + 12 * trellis->ahead * trellis->ahead, true);
    if (nearest > 0 && from->cost + HOLE_COST <= trellis->least + BEAM) {
        const uint32_t phase =
            (trellis->moves.states[from->state].phase + nearest - 1) % trellis->coding->word_cells;
        try_move(trellis, from, distance, nearest,
                 (struct move){ 0, trellis->moves.after_hole[phase], 0, (uint8_t)MIN(nearest, 4U) });
    }
}

/* Gives each survivor of an event its node, and puts the cheapest first. Returns their number. */
static uint32_t settle(struct trellis *trellis, struct candidate *live, uint32_t first_rival,
                       uint32_t events_left)
{
    const bool crowded = trellis->node_room - trellis->node_count < events_left + WIDTH;
    uint32_t count = 0, nodes[WIDTH];
    for (uint32_t i = 0; i < trellis->next_count; i++) {
        const struct candidate *candidate = &trellis->next[i];
        const bool best = candidate->cost <= trellis->least;
        nodes[i] = UINT32_MAX;
        if (candidate->cost > trellis->least + BEAM || (crowded && (!best || count > 0)))
            continue;
        nodes[i] = trellis->node_count;
        trellis->nodes[trellis->node_count++] = candidate->node;
        if (best && count > 0)
            live[count] = live[0];
        struct candidate *survivor = &live[best ? 0 : count];
        *survivor = *candidate;
        survivor->cost -= trellis->least;
        survivor->node.parent = nodes[i];
        count++;
    }
    for (struct rival *rival = trellis->rivals + first_rival; rival < trellis->rivals + trellis->rival_count;
         rival++) {
        rival->cost -= trellis->next[rival->winner].cost;
        rival->winner = nodes[rival->winner];
    }

    return count;
}

/* Folds the cells of one node into a number that tells stretches of cells apart. */
static uint32_t fold(uint32_t hash, const struct node *node)
{
    for (uint32_t cell = 0; cell < MIN(node->run, 16U); cell++)
        hash = hash * 31 + 1 + (node->cells >> cell & 1);
    return hash;
}

/* Where a rival left the best path. False if it has the same cells, and only took other events for them. */
static bool find_fork(const struct trellis *trellis, const struct rival *rival, uint32_t *first)
{
    uint32_t ours = 0, theirs = 0;
    *first = rival->event;
    for (const struct node *node = &rival->node;; node = &trellis->nodes[node->parent], --*first) {
        ours = fold(ours, &trellis->nodes[trellis->best[*first]]);
        theirs = fold(theirs, node);
        if (*first == 0 || node->parent == trellis->best[*first - 1])
            return ours != theirs;
    }
}

/* The cheapest rivals of the best path become its doubts. */
static void gather_doubts(struct trellis *trellis)
{
    struct path *path = &trellis->path;
    for (uint32_t i = 0, first; i < trellis->rival_count; i++) {
        const struct rival *rival = &trellis->rivals[i];
        const bool full = path->doubt_count == MOST_DOUBTS;
        if (rival->event >= trellis->length || trellis->best[rival->event] != rival->winner ||
            (full && rival->cost >= path->doubts[MOST_DOUBTS - 1].cost) || !find_fork(trellis, rival, &first))
            continue;
        const struct doubt doubt = { MAX(rival->cost, 0), first, rival->event,
                                     full ? path->doubts[--path->doubt_count].node : trellis->node_count++ };
        trellis->nodes[doubt.node] = rival->node;
        uint32_t place = path->doubt_count++;
        for (; place > 0 && path->doubts[place - 1].cost > doubt.cost; place--)
            path->doubts[place] = path->doubts[place - 1];
        path->doubts[place] = doubt;
    }
}

static void trace_back(struct trellis *trellis, uint32_t node)
{
    for (uint32_t event = trellis->length; event-- > 0; node = trellis->nodes[node].parent) {
        trellis->best[event] = node;
        trellis->path.holes += trellis->nodes[node].run > 0 && trellis->nodes[node].cells == 0;
    }
    trellis->path.misfit += (float)trellis->path.holes;
    gather_doubts(trellis);
}

/* Noise comes in patches, so each event is expected to have as much as its neighbours on both sides. */
static void learn_noise(struct trellis *trellis, uint32_t count)
{
    float level = 0;
    for (uint32_t i = 0; i < count; i++)
        trellis->errors[i] = level += (trellis->errors[i] - level) * NOISE_GAIN;
    for (uint32_t i = count; i-- > 0;) {
        level += (trellis->errors[i] - level) * NOISE_GAIN;
        trellis->noise[i] = MAX(trellis->noise[i], level);
    }
}

/* Where the reads scatter, their mean is unsure too; and the noise that they share is likely to be there. */
void trellis_prepare(struct trellis *trellis, const struct vote *vote)
{
    for (uint32_t i = 0; i < vote->count; i++) {
        const float seen = (float)vote->events[i].seen;
        trellis->errors[i] = seen > 1 ? vote->events[i].scatter / (seen - 1) * (1 / seen + SHARED_NOISE) : 0;
        trellis->noise[i] = 0;
    }
    learn_noise(trellis, vote->count);
}

const struct path *trellis_search(struct trellis *trellis, const struct vote *vote, uint32_t cell_count,
                                  float gain)
{
    struct candidate live[WIDTH] = { { .period = 1, .state = trellis->moves.first_state } };
    uint32_t count = 1;
    float variance = 0.02F, bent = 0, bends = 0.2F;
    trellis->path = (struct path){ 0 };
    trellis->wanted = cell_count;
    trellis->rival_count = trellis->node_count = trellis->length = 0;
    trellis->shift = 0;
    for (uint32_t i = 0; i < vote->count && (count > 1 || live->state != FINISHED); i++) {
        const struct event *event = &vote->events[i];
        const uint32_t first_rival = trellis->rival_count;
        trellis->event = i;
        trellis->ahead = i + 1 < vote->count ? event[1].place - event->place : 4;
        trellis->gain = i < 256 ? MAX(gain, 12.0F / (float)(i + 60)) : gain;
        trellis->weight =
            (float)(vote->reads + event->seen) /
            (2 * (float)vote->reads * (NOISE_SHARE * MAX(variance, trellis->noise[i]) + LEAST_VARIANCE));
        trellis->least = 1e9F;
        trellis->next_count = 0;
        for (uint32_t j = 0; j < count; j++)
            extend(trellis, &live[j], vote);
        count = settle(trellis, live, first_rival, vote->count - i);
        trellis->length = i + 1;

        trellis->errors[i] = live->error * live->error;
        trellis->path.misfit += trellis->errors[i];
        variance += (trellis->errors[i] - variance) * 0.15F;
        /* How far neighbours push each other differs from field to field. */
        bent += (live->error + trellis->shift * live->bend) * live->bend;
        bends += live->bend * live->bend;
        trellis->shift = i % 8 == 0 ? bent / bends : trellis->shift;
    }
    trellis->path.whole = live->state == FINISHED;
    trace_back(trellis, live->node.parent);
    learn_noise(trellis, trellis->length);
    return &trellis->path;
}

void trellis_cells(struct trellis *trellis, uint64_t chosen, uint8_t *cells, uint32_t first, uint32_t end)
{
    memcpy(trellis->chosen, trellis->best, trellis->length * sizeof *trellis->best);
    for (; chosen != 0; chosen &= chosen - 1) {
        const struct doubt *doubt = &trellis->path.doubts[__builtin_ctzll(chosen)];
        for (uint32_t event = doubt->last + 1, node = doubt->node; event-- > doubt->first;
             node = trellis->nodes[node].parent)
            trellis->chosen[event] = node;
    }
    for (uint32_t event = 0; event < trellis->length && first < end; event++) {
        const struct node *node = &trellis->nodes[trellis->chosen[event]];
        first += node->run;
        for (uint32_t set = node->cells | (node->run > 0); set != 0; set &= set - 1) {
            const uint32_t cell = first - 1 - (uint32_t)__builtin_ctz(set);
            if (cell < end)
                set_cell(cells, cell);
        }
    }
}
