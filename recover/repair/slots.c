/* A slot for every item. An entry stays where it is; a newcomer takes an unused slot before a deleted one. */
#include "recover/repair/plan.h"

enum { MOST_SLOTS = 65536 };

static bool resize(struct plan *plan, struct folder *folder, uint32_t units)
{
    const size_t slot_size = plan->family->slot_size;
    if (units > folder->room) {
        const uint32_t room = folder->room ? 2 * units : units;
        const size_t size = (size_t)room * folder->piece;
        uint8_t *bytes = ARENA_NEW(plan->arena, uint8_t, size);
        uint8_t *slot_states = ARENA_NEW(plan->arena, uint8_t, size / slot_size);
        if (!bytes || !slot_states)
            return false;
        if (folder->room) {
            memcpy(bytes, folder->bytes, (size_t)folder->room * folder->piece);
            memcpy(slot_states, folder->slot_states, folder->slots);
        }
        folder->bytes = bytes;
        folder->slot_states = slot_states;
        folder->room = room;
    }
    folder->slots = (uint32_t)((size_t)units * folder->piece / slot_size);
    return true;
}

static bool load(struct plan *plan, const struct item *directory)
{
    struct folder *folder = directory->folder;
    const struct strand *strand = item_strand(directory, CHAIN_DIRECTORY);
    if (!resize(plan, folder, strand ? strand->from.count : 1) || !folder->bytes)
        return false;
    if (!strand)
        memcpy(folder->bytes, plan->bytes + folder->fixed_at, folder->piece);
    for (uint32_t i = 0; strand && i < strand->from.count; i++)
        if (strand->from.at[i] != NO_UNIT) {
            memcpy(folder->bytes + (size_t)i * folder->piece, plan_unit(plan, strand->from.at[i]),
                   folder->piece);
            plan->position[strand->from.at[i]] = i;
        }
    folder->end = folder->slots;
    for (uint32_t slot = 0; slot < folder->slots; slot++) {
        folder->slot_states[slot] = (uint8_t)plan->family->slot_state(plan, directory, slot);
        if (folder->slot_states[slot] == SLOT_STATE_END && plan->family->has_end_mark)
            folder->end = MIN(folder->end, slot);
    }
    return true;
}

/* Where the item's old entry lies in this directory, or NO_SLOT. */
static uint32_t old_slot(const struct plan *plan, const struct item *directory, const struct item *item)
{
    const struct volume *volume = plan->volume;
    const struct folder *folder = directory->folder;
    const struct strand *strand = item_strand(directory, CHAIN_DIRECTORY);
    if (!item_has_slot(item) || item->entry->parent != directory->entry)
        return NO_SLOT;
    const uint64_t at = item->entry->slot_at;
    uint64_t offset = at - folder->fixed_at;
    if (strand) {
        const unit_id unit = volume->first_unit + (unit_id)((at - volume->units_at) / volume->unit_size);
        const uint32_t position = unit_exists(volume, unit) ? plan->position[unit] : NO_COUNT;
        if (position >= strand->from.count || strand->from.at[position] != unit)
            return NO_SLOT;
        offset = (uint64_t)position * folder->piece + (at - unit_offset(volume, unit));
    }
    return offset / plan->family->slot_size < folder->slots ? (uint32_t)(offset / plan->family->slot_size)
                                                            : NO_SLOT;
}

static void mark_deleted(const struct plan *plan, struct folder *folder, uint32_t slot)
{
    uint8_t *bytes = folder_slot(plan, folder, slot);
    if (folder->slot_states[slot] == SLOT_STATE_END)
        memset(bytes, 0, plan->family->slot_size);
    bytes[plan->family->status_at] = plan->family->deleted_status;
    folder->slot_states[slot] = SLOT_STATE_DELETED;
}

static void take(struct folder *folder, struct item *item, uint32_t slot, bool is_new)
{
    folder->slot_states[slot] = SLOT_STATE_TAKEN;
    item->slot = slot;
    item->new_slot = is_new;
    item->sound &= !is_new;
}

static const char *why_removed(const struct item *item)
{
    if (item->entry->kind == ENTRY_NONSENSE)
        return "it is no entry at all";
    if (item->folder)
        return "its place belongs to something else";
    return item->file && !item->file->nothing_left ? "there is no room for it" : "nothing is left of it";
}

static void remove_entry(struct plan *plan, struct folder *folder, const struct item *item, uint32_t slot)
{
    if (item->entry->kind != ENTRY_NONSENSE)
        mark_deleted(plan, folder, slot);
    plan_note(plan, ENTRY_REMOVED, item, "was removed, because %s", why_removed(item));
}

/* Places the entries that are there, and clears away what the DOS would wrongly take for one. */
static void keep_places(struct plan *plan, const struct item *directory)
{
    struct folder *folder = directory->folder;
    const uint32_t visible = folder->end;
    EACH (each, folder->members) {
        struct item *item = *each;
        const uint32_t slot = old_slot(plan, directory, item);
        if (slot == NO_SLOT || folder->slot_states[slot] == SLOT_STATE_TAKEN)
            continue;
        if (item->listed &&
            (folder->slot_states[slot] != SLOT_STATE_OTHER || item->entry->kind == ENTRY_DECORATION))
            take(folder, item, slot, false);
        else if (!item->listed && folder->slot_states[slot] == SLOT_STATE_ENTRY &&
                 (slot < visible || item->origin == ORIGIN_LIVE))
            remove_entry(plan, folder, item, slot);
        else if (folder->slot_states[slot] == SLOT_STATE_DELETED && folder->faulty)
            folder->end = MAX(folder->end, slot + 1);
    }
    for (uint32_t slot = 0; slot < visible; slot++) {
        if (folder->slot_states[slot] != SLOT_STATE_ENTRY)
            continue;
        uint8_t *bytes = folder_slot(plan, folder, slot);
        if (!plan->family->has_end_mark)
            memset(bytes, 0, plan->family->slot_size);
        bytes[plan->family->status_at] = 0;
        folder->slot_states[slot] = SLOT_STATE_END;
    }
    while (folder->end > 0 && folder->slot_states[folder->end - 1] == SLOT_STATE_END)
        folder->end--;
}

