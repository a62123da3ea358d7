/* Runs the plan, audits what comes out, and goes round again until there is nothing more to do. */
#include "analyzer/image/machine.h"
#include "analyzer/image/new_file.h"
#include "analyzer/image/plain.h"
#include "analyzer/unowned.h"
#include "recover/repair/plan.h"

#include <inttypes.h>
#include <stdlib.h>

/* One pass nearly always does it. Another finds what the first uncovered, or what an audit's limit hid. */
enum { MOST_PASSES = 6 };

const char *change_code(enum change_id id)
{
#define AS_CODE(name, code) code,
    static const char *const codes[] = { CHANGES(AS_CODE) };
#undef AS_CODE
    return codes[id];
}

const struct family *family_of(const struct volume *volume)
{
    static const struct family *const families[] = { &atari_family, &sparta_family, &native_family,
                                                     &cbm_family, &fat_family };
    for (size_t i = 0; i < COUNT_OF(families); i++)
        if (families[i]->reader == volume->fs &&
            (families[i]->drive == DRIVE_OTHER || families[i]->drive == volume->image->drive))
            return families[i];
    return NULL;
}

static void note_image(struct plan *plan)
{
    const struct image *image = plan->volume->image;
    uint64_t counts[SECTOR_MISSING + 1] = { 0 };
    for (uint64_t at = 0; at < plan->size; at += image->sector_size)
        counts[image_state(image, at, image->sector_size)]++;
    if (counts[SECTOR_MISSING] > 0)
        plan_note(plan, IMAGE_REWRITTEN, NULL, "sectors that the dump lacks start as zeros: %" PRIu64,
                  counts[SECTOR_MISSING]);
    if (counts[SECTOR_FLAGGED] > 0)
        plan_note(plan, IMAGE_REWRITTEN, NULL,
                  "sectors that were read with an error lose their flag: %" PRIu64, counts[SECTOR_FLAGGED]);
    if (image->misdump.undone)
        plan_note(plan, IMAGE_REWRITTEN, NULL, "the sectors are put in order, because %s",
                  image->misdump.what);
    if (image->header_fault)
        plan_note(plan, IMAGE_REWRITTEN, NULL, "the container is written anew, because %s",
                  image->header_fault);
}

/* On a disk that a program reads by itself, only what could cost a file is worth a change. */
static bool calls_for_work(const struct rules *rules, const struct finding *finding)
{
    const enum finding_id id = finding->id;
    if (finding->severity == SEV_NOTE || id == F_CONTENT_DAMAGED || rules->lacks_directory)
        return false;
    return !rules_spare_oddities(rules) || id == F_USED_MARKED_FREE || id == F_OPEN_FILE ||
           id == F_BAD_SIDE_SECTOR || (id == F_BAD_MAP && !rules->keeps_map);
}

static bool has_work(const struct plan *plan)
{
    bool work = false;
    EACH (finding, plan->autopsy->audit.findings)
        work |= calls_for_work(plan->rules, finding);
    EACH (each, plan->items) {
        const struct item *item = *each;
        work |=
            item->listed && !plan->rules->lacks_directory &&
            (item->origin == ORIGIN_LIVE ? item->file && item->file->donor && !item->stays : plan->undelete);
    }
    return work;
}

static void note_left_alone(struct plan *plan)
{
    const uint32_t lost = volume_unowned(plan->volume).lost;
    if (rules_spare_oddities(plan->rules) && plan->autopsy->audit.verdict != VERDICT_CLEAN)
        plan_note(plan, LEFT_ODDITIES, NULL,
                  "this disk was not written by the DOS alone, so what is odd about it may be meant");
    plan_note_kept(plan, lost);
}

static bool can_go_on(const struct plan *plan)
{
    return !plan->arena->exhausted && plan->root && plan->root->listed;
}

static bool run_pass(struct plan *plan, struct error *error)
{
    static void (*const steps[])(struct plan *) = { plan_claim, plan_furnish, plan_slots, plan_write };
    struct arena *arena = plan->arena;
    const struct volume *volume = plan->volume;
    plan->size = MAX(plan->size, (size_t)rules_full_size(volume));
    plan->use = ARENA_NEW(arena, uint8_t, volume->end_unit);
    plan->next = ARENA_NEW(arena, unit_id, volume->end_unit);
    plan->position = ARENA_NEW(arena, uint32_t, volume->end_unit);
    note_image(plan);
    if (!arena->exhausted)
        plan_choose(plan);
    const bool idle = !has_work(plan);
    if (idle && !arena->exhausted)
        note_left_alone(plan);
    /* A later pass reads the bytes of the one before, and needs its own only to change them. */
    if (!idle || !plan->bytes)
        plan->bytes = image_copy(volume->image, arena, 0, plan->size);
    for (size_t i = 0; i < COUNT_OF(steps) && !idle && can_go_on(plan); i++)
        steps[i](plan);
    if (arena->exhausted || !plan->root)
        return fail(error, "out of memory");
    return plan->root->listed || fail(error, "there is no room for a root directory");
}

