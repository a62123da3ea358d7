/* Who gets which unit. The best attested file keeps its own; whoever else wants one of them gets a copy. */
#include "recover/repair/plan.h"

enum { RANKS = 2 * (CONFIDENCE_PARTIAL + 2) };

/* Lower goes first: the live before the restored, and each by confidence, with directories in the middle. */
static uint32_t rank_of(const struct item *item)
{
    uint32_t rank = item->confidence + (item->confidence >= CONFIDENCE_GUESSED);
    if (item->folder && item->parent)
        rank = CONFIDENCE_GUESSED;
    return rank + (item->origin == ORIGIN_LIVE ? 0 : RANKS / 2);
}

bool unit_is_empty(const struct volume *volume, unit_id unit)
{
    return !unit_bytes(volume, unit) || unit_is_blank(volume, unit);
}

static const struct item *zone_of(const struct plan *plan, const struct item *item)
{
    if (!plan->zone)
        return NULL;
    const struct item *directory = item->folder ? item : item->parent;
    return directory == plan->root ? NULL : directory;
}

static bool may_keep(const struct plan *plan, const struct item *item, unit_id unit)
{
    if (unit == NO_UNIT || plan->use[unit] == USE_ITEM)
        return false;
    /* Some readers count a directory's units as the system's. */
    return item->folder ||
           (plan->volume->roles[unit] != UNIT_SYSTEM && plan->volume->map[unit] != ALLOC_DEFECT);
}

static bool is_alias(const struct plan *plan, const struct item *item)
{
    const struct strand *data = item_strand(item, CHAIN_DATA);
    if (!plan->volume->fs->has_aliases || item->origin != ORIGIN_LIVE ||
        item->confidence != CONFIDENCE_INTACT || !data || data->from.count == 0 ||
        data->from.at[0] == NO_UNIT)
        return false;
    const struct chain *first = plan->volume->owner[data->from.at[0]];
    if (!first || first->entry == item->entry || first->start != data->from.at[0])
        return false;
    const struct item *other = plan->items.at[first->entry->index + 1];
    if (other->strands.count != item->strands.count)
        return false;
    for (uint32_t i = 0; i < item->strands.count; i++) {
        const unit_list *mine = &item->strands.at[i].from, *its = &other->strands.at[i].units;
        if (mine->count != its->count ||
            (mine->count && memcmp(mine->at, its->at, mine->count * sizeof *mine->at) != 0))
            return false;
    }
    return true;
}

bool item_claim(struct plan *plan, struct item *item)
{
    item->alias = is_alias(plan, item);
    EACH (strand, item->strands)
        for (uint32_t i = 0; i < strand->from.count; i++) {
            const unit_id unit = strand->from.at[i];
            if (item->alias || may_keep(plan, item, unit)) {
                strand->units.at[i] = unit;
                plan->use[unit] = USE_ITEM;
            } else if (strand->rigid) {
                return false;
            }
        }
    return true;
}

void item_drop(struct plan *plan, struct item *item)
{
    const struct volume *volume = plan->volume;
    item->listed = false;
    EACH (strand, item->strands)
        for (uint32_t i = 0; i < strand->units.count && !item->alias; i++) {
            const unit_id unit = strand->units.at[i];
            if (unit == NO_UNIT)
                continue;
            const bool holds_it = unit == strand->from.at[i] && !item->folder;
            plan->use[unit] = !holds_it ? USE_NONE : volume->map[unit] == ALLOC_USED ? USE_KEPT : USE_WANTED;
            strand->units.at[i] = NO_UNIT;
        }
}

void plan_claim(struct plan *plan)
{
    for (uint32_t rank = 0; rank < RANKS; rank++)
        EACH (each, plan->items) {
            struct item *item = *each;
            /* Nameless chains wait until it is known whether the disk has a loader. */
            if (item->listed && (item->entry || item == plan->root) && rank_of(item) == rank &&
                !item_claim(plan, item))
                item_drop(plan, item);
        }
    plan_settle_lost(plan);
    EACH (file, plan->autopsy->files)
        EACH (chain, file->chains)
            EACH (unit, *chain)
                if (unit_exists(plan->volume, *unit) && plan->use[*unit] == USE_NONE)
                    plan->use[*unit] = USE_WANTED;
    /* What is left of a deleted directory leads to the files that it held. */
    EACH (entry, plan->volume->entries)
        EACH (chain, (*entry)->chains)
            EACH (unit, (*chain)->units)
                if ((*entry)->kind == ENTRY_DIRECTORY && *unit != NO_UNIT && plan->use[*unit] == USE_NONE)
                    plan->use[*unit] = USE_WANTED;
}

bool plan_may_take(const struct plan *plan, unit_id unit)
{
    const struct volume *volume = plan->volume;
    return plan->use[unit] != USE_ITEM && plan->use[unit] != USE_KEPT && volume->roles[unit] != UNIT_SYSTEM &&
           !rules_fix(plan->first_rules, unit_offset(volume, unit), volume->unit_size);
}