static bool grow(struct plan *plan, struct item *directory)
{
    struct strand *strand = item_strand(directory, CHAIN_DIRECTORY);
    if (!strand || strand->rigid || directory->folder->slots >= MOST_SLOTS)
        return false;
    const uint32_t count = strand->units.count;
    strand_resize(plan, strand, count + 1);
    if (plan->family->fit_index)
        plan->family->fit_index(plan, directory);
    if (!plan->arena->exhausted && item_extend(plan, directory) &&
        resize(plan, directory->folder, count + 1)) {
        directory->sound = false;
        return true;
    }
    strand_resize(plan, strand, count);
    if (plan->family->fit_index)
        plan->family->fit_index(plan, directory);
    strand->rigid = true;
    return false;
}

static bool is_waiting(const struct item *item)
{
    return item->listed && item->slot == NO_SLOT && !item->in_place;
}

static bool find_slot(const struct folder *folder, enum slot_state wanted, uint32_t *slot)
{
    while (*slot < folder->slots && folder->slot_states[*slot] != wanted)
        ++*slot;
    return *slot < folder->slots;
}

/* Unused, or deleted with nothing left of the entry. */
static bool is_vacant(const struct plan *plan, const struct folder *folder, uint32_t slot)
{
    const struct family *family = plan->family;
    return folder->slot_states[slot] == SLOT_STATE_END ||
           (folder->slot_states[slot] == SLOT_STATE_DELETED &&
            bytes_uniform(folder_slot(plan, folder, slot) + family->name_at, family->name_size));
}

static void place_newcomers(struct plan *plan, struct item *directory)
{
    struct folder *folder = directory->folder;
    /* In the slot of its own file number, a chain needs no new numbers. */
    EACH (each, folder->members) {
        const uint32_t own = (uint32_t)(*each)->tag;
        if (is_waiting(*each) && own < folder->slots && is_vacant(plan, folder, own))
            take(folder, *each, own, true);
    }
    uint32_t unused = 0, deleted = 0, stale = 0;
    EACH (each, folder->members) {
        struct item *item = *each;
        if (!is_waiting(item))
            continue;
        if (item->pinned && item->tag != NO_TAG) {
            item_drop(plan, item);
        } else if (find_slot(folder, SLOT_STATE_END, &unused) ||
                   (grow(plan, directory) && find_slot(folder, SLOT_STATE_END, &unused))) {
            take(folder, item, unused, true);
        } else if (find_slot(folder, SLOT_STATE_DELETED, &deleted)) {
            take(folder, item, deleted, true);
        } else if (find_slot(folder, SLOT_STATE_ENTRY, &stale)) {
            take(folder, item, stale, true);
        } else {
            item_drop(plan, item);
            plan_note(plan, LEFT_FILE, item, "is not listed, because the directory is full");
        }
    }
}

/* The DOS must reach the last entry, and nothing behind it. */
static void set_end(const struct plan *plan, struct folder *folder)
{
    for (uint32_t slot = folder->end; slot < folder->slots; slot++)
        if (folder->slot_states[slot] == SLOT_STATE_TAKEN)
            folder->end = slot + 1;
    if (!plan->family->has_end_mark)
        return;
    for (uint32_t slot = 0; slot < folder->end; slot++)
        if (folder->slot_states[slot] == SLOT_STATE_END || folder->slot_states[slot] == SLOT_STATE_ENTRY)
            mark_deleted(plan, folder, slot);
    if (folder->end < folder->slots && folder->slot_states[folder->end] != SLOT_STATE_END)
        folder_slot(plan, folder, folder->end)[plan->family->status_at] = 0;
}

/* The nearest directory above it that the new disk has. */
static struct item *home_of(const struct item *item)
{
    struct item *home = item->parent;
    while (!home->listed)
        home = home->parent;
    return home;
}

void plan_slots(struct plan *plan)
{
    EACH (each, plan->items) {
        struct item *item = *each;
        if (item != plan->root && (item->listed || item->parent->listed)) {
            item->parent = home_of(item);
            LIST_ADD(plan->arena, item->parent->folder->members, item);
        }
    }
    EACH (each, plan->items) {
        struct item *item = *each;
        /* Its directory found no slot, and is left as it is with all that it holds. */
        if (item->listed && item->parent && !item->parent->listed)
            item_drop(plan, item);
        if (!item->listed || !item->folder || !load(plan, item))
            continue;
        keep_places(plan, item);
        EACH (member, item->folder->members)
            (*member)->in_place = (*member)->origin == ORIGIN_LIVE &&
                                  (*member)->entry->parent == item->entry &&
                                  old_slot(plan, item, *member) == NO_SLOT;
        place_newcomers(plan, item);
        set_end(plan, item->folder);
        plan_name(plan, item);
    }
}
