/*
 * Readings of just the wanted length: runs of stored links, joined where a link is taken to be wrong. The
 * search goes depth first, and drops a path once its evidence falls below a floor that is lowered in steps.
 */
#include "recover/strategy/graph.h"

enum { MOST_RUNS = 8, MOST_READINGS = 6, CROWD = 16 };

/* A reading in the making. */
struct path {
    struct evidence evidence;
    struct {
        unit_id first;
        uint32_t length;
    } runs[MOST_RUNS]; /* the first is empty where the entry's start is wrong */
    uint32_t run_count, length;
    unit_id before, last;
    bool ragged;
};

struct search {
    struct salvage *salvage;
    const struct volume *volume;
    struct graph *graph;
    const struct claim *claim;
    int32_t floor;
    uint64_t effort_floor; /* one claim may not spend it all */
    bool cut_short;
    struct path best[MOST_READINGS]; /* weightiest first */
    uint32_t found;
};

static void follow(struct search *search, struct path path, unit_id unit);

static bool spend(struct search *search)
{
    search->cut_short |=
        !salvage_spend(search->salvage, 1) || search->salvage->effort <= search->effort_floor;
    return !search->cut_short;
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
    return !search->graph->among_free && search->volume->map[unit] == ALLOC_FREE;
}

static bool tag_fits(const struct search *search, unit_id unit)
{
    return graph_tag_fits(search->graph, search->claim, unit);
}

static enum step step_to(const struct search *search, const struct path *path, unit_id unit)
{
    const unit_list indexed = search->claim->chain->indexed;
    if (indexed.count == search->claim->wanted && path->length < indexed.count)
        return indexed.at[path->length] == unit ? STEP_EXPECTED : STEP_FAR;
    return search->volume->fs->step(search->volume, path->before, path->last, unit);
}

/* Of a link that leads to the unit. */
static enum step step_into(const struct search *search, unit_id unit)
{
    const struct vertex *vertices = search->graph->vertices;
    const unit_id from = vertices[unit].from;
    return search->volume->fs->step(search->volume, vertices[from].ways_in ? vertices[from].from : NO_UNIT,
                                    from, unit);
}

static void weigh_step(struct path *path, enum step step)
{
    weigh_if(&path->evidence, step == STEP_NEAR ? E_STEP_NEAR : E_STEP_FAR, step != STEP_EXPECTED);
}

/* The better a link fits the allocator, the less likely that it is wrong. */
static void weigh_dropped(struct path *path, enum step step)
{
    weigh(&path->evidence, step == STEP_EXPECTED ? E_DROP_EXPECTED
                           : step == STEP_NEAR   ? E_DROP_ONLY_WAY
                                                 : E_DROP_LEAP);
}

static void record(struct search *search, const struct path *path)
{
    uint32_t place = search->found;
    while (place > 0 && search->best[place - 1].evidence.weight < path->evidence.weight)
        place--;
    if (path->evidence.weight < search->floor || place == MOST_READINGS)
        return;
    search->found = MIN(search->found + 1, MOST_READINGS);
    memmove(search->best + place + 1, search->best + place, (search->found - place - 1) * sizeof *path);
    search->best[place] = *path;
    search->floor = MAX(search->floor, search->best[0].evidence.weight - RIVAL_MARGIN + 1);
}

static void arrive(struct search *search, struct path path)
{
    const struct volume *volume = search->volume;
    const struct vertex *last = &search->graph->vertices[path.last];
    if (last->kind != LINK_END) {
        const bool sized = search->claim->size != NO_SIZE;
        const bool short_one =
            unit_link(volume, search->graph->style, path.last).bytes < volume->payload_size;
        const bool goes_on = is_open(search, last->next) && search->graph->vertices[last->next].ways_in == 1;
        /* A chain that goes on to a proper end is a longer file, and it may be the count that is wrong. */
        if (is_open(search, last->next) && last->to_end > 0 && !short_one && (goes_on || !sized))
            return;
        const unit_id above = path.last + 1;
        const bool tail_follows =
            unit_exists(volume, above) && is_open(search, above) && unit_is_lost(volume, above);
        path.ragged = !sized && !short_one;
        weigh(&path.evidence, E_NO_END_MARK);
        weigh_if(&path.evidence, E_END_UNSURE,
                 path.ragged || last->kind == LINK_FREE || goes_on || tail_follows);
        weigh_if(&path.evidence, E_UNWRITTEN, last->kind == LINK_FREE && unit_is_blank(volume, path.last));
    }
    record(search, &path);
}

