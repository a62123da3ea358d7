#include "cli/batch/catalogues.h"
#include "cli/batch/sinks.h"
#include "cli/saved/rematch.h"
#include "cli/saved/runs.h"
#include "cli/terminal.h"
#include "report/join.h"

#include <sys/resource.h>
#include <unistd.h>

/* After this many, the lines of a file that is no run at all are only counted. */
enum { MOST_COMPLAINTS = 20 };

struct rendering {
    struct options options;
    struct arena arena;
    LIST(struct named_run) runs;
    struct join join;
    struct rematch rematch;
    struct sinks sinks;
};

static void tell_of_change(const char *path, const char *earlier, const char *later)
{
    complain("%s: is another dump in %s than in %s; the one in %s is reported", path, later, earlier, later);
}

/* False if some could not be opened; the others are in the join. */
static bool open_runs(struct rendering *rendering)
{
    struct join *join = &rendering->join;
    /* All the shards of a cluster are open at once. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){ files.rlim_max, files.rlim_max });
    EACH (run, rendering->runs) {
        struct error error = { "" };
        FILE *stream = named_run_open(run, rendering->runs.count > 1, &error);
        if (stream)
            join->runs[join->count++].reader = (struct record_reader){ .stream = stream, .name = run->name };
        else
            complain("%s", error.message);
    }
    return join->count == rendering->runs.count;
}

/* Reports each fault and goes on. `*record` is NULL at the end. */
static void next_record(struct join *join, json_t **record, uint64_t *faults)
{
    for (enum read_status status = READ_DAMAGED; status != READ_RECORD && status != READ_END;) {
        struct error error = { "" };
        status = join_read(join, record, &error);
        if (error.message[0] != '\0' && (++*faults <= MOST_COMPLAINTS || status != READ_DAMAGED))
            complain("%s", error.message);
    }
}

static enum exit_status render(struct rendering *rendering)
{
    const struct options *options = &rendering->options;
    struct join *join = &rendering->join;
    struct sinks *sinks = &rendering->sinks;
    struct error error = { "" };
    uint64_t faults = !open_runs(rendering);
    json_t *record;
    next_record(join, &record, &faults);
    /* With nothing to show for it, an earlier report of that name is left alone. */
    bool written = (record || faults == 0) && sinks_start(sinks, options, &error);
    while (written && record) {
        record = rematch_record(&rendering->rematch, record);
        written = report_append(sinks->report, report_render(sinks->report, record), &error);
        json_decref(record);
        next_record(join, &record, &faults);
    }
    json_decref(record);
    if (written) {
        report_skip(sinks->report, join_skipped(join));
        written = sinks_finish(sinks, &error);
    }
    if (faults > MOST_COMPLAINTS)
        complain("%ju lines in all are no records, and are left out", (uintmax_t)faults);
    if (error.message[0] != '\0')
        complain("%s", error.message);
    return written && faults == 0 ? sinks_status(sinks, options) : EXIT_TROUBLE;
}

/* Wrong options and outputs are refused before any file is touched. */
static bool prepare(struct rendering *rendering, struct error *error)
{
    struct options *options = &rendering->options;
    struct arena *arena = &rendering->arena;
    string_list inputs = { 0 };
    EACH (argument, options->arguments) {
        const struct named_run run = named_run_find(arena, *argument);
        (void)LIST_ADD(arena, rendering->runs, run);
        (void)LIST_ADD(arena, inputs, run.file);
        /* A page has links to one folder only. */
        if (!options->saved && options->arguments.count == 1 && access(run.file, F_OK) == 0)
            options->saved = run.out;
    }
    EACH (path, options->catalogues)
        (void)LIST_ADD(arena, inputs, *path);
    rendering->join.runs = ARENA_NEW(arena, struct joined_run, options->arguments.count);
    if (arena->exhausted)
        return fail(error, "out of memory");
    return sinks_check(&rendering->sinks, options, inputs.at, inputs.count, error) &&
           catalogues_gather(&rendering->rematch.catalogue, options, error);
}

static enum exit_status run(const struct options *options)
{
    struct rendering rendering = { .options = *options, .join.tell_of_change = tell_of_change };
    struct error error = { "" };
    arena_init(&rendering.arena, SIZE_MAX);
    const enum exit_status status =
        prepare(&rendering, &error) ? render(&rendering) : complain("%s", error.message);
    sinks_close(&rendering.sinks);
    rematch_close(&rendering.rematch);
    join_free(&rendering.join);
    for (size_t i = 0; i < rendering.join.count; i++)
        fclose(rendering.join.runs[i].reader.stream);
    arena_free(&rendering.arena);
    return status;
}

const struct command command_report = {
    .name = "report",
    .rank = 5,
    .summary = "join earlier runs, and render them in any format",
    .usage = "RUN...",
    .description = "Reads saved runs, and gives the report that one run over all their images would have given, "
                   "with its exit status. The images are not needed. A RUN is a jsonl or json report, or the "
                   "folder, bag or archive that recover wrote. A RUN named - is standard input.\n"
                   "Runs follow each other as given; shards, whose paths interleave, are merged into the order "
                   "of the walk. A disk that is in several runs is taken from the last that is named. A damaged "
                   "or cut record is reported and left out, and the exit status is then 2.",
    .examples = {
        { "flopsy report run.jsonl --report triage.html", "Make a page of a saved run." },
        { "flopsy report shard-*.jsonl --format jsonl > run.jsonl", "Join the shards of one run." },
        { "flopsy report run.jsonl --report disks.csv --files-csv files.csv",
          "Write one table of the disks and one of their files." },
        { "flopsy report rescued.zip --dat tosec.zip", "Look up the disks of a deposit in catalogues." },
    },
    .options = TAKES_REPORTING | TAKES(SAVED) | TAKES(DAT),
    .least_arguments = 1,
    .most_arguments = ANY_NUMBER,
    .run = run,
};