static int compare_views(const void *first, const void *second)
{
    const struct view *a = first, *b = second;
    if (a->size != b->size)
        return a->size < b->size ? -1 : 1;
    return a->size ? memcmp(a->data, b->data, a->size) : 0;
}

/* The bytes that the new disk must give for this item, or NULL if they are not known. */
static const struct view *promised(const struct item *item)
{
    if (item->whole)
        return item->listed && item->origin == ORIGIN_LIVE && !item->renamed ? &item->whole->data : NULL;
    const struct strand *data = item->listed ? item_strand(item, CHAIN_DATA) : NULL;
    if (data && data->has_data)
        return &data->data;
    /* A .cvt holds the entry too. */
    return item->listed && item->sound && item->file && !item->stays ? &item->file->data : NULL;
}

static bool check_files(const struct plan *plan, const struct autopsy *after, struct error *error)
{
    LIST(struct view) live = { 0 };
    EACH (file, after->files)
        if (file->origin == ORIGIN_LIVE && !LIST_ADD(plan->arena, live, file->data))
            return fail(error, "out of memory");
    if (live.count > 0)
        qsort(live.at, live.count, sizeof *live.at, compare_views);
    EACH (each, plan->items) {
        const struct item *item = *each;
        const struct view *data = promised(item);
        const bool lost = item->file && !item->listed && item->origin == ORIGIN_LIVE &&
                          item->confidence == CONFIDENCE_INTACT;
        if (lost || (data && data->size > 0 &&
                     !(live.count && bsearch(data, live.at, live.count, sizeof *live.at, compare_views))))
            return fail(error, "the repaired disk would not give %s as it should", item->path);
    }
    return true;
}

/* A partition is audited without the disk around it. */
static const struct autopsy *audit_copy(const struct plan *plan, struct error *error)
{
    const struct image *image = plan->volume->image;
    const char *container = plain_container(image, "x.atr");
    struct view file = { plan->bytes, plan->size };
    if (machine_of(image)->plain_has_header)
        file = plain_write(plan->arena, image, container, file, NULL);
    const char *name = arena_printf(plan->arena, "repaired.%s", plain_extension(image));
    struct source *source = ARENA_NEW(plan->arena, struct source, 1);
    struct autopsy *after = ARENA_NEW(plan->arena, struct autopsy, 1);
    if (!after) {
        fail(error, "out of memory");
        return NULL;
    }
    *source = source_of_memory(file);
    autopsy_run(after, plan->arena, source, name, plan->volume->options);
    if (after->disk.volume && after->disk.volume->fs == plan->volume->fs &&
        rules_full_size(after->disk.volume) <= plan->size)
        return after;
    fail(error, "the repaired disk would not read back: %s",
         after->disk.description ? after->disk.description : "it looks like another kind");
    return NULL;
}

static uint64_t count_changed(const struct image *image, struct arena *arena, struct view sectors)
{
    uint64_t changed = 0;
    for (size_t at = 0; at < sectors.size; at += image->sector_size) {
        const bool whole = image_state(image, at, image->sector_size) != SECTOR_MISSING;
        const bool partly = !whole && at < image->present && image->present < at + image->sector_size;
        const uint8_t *old = whole    ? image_at(image, at, image->sector_size)
                             : partly ? image_copy(image, arena, at, image->sector_size)
                                      : NULL;
        if (old && memcmp(old, sectors.data + at, image->sector_size) == 0)
            continue;
        for (size_t i = 0; i < image->sector_size; i++)
            changed += sectors.data[at + i] != (old ? old[i] : 0);
    }
    return changed;
}

static bool alters_disk(const change_list *changes)
{
    EACH (change, *changes)
        if (change_alters_disk(change))
            return true;
    return false;
}

/* Only the last pass knows what is left in the end. */
static void take_changes(struct arena *arena, change_list *all, const change_list *more, bool last)
{
    EACH (change, *more)
        if (last || change_alters_disk(change))
            LIST_ADD(arena, *all, *change);
}

