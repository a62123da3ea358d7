#include "analyzer/fragments.h"

#include "analyzer/filesystem.h"

struct node {
    unit_id next;   /* NO_UNIT unless it links to a unit that could be of the same file */
    unit_id before; /* the best of the units that link here */
    int32_t tag;
    bool linked, ends, placed;
};

/* Whether the unit has a link at all. In a unit, even noise and fill can be read as one. */
static bool read_node(const struct volume *volume, unit_id unit, struct node *node)
{
    const bool in_unit = volume->fs->links_in_units;
    if (in_unit && unit_is_blank(volume, unit))
        return false;
    const struct link link = unit_link(volume, volume->style, unit);
    if (link.kind != LINK_NEXT && link.kind != LINK_END)
        return false;
    *node = (struct node){ .next = link.kind == LINK_NEXT ? link.next : NO_UNIT,
                           .before = NO_UNIT,
                           .tag = link.tag,
                           .linked = true,
                           .ends = link.kind == LINK_END && !link.bad_count };
    return !link.bad_count || volume->map[unit] == ALLOC_USED;
}

static bool may_join(const struct volume *volume, const struct node *nodes, unit_id from, unit_id to)
{
    if (!unit_exists(volume, to) || to == from || !nodes[to].linked || nodes[to].tag != nodes[from].tag)
        return false;
    /* A free unit that links to an allocated one is left from an older file. */
    return volume->map[from] != ALLOC_FREE || volume->map[to] != ALLOC_USED;
}

/* Lower is better: how well the step into `to`, and the one before it, follow the allocator. */
static uint32_t merge_cost(const struct volume *volume, const struct node *nodes, unit_id from, unit_id to)
{
    const uint32_t stale = volume->map[from] != volume->map[to];
    return stale * 8 + (uint32_t)volume->fs->step(volume, nodes[from].before, from, to) * 2 +
           (nodes[from].before == NO_UNIT);
}

static void choose_predecessors(const struct volume *volume, struct node *nodes, const unit_list *linked)
{
    EACH (unit, *linked) {
        struct node *node = &nodes[*unit];
        if (!may_join(volume, nodes, *unit, node->next))
            node->next = NO_UNIT;
        else if (nodes[node->next].before == NO_UNIT)
            nodes[node->next].before = *unit;
    }
    EACH (unit, *linked) {
        const unit_id to = nodes[*unit].next;
        if (to != NO_UNIT && nodes[to].before != *unit &&
            merge_cost(volume, nodes, *unit, to) < merge_cost(volume, nodes, nodes[to].before, to))
            nodes[to].before = *unit;
    }
}

static struct fragment gather(const struct volume *volume, struct node *nodes, unit_id head)
{
    struct fragment fragment = { .tag = nodes[head].tag, .allocated = volume->map[head] == ALLOC_USED };
    for (unit_id unit = head; !nodes[unit].placed && LIST_ADD(volume->arena, fragment.units, unit);) {
        nodes[unit].placed = true;
        fragment.ends = nodes[unit].ends;
        const unit_id next = nodes[unit].next;
        if (next != NO_UNIT && nodes[next].before == unit)
            unit = next;
    }
    return fragment;
}

fragment_list fragments_find(const struct volume *volume, const uint8_t *taken)
{
    fragment_list fragments = { 0 };
    unit_list linked = { 0 };
    struct node *nodes = NULL;
    /* In a single table, a free unit has no link to look at. */
    const bool free_has_links = volume->fs->links_in_units || volume->style != 0;
    for (unit_id unit = volume->first_unit; taken && unit < volume->end_unit; unit++) {
        struct node node;
        if (taken[unit] || (!free_has_links && volume->map[unit] == ALLOC_FREE) ||
            !read_node(volume, unit, &node))
            continue;
        if (!nodes)
            nodes = ARENA_NEW(volume->arena, struct node, volume->end_unit);
        if (!nodes || !LIST_ADD(volume->arena, linked, unit))
            return fragments;
        nodes[unit] = node;
    }
    if (!nodes)
        return fragments;

    choose_predecessors(volume, nodes, &linked);
    /* Heads first; what is left after them are rings. */
    for (int rings = 0; rings <= 1; rings++)
        EACH (unit, linked) {
            if (nodes[*unit].placed || !(rings || nodes[*unit].before == NO_UNIT))
                continue;
            const struct fragment fragment = gather(volume, nodes, *unit);
            if (fragment.units.count > 0)
                LIST_ADD(volume->arena, fragments, fragment);
        }
    return fragments;
}

bool fragment_is_well_formed(const struct volume *volume, const struct fragment *fragment)
{
    if (!volume->fs->links_in_units)
        return true;
    uint32_t steps[STEP_FAR + 1] = { 0 };
    const unit_id *units = fragment->units.at;
    for (uint32_t i = 1; i < fragment->units.count; i++) {
        const bool full = unit_link(volume, volume->style, units[i - 1]).bytes == volume->payload_size;
        steps[full ? volume->fs->step(volume, i > 1 ? units[i - 2] : NO_UNIT, units[i - 1], units[i])
                   : STEP_FAR]++;
    }
    /* Chance makes one plausible link now and then, but hardly one that also leads to a proper end. */
    const uint32_t orderly = steps[STEP_EXPECTED] + steps[STEP_NEAR];
    return fragment->units.count >= 8 || (orderly > steps[STEP_FAR] && orderly + fragment->ends >= 2) ||
           (fragment->ends && fragment->allocated && fragment->units.count >= 3);
}
