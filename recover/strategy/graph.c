#include "recover/strategy/graph.h"

static void read_vertex(const struct volume *volume, link_style style, unit_id unit, struct vertex *vertex)
{
    const struct link link = unit_link(volume, style, unit);
    const bool dead = unit_is_dead(volume, style, unit);
    const bool ends_badly = link.kind == LINK_END && link.bad_count;
    *vertex = (struct vertex){ .present = true,
                               .dead = dead,
                               .tag = dead ? NO_TAG : link.tag,
                               .kind = (uint8_t)(dead || ends_badly ? LINK_UNREADABLE : link.kind) };
    vertex->next = vertex->kind == LINK_NEXT && unit_exists(volume, link.next) ? link.next : NO_UNIT;
}

static void count_ways_in(const struct volume *volume, struct vertex *vertices, bool among_free)
{
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++) {
        struct vertex *vertex = &vertices[unit];
        if (!vertex->present || vertex->next == NO_UNIT)
            continue;
        struct vertex *target = &vertices[vertex->next];
        uint8_t *ways =
            among_free || volume->map[unit] != ALLOC_FREE ? &target->ways_in : &target->stale_ways_in;
        if (!target->present)
            vertex->next = NO_UNIT;
        else if ((target->tag == vertex->tag || target->dead) && *ways < UINT8_MAX)
            ++*ways;
        if (vertex->next != NO_UNIT && ways == &target->ways_in && *ways > 0)
            target->from = unit;
    }
}

/* Walks each run once, forwards to what is known, and once more to hand that back. */
static void measure_reach(const struct volume *volume, struct vertex *vertices)
{
    for (unit_id first = volume->first_unit; first < volume->end_unit; first++) {
        uint32_t length = 0;
        uint32_t beyond = 0;
        bool ends = false;
        for (unit_id unit = first; vertices[unit].present; unit = vertices[unit].next) {
            struct vertex *vertex = &vertices[unit];
            if (vertex->visited) {
                beyond = vertex->to_end;
                ends = beyond > 0;
                break;
            }
            vertex->visited = true;
            length++;
            ends = vertex->kind == LINK_END;
            if (vertex->next == NO_UNIT)
                break;
        }
        for (unit_id unit = first; ends && length > 0; unit = vertices[unit].next)
            vertices[unit].to_end = beyond + length--;
    }
}

struct graph graph_build(struct salvage *salvage, link_style style, claim_list claims, bool among_free)
{
    const struct volume *volume = salvage->volume;
    struct graph graph = { .style = style, .among_free = among_free };
    struct vertex *vertices = ARENA_NEW(salvage->arena, struct vertex, volume->end_unit);
    graph.reaching = arena_bytes(salvage->arena, ((size_t)volume->end_unit + 1) * sizeof *graph.reaching);
    if (!vertices || !graph.reaching)
        return graph;
    memset(graph.reaching, 0xFF, ((size_t)volume->end_unit + 1) * sizeof *graph.reaching);
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        if (!salvage->taken[unit])
            read_vertex(volume, style, unit, &vertices[unit]);
    EACH (each, claims) {
        const struct claim *claim = *each;
        graph.broken_claims += !claim->whole;
        if (claim->units.count > 0)
            vertices[claim->units.at[0]].is_start = true;
        for (uint32_t i = 0; claim->whole && i < claim->units.count; i++)
            vertices[claim->units.at[i]].is_sound = true;
    }
    count_ways_in(volume, vertices, among_free);
    measure_reach(volume, vertices);

    for (unit_id unit = volume->end_unit; unit-- > volume->first_unit;) {
        struct vertex *vertex = &vertices[unit];
        vertex->visited = false;
        if (vertex->to_end > 0) {
            vertex->same_reach = graph.reaching[vertex->to_end];
            graph.reaching[vertex->to_end] = unit;
        }
        if (!vertex->present || vertex->ways_in > 0 || vertex->kind == LINK_FREE ||
            (volume->map[unit] == ALLOC_FREE && !among_free))
            continue;
        if (vertex->dead)
            LIST_ADD(salvage->arena, graph.blanks, unit);
        else
            LIST_ADD(salvage->arena, graph.heads, unit);
    }
    graph.vertices = vertices;
    return graph;
}

bool graph_tag_fits(const struct graph *graph, const struct claim *claim, unit_id unit)
{
    const int32_t tag = graph->vertices[unit].tag;
    return tag == NO_TAG || claim->chain->tag == NO_TAG || tag == claim->chain->tag ||
           tag == claim->entry->tag;
}
