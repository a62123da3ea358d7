#include "recover/merge/merge.h"

#include "cli/inspect/load.h"
#include "cli/json.h"
#include "cli/terminal.h"
#include "recover/output/staged.h"
#include "report/escape.h"

#include <inttypes.h>

struct job {
    const struct options *options;
    struct loaded_image dumps[MOST_DUMPS];
    uint32_t count; /* that need unloading */
    struct arena arena;
    struct merge merge;
    struct error error;
};

static bool is_source(const struct decision *decision, uint32_t dump)
{
    return decision->sources >> dump & 1;
}

static void write_decision(struct buffer *out, const struct job *job, const struct decision *decision)
{
    buffer_printf(out, "  %s", decision->place);
    if (decision->file) {
        buffer_text(out, " (");
        escape_terminal(out, decision->file);
        buffer_char(out, ')');
    }
    buffer_printf(out, ": %s", merge_reason_text(decision->reason));
    const char *lead = "; taken from dump ";
    for (uint32_t dump = 0; dump < job->count; dump++)
        if (is_source(decision, dump)) {
            buffer_printf(out, "%s%" PRIu32, lead, dump + 1);
            lead = ", ";
        }
    if (decision->sources == 0 && decision->reason != REASON_MISSING)
        buffer_text(out, "; put together byte by byte");
    if (decision->reason >= IN_DOUBT && !decision->marked)
        buffer_text(out, "; the new image cannot mark this");
    buffer_char(out, '\n');
}

static void write_text(struct buffer *out, const struct job *job)
{
    const struct merge *merge = &job->merge;
    for (uint32_t dump = 0; dump < job->count; dump++) {
        buffer_printf(out, "Dump %" PRIu32 ": ", dump + 1);
        escape_terminal(out, job->dumps[dump].path);
        buffer_printf(out, " (%s), %" PRIu32 " %s put right\n",
                      verdict_name(job->dumps[dump].autopsy.audit.verdict), merge->improved[dump],
                      merge->improved[dump] == 1 ? "sector" : "sectors");
    }
    buffer_text(out, merge->settled ? "Settled:\n" : "");
    EACH (decision, merge->decisions)
        if (decision->reason < IN_DOUBT)
            write_decision(out, job, decision);
    buffer_text(out, merge->in_doubt ? "In doubt:\n" : "");
    EACH (decision, merge->decisions)
        if (decision->reason >= IN_DOUBT)
            write_decision(out, job, decision);
    buffer_text(out, job->options->dry_run ? "Would write " : "Wrote ");
    escape_terminal(out, job->options->output);
    buffer_printf(out,
                  " (%s, %s). Of %" PRIu32 " sectors, %" PRIu32 " agreed, %" PRIu32 " settled, %" PRIu32
                  " in doubt.\n",
                  merge->container, verdict_name(merge->verdict), merge->sectors, merge->agreed,
                  merge->settled, merge->in_doubt);
}

static json_t *json_decisions(const struct job *job, bool in_doubt)
{
    json_t *list = json_array();
    EACH (decision, job->merge.decisions) {
        if ((decision->reason >= IN_DOUBT) != in_doubt)
            continue;
        json_t *sources = json_array();
        for (uint32_t dump = 0; dump < job->count; dump++)
            if (is_source(decision, dump))
                sources = json_appended(sources, json_integer(dump));
        list = json_appended(list, json_pack("{s:s, s:[I,I], s:s, s:o, s:o, s:b}", "reason",
                                             merge_reason_code(decision->reason), "sectors",
                                             (json_int_t)decision->first, (json_int_t)decision->last, "place",
                                             decision->place, "file", json_text(decision->file), "from",
                                             sources, "marked", decision->marked));
    }
    return list;
}

