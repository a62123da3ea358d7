/* Carries the plan out, and says what each write changed. */
#include "recover/repair/plan.h"

#include <inttypes.h>

static link_style style_of(const struct plan *plan, const struct strand *strand)
{
    return strand->chain ? strand->chain->style : plan->volume->style;
}

/* The payload that the old disk gives a unit. Only a proper last unit is short, unless any may be. */
static uint32_t old_bytes(const struct plan *plan, const struct strand *strand, uint32_t index)
{
    const struct volume *volume = plan->volume;
    const unit_id unit = strand->from.at[index];
    if (!volume->fs->links_in_units || unit == NO_UNIT || !unit_bytes(volume, unit))
        return volume->payload_size;
    const struct link link = unit_link(volume, style_of(plan, strand), unit);
    const bool last = index + 1 == strand->from.count;
    const bool wiped = !last && unit_is_blank(volume, unit);
    return link.bad_count || wiped || !(last || plan->family->has_short_units) ? volume->payload_size
                                                                               : link.bytes;
}

/* Whether the data is just what the units held, so that short ones can stay short. */
static bool keeps_lengths(const struct plan *plan, const struct strand *strand)
{
    uint64_t size = 0;
    for (uint32_t i = 0; i < strand->from.count; i++)
        size += old_bytes(plan, strand, i);
    return !strand->has_data || size == strand->data.size;
}

static void write_strand(struct plan *plan, const struct item *item, const struct strand *strand)
{
    const struct volume *volume = plan->volume;
    const bool old_lengths = keeps_lengths(plan, strand);
    uint32_t *sizes = ARENA_NEW(plan->arena, uint32_t, strand->units.count);
    size_t done = 0;
    for (uint32_t i = 0; sizes && i < strand->units.count; i++) {
        const unit_id unit = strand->units.at[i], from = strand->from.at[i];
        const uint32_t bytes = old_lengths ? old_bytes(plan, strand, i)
                                           : (uint32_t)MIN(strand->data.size - done, volume->payload_size);
        sizes[i] = bytes;
        done += bytes;
        if (unit == NO_UNIT)
            continue;
        const uint8_t *old = unit != from ? unit_bytes(volume, from) : NULL;
        if (old)
            memcpy(plan_unit(plan, unit), old, volume->unit_size);
        else if (unit != from)
            memset(plan_unit(plan, unit), 0, volume->unit_size);
        if (strand->has_data && bytes > 0)
            plan_patch(plan, unit_offset(volume, unit) + volume->payload_at, strand->data.data + done - bytes,
                       bytes);
        if (item->folder && strand->role == CHAIN_DIRECTORY)
            plan_patch(plan, unit_offset(volume, unit), item->folder->bytes + (size_t)i * item->folder->piece,
                       item->folder->piece);
        plan->next[unit] = i + 1 < strand->units.count ? strand->units.at[i + 1] : NO_UNIT;
    }
    if (sizes && plan->family->write_links && !(item->stays && item->sound))
        plan->family->write_links(plan, item, strand, sizes);
}

static bool range_changed(const struct plan *plan, uint64_t at, size_t size)
{
    const struct image *image = plan->volume->image;
    const uint8_t *old = image_state(image, at, size) == SECTOR_MISSING
                             ? image_copy(image, plan->arena, at, size)
                             : image_at(image, at, size);
    return old && memcmp(old, plan->bytes + at, size) != 0;
}

static bool unit_changed(const struct plan *plan, unit_id unit)
{
    const struct volume *volume = plan->volume;
    if (range_changed(plan, unit_offset(volume, unit), volume->unit_size))
        return true;
    if (!plan->family->links_in_map)
        return false;
    const struct link link = unit_link(volume, 0, unit);
    return plan->next[unit] == NO_UNIT ? link.kind != LINK_END
                                       : link.kind != LINK_NEXT || link.next != plan->next[unit];
}

static const char *item_donor(const struct item *item)
{
    const struct file *file = item->whole ? item->whole : item->file;
    return file && !item->stays && (item->whole || !file->composed) ? file->donor : NULL;
}

static void note_chains(struct plan *plan, const struct item *item)
{
    const struct volume *volume = plan->volume;
    uint32_t copied = 0, added = 0, reused = 0, changed = 0;
    unit_id first = NO_UNIT;
    EACH (strand, item->strands)
        for (uint32_t i = 0; i < strand->units.count; i++) {
            const unit_id unit = strand->units.at[i], from = strand->from.at[i];
            reused += unit != from && !unit_is_empty(volume, unit) && !volume->owner[unit];
            if (unit != from)
                ++*(from == NO_UNIT ? &added : &copied);
            else if (unit != NO_UNIT && unit_changed(plan, unit) && changed++ == 0)
                first = unit;
        }
    if (item_donor(item))
        plan_note(plan, ENTRY_HEALED, item, "has the bytes of %s", item_donor(item));
    const char *whole = item == plan->root ? "the root directory " : "";
    if (copied > 0)
        plan_note(plan, CHAIN_EXTENDED, item, "%sgot copies of %s that it shared", whole,
                  unit_amount(volume, copied));
    if (added > 0)
        plan_note(plan, CHAIN_EXTENDED, item, "%sgot %s that it lacked", whole, unit_amount(volume, added));
    if (reused > 0)
        plan_note(plan, SPACE_REUSED, item, "%stook %s of free space with old data, as none was empty", whole,
                  unit_amount(volume, reused));
    const struct folder *folder = item->folder;
    if (folder && folder->fixed_at && range_changed(plan, folder->fixed_at, folder->piece))
        plan_note(plan, DIRECTORY_MENDED, item, "%swas updated", whole);
    if (changed == 0)
        return;
    const char *place = changed == 1 ? unit_name(volume, first)
                                     : arena_printf(plan->arena, "%s, from %s on",
                                                    unit_amount(volume, changed), unit_name(volume, first));
    plan_note(plan, folder ? DIRECTORY_MENDED : CHAIN_RELINKED, item, "%swas %s at %s", whole,
              folder || item_donor(item) ? "updated" : "relinked", place);
}

