#include "recover/merge/merge.h"

#include "cli/inspect/load.h"
#include "cli/json.h"
#include "cli/terminal.h"
#include "recover/merge/differences.h"
#include "recover/output/staged.h"
#include "report/escape.h"

#include <inttypes.h>

struct job {
    const struct options *options;
    struct loaded_image dumps[MOST_DUMPS];
    uint32_t count; /* that need unloading */
    struct arena arena;
    struct merge merge;
    struct differences differences;
    bool refused; /* the dumps were only compared, since they do not go together */
    struct error error;
};

static bool is_source(const struct decision *decision, uint32_t dump)
{
    return decision->sources >> dump & 1;
}

static void write_decision(struct buffer *out, const struct job *job, const struct decision *decision)
{
    buffer_printf(out, "  %s", decision->place);
    if (decision->file || decision->area) {
        buffer_text(out, " (");
        escape_terminal(out, decision->file ? decision->file : decision->area);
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

static void write_differences(struct buffer *out, const struct job *job)
{
    const struct differences *differences = &job->differences;
    if (!differences->compared) {
        buffer_text(out, "Files cannot be compared: fewer than two dumps have a file system.\n");
        return;
    }
    if (differences->label) {
        buffer_text(out, "The disk's name differs: ");
        escape_terminal(out, differences->label);
        buffer_char(out, '\n');
    }
    buffer_printf(out, "Files and entries: %" PRIu32 " the same, %" PRIu32 " different%c\n",
                  differences->same, differences->entries.count, differences->entries.count ? ':' : '.');
    EACH (pairing, differences->entries) {
        buffer_text(out, "  ");
        escape_terminal(out, entry_title(pairing->entry));
        EACH (difference, pairing->differences) {
            buffer_printf(out, "\n    %-11s ", difference->aspect);
            escape_terminal(out, difference->message);
        }
        buffer_char(out, '\n');
    }
}

static void write_text(struct buffer *out, const struct job *job)
{
    const struct merge *merge = &job->merge;
    for (uint32_t dump = 0; dump < job->count; dump++) {
        buffer_printf(out, "Dump %" PRIu32 ": ", dump + 1);
        escape_terminal(out, job->dumps[dump].path);
        buffer_printf(out, " (%s)", verdict_name(job->dumps[dump].autopsy.audit.verdict));
        if (!job->refused)
            buffer_printf(out, ", %" PRIu32 " %s put right", merge->improved[dump],
                          merge->improved[dump] == 1 ? "sector" : "sectors");
        buffer_char(out, '\n');
    }
    if (job->options->dry_run)
        write_differences(out, job);
    if (job->refused)
        return;
    buffer_text(out, merge->settled ? "Settled:\n" : "");
    EACH (decision, merge->decisions)
        if (decision->reason < IN_DOUBT)
            write_decision(out, job, decision);
    buffer_text(out, merge->in_doubt ? "In doubt:\n" : "");
    EACH (decision, merge->decisions)
        if (decision->reason >= IN_DOUBT)
            write_decision(out, job, decision);
    buffer_text(out, job->options->dry_run ? "Would write " : "Wrote ");
    escape_terminal(out, job->options->output ? job->options->output : "a merged image");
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
        list = json_appended(list, json_pack("{s:s, s:[I,I], s:s, s:o, s:s?, s:o, s:b}", "reason",
                                             merge_reason_code(decision->reason), "sectors",
                                             (json_int_t)decision->first, (json_int_t)decision->last, "place",
                                             decision->place, "file", json_text(decision->file), "area",
                                             decision->area, "from", sources, "marked", decision->marked));
    }
    return list;
}

static json_t *json_sighting(struct sighting seen)
{
    if (!seen.entry)
        return json_null();
    json_t *size = seen.file ? json_integer((json_int_t)seen.file->data.size) : json_null();
    return json_pack("{s:o, s:s, s:o, s:s?}", "name", json_text(seen.entry->path), "origin",
                     origin_name(seen.entry->origin), "size", size, "confidence",
                     seen.file ? confidence_name(seen.file->confidence) : NULL);
}

static json_t *json_differences(const struct job *job)
{
    const struct differences *differences = &job->differences;
    if (!differences->compared)
        return json_null();
    json_t *entries = json_array();
    EACH (pairing, differences->entries) {
        json_t *aspects = json_array(), *sightings = json_array();
        EACH (difference, pairing->differences)
            aspects = json_appended(aspects, json_pack("{s:s, s:o}", "aspect", difference->aspect, "message",
                                                       json_text(difference->message)));
        for (uint32_t dump = 0; dump < job->count; dump++)
            sightings = json_appended(sightings, json_sighting(pairing->sightings[dump]));
        entries = json_appended(entries, json_pack("{s:o, s:o, s:o}", "file", json_text(pairing->entry->path),
                                                   "differences", aspects, "dumps", sightings));
    }
    return json_pack("{s:I, s:o, s:o}", "same", (json_int_t)differences->same, "label",
                     json_text(differences->label), "different", entries);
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
    if (job->refused) {
        json_write(out, json_pack("{s:i, s:n, s:b, s:o, s:o, s:o}", "schema", 1, "output", "written", false,
                                  "refusal", json_text(job->error.message), "dumps", dumps, "files",
                                  json_differences(job)));
        return;
    }
    json_t *report = json_pack(
        "{s:i, s:o, s:b, s:s, s:s, s:I, s:{s:I, s:I, s:I, s:I}, s:o, s:o, s:o, s:o}", "schema", 1, "output",
        json_text(job->options->output), "written", !job->options->dry_run, "container", merge->container,
        "verdict", verdict_name(merge->verdict), "sector_size", (json_int_t)merge->sector_size, "sectors",
        "total", (json_int_t)merge->sectors, "agreed", (json_int_t)merge->agreed, "settled",
        (json_int_t)merge->settled, "in_doubt", (json_int_t)merge->in_doubt, "dumps", dumps, "changes",
        json_decisions(job, false), "doubts", json_decisions(job, true), "files", json_differences(job));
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
    if (options->output && !staged_check(options->output, &overwrite, &job->error))
        return false;
    job->differences = differences_find(&job->arena, inputs, job->count);
    const bool merged = merge_dumps(&job->merge, &job->arena, inputs, job->count, &wishes, &job->error);
    /* Whoever only wants to compare still learns how two different disks differ. */
    job->refused = !merged && !options->output && !job->arena.exhausted;
    if (!merged && !job->refused)
        return false;
    /* The report comes first, so that there is never an image without one. */
    (strcmp(options->format, "json") == 0 ? write_json : write_text)(report, job);
    if (report->failed) {
        *job->error.message = '\0';
        job->refused = false;
        return fail(&job->error, "%s: out of memory", job->dumps[0].path);
    }
    if (job->refused)
        return false;
    return options->dry_run || staged_save(options->output, &overwrite, job->merge.file, &job->error);
}

static enum exit_status run(const struct options *options)
{
    if (!options->output && !options->dry_run)
        return complain("merge needs -o NEW, or --dry-run");
    struct job job = { .options = options };
    struct buffer report = { 0 };
    arena_init(&job.arena, SIZE_MAX);
    const bool merged = merge_and_report(&job, &report);
    if (merged || job.refused)
        fwrite(report.data, 1, report.size, stdout);
    if (job.refused)
        fflush(stdout); /* the refusal comes last */
    buffer_free(&report);
    arena_free(&job.arena);
    for (uint32_t dump = 0; dump < job.count; dump++)
        unload_image(&job.dumps[dump]);
    return merged ? EXIT_SOUND : complain("%s", job.error.message);
}

const struct command command_merge = {
    .name = "merge",
    .rank = 4,
    .summary = "compare several dumps of one disk, and make one best image of them",
    .usage = "DUMP DUMP... -o NEW",
    .description =
        "The dumps may be in any mix of containers. For each sector a good copy wins over a "
        "flagged or missing one; then the majority; then the copy that makes the file system "
        "consistent; then data over a blank.\n"
        "NEW is a plain image (ATR or XFD, D64 and its like, or raw) or an .imd, and a name that says "
        "otherwise is refused. Sectors that stay in doubt "
        "are listed, and marked where the container allows. Dumps of different disks are refused.\n"
        "--dry-run needs no -o, and also lists the files and directory entries in which the dumps differ.",
    .examples = { { "flopsy merge try1.d64 try2.d64 try3.g64 -o best.d64",
                    "Let three reads of a disk outvote each other's faults." },
                  { "flopsy merge a.imd b.img --dry-run",
                    "Compare two dumps, file by file and sector by sector." } },
    .options = TAKES(OUTPUT) | TAKES(FORCE) | TAKES(DRY_RUN) | TAKES(FORMAT) | TAKES_READING,
    .formats = "text|json",
    .least_arguments = 2,
    .most_arguments = MOST_DUMPS,
    .run = run,
};