static void join(struct search *search, struct path path, unit_id unit)
{
    const struct volume *volume = search->volume;
    const struct vertex *vertex = &search->graph->vertices[unit];
    struct evidence *evidence = &path.evidence;
    const bool first = path.length == 0;
    if (!spend(search) || !is_open(search, unit) || !tag_fits(search, unit) ||
        (first && unit == search->claim->chain->start))
        return;
    const enum step step = step_to(search, &path, unit);
    weigh(evidence, E_WRONG_LINK);
    weigh_step(&path, step);
    weigh_if(evidence, E_ENTERS_SOUND, vertex->is_sound);
    weigh_if(evidence, E_OTHERS_START, is_others_start(search, unit));
    weigh_if(evidence, vertex->kind == LINK_FREE ? E_JOINS_UNLINKED : E_JOINS_FREE, is_free(search, unit));
    /* A free unit that only a suspect link leads to is the file's only if it lies in the file's way. */
    weigh_if(evidence, E_JOINS_UNLINKED,
             !first && search->graph->vertices[path.last].kind == LINK_FREE && step != STEP_EXPECTED &&
                 (path.length == 1 || path.last != path.before + 1));
    /* To join a unit that a link already leads to is to call that link wrong as well. */
    if (vertex->ways_in > 0 && volume->map[unit] == ALLOC_UNKNOWN) {
        weigh(evidence, E_OLD_WAY_IN);
    } else if (vertex->ways_in > 0) {
        weigh(evidence, E_SECOND_WAY_IN);
        weigh_dropped(&path, step_into(search, unit));
    }
    /* Two units that have changed places look like this. */
    weigh_if(evidence, E_FREE_WAY_IN, vertex->stale_ways_in > 0);
    weigh_if(evidence, E_IN_A_CROWD,
             vertex->tag == NO_TAG && vertex->to_end <= 2 && step != STEP_EXPECTED &&
                 search->graph->heads.count > CROWD);
    if (evidence->weight < search->floor)
        return;
    weigh_if(evidence, E_FILE_BEGINS, !first && unit_begins_file(volume, unit));
    weigh_if(evidence, E_JOINS_BLANK, vertex->to_end == 1 && unit_is_blank(volume, unit));
    weigh_if(evidence, E_DISTANT,
             !first && step == STEP_NEAR && MAX(unit, path.last) - MIN(unit, path.last) > 2 * CROWD);
    path.runs[path.run_count].first = unit;
    path.runs[path.run_count++].length = 0;
    follow(search, path, unit);
}

/* Says that the link out of the path's last unit, or the entry's start, is wrong. */
static void drop_link(struct search *search, struct path *path, unit_id target)
{
    const struct volume *volume = search->volume;
    const struct vertex *from = path->length ? &search->graph->vertices[path->last] : NULL;
    if (from && from->kind == LINK_END && !volume->fs->count_in_link) {
        const uint32_t bytes = unit_link(volume, search->graph->style, path->last).bytes;
        weigh_if(&path->evidence, E_PAST_SHORT_END, bytes > 0 && bytes < volume->payload_size);
        weigh_if(&path->evidence, E_PAST_PADDING,
                 !volume->fs->links_in_units && unit_ends_in_padding(volume, path->last));
    }
    if (!is_open(search, target) || !tag_fits(search, target))
        return;
    weigh_if(&path->evidence, E_DROP_TRUE_START,
             !from && volume->owner_count[target] == 1 && volume->map[target] == ALLOC_USED &&
                 unit_begins_file(volume, target));
    const struct vertex *to = &search->graph->vertices[target];
    const bool other_way = to->ways_in > (from && !is_free(search, path->last)) || (from && to->is_start) ||
                           (!from && volume->owner_count[target] > 1);
    const bool leaves_map = is_free(search, target) && (!from || !is_free(search, path->last));
    if (other_way || leaves_map || (to->dead && volume->map[target] != ALLOC_USED))
        weigh(&path->evidence, E_DROP_EXPLAINED);
    else
        weigh_dropped(path, step_to(search, path, target));
}

static void cut(struct search *search, struct path path, unit_id target)
{
    const struct graph *graph = search->graph;
    const uint32_t needed = search->claim->wanted - path.length;
    const int32_t before = path.evidence.weight;
    drop_link(search, &path, target);
    if (path.evidence.weight + weight_of(E_WRONG_LINK) < search->floor || path.run_count == MOST_RUNS)
        return;
    for (unit_id unit = graph->reaching[needed]; unit != NO_UNIT && !search->cut_short;
         unit = graph->vertices[unit].same_reach)
        join(search, path, unit);
    /* Anything else takes a second fault, and is tried only from a link that is plainly wrong. */
    if (path.evidence.weight - before <= weight_of(E_DROP_ONLY_WAY) ||
        path.evidence.weight + 2 * weight_of(E_WRONG_LINK) < search->floor)
        return;
    const unit_id above = path.last + 1;
    if (path.length > 0 && !search->volume->map_fault && unit_exists(search->volume, above) &&
        graph->vertices[above].kind == LINK_FREE && graph->vertices[path.last].kind != LINK_FREE &&
        above != target && needed > 1)
        join(search, path, above);
    for (uint32_t i = graph->heads.count; i-- > 0 && !search->cut_short;)
        if (graph->vertices[graph->heads.at[i]].to_end != needed)
            join(search, path, graph->heads.at[i]);
}

