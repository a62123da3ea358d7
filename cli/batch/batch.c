#include "cli/batch/batch.h"

#include "cli/batch/catalogues.h"
#include "cli/batch/choice.h"
#include "cli/batch/guard.h"
#include "cli/batch/interruption.h"
#include "cli/batch/run.h"
#include "cli/batch/stamp.h"
#include "cli/terminal.h"
#include "recover/output/bag_info.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

struct batch {
    struct run_state run;
    struct arena arena;
    string_list inputs; /* the paths to walk, and after them all else that is read */
    size_t path_count;
    struct catalogue *catalogue;
    struct buffer bag_fields;
    struct saved_run saved; /* that --resume continues */
    bool replaces_output;
};

static void add_inputs(struct batch *batch, string_list paths)
{
    EACH (path, paths)
        (void)LIST_ADD(&batch->arena, batch->inputs, *path);
}

static bool gather_inputs(struct batch *batch, struct error *error)
{
    const struct options *options = batch->run.options;
    add_inputs(batch, options->arguments);
    EACH (list, options->lists)
        if (!list_read(&batch->arena, *list, options->null_separated, &batch->inputs, error))
            return false;
    batch->path_count = batch->inputs.count;
    add_inputs(batch, options->lists);
    add_inputs(batch, options->catalogues);
    add_inputs(batch, options->donors);
    EACH (given, options->bag_fields)
        if (bag_info_is_file(*given))
            (void)LIST_ADD(&batch->arena, batch->inputs, *given);
    return !batch->arena.exhausted || fail(error, "out of memory");
}

static bool load_bag_fields(struct batch *batch, struct error *error)
{
    const struct options *options = batch->run.options;
    if (options->bag_fields.count != 0 && !options->bag)
        return fail(error, "--bag-info needs --bag");
    EACH (given, options->bag_fields)
        if (!bag_info_add(&batch->bag_fields, *given, error))
            return false;
    buffer_string(&batch->bag_fields);
    return !batch->bag_fields.failed || fail(error, "out of memory");
}

/* Every run that is saved as jsonl keeps a journal, since any may be resumed. */
static bool open_saved_run(struct batch *batch, struct error *error)
{
    struct run_state *run = &batch->run;
    const struct options *options = run->options;
    const char *path = sinks_run_path(&run->sinks);
    struct stat status;
    if (!path)
        return !options->resume || options->output ||
               fail(error, "--resume needs the --report RUN.jsonl of the run that it is to continue");
    const bool exists = stat(path, &status) == 0;
    if (exists && !S_ISREG(status.st_mode))
        return !options->resume || fail(error, "%s: cannot be resumed: it is not a regular file", path);
    if (!journal_open(&run->journal, path, options->resume, error))
        return false;
    run->stamped = run->journal.path && stamp_task(options, &run->rules, &run->task);
    if (!exists || !options->resume)
        return true;
    batch->saved = (struct saved_run){ fopen(path, "re"), path };
    if (!batch->saved.stream)
        return fail(error, "%s: cannot be resumed: %s", path, errno_text(errno).text);
    return run->journal.old_count != 0 || saved_run_check(batch->saved, error);
}

static bool open_output(struct batch *batch, struct error *error)
{
    struct run_state *run = &batch->run;
    const struct options *options = run->options;
    const struct output_options wishes = {
        .path = options->output,
        .overwrite = { options->force, batch->inputs.at, batch->inputs.count },
        .resumes = options->resume,
        .begun = batch->saved.stream != NULL,
        .bag = options->bag,
        .bag_fields = buffer_string(&batch->bag_fields),
        .images = options->with_images,
        .text = options->text,
        .md5 = digest_set_has(options->digests, DIGEST_MD5),
        .sha1 = digest_set_has(options->digests, DIGEST_SHA1),
        .wanted = choice_of_files(options),
        .context = options,
    };
    const bool is_old_archive = output_is_archive(options->output) && access(options->output, F_OK) == 0;
    if ((is_old_archive && !guard_archive(options->output, batch->inputs, error)) ||
        !(run->output = output_open(&wishes, error)))
        return false;
    batch->replaces_output = is_old_archive || output_was_used(run->output);
    const struct report_output report = { report_format_named("json"), output_report(run->output),
                                          .name = options->output };
    return ((run->output_report = report_new()) || fail(error, "out of memory")) &&
           report_add_output(run->output_report, report, error) &&
           leftovers_open(&run->leftovers, options, run->output, batch->saved, error);
}

static bool open_changes(struct batch *batch, struct error *error)
{
    struct run_state *run = &batch->run;
    return !run->options->resume ||
           changes_open(&run->changes, run->options,
                        batch->saved.stream ? batch->saved : run->leftovers.earlier, error);
}

static void note_ours(struct input_rules *rules, const char *path, FILE *stream)
{
    if (path && stat(path, &rules->ours[rules->our_count]) == 0)
        rules->our_count++;
    if (stream && fstat(fileno(stream), &rules->ours[rules->our_count]) == 0)
        rules->our_count++;
}

