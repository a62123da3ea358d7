/*
 * A reading is a path of just the wanted length: runs of stored links, joined where a link is taken to be
 * wrong. Each assumption has a cost, and the search goes depth first under a bound that is raised in steps.
 */
#include "recover/strategy/search.h"

enum {
    COST_JOIN = 8,              /* one link is wrong */
    COST_SECOND_WAY_IN = 8,     /* a join to a unit that another link already leads to: two are wrong */
    COST_STALE_WAY_IN = 3,      /* the same, where no map says which of the two links is the old one */
    COST_OTHERS_START = 12,     /* going through the start of another entry */
    COST_SOUND = 12,            /* going into another chain that is whole as it is */
    COST_CROWD = 6,             /* a join to a unit or two, among so many strays that some must fit */
    COST_FREE = 14,             /* going into space that the map calls free */
    COST_WRONG_TAG = 10,        /* a unit with another file's number */
    COST_NO_END = 9,            /* the last unit is not marked as the last */
    COST_GAP = 10,              /* units are gone altogether */
    COST_DROP_EXPLAINED = 2,    /* leaving a link whose target is accounted for without it */
    COST_DROP_UNEXPLAINED = 10, /* leaving a link that is the only way to its target */
    COST_EARLY_TRUE_END = 12,   /* going on from a last unit that is also short, as real last units are */
    COST_TRUE_START = 4,        /* leaving a start that looks like one */
    HIGHEST_COST = 96,
    CROWD = 16,
};

static const uint8_t step_costs[] = { [STEP_EXPECTED] = 0, [STEP_NEAR] = 2, [STEP_FAR] = 6 };

static const uint8_t drop_costs[] = { [STEP_EXPECTED] = COST_DROP_UNEXPLAINED + 6,
                                      [STEP_NEAR] = COST_DROP_UNEXPLAINED,
                                      [STEP_FAR] = COST_DROP_UNEXPLAINED / 2 };

struct search {
    struct salvage *salvage;
    const struct volume *volume;
    struct graph *graph;
    const struct claim *claim;
    bool among_free;
    uint32_t bound;
    uint64_t effort_floor; /* one claim may not spend it all */
    struct readings *found;
};

/* A reading in the making. */
struct path {
    struct reading reading;
    uint32_t length;
    unit_id before, last;
};

static void follow(struct search *search, struct path path, unit_id unit);

static bool spend(struct search *search)
{
    if (salvage_spend(search->salvage, 1) && search->salvage->effort > search->effort_floor)
        return true;
    search->found->exhaustive = false;
    return false;
}

static bool is_open(const struct search *search, unit_id unit)
{
    return unit != NO_UNIT && search->graph->vertices[unit].present &&
           !search->graph->vertices[unit].visited && !search->salvage->taken[unit];
}

static bool is_others_start(const struct search *search, unit_id unit)
{
    return search->graph->vertices[unit].is_start && unit != search->claim->chain->start;
}

static bool is_free(const struct search *search, unit_id unit)
{
    return !search->among_free && search->volume->map[unit] == ALLOC_FREE;
}

static bool tag_fits(const struct search *search, unit_id unit)
{
    const int32_t tag = search->graph->vertices[unit].tag;
    return tag == NO_TAG || search->claim->chain->tag == NO_TAG || tag == search->claim->chain->tag ||
           tag == search->claim->entry->tag;
}

static enum step step_to(const struct search *search, const struct path *path, unit_id unit)
{
    const unit_list indexed = search->claim->chain->indexed;
    if (indexed.count == search->claim->wanted && path->length < indexed.count)
        return indexed.at[path->length] == unit ? STEP_EXPECTED : STEP_FAR;
    return search->volume->fs->step(search->volume, path->before, path->last, unit);
}

static void doubt(struct path *path, uint32_t cost, const char *why)
{
    path->reading.cost += cost;
    if (!path->reading.doubt)
        path->reading.doubt = why;
}

static void record(struct search *search, const struct reading *reading)
{
    struct readings *found = search->found;
    if (reading->cost > search->bound)
        return;
    uint32_t place = found->count;
    while (place > 0 && found->best[place - 1].cost > reading->cost)
        place--;
    if (place == MOST_READINGS)
        return;
    found->count = MIN(found->count + 1, MOST_READINGS);
    memmove(found->best + place + 1, found->best + place, (found->count - place - 1) * sizeof *reading);
    found->best[place] = *reading;
    search->bound = MIN(search->bound, found->best[0].cost + COST_MARGIN - 1);
}