static void write_json(struct buffer *out, const struct job *job)
{
    const struct merge *merge = &job->merge;
    json_t *dumps = json_array();
    for (uint32_t dump = 0; dump < job->count; dump++) {
        const struct loaded_image *image = &job->dumps[dump];
        dumps = json_appended(dumps, json_pack("{s:o, s:s, s:s, s:I}", "path", json_text(image->path),
                                               "container", image->autopsy.disk.image->container, "verdict",
                                               verdict_name(image->autopsy.audit.verdict), "put_right",
                                               (json_int_t)merge->improved[dump]));
    }
    json_t *report = json_pack(
        "{s:i, s:o, s:b, s:s, s:s, s:I, s:{s:I, s:I, s:I, s:I}, s:o, s:o, s:o}", "schema", 1, "output",
        json_text(job->options->output), "written", !job->options->dry_run, "container", merge->container,
        "verdict", verdict_name(merge->verdict), "sector_size", (json_int_t)merge->sector_size, "sectors",
        "total", (json_int_t)merge->sectors, "agreed", (json_int_t)merge->agreed, "settled",
        (json_int_t)merge->settled, "in_doubt", (json_int_t)merge->in_doubt, "dumps", dumps, "changes",
        json_decisions(job, false), "doubts", json_decisions(job, true));
    json_write(out, report);
}

static bool merge_and_report(struct job *job, struct buffer *report)
{
    const struct options *options = job->options;
    struct merge_input inputs[MOST_DUMPS];
    const char *hosts[MOST_DUMPS];
    EACH (path, options->arguments) {
        struct loaded_image *dump = &job->dumps[job->count++];
        if (!load_image(dump, *path, &options->read, AMPLE_ROOM, &job->error))
            return false;
        if (dump->input.suspect)
            return fail(&job->error,
                        "%s: its archive fails its checksum; unpack it first to merge it all the same",
                        dump->path);
        inputs[job->count - 1] = (struct merge_input){ dump->path, &dump->autopsy };
        hosts[job->count - 1] = dump->host_path;
    }
    const struct overwrite overwrite = { options->force, hosts, job->count };
    const struct merge_options wishes = { &options->read, options->output };
    if (!staged_check(options->output, &overwrite, &job->error) ||
        !merge_dumps(&job->merge, &job->arena, inputs, job->count, &wishes, &job->error))
        return false;
    /* The report comes first, so that there is never an image without one. */
    (strcmp(options->format, "json") == 0 ? write_json : write_text)(report, job);
    if (report->failed)
        return fail(&job->error, "%s: out of memory", options->output);
    return options->dry_run || staged_save(options->output, &overwrite, job->merge.file, &job->error);
}

static enum exit_status run(const struct options *options)
{
    struct job job = { .options = options };
    struct buffer report = { 0 };
    arena_init(&job.arena, SIZE_MAX);
    const bool merged = merge_and_report(&job, &report);
    if (merged)
        fwrite(report.data, 1, report.size, stdout);
    buffer_free(&report);
    arena_free(&job.arena);
    for (uint32_t dump = 0; dump < job.count; dump++)
        unload_image(&job.dumps[dump]);
    return merged ? EXIT_SOUND : complain("%s", job.error.message);
}

const struct command command_merge = {
    .name = "merge",
    .rank = 4,
    .summary = "make one best image from several dumps of one disk",
    .usage = "DUMP DUMP... -o NEW",
    .description = "The dumps may be in any mix of containers. For each sector a good copy wins over a "
                   "flagged or missing one; then the majority; then the copy that makes the file system "
                   "consistent; then data over a blank.\n"
                   "NEW is a plain image: ATR or XFD, D64 and its like, or raw. Sectors that stay in doubt "
                   "are listed, and marked where the container allows. Dumps of different disks are refused.",
    .examples = { { "flopsy merge try1.d64 try2.d64 try3.g64 -o best.d64",
                    "Let three reads of a disk outvote each other's faults." },
                  { "flopsy merge a.imd b.img -o best.img --dry-run --format json",
                    "See what would be taken from where." } },
    .options = TAKES(OUTPUT) | TAKES(FORCE) | TAKES(DRY_RUN) | TAKES(FORMAT) | TAKES_READING,
    .required = TAKES(OUTPUT),
    .formats = "text|json",
    .least_arguments = 2,
    .most_arguments = MOST_DUMPS,
    .run = run,
};
