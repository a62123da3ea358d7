/* What the new disk lists, and with which of the old disk's units. */
#include "recover/repair/plan.h"

#include <inttypes.h>

static struct item *item_of(const struct plan *plan, const struct entry *entry)
{
    return entry ? plan->items.at[entry->index + 1] : plan->root;
}

static bool add_items(struct plan *plan)
{
    plan->root = item_new(plan, NULL, ORIGIN_LIVE);
    if (!plan->root || !(plan->root->folder = ARENA_NEW(plan->arena, struct folder, 1)))
        return false;
    plan->root->listed = true;
    EACH (each, plan->volume->entries) {
        const struct entry *entry = *each;
        struct item *item = item_new(plan, entry->path, entry->origin);
        if (!item)
            return false;
        item->entry = entry;
        item->parent = item_of(plan, entry->parent);
        if (item->parent->folder)
            item->parent->folder->holds_entries |= entry->kind != ENTRY_NONSENSE;
        item->sound = entry->origin == ORIGIN_LIVE && !entry->flaw && !(entry->attributes & ATTR_REPLACING);
        if (entry->kind == ENTRY_DIRECTORY && !(item->folder = ARENA_NEW(plan->arena, struct folder, 1)))
            return false;
    }
    return true;
}

static void take_file(const struct plan *plan, struct item *item, const struct file *file)
{
    /* A GEOS file can be read in two ways, and is only as good as the worse, unless a donor gave it all. */
    if (!item->file || !file->composed)
        item->file = file;
    if (file->composed && file->donor)
        item->whole = file;
    item->confidence = item->whole ? item->whole->confidence : MAX(item->confidence, file->confidence);
    item->stays = item->origin == ORIGIN_LIVE && plan->rules->entries[item->entry->index].stays &&
                  (item->confidence > CONFIDENCE_REBUILT || rules_spare_oddities(plan->rules));
}

/* Recovery makes up entries of its own for GEOS files, and may read each in two ways. */
static struct item *item_of_file(struct plan *plan, const struct file *file)
{
    const struct volume *volume = plan->volume;
    const struct entry *entry = file->entry;
    if (entry && entry->index < volume->entries.count && volume->entries.at[entry->index] == entry)
        return item_of(plan, entry);
    struct item *last = plan->items.at[plan->items.count - 1];
    struct item *item = entry && last->entry == entry ? last : item_new(plan, file->name, file->origin);
    if (item)
        item->entry = entry;
    return item;
}

static bool add_files(struct plan *plan)
{
    EACH (file, plan->autopsy->files) {
        if (file->as_loaded)
            continue;
        struct item *item = item_of_file(plan, file);
        if (!item)
            return false;
        take_file(plan, item, file);
    }
    EACH (each, plan->items) {
        struct item *item = *each;
        if (item->stays && item->confidence > CONFIDENCE_REBUILT)
            plan_note(plan, LEFT_DOUBTFUL, item, "is %s, but it loads, so its name and its bytes stay",
                      confidence_name(item->confidence));
        if (item->stays) {
            item->confidence = CONFIDENCE_INTACT;
            item->whole = NULL;
        }
        item->sound &= item->confidence == CONFIDENCE_INTACT;
    }
    return true;
}

/* To correct the count or the number of a file that is in doubt would hide the one sign of that. */
static bool is_left_alone(const struct item *item, const struct finding *finding)
{
    return finding->id == F_USED_MARKED_FREE || finding->id == F_CONTENT_DAMAGED ||
           (item->stays && (finding->id == F_LENGTH_MISMATCH || finding->id == F_WRONG_FILE_NUMBER));
}

/* Lines of art that all load one program show no blocks on purpose. */
static bool is_loop_art(const struct volume *volume, const struct finding *finding)
{
    const struct chain *data = entry_chain(finding->entry, CHAIN_DATA);
    return finding->id == F_LENGTH_MISMATCH && volume->fs->has_aliases && finding->entry->listed_units == 0 &&
           data && data->units.count > 0 && volume->owner_count[data->units.at[0]] > 1;
}

static void heed_findings(const struct plan *plan)
{
    EACH (finding, plan->autopsy->audit.findings) {
        if (!finding->entry || finding->severity == SEV_NOTE)
            continue;
        struct item *item = item_of(plan, finding->entry);
        if (finding->id == F_DUPLICATE_NAME)
            item->duplicate = !rules_spare_oddities(plan->rules);
        else if (!is_left_alone(item, finding) && !is_loop_art(plan->volume, finding))
            item->sound = false;
    }
    EACH (fault, plan->volume->directory_faults) {
        const struct item *directory = item_of(plan, fault->directory);
        if (directory->folder)
            directory->folder->faulty = true;
    }
}

static unit_id first_unit(const struct plan *plan, const struct item *item)
{
    if (item->file) {
        EACH (chain, item->file->chains)
            EACH (unit, *chain)
                if (unit_exists(plan->volume, *unit))
                    return *unit;
    } else if (item->entry && item->entry->chains.count > 0 && item->entry->chains.at[0]->units.count > 0) {
        return item->entry->chains.at[0]->units.at[0];
    }
    return NO_UNIT;
}

static bool has_content(const struct item *item)
{
    if (item->file)
        return item->stays || !item->file->nothing_left;
    return item->entry && item->entry->kind != ENTRY_FILE && item->entry->kind != ENTRY_NONSENSE;
}