static void arrive(struct search *search, struct path path)
{
    const struct volume *volume = search->volume;
    const struct vertex *last = &search->graph->vertices[path.last];
    if (last->kind != LINK_END) {
        const bool sized = search->claim->size != NO_SIZE;
        const bool short_one =
            !last->dead && unit_link(volume, search->graph->style, path.last).bytes < volume->payload_size;
        path.reading.ragged = !sized && !short_one;
        path.reading.cost += COST_NO_END;
        const bool goes_on = is_open(search, last->next) && search->graph->vertices[last->next].ways_in == 1;
        /* A chain that goes on to a proper end is a longer file, and it may be the count that is wrong. */
        if (is_open(search, last->next) && last->to_end > 0 && !short_one && (goes_on || !sized))
            return;
        const unit_id above = path.last + 1;
        const bool tail_follows =
            unit_exists(volume, above) && is_open(search, above) && unit_is_lost(volume, above);
        if (path.reading.ragged || last->kind == LINK_FREE || goes_on || tail_follows)
            doubt(&path, 0, "nothing marks its last unit as the last");
        if (last->kind == LINK_FREE && unit_is_blank(volume, path.last))
            path.reading.cost += COST_FREE;
    }
    record(search, &path.reading);
}

/* Of a link that leads to the unit. */
static enum step step_into(const struct search *search, unit_id unit)
{
    const struct vertex *vertices = search->graph->vertices;
    const unit_id from = vertices[unit].from;
    return search->volume->fs->step(search->volume, vertices[from].ways_in ? vertices[from].from : NO_UNIT,
                                    from, unit);
}

/* To join a unit that a link already leads to is to call that link wrong as well. */
static uint32_t cost_of_second_way(const struct search *search, unit_id unit)
{
    if (search->volume->map[unit] == ALLOC_UNKNOWN)
        return COST_STALE_WAY_IN;
    return (uint32_t)COST_SECOND_WAY_IN + drop_costs[step_into(search, unit)];
}

static void join(struct search *search, struct path path, unit_id unit, uint32_t gap)
{
    const struct vertex *vertex = &search->graph->vertices[unit];
    if (!spend(search) || !is_open(search, unit) || !tag_fits(search, unit) ||
        (path.length == 0 && gap == 0 && unit == search->claim->chain->start))
        return;
    const enum step step = gap ? STEP_NEAR : step_to(search, &path, unit);
    path.reading.cost += COST_JOIN + (uint32_t)step_costs[step] + (vertex->is_sound ? COST_SOUND : 0U);
    path.reading.far |= step == STEP_FAR;
    /* A free unit that only a suspect link leads to is the file's only if it lies in the file's way. */
    if (path.length > 0 && search->graph->vertices[path.last].kind == LINK_FREE && step != STEP_EXPECTED &&
        (path.length == 1 || path.last != path.before + 1))
        doubt(&path, 0, "nothing shows that the free unit before the join is its own");
    if (vertex->ways_in > 0)
        doubt(&path, cost_of_second_way(search, unit), "another link leads to where it was joined");
    if (vertex->tag == NO_TAG && vertex->to_end <= 2 && step != STEP_EXPECTED &&
        search->graph->heads.count > CROWD)
        path.reading.cost += COST_CROWD;
    /* Two units that have changed places look like this. */
    if (vertex->stale_ways_in > 0)
        doubt(&path, 0, "a unit in free space also links to where it was joined");
    if (is_others_start(search, unit))
        doubt(&path, COST_OTHERS_START, "it goes through the start of another file");
    if (is_free(search, unit))
        doubt(&path, vertex->kind == LINK_FREE ? 0 : COST_FREE, "part of it lies in free space");
    if (path.reading.cost > search->bound)
        return;
    if (path.length > 0 && !vertex->dead && unit_begins_file(search->volume, unit))
        doubt(&path, COST_JOIN, "what was joined on begins like a file of its own");
    if (unit_is_blank(search->volume, unit) && vertex->to_end == 1)
        doubt(&path, 0, "what was joined on is blank");
    /* Of two joins that are otherwise alike, the nearer one. */
    path.reading.cost += path.length > 0 && step == STEP_NEAR &&
                         (unit > path.last ? unit - path.last : path.last - unit) > 2 * CROWD;
    path.reading.pieces[path.reading.piece_count++] = (struct piece){ unit, 0, gap };
    path.length += gap;
    follow(search, path, unit);
}

