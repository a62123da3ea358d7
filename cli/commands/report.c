#include "cli/batch/sinks.h"
#include "cli/terminal.h"
#include "report/join.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

/* After this many, the lines of a file that is no run at all are only counted. */
enum { MOST_COMPLAINTS = 20 };

/* A pipe cannot be read twice, and finding the order of several runs takes that. Closes `pipe`. */
static FILE *spool(FILE *pipe)
{
    char piece[BUFSIZ];
    FILE *copy = tmpfile();
    bool copied = copy != NULL;
    for (size_t size; copied && (size = fread(piece, 1, sizeof piece, pipe)) != 0;)
        copied = fwrite(piece, 1, size, copy) == size;
    copied = copied && !ferror(pipe) && fseeko(copy, 0, SEEK_SET) == 0;
    const int cause = errno;
    if (copy && !copied)
        fclose(copy);
    fclose(pipe);
    errno = cause;
    return copied ? copy : NULL;
}

/* False if some could not be opened; the others are in the join. */
static bool open_runs(struct join *join, const string_list *paths)
{
    /* All the shards of a cluster are open at once. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){ files.rlim_max, files.rlim_max });
    EACH (path, *paths) {
        const bool standard = strcmp(*path, "-") == 0;
        FILE *stream = standard ? fdopen(dup(STDIN_FILENO), "r") : fopen(*path, "re");
        if (stream && paths->count > 1 && ftello(stream) < 0)
            stream = spool(stream);
        const char *name = standard ? "standard input" : *path;
        if (stream)
            join->runs[join->count++].reader = (struct record_reader){ .stream = stream, .name = name };
        else
            complain("%s: cannot be read: %s", name, strerror(errno));
    }
    return join->count == paths->count;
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

static enum exit_status render(struct join *join, struct sinks *sinks, const struct options *options)
{
    struct error error = { "" };
    uint64_t faults = !open_runs(join, &options->arguments);
    json_t *record;
    next_record(join, &record, &faults);
    /* With nothing to show for it, an earlier report of that name is left alone. */
    bool written = (record || faults == 0) && sinks_start(sinks, options, &error);
    while (written && record) {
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

static enum exit_status run(const struct options *options)
{
    struct error error = { "" };
    struct sinks sinks;
    static const char *const piped[] = { "/dev/stdin" };
    EACH (path, options->arguments)
        if (strcmp(*path, "-") == 0 && !sinks_check(&sinks, options, piped, COUNT_OF(piped), &error))
            return complain("%s", error.message);
    if (!sinks_check(&sinks, options, options->arguments.at, options->arguments.count, &error))
        return complain("%s", error.message);
    struct join join = { .runs = calloc(options->arguments.count, sizeof *join.runs) };
    if (!join.runs)
        return complain("out of memory");
    const enum exit_status status = render(&join, &sinks, options);
    sinks_close(&sinks);
    join_free(&join);
    for (size_t i = 0; i < join.count; i++)
        fclose(join.runs[i].reader.stream);
    free(join.runs);
    return status;
}

const struct command command_report = {
    .name = "report",
    .rank = 5,
    .summary = "join earlier runs, and render them in any format",
    .usage = "RUN.jsonl...",
    .description = "Reads runs that were saved as jsonl, and gives the report that one run over all their "
                   "images would have given, with its exit status. The images are not needed. A run named - is "
                   "standard input.\n"
                   "Runs follow each other as given; shards, whose paths interleave, are merged into the order "
                   "of the walk. A damaged or cut line is reported and left out, and the exit status is then 2.",
    .examples = {
        { "flopsy report run.jsonl --report triage.html", "Make a page of a saved run." },
        { "flopsy report shard-*.jsonl --format jsonl > run.jsonl", "Join the shards of one run." },
        { "flopsy report run.jsonl --report disks.csv --files-csv files.csv",
          "Write one table of the disks and one of their files." },
    },
    .options = TAKES_REPORTING | TAKES(SAVED),
    .least_arguments = 1,
    .most_arguments = ANY_NUMBER,
    .run = run,
};
