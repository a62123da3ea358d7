/*
 * Units that are allocated to no file. They are the remains of files, which get names, or the data of a
 * program that reads the disk by itself, which must neither be freed nor changed.
 */
#include "analyzer/fragments.h"
#include "recover/repair/plan.h"

static bool is_lost(const struct plan *plan, unit_id unit)
{
    return plan->use[unit] == USE_NONE && plan->volume->map[unit] == ALLOC_USED &&
           plan->volume->roles[unit] == UNIT_DATA;
}

static bool is_nameless(const struct plan *plan, const struct item *item)
{
    return item->listed && !item->entry && item != plan->root;
}

static bool is_fill(const struct volume *volume, const struct fragment *fragment)
{
    return volume->fs->links_in_units && fragment->units.count == 1 &&
           bytes_uniform(unit_bytes(volume, fragment->units.at[0]) + volume->payload_at,
                         volume->payload_size);
}

/* The lost chains that recovery had no use for, such as copies of a file that it has saved. */
static fragment_list find_remains(struct plan *plan, uint8_t *explained, bool all)
{
    const struct volume *volume = plan->volume;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        explained[unit] = !is_lost(plan, unit) || !unit_bytes(volume, unit);
    EACH (unit, volume->stray_directory)
        explained[*unit] = true;
    EACH (item, plan->items)
        EACH (strand, (*item)->strands)
            EACH (unit, strand->from)
                if (*unit != NO_UNIT && is_nameless(plan, *item))
                    explained[*unit] = true;
    fragment_list remains = { 0 };
    const fragment_list fragments = fragments_find(volume, explained);
    EACH (fragment, fragments) {
        if ((!all && !fragment->ends && !fragment_is_well_formed(volume, fragment)) ||
            is_fill(volume, fragment))
            continue;
        LIST_ADD(plan->arena, remains, *fragment);
        EACH (unit, fragment->units)
            explained[*unit] = true;
    }
    return remains;
}

static void list_nameless(struct plan *plan, struct item *item)
{
    const struct strand *data = item_strand(item, CHAIN_DATA);
    const unit_id start = data && data->from.count ? data->from.at[0] : NO_UNIT;
    if (plan->zone && start != NO_UNIT && plan->zone[start])
        item->parent = plan->zone[start];
    item_claim(plan, item);
}

static void list_remains(struct plan *plan, const struct fragment *fragment)
{
    const char *place =
        arena_printf(plan->arena, "the chain at %s", unit_name(plan->volume, fragment->units.at[0]));
    struct item *item = item_new(plan, place, ORIGIN_ORPHAN);
    if (!item || !strand_add(plan, item, CHAIN_DATA, &fragment->units))
        return;
    item->listed = true;
    item->confidence = fragment->ends ? CONFIDENCE_GUESSED : CONFIDENCE_PARTIAL;
    item->tag = fragment->tag;
    item->pinned = plan->first_rules->keeps_lost;
    list_nameless(plan, item);
}

static bool has_damage(const struct plan *plan)
{
    bool damaged = plan->rules->damaged;
    EACH (item, plan->items)
        damaged |= (*item)->folder && (*item)->folder->faulty;
    return damaged;
}

static bool is_whole_chain(const struct plan *plan, const struct item *item)
{
    const struct strand *data = item_strand(item, CHAIN_DATA);
    for (uint32_t i = 0; data && i < data->from.count; i++) {
        if (data->from.at[i] == NO_UNIT)
            return false;
        const struct link link = unit_link(plan->volume, plan->volume->style, data->from.at[i]);
        const bool last = i + 1 == data->from.count;
        if (link.bad_count || link.kind != (last ? LINK_END : LINK_NEXT) ||
            (!last && link.next != data->from.at[i + 1]))
            return false;
    }
    return data != NULL;
}

static bool touches_fixed(const struct plan *plan, const struct item *item)
{
    const struct volume *volume = plan->volume;
    EACH (strand, item->strands)
        EACH (unit, strand->from)
            if (*unit != NO_UNIT &&
                rules_fix(plan->first_rules, unit_offset(volume, *unit), volume->unit_size))
                return true;
    return false;
}

/* If the live files lack just as many units as are lost, nothing is left over for a loader. */
static bool files_lack_as_much(const struct plan *plan)
{
    const struct volume *volume = plan->volume;
    int64_t balance = 0;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        balance -= is_lost(plan, unit);
    EACH (each, plan->items) {
        const struct item *item = *each;
        if (item->origin != ORIGIN_LIVE || item->confidence != CONFIDENCE_PARTIAL ||
            item->entry->listed_units == NO_COUNT)
            continue;
        balance += item->entry->listed_units;
        EACH (strand, item->strands)
            EACH (unit, strand->units)
                balance -= *unit != NO_UNIT;
    }
    return balance == 0;
}

/*
 * Without a map, all that is written may be the loader's, and so may a few empty units in the midst of it.
 */
static void keep_unmapped(struct plan *plan)
{
    enum { LONGEST_PAUSE = 8 };
    const struct volume *volume = plan->volume;
    unit_id last = NO_UNIT;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++) {
        if (volume->map[unit] != ALLOC_UNKNOWN || plan->use[unit] != USE_NONE ||
            volume->roles[unit] == UNIT_SYSTEM || unit_is_empty(volume, unit))
            continue;
        for (unit_id kept = last != NO_UNIT && unit - last <= LONGEST_PAUSE ? last : unit; kept <= unit;
             kept++)
            if (plan->use[kept] == USE_NONE && volume->roles[kept] != UNIT_SYSTEM)
                plan->use[kept] = USE_KEPT;
        last = unit;
    }
}

void plan_settle_lost(struct plan *plan)
{
    const struct volume *volume = plan->volume;
    uint8_t *explained = ARENA_NEW(plan->arena, uint8_t, volume->end_unit);
    if (!explained)
        return;
    const fragment_list remains = find_remains(plan, explained, files_lack_as_much(plan));
    bool has_loader = plan->rules->has_loader;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        has_loader |= !explained[unit] && !unit_is_empty(volume, unit);
    const bool damaged = has_damage(plan);

    EACH (each, plan->items) {
        struct item *item = *each;
        if (!is_nameless(plan, item))
            continue;
        item->pinned = volume->fs->links_in_units && (plan->first_rules->keeps_lost ||
                                                      (has_loader && !damaged) || touches_fixed(plan, item));
        item->listed = !item->pinned || is_whole_chain(plan, item);
        if (item->listed)
            list_nameless(plan, item);
    }
    /* Among a loader's data, short chains come about by chance. In a table of links they never do. */
    EACH (fragment, remains)
        if (!volume->fs->links_in_units ||
            (!has_loader && (fragment->ends || (damaged && !plan->first_rules->keeps_lost))))
            list_remains(plan, fragment);

    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        if (is_lost(plan, unit)) {
            const bool missing = !unit_bytes(volume, unit);
            const bool worthless = unit_is_empty(volume, unit) && (missing || !has_loader);
            /* A table has no way to keep a unit but in a chain. */
            plan->use[unit] = worthless && (damaged || plan->family->links_in_map) ? USE_VACANT : USE_KEPT;
        }
    if (plan->rules->has_loader && volume->map_fault)
        keep_unmapped(plan);
}