/* What it costs to say that the link out of the path's last unit, or the entry's start, is wrong. */
static void drop_link(struct search *search, struct path *path, unit_id target)
{
    const struct volume *volume = search->volume;
    const struct vertex *from = path->length ? &search->graph->vertices[path->last] : NULL;
    const uint32_t bytes = from && from->kind == LINK_END && !volume->fs->count_in_link
                               ? unit_link(volume, search->graph->style, path->last).bytes
                               : 0;
    if (bytes > 0 && bytes < volume->payload_size)
        doubt(path, COST_EARLY_TRUE_END, "it goes on past a sector that looks like the last");
    if (from && from->kind == LINK_END && !volume->fs->links_in_units &&
        unit_ends_in_padding(volume, path->last))
        doubt(path, 0, "it goes on past a cluster that looks like the last");
    if (!is_open(search, target) || !tag_fits(search, target))
        return;
    if (!from && volume->owner_count[target] == 1 && volume->map[target] == ALLOC_USED &&
        unit_begins_file(volume, target))
        path->reading.cost += COST_TRUE_START;
    const struct vertex *to = &search->graph->vertices[target];
    const bool other_way = to->ways_in > (from && !is_free(search, path->last)) || (from && to->is_start) ||
                           (!from && volume->owner_count[target] > 1);
    const bool leaves_map = is_free(search, target) && (!from || !is_free(search, path->last));
    if (other_way || leaves_map || (to->dead && volume->map[target] != ALLOC_USED))
        path->reading.cost += COST_DROP_EXPLAINED;
    else
        doubt(path, drop_costs[step_to(search, path, target)],
              "the link that was dropped is the only way to its target");
}

static void join_over_gap(struct search *search, struct path path, unit_id head, uint32_t needed)
{
    const struct vertex *vertex = &search->graph->vertices[head];
    const struct vertex *from = path.length ? &search->graph->vertices[path.last] : NULL;
    const bool tagged = vertex->tag != NO_TAG && search->claim->chain->tag != NO_TAG;
    /* Without a file number, any stray tail would do. It takes a sign that units were lost, and a real chain.
     */
    if (!tagged && (!from || from->kind == LINK_END || from->kind == LINK_FREE || vertex->to_end < 2 ||
                    search->volume->map[head] != ALLOC_USED))
        return;
    /* Nor may the tail lie further off than the hole is long, where it could be any file's. */
    if (!tagged && search->volume->fs->links_in_units && search->graph->broken_claims > 1 &&
        (head > path.last ? head - path.last : path.last - head) > needed - vertex->to_end + CROWD * 3)
        return;
    if (vertex->is_start || vertex->is_sound ||
        (search->among_free && head < (from ? path.last : search->claim->chain->start)))
        return;
    const uint32_t gap = needed - vertex->to_end;
    doubt(&path, COST_GAP + (uint32_t)((uint64_t)6 * gap / needed), "some of it is gone");
    join(search, path, head, gap);
}

static void cut(struct search *search, struct path path, unit_id target)
{
    const struct graph *graph = search->graph;
    const uint32_t needed = search->claim->wanted - path.length;
    const uint32_t before = path.reading.cost;
    drop_link(search, &path, target);
    if (path.reading.cost + COST_JOIN > search->bound || path.reading.piece_count == MOST_PIECES)
        return;
    for (unit_id unit = graph->reaching[needed]; unit != NO_UNIT && search->found->exhaustive;
         unit = graph->vertices[unit].same_reach)
        join(search, path, unit, 0);
    /* Anything else takes a second fault, and is tried only from a link that is plainly wrong. */
    if (path.reading.cost - before >= COST_DROP_UNEXPLAINED ||
        path.reading.cost + 2 * COST_JOIN > search->bound)
        return;
    const unit_id above = path.last + 1;
    if (path.length > 0 && !search->volume->map_fault && unit_exists(search->volume, above) &&
        graph->vertices[above].kind == LINK_FREE && graph->vertices[path.last].kind != LINK_FREE &&
        above != target && needed > 1)
        join(search, path, above, 0);
    for (uint32_t i = graph->heads.count; i-- > 0 && search->found->exhaustive;) {
        const unit_id head = graph->heads.at[i];
        const uint32_t reach = graph->vertices[head].to_end;
        if (reach != needed)
            join(search, path, head, 0);
        if (reach > 0 && reach < needed)
            join_over_gap(search, path, head, needed);
    }
}