/* Weighs following the stored link. False if it cannot be followed. */
static bool take_link(struct search *search, struct path *path, unit_id unit)
{
    if (!is_open(search, unit) || search->graph->vertices[unit].dead)
        return false;
    const struct vertex *vertex = &search->graph->vertices[unit];
    struct evidence *evidence = &path->evidence;
    const bool first = path->length == 0;
    if (!tag_fits(search, unit)) {
        /* One sector may have lost its number. Two in a row are another file. */
        if (search->graph->among_free || is_free(search, unit) || search->volume->owner[unit] ||
            (!first && !tag_fits(search, path->last)))
            return false;
        weigh(evidence, E_WRONG_NUMBER);
        weigh_if(evidence, E_NOISE, unit_could_be_noise(search->volume, unit));
    }
    weigh_if(evidence, E_ENTERS_SOUND,
             !search->claim->whole && vertex->is_sound &&
                 (first || !search->graph->vertices[path->last].is_sound));
    if (is_others_start(search, unit))
        weigh(evidence, step_to(search, path, unit) == STEP_EXPECTED ? E_START_IN_STEP : E_OTHERS_START);
    /* Where the map holds the links, a wiped cell makes a unit free that is still the file's. */
    const bool freed = is_free(search, unit) && (first || !is_free(search, path->last));
    if (freed && vertex->kind != LINK_FREE) {
        weigh(evidence, E_LINKS_TO_FREE);
    } else if (!freed && first && vertex->ways_in > 0) {
        const enum step step = step_into(search, unit);
        weigh_if(evidence, step == STEP_EXPECTED ? E_ENTERED_IN_STEP : E_ENTERED, step != STEP_FAR);
    } else if (freed || vertex->ways_in > 1 || (!first && unit == search->claim->chain->start)) {
        weigh_step(path, step_to(search, path, unit));
    }
    return evidence->weight >= search->floor;
}

/* Goes along the links from `unit`, and tries a cut after each. */
static void follow(struct search *search, struct path path, unit_id unit)
{
    struct vertex *vertices = search->graph->vertices;
    uint32_t *length = &path.runs[path.run_count - 1].length;
    const unit_id first = unit;
    while (spend(search)) {
        vertices[unit].visited = true;
        ++*length;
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
    for (uint32_t i = 0; i < *length; i++, unit = vertices[unit].next)
        vertices[unit].visited = false;
}

static void propose_found(const struct search *search, struct claim *claim)
{
    for (const struct path *path = search->best; path < search->best + search->found; path++) {
        struct reading reading = { .evidence = path->evidence, .ragged = path->ragged };
        for (uint32_t run = 0; run < path->run_count; run++) {
            unit_id unit = path->runs[run].first;
            for (uint32_t i = 0; i < path->runs[run].length; i++, unit = search->graph->vertices[unit].next)
                LIST_ADD(search->salvage->arena, reading.units, unit);
        }
        weigh_if(&reading.evidence, E_SEARCH_CUT_SHORT, search->cut_short);
        if (reading.units.count == claim->wanted)
            claim_propose(search->salvage, claim, reading);
    }
}

void search_readings(struct salvage *salvage, struct graph *graph, struct claim *claim)
{
    /* Each step down allows one more wrong link, which takes one more chain to join. */
    enum { FIRST_FLOOR = -19, FLOOR_STEP = 11, MOST_STEPS = 7 };
    const uint32_t steps = graph->among_free ? 1 : MIN(graph->heads.count + 3, MOST_STEPS);
    if (claim->wanted == 0 || claim->wanted >= salvage->volume->end_unit)
        return;
    struct search search = { salvage, salvage->volume, graph, claim,
                             .effort_floor = salvage->effort - salvage->effort / 4 };
    const unit_id start = unit_exists(salvage->volume, claim->chain->start) ? claim->chain->start : NO_UNIT;
    for (uint32_t step = 0; step <= steps && !search.cut_short; step++) {
        const int32_t floor = search.floor = FIRST_FLOOR - FLOOR_STEP * (int32_t)step;
        const uint32_t earlier = search.found;
        search.found = 0;
        const struct path path = {
            .run_count = 1, .runs = { { start, 0 } }, .before = NO_UNIT, .last = NO_UNIT
        };
        struct path straight = path;
        if (take_link(&search, &straight, start))
            follow(&search, straight, start);
        /* In free space, only a file number can find a file whose start is gone. */
        if (!graph->among_free || claim->chain->tag != NO_TAG)
            cut(&search, path, start);
        if (search.cut_short && search.found == 0)
            search.found = earlier;
        if (search.found > 0 && search.best[0].evidence.weight - RIVAL_MARGIN + 1 >= floor)
            break;
    }
    propose_found(&search, claim);
}
