#include "cli/batch/sinks.h"

#include "cli/batch/guard.h"
#include "cli/batch/page_link.h"
#include "cli/terminal.h"

#include <errno.h>
#include <limits.h>

static const char standard_output[] = "standard output";

static bool stat_folder(const char *path, const char **name, struct stat *status)
{
    char folder[PATH_MAX + sizeof "."];
    const char *slash = strrchr(path, '/');
    *name = slash ? slash + 1 : path;
    snprintf(folder, sizeof folder, "%.*s.", (int)MIN(*name - path, PATH_MAX), path);
    return stat(folder, status) == 0;
}

/* Neither need exist yet. */
static bool same_name(const char *a, const char *b)
{
    struct stat folder_a, folder_b;
    const char *name_a, *name_b;
    return strcmp(a, b) == 0 || (stat_folder(a, &name_a, &folder_a) && stat_folder(b, &name_b, &folder_b) &&
                                 strcmp(name_a, name_b) == 0 && same_file(&folder_a, &folder_b));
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

static bool start_sink(struct sinks *sinks, struct sink *sink, const struct options *options,
                       struct error *error)
{
    struct report_style style = { .verbose = options->verbose };
    if (!link_page(&style, &sink->saved_at, sink->format, sink->path, options, error))
        return false;
    const uint64_t kept = sink->path == sinks->resumed_path ? sinks->resumed_records : 0;
    if (sink->format == report_format_named("jsonl")) {
        sink->stream = fopen(sink->path, kept ? "ae" : "we");
        if (!sink->stream)
            return fail_to_write(error, sink->path);
    } else {
        if (!staged_open(&sink->staged, sink->path, &(struct overwrite){ .force = true }, error))
            return false;
        sink->stream = sink->staged.stream;
    }
    /* The last record is written anew: it may lack its line end, or carry the total of skipped files. */
    const struct report_output output = {
        .format = sink->format,
        .stream = sink->stream,
        .name = sink->path,
        .style = style,
        .written = kept ? kept - 1 : 0,
    };
    return report_add_output(sinks->report, output, error);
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
    bool started = link_page(&output.style, &sinks->saved_at, output.format, "-", options, error) &&
                   report_add_output(sinks->report, output, error);
    for (size_t i = 0; i < sinks->count && started; i++)
        started = start_sink(sinks, &sinks->files[i], options, error);
    return started;
}

bool sinks_flush(struct sinks *sinks, struct error *error)
{
    for (size_t i = 0; i < sinks->count; i++)
        if (!sinks->files[i].staged.stream && fflush(sinks->files[i].stream) != 0)
            return fail_to_write(error, sinks->files[i].path);
    return fflush(stdout) == 0 || errno == EPIPE || fail_to_write(error, standard_output);
}

bool sinks_commit(struct sinks *sinks, struct error *error)
{
    bool finished = true;
    for (struct sink *sink = sinks->files; sink < sinks->files + sinks->count && finished; sink++) {
        finished = sink->staged.stream ? staged_commit(&sink->staged, error)
                                       : fclose(sink->stream) == 0 || fail_to_write(error, sink->path);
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