/* Adds the cost of following the stored link. False if it cannot be followed. */
static bool take_link(struct search *search, struct path *path, unit_id unit)
{
    if (!is_open(search, unit))
        return false;
    const struct vertex *vertex = &search->graph->vertices[unit];
    const bool first = path->length == 0;
    if (!tag_fits(search, unit)) {
        /* One sector may have lost its number. Two in a row are another file. */
        if (search->among_free || is_free(search, unit) || search->volume->owner[unit] ||
            (!first && !tag_fits(search, path->last)))
            return false;
        doubt(path, COST_WRONG_TAG + (unit_could_be_noise(search->volume, unit) ? COST_JOIN : 0),
              "one of its sectors carries another file's number");
    }
    if (!search->claim->whole && vertex->is_sound && (first || !search->graph->vertices[path->last].is_sound))
        path->reading.cost += COST_SOUND;
    if (is_others_start(search, unit))
        doubt(path, step_to(search, path, unit) == STEP_EXPECTED ? COST_OTHERS_START / 3 : COST_OTHERS_START,
              "it goes through the start of another file");
    if (is_free(search, unit) && (first || !is_free(search, path->last))) {
        /* Where the map holds the links, a wiped cell makes a unit free that is still the file's. */
        const bool wiped_cell = vertex->kind == LINK_FREE;
        path->reading.cost += !wiped_cell ? COST_FREE : step_costs[step_to(search, path, unit)];
    } else if (first && vertex->ways_in > 0) {
        /* The better a link to the start fits the allocator, the likelier that the file begins before it. */
        path->reading.cost += (uint32_t)(step_costs[STEP_FAR] - step_costs[step_into(search, unit)]);
    } else if (vertex->ways_in > 1 || (!first && unit == search->claim->chain->start)) {
        path->reading.cost += step_costs[step_to(search, path, unit)];
    }
    return path->reading.cost <= search->bound;
}

/* Goes along the links from `unit`, and tries a cut after each. */
static void follow(struct search *search, struct path path, unit_id unit)
{
    struct vertex *vertices = search->graph->vertices;
    struct piece *piece = &path.reading.pieces[path.reading.piece_count - 1];
    const unit_id first = unit;
    while (spend(search)) {
        vertices[unit].visited = true;
        piece->length++;
        path.length++;
        path.before = path.last;
        path.last = unit;
        if (path.length == search->claim->wanted) {
            arrive(search, path);
            break;
        }
        unit = vertices[unit].next;
        cut(search, path, unit);
        if (!take_link(search, &path, unit))
            break;
    }
    unit = first;
    for (uint32_t i = 0; i < piece->length; i++, unit = vertices[unit].next)
        vertices[unit].visited = false;
}

void search_readings(struct salvage *salvage, struct graph *graph, const struct claim *claim, bool among_free,
                     struct readings *found)
{
    enum { FIRST_BOUND = 19, BOUND_STEP = 11 };
    struct search search = {
        salvage, salvage->volume, graph, claim, among_free, 0, salvage->effort - salvage->effort / 4, found
    };
    *found = (struct readings){ .exhaustive = true };
    if (claim->wanted == 0 || claim->wanted >= salvage->volume->end_unit)
        return;
    const unit_id start = unit_exists(salvage->volume, claim->chain->start) ? claim->chain->start : NO_UNIT;
    for (uint32_t bound = FIRST_BOUND; bound <= HIGHEST_COST; bound += BOUND_STEP) {
        const struct readings earlier = *found;
        found->count = 0;
        search.bound = bound;
        struct path path = { .reading = { .piece_count = 1, .pieces = { { start, 0, 0 } } },
                             .before = NO_UNIT,
                             .last = NO_UNIT };
        struct path straight = path;
        if (take_link(&search, &straight, start))
            follow(&search, straight, start);
        /* In free space, only a file number can find a file whose start is gone. */
        if (!among_free || claim->chain->tag != NO_TAG)
            cut(&search, path, start);
        if (!found->exhaustive && found->count == 0 && earlier.count > 0) {
            *found = earlier;
            found->exhaustive = false;
        }
        if (!found->exhaustive || (found->count > 0 && found->best[0].cost + COST_MARGIN - 1 <= bound))
            return;
        /* Each further step allows one more wrong link, which takes one more piece to join. */
        if (bound > FIRST_BOUND + BOUND_STEP * (graph->heads.count + 2) ||
            (among_free && bound > FIRST_BOUND))
            return;
    }
}

unit_list reading_units(struct salvage *salvage, const struct graph *graph, const struct reading *reading)
{
    unit_list units = { 0 };
    for (const struct piece *piece = reading->pieces; piece < reading->pieces + reading->piece_count;
         piece++) {
        for (uint32_t i = 0; i < piece->gap; i++)
            LIST_ADD(salvage->arena, units, NO_UNIT);
        EACH_UNIT (unit, graph, piece)
            LIST_ADD(salvage->arena, units, graph->vertices[unit].dead ? NO_UNIT : unit);
    }
    return units;
}