/* What nothing lists is a file that was lost if its space is still allocated, and else a leftover. */
static bool is_lost(const struct plan *plan, const struct item *item, bool no_live_file)
{
    const struct volume *volume = plan->volume;
    const struct folder *home = item->parent->folder;
    const unit_id unit = first_unit(plan, item);
    if (rules_spare_oddities(plan->rules) || (item->entry && entry_is_loaders(volume, item->entry)))
        return false;
    /* Deleting frees a file's space, so this one was never fully deleted. */
    if (item->origin == ORIGIN_DELETED)
        return item->file && file_is_vouched(item->file) && unit != NO_UNIT && unit_is_lost(volume, unit);
    if (!unit_exists(volume, unit))
        return item->origin == ORIGIN_HIDDEN && home &&
               (home->faulty || (item->parent->listed && item->parent->origin != ORIGIN_LIVE));
    if (volume->map[unit] == ALLOC_UNKNOWN)
        return item->origin == ORIGIN_HIDDEN || item->folder || no_live_file || plan->root->folder->faulty;
    return volume->map[unit] == ALLOC_USED && !volume->owner[unit];
}

/* Nearly every used disk has nameless leftovers. They are worth restoring only where it was formatted. */
static bool is_restorable(const struct item *item, bool no_live_file)
{
    return !item->folder && (item_has_slot(item) || no_live_file);
}

/* The audit warns of files in free space only where the disk seems to have been formatted over them. */
static bool warns_of_unlisted(const struct audit *audit)
{
    EACH (finding, audit->findings)
        if (finding->severity > SEV_NOTE &&
            (finding->id == F_ORPHAN || finding->id == F_DIRECTORY_ORPHAN || finding->id == F_HIDDEN_ENTRY))
            return true;
    return false;
}

static void choose_listed(struct plan *plan)
{
    bool no_live_file = true, no_file = true;
    EACH (file, plan->autopsy->files)
        no_live_file &= file->origin != ORIGIN_LIVE;
    EACH (each, plan->items) {
        struct item *item = *each;
        if (item == plan->root || !has_content(item))
            continue;
        item->listed = item->origin == ORIGIN_LIVE || (item->origin == ORIGIN_OPEN && item->parent->listed) ||
                       is_lost(plan, item, no_live_file);
        no_file &= !(item->listed && item->file);
    }
    const bool formatted = no_file && !plan->rules->has_loader && warns_of_unlisted(&plan->autopsy->audit);
    uint32_t restorable = 0;
    EACH (each, plan->items) {
        struct item *item = *each;
        if (item->listed || !item->file || !has_content(item) || !is_restorable(item, no_live_file))
            continue;
        item->listed = plan->undelete || (formatted && item->origin != ORIGIN_DELETED);
        restorable += !item->listed;
    }
    for (uint32_t i = plan->items.count; i-- > 1;) {
        struct item *item = plan->items.at[i];
        while (!item->parent->folder)
            item->parent = item->parent->parent;
        item->parent->listed |= item->listed;
    }
    if (restorable > 0)
        plan_note(plan, LEFT_DELETED, NULL,
                  "%" PRIu32 " deleted or unlisted %s not restored; --undelete does that", restorable,
                  restorable == 1 ? "file was" : "files were");
}

static void add_strands(struct plan *plan, struct item *item)
{
    if (item->whole && plan->family->split_file && plan->family->split_file(plan, item))
        return;
    if (item->whole)
        item->confidence = CONFIDENCE_PARTIAL;
    item->whole = NULL;
    const struct file *file = item->stays ? NULL : item->file;
    const uint32_t count = item->entry ? item->entry->chains.count : 1;
    for (uint32_t i = 0; i < count; i++) {
        const struct chain *chain = item->entry ? item->entry->chains.at[i] : NULL;
        const unit_list *from = file && i < file->chains.count ? &file->chains.at[i]
                                : chain                        ? &chain->units
                                                               : NULL;
        struct strand *strand = strand_add(plan, item, chain ? chain->role : CHAIN_DATA, from);
        if (!strand)
            return;
        strand->chain = chain;
        strand->record = chain ? chain->record : 0;
        strand->rigid = strand->role == CHAIN_AREA;
        if (strand->role != CHAIN_DATA)
            continue;
        strand->sparse = item->sound || item->stays;
        /* A file's data decides how long its chain is. The units beyond that are lost like any others. */
        if (file && !file->composed)
            strand_fill(plan, strand, file->data, item->sound || plan->family->has_short_units);
        else if (strand->units.count == 0 && !item->stays)
            strand_resize(plan, strand, 1);
        else if (chain && chain->end != END_PROPER && item->stays)
            strand_resize(plan, strand, chain->wanted); /* it breaks behind the file's last byte */
    }
    const struct strand *data = item_strand(item, CHAIN_DATA);
    for (uint32_t i = 0; data && i < data->from.count && item->tag == NO_TAG; i++)
        if (data->from.at[i] != NO_UNIT && !unit_is_empty(plan->volume, data->from.at[i]))
            item->tag = unit_link(plan->volume, data->chain ? data->chain->style : plan->volume->style,
                                  data->from.at[i])
                            .tag;
}

void plan_choose(struct plan *plan)
{
    if (!add_items(plan) || !add_files(plan))
        return;
    heed_findings(plan);
    choose_listed(plan);
    EACH (each, plan->items) {
        struct item *item = *each;
        if (!item->listed || plan->arena->exhausted)
            continue;
        if (item->folder)
            plan->family->open_folder(plan, item);
        else
            add_strands(plan, item);
        if (plan->family->fit_index && !item->sound && !plan->arena->exhausted)
            plan->family->fit_index(plan, item);
    }
}
