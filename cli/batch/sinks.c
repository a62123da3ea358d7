#include "cli/batch/sinks.h"

#include "analyzer/input/input.h"
#include "cli/batch/guard.h"
#include "cli/batch/page_link.h"
#include "cli/terminal.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

static const char standard_output[] = "standard output";

static bool stat_folder(const char *path, struct stat *status)
{
    char folder[FOLDER_ROOM];
    return stat(folder_of(path, folder), status) == 0;
}

/* Neither need exist yet. */
static bool same_name(const char *a, const char *b)
{
    struct stat folder_a, folder_b;
    return strcmp(a, b) == 0 || (stat_folder(a, &folder_a) && stat_folder(b, &folder_b) &&
                                 strcmp(base_name(a), base_name(b)) == 0 && same_file(&folder_a, &folder_b));
}

static bool add_sink(struct sinks *sinks, const struct options *options, struct sink sink,
                     const struct overwrite *overwrite, struct error *error)
{
    if (!staged_check(sink.path, overwrite, error) || !guard_report(sink.path, error))
        return false;
    if (!sink.format)
        return fail(error, "%s: a report's name must end in .txt, .json, .jsonl, .csv, .html or .dfxml",
                    sink.path);
    bool taken = options->output && same_name(options->output, sink.path);
    for (size_t i = 0; i < sinks->count; i++)
        taken |= same_name(sinks->files[i].path, sink.path);
    if (taken)
        return fail(error, "%s: is named for two outputs", sink.path);
    if (sinks->count == MAX_SINKS)
        return fail(error, "%s: no more than %d reports can be written at once", sink.path, MAX_SINKS);
    sinks->files[sinks->count++] = sink;
    return true;
}

bool sinks_check(struct sinks *sinks, const struct options *options, const char *const *inputs, size_t count,
                 struct error *error)
{
    const struct overwrite overwrite = { true, inputs, count };
    *sinks = (struct sinks){ 0 };
    EACH (path, options->reports) {
        const struct sink sink = { .path = *path, .format = report_format_of_path(*path) };
        if (!add_sink(sinks, options, sink, &overwrite, error))
            return false;
    }
    const struct sink files = { .path = options->files_csv, .format = report_format_named("files-csv") };
    return !files.path || add_sink(sinks, options, files, &overwrite, error);
}

static bool is_run(const struct sink *sink)
{
    return sink->format == report_format_named("jsonl");
}

const char *sinks_run_path(const struct sinks *sinks)
{
    for (size_t i = 0; i < sinks->count; i++)
        if (is_run(&sinks->files[i]))
            return sinks->files[i].path;
    return NULL;
}

/* A saved run is written over only where nothing can be made beside it. */
static bool is_written_in_place(const struct sink *sink)
{
    char folder[FOLDER_ROOM];
    const char *path = sink->target ? sink->target : sink->path;
    return is_run(sink) && (!sink->replaces || access(folder_of(path, folder), W_OK) != 0);
}

static bool start_sink(struct sinks *sinks, struct sink *sink, const struct options *options,
                       struct error *error)
{
    struct report_output output = { sink->format, .name = sink->path,
                                    .style = { .verbose = options->verbose } };
    if (!link_page(&output.style, &sink->saved_at, sink->format, sink->path, options, error))
        return false;
    if (is_written_in_place(sink)) {
        sink->replaces = false;
        if (!(sink->stream = fopen(sink->path, "we")))
            return fail_to_write(error, sink->path);
    } else {
        const char *path = sink->target ? sink->target : sink->path;
        if (!staged_open(&sink->staged, path, &(struct overwrite){ .force = true }, error))
            return false;
        sink->stream = sink->staged.stream;
        sink->replaces &= !sink->staged.direct;
    }
    output.stream = sink->stream;
    return report_add_output(sinks->report, output, error);
}

