/* Items, their strands, and the small writes that all families share. */
#include "recover/repair/plan.h"

struct item *item_new(struct plan *plan, const char *path, enum origin origin)
{
    struct item *item = ARENA_NEW(plan->arena, struct item, 1);
    if (!item || !LIST_ADD(plan->arena, plan->items, item))
        return NULL;
    *item =
        (struct item){ .path = path, .parent = plan->root, .origin = origin, .slot = NO_SLOT, .tag = NO_TAG };
    return item;
}

struct strand *strand_add(struct plan *plan, struct item *item, enum chain_role role, const unit_list *from)
{
    struct strand strand = { .role = role };
    for (uint32_t i = 0; from && i < from->count; i++) {
        LIST_ADD(plan->arena, strand.from, unit_exists(plan->volume, from->at[i]) ? from->at[i] : NO_UNIT);
        LIST_ADD(plan->arena, strand.units, NO_UNIT);
    }
    if (plan->arena->exhausted || !LIST_ADD(plan->arena, item->strands, strand))
        return NULL;
    return &item->strands.at[item->strands.count - 1];
}

void strand_resize(struct plan *plan, struct strand *strand, uint32_t count)
{
    while (strand->units.count < count)
        if (!LIST_ADD(plan->arena, strand->from, NO_UNIT) || !LIST_ADD(plan->arena, strand->units, NO_UNIT))
            count = strand->units.count;
    for (uint32_t i = count; i < strand->units.count; i++)
        if (strand->units.at[i] != NO_UNIT)
            plan->use[strand->units.at[i]] = USE_NONE;
    strand->from.count = strand->units.count = count;
}

void strand_fill(struct plan *plan, struct strand *strand, struct view data, bool may_be_longer)
{
    const struct volume *volume = plan->volume;
    strand->has_data = true;
    strand->data = data;
    const uint32_t needed =
        (uint32_t)MAX(divide_up(data.size, volume->payload_size), volume->fs->links_in_units);
    if (strand->units.count < needed || !may_be_longer)
        strand_resize(plan, strand, needed);
}

struct strand *item_strand(const struct item *item, enum chain_role role)
{
    EACH (strand, item->strands)
        if (strand->role == role)
            return strand;
    return NULL;
}

uint32_t item_length(const struct item *item, enum chain_role role)
{
    const struct strand *strand = item_strand(item, role);
    return strand ? strand->units.count : 0;
}

unit_id item_start(const struct item *item, enum chain_role role)
{
    const struct strand *strand = item_strand(item, role);
    return strand && strand->units.count ? strand->units.at[0] : NO_UNIT;
}

uint32_t item_units(const struct item *item)
{
    uint32_t units = 0;
    EACH (strand, item->strands)
        units += strand->units.count;
    return units;
}

uint64_t item_size(const struct plan *plan, const struct item *item)
{
    const struct strand *strand = item_strand(item, CHAIN_DATA);
    if (!strand)
        return 0;
    if (item->stays && item->entry->listed_bytes != NO_SIZE)
        return item->entry->listed_bytes;
    return strand->has_data ? strand->data.size : (uint64_t)strand->units.count * plan->volume->payload_size;
}

bool item_has_slot(const struct item *item)
{
    return item->entry && item->entry->raw.size > 0;
}

void plan_note(struct plan *plan, enum change_id id, const struct item *item, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *message = arena_vprintf(plan->arena, format, arguments);
    va_end(arguments);
    const char *new_name = item && item->listed && item->renamed ? item_new_name(plan, item) : NULL;
    LIST_ADD(plan->arena, *plan->changes, (struct change){ id, item ? item->path : NULL, new_name, message });
}

void plan_note_kept(struct plan *plan, uint32_t units)
{
    if (units > 0)
        plan_note(plan, LEFT_UNITS, NULL,
                  "%s in no file left allocated: a program may read the disk directly",
                  unit_amount(plan->volume, units));
}

bool plan_patch(struct plan *plan, uint64_t at, const void *bytes, size_t size)
{
    if (size == 0 || at > plan->size || size > plan->size - at || memcmp(plan->bytes + at, bytes, size) == 0)
        return false;
    memmove(plan->bytes + at, bytes, size);
    return true;
}

bool plan_patch_word(struct plan *plan, uint64_t at, uint32_t value)
{
    uint8_t word[2];
    put_le16(word, value);
    return plan_patch(plan, at, word, sizeof word);
}

bool plan_patch_bit(struct plan *plan, uint64_t at, uint8_t mask, bool set)
{
    if (at >= plan->size)
        return false;
    const uint8_t byte = (uint8_t)(set ? plan->bytes[at] | mask : plan->bytes[at] & ~mask);
    return plan_patch(plan, at, &byte, 1);
}
