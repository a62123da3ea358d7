#include "cli/batch/leftovers.h"

#include "cli/batch/saved_files.h"
#include "cli/terminal.h"
#include "recover/output/earlier.h"

#include <inttypes.h>
#include <stdlib.h>

/* The marks in `current`. */
enum { PRESENT = 1, READABLE = 2, SETTLED = 4 };

static bool out_of_memory(const struct leftovers *leftovers, struct error *error)
{
    return fail(error, "%s: out of memory", leftovers->options->output);
}

struct listing {
    struct leftovers *leftovers;
    struct key_table paths;
};

static bool wants_all(void *context, struct key text)
{
    (void)context, (void)text;
    return true;
}

static bool list_files(void *context, json_t *record, struct key text, struct error *error)
{
    struct listing *listing = context;
    struct saved_image saved;
    struct arena arena;
    (void)text;
    arena_init(&arena, SIZE_MAX);
    saved_files_of(record, &arena, &saved);
    EACH (file, saved.files)
        arena.exhausted |= !key_table_put(&listing->paths, names_key(file->path), 1);
    const bool listed = !arena.exhausted || out_of_memory(listing->leftovers, error);
    arena_free(&arena);
    return listed;
}

/* After damage it is not known what the report listed, and only the finished payload can tell. */
static bool check_payload(struct leftovers *leftovers, struct error *error)
{
    struct listing listing = { .leftovers = leftovers };
    struct scan scan = { &listing, wants_all, .take = list_files };
    const bool checked = saved_run_scan(leftovers->earlier, &scan, error) &&
                         (scan.damaged || (listing.paths.count == 0 && leftovers->fallback.stream) ||
                          output_check_payload(leftovers->output, &listing.paths, error));
    key_table_free(&listing.paths);
    return checked;
}

bool leftovers_open(struct leftovers *leftovers, const struct options *options, struct output *output,
                    struct saved_run run, struct error *error)
{
    if (!output_was_used(output))
        return true;
    *leftovers = (struct leftovers){ options, output, .earlier = run };
    if (output_earlier_report(output)) {
        if (!(leftovers->report_name = heap_printf("%s/" REPORT_NAME, options->output)))
            return out_of_memory(leftovers, error);
        if (report_is_of_repairs(output_earlier_report(output)))
            return fail(error, "%s: describes repaired disks, and would be lost; choose another OUT",
                        leftovers->report_name);
        leftovers->earlier = (struct saved_run){ output_earlier_report(output), leftovers->report_name };
        leftovers->fallback = run;
    }
    if (output_was_damaged(output))
        complain("%s: is damaged, and is made anew", options->output);
    return saved_run_index(leftovers->earlier, &leftovers->reported, error) &&
           (!options->bag || output_is_archive(options->output) || check_payload(leftovers, error));
}

bool leftovers_has_record(const struct leftovers *leftovers, struct key text)
{
    return key_table_get(&leftovers->reported, text) != 0;
}

bool leftovers_note(struct leftovers *leftovers, const struct outcome *outcome)
{
    struct key_table *current = &leftovers->current;
    return !leftovers->output ||
           (key_table_mark(current, outcome->text, PRESENT) &&
            key_table_mark(current, outcome->image, PRESENT) &&
            key_table_mark(current, outcome->path,
                           outcome->verdict == VERDICT_UNREADABLE ? PRESENT : PRESENT | READABLE));
}

/* Returns how many are left. Who deletes all of an image's files needs no word on it. */
static uint32_t tell_losses(const struct leftovers *leftovers, const struct saved_image *saved)
{
    uint32_t whole = 0, missing = 0;
    EACH (file, saved->files) {
        whole += file->state == SAVED_WHOLE;
        missing += file->state == SAVED_MISSING;
        if (file->state == SAVED_ALTERED)
            complain("%s/%s: has changed since it was saved, so the report no longer names it",
                     leftovers->options->output, file->path);
    }
    if (missing != 0 && whole != 0)
        complain("%s/%s: lacks %" PRIu32 " of its files, which no input of this run can replace",
                 leftovers->options->output, saved->folder, missing);
    return whole;
}

static bool keep(struct leftovers *leftovers, struct arena *arena, json_t *record,
                 const struct outcome *outcome, struct saved_image *saved, struct error *error)
{
    if (!output_keep(leftovers->output, arena, saved, outcome->text, error))
        return false;
    if (tell_losses(leftovers, saved) == 0 && saved->files.count != 0)
        return true;
    const bool superseded = key_table_get(&leftovers->current, outcome->path) & PRESENT;
    json_object_del(record, "superseded");
    if (!saved_files_rewrite(record, saved) ||
        (superseded && json_object_set_new(record, "superseded", json_true()) != 0))
        return out_of_memory(leftovers, error);
    return report_append(leftovers->report, report_render(leftovers->report, record), error);
}

/* The second test finds an image that is named by another path now, as ./box is for box. */
static bool was_read_anew(const struct leftovers *leftovers, const struct outcome *outcome)
{
    return key_table_get(&leftovers->current, outcome->path) & READABLE ||
           key_table_get(&leftovers->current, outcome->image) & PRESENT;
}

static bool settle(struct leftovers *leftovers, json_t *record, struct key text, bool is_fallback,
                   struct error *error)
{
    struct saved_image saved;
    struct arena arena;
    const struct outcome outcome = outcome_of(record, text);
    arena_init(&arena, SIZE_MAX);
    bool settled = true;
    if (saved_files_of(record, &arena, &saved) && saved.folder) {
        /* What only the saved run says of a folder cannot outweigh what the report said, or this run does. */
        const struct key folder = names_key(saved.folder);
        const bool outweighed = is_fallback && (key_table_get(&leftovers->current, folder) & SETTLED ||
                                                output_has_in_place(leftovers->output, saved.folder));
        const bool drops = (leftovers->options->resume && was_read_anew(leftovers, &outcome)) ||
                           (saved.files.count == 0 && output_has_taken(leftovers->output, saved.folder));
        arena.exhausted |= !key_table_mark(&leftovers->current, folder, SETTLED);
        if (!outweighed && drops)
            output_drop(leftovers->output, &saved);
        else if (!outweighed)
            settled = keep(leftovers, &arena, record, &outcome, &saved, error);
    }
    settled = settled && (!arena.exhausted || out_of_memory(leftovers, error));
    arena_free(&arena);
    return settled;
}

static bool is_left_over(void *leftovers, struct key text)
{
    return key_table_get(&((struct leftovers *)leftovers)->current, text) == 0;
}

static bool settle_reported(void *leftovers, json_t *record, struct key text, struct error *error)
{
    return settle(leftovers, record, text, false, error);
}

static bool settle_lost(void *leftovers, json_t *record, struct key text, struct error *error)
{
    return settle(leftovers, record, text, true, error);
}

bool leftovers_settle(struct leftovers *leftovers, struct report *report, struct error *error)
{
    struct scan scan = { leftovers, is_left_over, .take = settle_reported };
    leftovers->report = report;
    if (!saved_run_scan(leftovers->earlier, &scan, error))
        return false;
    scan.take = settle_lost;
    return (!scan.damaged && leftovers->reported.count != 0) ||
           saved_run_scan(leftovers->fallback, &scan, error);
}

void leftovers_close(struct leftovers *leftovers)
{
    key_table_free(&leftovers->reported);
    key_table_free(&leftovers->current);
    free(leftovers->report_name);
    *leftovers = (struct leftovers){ 0 };
}