/* Both what is being written and what it is going to replace. */
static void note_outputs(struct run_state *run)
{
    _Static_assert(2 * (MAX_SINKS + 3) <= MAX_OURS, "each output takes two places");
    run->rules.our_count = 0;
    note_ours(&run->rules, NULL, stdout);
    note_ours(&run->rules, NULL, stderr);
    note_ours(&run->rules, run->options->output, run->output ? output_report(run->output) : NULL);
    for (size_t i = 0; i < run->sinks.count; i++)
        note_ours(&run->rules, run->sinks.files[i].path, run->sinks.files[i].stream);
}

/* Wrong options and outputs are refused before any file is touched. */
static bool prepare(struct batch *batch, struct error *error)
{
    struct run_state *run = &batch->run;
    const struct options *options = run->options;
    if (!gather_inputs(batch, error) ||
        !sinks_check(&run->sinks, options, batch->inputs.at, batch->inputs.count, error))
        return false;
    note_outputs(run);
    if (!load_bag_fields(batch, error) || !open_saved_run(batch, error) ||
        !catalogues_gather(&batch->catalogue, options, error) ||
        !(run->donors = donors_gather(options, error)) || (options->output && !open_output(batch, error)) ||
        !open_changes(batch, error) || !sinks_start(&run->sinks, options, error))
        return false;
    note_outputs(run);
    run->record_options = (struct record_options){
        .digests = options->digests,
        .catalogue = batch->catalogue,
        .quick = options->read.quick,
        .brief = !run->output && report_is_brief(run->sinks.report),
    };
    /* On a terminal, a text report has just said the same. */
    run->names_faults = strcmp(options->format, "text") != 0 || !isatty(STDOUT_FILENO);
    return true;
}

static bool run_all(struct batch *batch, struct error *error)
{
    struct run_state *run = &batch->run;
    const struct options *options = run->options;
    const struct walk_plan walk = { batch->inputs.at, batch->path_count, options->shard,
                                    options->shard_count };
    const struct pool_plan plan = { &run->rules, &options->read, options->jobs, interruption_catch() };
    const struct pool_client client = run_client(run);
    progress_start(&run->progress, !options->no_progress, walk, &run->rules);
    const bool examined = pool_run(walk_open(walk, &run->rules), &plan, &client, error);
    progress_hide(&run->progress);
    if (examined && !interruption_so_far())
        return true;
    if (run->output && examined && run->stamped)
        output_suspend(run->output);
    report_abandon(run->sinks.report, error);
    return false;
}

static bool finish_output(struct run_state *run, struct error *error)
{
    return !run->output || (leftovers_settle(&run->leftovers, run->output_report, error) &&
                            report_finish(run->output_report, error) && output_finish(run->output, error));
}

/* A folder whose name was mistyped, or a drive that is not mounted, must not cost what was saved of it. */
static bool finish_empty_handed(struct batch *batch, struct error *error)
{
    struct run_state *run = &batch->run;
    sinks_spare_older(&run->sinks);
    if (batch->replaces_output)
        complain("%s: " NOTHING_READ, run->options->output);
    return journal_undo(&run->journal, error) && (batch->replaces_output || finish_output(run, error)) &&
           sinks_commit(&run->sinks, error);
}

/* OUT is named before the reports that speak of it. */
static bool finish(struct batch *batch, struct error *error)
{
    struct run_state *run = &batch->run;
    if (!report_finish(run->sinks.report, error))
        return false;
    if (run->records == report_count(run->sinks.report, VERDICT_UNREADABLE))
        return finish_empty_handed(batch, error);
    return finish_output(run, error) && sinks_commit(&run->sinks, error) &&
           journal_finish(&run->journal, error) &&
           changes_tell(&run->changes, run->records - run->records_recalled, run->records, error);
}

enum exit_status batch_run(const struct options *options)
{
    struct batch batch = {
        .run = { .options = options, .rules = { .limits = options->read.limits } },
    };
    struct run_state *run = &batch.run;
    struct error error = { 0 };
    arena_init(&batch.arena, SIZE_MAX);
    const bool done = prepare(&batch, &error) && run_all(&batch, &error) && finish(&batch, &error);
    const enum exit_status status = done ? sinks_status(&run->sinks, options) : EXIT_TROUBLE;
    if (error.message[0])
        complain("%s", error.message);
    else if (!done)
        complain("interrupted; with --report RUN.jsonl, --resume continues a run");
    else if (run->records == 0 && options->shard_count == 1)
        complain("no disk image was found");

    sinks_close(&run->sinks);
    report_free(run->output_report);
    leftovers_close(&run->leftovers);
    changes_close(&run->changes);
    output_close(run->output);
    journal_close(&run->journal);
    if (batch.saved.stream)
        fclose(batch.saved.stream);
    buffer_free(&batch.bag_fields);
    donors_free(run->donors);
    catalogue_free(batch.catalogue);
    arena_free(&batch.arena);
    if (!done && interruption_so_far())
        raise(interruption_so_far()); /* so that a shell loop around flopsy ends too */
    return status;
}