/* Lower is better, and CHOICES is not at all. */
static uint32_t choice_of(const struct plan *plan, unit_id unit)
{
    const struct volume *volume = plan->volume;
    const enum use use = plan->use[unit];
    if (!plan_may_take(plan, unit) || volume->roles[unit] != UNIT_DATA || volume->map[unit] == ALLOC_DEFECT)
        return CHOICES;
    if (use == USE_NONE)
        return unit_is_empty(volume, unit) ? 1 : 2;
    return use == USE_VACANT ? 0 : 3;
}

static unit_id allocate(struct plan *plan, const struct item *item)
{
    const struct volume *volume = plan->volume;
    const struct item *zone = zone_of(plan, item);
    if (zone != plan->cursor_zone)
        memset(plan->cursors, 0, sizeof plan->cursors);
    plan->cursor_zone = zone;
    for (uint32_t choice = 0; choice < CHOICES; choice++) {
        unit_id *unit = &plan->cursors[choice];
        for (*unit = MAX(*unit, volume->first_unit); *unit < volume->end_unit; ++*unit)
            if ((!plan->zone || plan->zone[*unit] == zone) && choice_of(plan, *unit) == choice)
                return *unit;
    }
    return NO_UNIT;
}

static bool needs_unit(const struct strand *strand, uint32_t index)
{
    return strand->units.at[index] == NO_UNIT && !(strand->sparse && strand->from.at[index] == NO_UNIT);
}

static uint32_t count_needed(const struct item *item)
{
    uint32_t needed = 0;
    EACH (strand, item->strands)
        for (uint32_t i = 0; i < strand->units.count; i++)
            needed += needs_unit(strand, i);
    return needed;
}

/* Returns the strand that the disk had no room for, with `index` at the unit that it lacks; or NULL. */
static struct strand *fill(struct plan *plan, struct item *item, uint32_t *index)
{
    EACH (strand, item->strands)
        for (*index = 0; *index < strand->units.count; ++*index) {
            if (!needs_unit(strand, *index))
                continue;
            const bool special = strand->role == CHAIN_DIRECTORY && plan->family->directory_unit;
            const unit_id unit =
                special ? plan->family->directory_unit(plan, strand, *index) : allocate(plan, item);
            if (unit == NO_UNIT)
                return strand;
            strand->units.at[*index] = unit;
            plan->use[unit] = USE_ITEM;
        }
    return NULL;
}

bool item_extend(struct plan *plan, struct item *item)
{
    uint32_t index;
    return fill(plan, item, &index) == NULL;
}

/* On a full disk, a live file keeps as much of its start as there is room for. */
static bool cut(struct plan *plan, struct item *item, struct strand *strand, uint32_t count)
{
    if (item->origin != ORIGIN_LIVE || !strand->has_data || count == 0)
        return false;
    /* What lies beyond is given up for this file, but not for recovery. */
    for (uint32_t i = count; i < strand->units.count; i++)
        if (strand->units.at[i] != NO_UNIT) {
            plan->use[strand->units.at[i]] = USE_KEPT;
            strand->units.at[i] = NO_UNIT;
        }
    strand_resize(plan, strand, count);
    strand->data.size = MIN(strand->data.size, (size_t)count * plan->volume->payload_size);
    item->confidence = CONFIDENCE_PARTIAL;
    if (plan->family->fit_index)
        plan->family->fit_index(plan, item);
    plan_note(plan, CHAIN_CUT, item, "ends after %s, because the disk is full",
              unit_amount(plan->volume, count));
    return item_extend(plan, item);
}

static void furnish(struct plan *plan, struct item *item, uint32_t *room)
{
    const uint32_t needed = count_needed(item);
    if (item->sound && plan->family->fit_index)
        plan->family->fit_index(plan, item);
    item->sound = false;
    uint32_t index;
    if (item->origin == ORIGIN_LIVE || needed <= *room) {
        struct strand *lacking = fill(plan, item, &index);
        *room -= MIN(*room, needed);
        if (!lacking || cut(plan, item, lacking, index))
            return;
    }
    item_drop(plan, item);
    plan_note(plan, LEFT_FILE, item, "is not listed, because the disk has no room for its %s",
              unit_amount(plan->volume, item_units(item)));
}

void plan_furnish(struct plan *plan)
{
    uint32_t room = 0;
    bool counted = false;
    for (uint32_t rank = 0; rank < RANKS; rank++)
        EACH (each, plan->items) {
            if (!(*each)->listed || rank_of(*each) != rank || count_needed(*each) == 0)
                continue;
            for (unit_id unit = plan->volume->first_unit; !counted && unit < plan->volume->end_unit; unit++)
                room += choice_of(plan, unit) < CHOICES;
            counted = true;
            furnish(plan, *each, &room);
        }
}

bool plan_is_free(const struct plan *plan, unit_id unit, bool if_unknown)
{
    const struct volume *volume = plan->volume;
    if (plan->use[unit] == USE_ITEM || plan->use[unit] == USE_KEPT || volume->roles[unit] == UNIT_SYSTEM)
        return false;
    if (volume->roles[unit] == UNIT_RESERVED)
        return volume->map[unit] == ALLOC_UNKNOWN ? if_unknown : volume->map[unit] == ALLOC_FREE;
    return volume->map[unit] != ALLOC_DEFECT;
}