/* Returns the sectors of the new disk; they have no data on failure. */
static struct view run_passes(struct repair *repair, struct arena *arena, const struct autopsy *autopsy,
                              bool undelete, struct error *error)
{
    struct plan first = { 0 };
    uint8_t *bytes = NULL;
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        change_list changes = { 0 };
        struct rules *rules = ARENA_NEW(arena, struct rules, 1);
        if (!rules || !rules_make(rules, autopsy, undelete)) {
            fail(error, "out of memory");
            return (struct view){ 0 };
        }
        struct plan plan = { arena,
                             autopsy->disk.volume,
                             autopsy,
                             family_of(autopsy->disk.volume),
                             undelete,
                             rules,
                             pass == 0 ? rules : first.rules,
                             .bytes = bytes,
                             .size = first.size,
                             .changes = &changes };
        if (!run_pass(&plan, error))
            return (struct view){ 0 };
        const bool last = pass > 0 && !alters_disk(&changes);
        take_changes(arena, &repair->changes, &changes, last);
        if (last) {
            repair->audit = autopsy->audit;
            const bool good =
                rules_hold(first.rules, (struct view){ plan.bytes, plan.size }, autopsy, error) &&
                check_files(&first, autopsy, error);
            return (struct view){ good ? plan.bytes : NULL, plan.size };
        }
        if (pass == 0)
            first = plan;
        bytes = plan.bytes;
        if (!(autopsy = audit_copy(&plan, error)))
            return (struct view){ 0 };
    }
    fail(error, "each repair of it would call for another");
    return (struct view){ 0 };
}

/* One that was not undone, and touches a file. Neither keeping nor marking such files would be honest. */
static const struct finding *suspected_misdump(const struct autopsy *autopsy)
{
    const struct volume *volume = autopsy->disk.volume;
    EACH (finding, autopsy->audit.findings)
        EACH (range, finding->units)
            for (unit_id unit = range->first;
                 finding->id == F_MISDUMPED && !volume->image->misdump.undone && unit <= range->last; unit++)
                if (volume->owner[unit])
                    return finding;
    return NULL;
}

static bool make_copy(struct repair *repair, struct arena *arena, const struct autopsy *autopsy,
                      const struct repair_options *options, struct error *error)
{
    const struct volume *volume = autopsy->disk.volume;
    *repair = (struct repair){ 0 };
    if (!volume)
        return fail(error, "there is no file system to repair: %s", autopsy->disk.description);
    if (!family_of(volume))
        return fail(error, "repair cannot write this file system (%s, %s), but recover saves its files",
                    volume->name, volume->variant);
    const struct finding *suspicion = suspected_misdump(autopsy);
    if (suspicion)
        return fail(error, "its files may be out of order: %s", suspicion->message);
    const char *objection = family_of(volume)->objection ? family_of(volume)->objection(volume) : NULL;
    if (objection)
        return fail(error, "%s", objection);
    if (rules_full_size(volume) > volume->options->limits.image_bytes)
        return fail(error, "at its full size of %" PRIu64 " bytes it is too large (--max-image-size)",
                    rules_full_size(volume));
    const struct view sectors = run_passes(repair, arena, autopsy, options->undelete, error);
    struct new_file file;
    if (!sectors.data || !new_file_make(&file, arena, volume->image, options->name, sectors, NULL, error))
        return false;
    repair->container = file.container;
    repair->file = file.bytes;
    repair->bytes_changed = count_changed(volume->image, arena, sectors);
    return true;
}

bool repair_disk(struct repair *repair, struct arena *arena, const struct autopsy *autopsy,
                 const struct repair_options *options, struct error *error)
{
    struct error refusal = { "" };
    const bool made = make_copy(repair, arena, autopsy, options, &refusal);
    /* Without memory, neither a copy nor a refusal can be trusted. */
    if (arena->exhausted)
        return fail(error, "out of memory");
    return made || fail(error, "%s", refusal.message);
}

bool repair_may_be_needed(const struct autopsy *autopsy, const struct repair_options *options)
{
    return autopsy->disk.volume && (autopsy->audit.verdict != VERDICT_CLEAN || options->undelete);
}

bool repair_is_needed(const struct repair *repair, const struct autopsy *autopsy)
{
    /* A clean dump may leave out its unused sectors, and zeros in their place mend nothing. */
    EACH (change, repair->changes)
        if (change_alters_disk(change) &&
            (change->id != IMAGE_REWRITTEN || autopsy->audit.verdict != VERDICT_CLEAN))
            return true;
    return false;
}