static void note_name(struct plan *plan, const struct item *item)
{
    if (item->mark && item->confidence == CONFIDENCE_PARTIAL)
        plan_note(plan, ENTRY_MARKED, item, "is now %s, because bytes are missing from it",
                  item_new_name(plan, item));
    else if (item->mark)
        plan_note(plan, ENTRY_MARKED, item, "is now %s, because its content is a guess",
                  item_new_name(plan, item));
    else if (item->renamed)
        plan_note(plan, ENTRY_RENAMED, item, "is now %s, because its name was taken or impossible",
                  item_new_name(plan, item));
}

static void note_entry(struct plan *plan, const struct item *item, bool changed)
{
    static const enum change_id ids[] = { [ORIGIN_LIVE] = ENTRY_CORRECTED,
                                          [ORIGIN_DELETED] = ENTRY_UNDELETED,
                                          [ORIGIN_OPEN] = ENTRY_CLOSED,
                                          [ORIGIN_HIDDEN] = ENTRY_RELISTED,
                                          [ORIGIN_ORPHAN] = ENTRY_CREATED };
    static const char *const deeds[] = { [ORIGIN_LIVE] = "had its entry corrected",
                                         [ORIGIN_DELETED] = "was undeleted",
                                         [ORIGIN_OPEN] = "was closed",
                                         [ORIGIN_HIDDEN] = "is listed again" };
    const char *length = unit_amount(plan->volume, item_units(item));
    const char *grade = item->folder
                            ? "a directory"
                            : confidence_name(item->stays ? item->file->confidence : item->confidence);
    if (!item_has_slot(item) || item->origin == ORIGIN_ORPHAN) {
        plan_note(plan, ENTRY_CREATED, item, "is listed as %s (%s, %s)", item_new_name(plan, item), length,
                  grade);
        return;
    }
    if (changed || item->origin != ORIGIN_LIVE)
        plan_note(plan, ids[item->origin], item, "%s (%s, %s)", deeds[item->origin], length, grade);
    note_name(plan, item);
}

static void write_entry(struct plan *plan, struct item *item)
{
    const struct family *family = plan->family;
    uint8_t *slot = item->in_place ? plan->bytes + item->entry->slot_at
                                   : folder_slot(plan, item->parent->folder, item->slot);
    uint8_t before[LONGEST_SLOT];
    if (item->new_slot && item_has_slot(item))
        memcpy(slot, item->entry->raw.data, family->slot_size);
    else if (item->new_slot)
        memset(slot, 0, family->slot_size);
    memcpy(slot + family->name_at, item->name, family->name_size);
    memcpy(before, slot, family->slot_size);
    family->write_entry(plan, item, slot);
    note_entry(plan, item, item->new_slot || memcmp(before, slot, family->slot_size) != 0);
}

static void write_units(struct plan *plan, const struct item *item)
{
    const struct family *family = plan->family;
    if (item->folder && family->close_folder)
        family->close_folder(plan, item);
    if (item->folder && item->folder->fixed_at)
        plan_patch(plan, item->folder->fixed_at, item->folder->bytes, item->folder->piece);
    EACH (strand, item->strands)
        if (strand->role != CHAIN_AREA)
            write_strand(plan, item, strand);
    if (family->write_index && !item->sound)
        family->write_index(plan, item);
    note_chains(plan, item);
}

static void write_map(struct plan *plan)
{
    const struct volume *volume = plan->volume;
    uint32_t taken = 0, freed = 0, kept = 0;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++) {
        const bool is_free = plan_is_free(plan, unit, true);
        taken += !is_free && volume->map[unit] == ALLOC_FREE;
        freed += is_free && volume->map[unit] == ALLOC_USED;
        kept += plan->use[unit] == USE_KEPT;
    }
    const char *noun = volume->fs->map_noun;
    const bool changed = plan->family->write_map(plan);
    if (changed && volume->map_fault)
        plan_note(plan, MAP_REBUILT, NULL, "the %s was built anew from the files", noun);
    else if (changed && taken + freed > 0)
        plan_note(plan, MAP_REBUILT, NULL, "the %s was corrected: %s marked used, %" PRIu32 " marked free",
                  noun, unit_amount(volume, taken), freed);
    else if (changed)
        plan_note(plan, MAP_REBUILT, NULL, "the %s was made to agree with itself and with the files", noun);
    plan_note_kept(plan, kept);
}

void plan_write(struct plan *plan)
{
    EACH (item, plan->items) {
        if (!(*item)->listed || *item == plan->root)
            continue;
        if (!(*item)->sound)
            write_entry(plan, *item);
        if (!(*item)->folder && !(*item)->alias)
            write_units(plan, *item);
    }
    EACH (item, plan->items)
        if ((*item)->listed && (*item)->folder)
            write_units(plan, *item);
    if (plan->rules->keeps_map)
        return;
    if (plan->family->write_boot(plan))
        plan_note(plan, BOOT_REWRITTEN, NULL, "the parameters that describe the disk were rewritten");
    write_map(plan);
}