/* Those that show at once come last, so that a name that is refused leaves none of them. */
static bool start_files(struct sinks *sinks, const struct options *options, struct error *error)
{
    struct sink *const end = sinks->files + sinks->count;
    for (struct sink *sink = sinks->files; sink < end; sink++) {
        struct stat status;
        sink->replaces = stat(sink->path, &status) == 0 && S_ISREG(status.st_mode) && status.st_size != 0;
        if (sink->replaces && is_run(sink) && lstat(sink->path, &status) == 0 && S_ISLNK(status.st_mode) &&
            !(sink->target = realpath(sink->path, NULL)))
            return fail_to_write(error, sink->path);
        if (!is_written_in_place(sink) && !start_sink(sinks, sink, options, error))
            return false;
    }
    for (struct sink *sink = sinks->files; sink < end; sink++)
        if (!sink->stream && !start_sink(sinks, sink, options, error))
            return false;
    return true;
}

bool sinks_start(struct sinks *sinks, const struct options *options, struct error *error)
{
    sinks->report = report_new();
    if (!sinks->report)
        return fail(error, "out of memory");
    struct report_output output = {
        .format = report_format_named(options->format),
        .stream = stdout,
        .name = standard_output,
        .reader_may_leave = true,
        .style = { .verbose = options->verbose,
                   .quiet = options->quiet,
                   .fail_on_irregular = options->fail_on_irregular,
                   .colour = terminal_wants_color(options) },
    };
    return link_page(&output.style, &sinks->saved_at, output.format, "-", options, error) &&
           report_add_output(sinks->report, output, error) && start_files(sinks, options, error);
}

bool sinks_flush(struct sinks *sinks, struct error *error)
{
    for (size_t i = 0; i < sinks->count; i++)
        if (!sinks->files[i].staged.stream && fflush(sinks->files[i].stream) != 0)
            return fail_to_write(error, sinks->files[i].path);
    return fflush(stdout) == 0 || errno == EPIPE || fail_to_write(error, standard_output);
}

void sinks_spare_older(struct sinks *sinks)
{
    for (struct sink *sink = sinks->files; sink < sinks->files + sinks->count; sink++) {
        if (!sink->replaces)
            continue;
        complain("%s: " NOTHING_READ, sink->path);
        staged_discard(&sink->staged);
        sink->stream = NULL;
    }
}

static bool close_in_place(const struct sink *sink, struct error *error)
{
    const bool synced = sync_file(fileno(sink->stream)) || fail_to_write(error, sink->path);
    sync_name(sink->path);
    return (fclose(sink->stream) == 0 || fail_to_write(error, sink->path)) && synced;
}

bool sinks_commit(struct sinks *sinks, struct error *error)
{
    bool finished = true;
    for (struct sink *sink = sinks->files; sink < sinks->files + sinks->count && finished; sink++) {
        if (sink->stream)
            finished =
                sink->staged.stream ? staged_commit(&sink->staged, error) : close_in_place(sink, error);
        sink->stream = NULL;
    }
    return finished;
}

bool sinks_finish(struct sinks *sinks, struct error *error)
{
    return report_finish(sinks->report, error) && sinks_commit(sinks, error);
}

void sinks_close(struct sinks *sinks)
{
    report_free(sinks->report);
    for (struct sink *sink = sinks->files; sink < sinks->files + sinks->count; sink++) {
        if (sink->staged.stream)
            staged_discard(&sink->staged);
        else if (sink->stream)
            fclose(sink->stream);
        buffer_free(&sink->saved_at);
        free(sink->target);
    }
    buffer_free(&sinks->saved_at);
    *sinks = (struct sinks){ 0 };
    /* A failure has been reported by now, and once is enough. */
    if (ferror(stdout)) {
        fflush(stdout);
        clearerr(stdout);
    }
}

enum exit_status sinks_status(const struct sinks *sinks, const struct options *options)
{
    if (report_count(sinks->report, VERDICT_UNREADABLE) != 0)
        return EXIT_TROUBLE;
    const bool irregular = options->fail_on_irregular && report_count(sinks->report, VERDICT_IRREGULAR) != 0;
    return irregular || report_count(sinks->report, VERDICT_DAMAGED) != 0 ? EXIT_DAMAGED : EXIT_SOUND;
}
