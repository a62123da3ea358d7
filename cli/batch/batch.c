#include "cli/batch/batch.h"

#include "cli/batch/choice.h"
#include "cli/batch/guard.h"
#include "cli/batch/run.h"
#include "cli/terminal.h"

#include <signal.h>
#include <unistd.h>

struct batch {
    struct run_state run;
    struct arena arena;
    string_list inputs; /* the paths to walk, and after them all else that is read */
    size_t path_count;
    struct catalogue *catalogue;
};

/* The signal that asked for an end. A handler has no other way to say so. */
static atomic_int interruption;

static void note_interruption(int number)
{
    interruption = number;
}

/* The first signal lets the images in hand be finished; a second one kills. */
static void catch_interruptions(void)
{
    static const int numbers[] = { SIGINT, SIGTERM, SIGHUP };
    const struct sigaction action = { .sa_handler = note_interruption,
                                      .sa_flags = (int)(SA_RESTART | SA_RESETHAND) };
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction before;
        if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN) /* as under nohup */
            sigaction(numbers[i], &action, NULL);
    }
}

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
    return !batch->arena.exhausted || fail(error, "out of memory");
}

static bool load_catalogues(struct batch *batch, struct error *error)
{
    const string_list paths = batch->run.options->catalogues;
    if (paths.count != 0 && !(batch->catalogue = catalogue_new()))
        return fail(error, "out of memory");
    EACH (path, paths)
        if (!catalogue_load(batch->catalogue, *path, error))
            return false;
    return true;
}

static bool open_saved_run(struct run_state *run, struct error *error)
{
    struct sinks *sinks = &run->sinks;
    for (size_t i = sinks->count; i-- > 0;)
        if (sinks->files[i].format == report_format_named("jsonl"))
            sinks->resumed_path = sinks->files[i].path;
    if (!sinks->resumed_path)
        return fail(error, "--resume needs the --report RUN.jsonl of the run that it is to continue");
    if (!resume_open(&run->resume, sinks->resumed_path, error))
        return false;
    sinks->resumed_records = run->resume.records;
    run->resuming = resume_is_active(&run->resume);
    return true;
}

static bool open_output(struct batch *batch, struct error *error)
{
    struct run_state *run = &batch->run;
    const struct options *options = run->options;
    /* A run that was killed before its first record can have left a folder, but no archive. */
    const bool continues = run->resume.reader.stream != NULL &&
                           (run->resume.records != 0 || !output_is_archive(options->output));
    const bool is_new = access(options->output, F_OK) != 0;
    const struct output_options wishes = {
        .path = options->output,
        .overwrite = { options->force || continues, batch->inputs.at, batch->inputs.count },
        .bag = options->bag,
        .text = options->text,
        .md5 = digest_set_has(options->digests, DIGEST_MD5),
        .sha1 = digest_set_has(options->digests, DIGEST_SHA1),
        .wanted = choice_of_files(options),
        .context = options,
    };
    run->output_holds_files = output_is_archive(options->output);
    if (run->output_holds_files && !is_new && !guard_archive(options->output, batch->inputs, error))
        return false;
    run->output = output_open(&wishes, error);
    /* A kill takes an unfinished archive with it, and a bag's manifests. */
    run->may_skip_work = !run->output_holds_files && !options->bag && !is_new;
    return run->output != NULL;
}

static bool add_output_report(struct run_state *run, struct error *error)
{
    const struct report_output output = {
        .format = report_format_named("json"),
        .stream = output_report(run->output),
        .name = run->options->output,
    };
    return report_add_output(run->sinks.report, output, error);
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
        !sinks_check(&run->sinks, options, batch->inputs.at, batch->inputs.count, error) ||
        !load_catalogues(batch, error) || (options->resume && !open_saved_run(run, error)) ||
        !(run->donors = donors_gather(options, error)) || (options->output && !open_output(batch, error)) ||
        !sinks_start(&run->sinks, options, error) || (options->output && !add_output_report(run, error)))
        return false;
    note_outputs(run);
    /* An archive or a bag is filled anew, and an older record would not describe its files. */
    run->resume.mixes_releases = run->may_skip_work;
    run->record_options = (struct record_options){
        .digests = options->digests,
        .catalogue = batch->catalogue,
        .quick = options->read.quick,
        .brief = report_is_brief(run->sinks.report),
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
    const struct pool_plan plan = { &run->rules, &options->read, options->jobs, &interruption };
    const struct pool_client client = run_client(run);
    catch_interruptions();
    progress_start(&run->progress, !options->no_progress, walk, &run->rules);
    const bool examined = pool_run(walk_open(walk, &run->rules), &plan, &client, error);
    progress_hide(&run->progress);
    if (examined && !interruption && resume_finish(&run->resume, error))
        return true;
    report_abandon(run->sinks.report, error);
    return false;
}

/* OUT is named before the reports that speak of it. */
static bool finish(struct run_state *run, struct error *error)
{
    return report_finish(run->sinks.report, error) && (!run->output || output_finish(run->output, error)) &&
           sinks_commit(&run->sinks, error);
}

enum exit_status batch_run(const struct options *options)
{
    struct batch batch = {
        .run = { .options = options, .rules = { .limits = options->read.limits }, .may_skip_work = true },
    };
    struct run_state *run = &batch.run;
    struct error error = { 0 };
    arena_init(&batch.arena, SIZE_MAX);
    const bool done = prepare(&batch, &error) && run_all(&batch, &error) && finish(run, &error);
    const enum exit_status status = done ? sinks_status(&run->sinks, options) : EXIT_TROUBLE;
    if (error.message[0])
        complain("%s", error.message);
    else if (!done)
        complain("interrupted; with --report RUN.jsonl, --resume continues a run");
    else if (run->records == 0 && options->shard_count == 1)
        complain("no disk image was found");

    sinks_close(&run->sinks);
    output_close(run->output);
    resume_close(&run->resume);
    donors_free(run->donors);
    catalogue_free(batch.catalogue);
    arena_free(&batch.arena);
    if (!done && interruption)
        raise(interruption); /* so that a shell loop around flopsy ends too */
    return status;
}
