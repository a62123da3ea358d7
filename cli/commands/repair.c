#include "recover/repair/repair.h"

#include "cli/batch/donors.h"
#include "cli/inspect/load.h"
#include "cli/json.h"
#include "cli/terminal.h"
#include "recover/output/staged.h"
#include "report/escape.h"

#include <inttypes.h>

struct job {
    const struct options *options;
    struct loaded_image image;
    struct donors *donors;
    struct repair repair;
    struct error error;
};

static void write_line(struct buffer *out, const char *code, const char *file, const char *message)
{
    buffer_printf(out, "  %-17s ", code);
    if (file) {
        escape_terminal(out, file);
        buffer_char(out, ' ');
    }
    escape_terminal(out, message);
    buffer_char(out, '\n');
}

static void write_text(struct buffer *out, const struct job *job)
{
    const struct repair *repair = &job->repair;
    const struct options *options = job->options;
    escape_terminal(out, job->image.path);
    buffer_printf(out, ": %s\n", verdict_name(job->image.autopsy.audit.verdict));
    size_t count = 0;
    bool stuck = false;
    EACH (change, repair->changes) {
        count += change_alters_disk(change);
        stuck |= change->id == LEFT_FILE;
        write_line(out, change_code(change->id), change->file, change->message);
    }
    const char *heading = "Findings that remain:\n";
    EACH (finding, repair->audit.findings) {
        if (finding->severity == SEV_NOTE)
            continue;
        buffer_text(out, heading);
        heading = "";
        write_line(out, finding_types[finding->id].code, NULL, finding->message);
    }
    buffer_text(out, options->dry_run ? "Would write " : "Wrote ");
    escape_terminal(out, options->output ? options->output : "a copy");
    buffer_printf(out, " (%s, %s): ", repair->container, verdict_name(repair->audit.verdict));
    if (count == 0)
        buffer_text(out, stuck ? "no changes.\n" : "nothing to mend, so no changes.\n");
    else
        buffer_printf(out, "%zu %s, %" PRIu64 " %s.\n", count, count == 1 ? "change" : "changes",
                      repair->bytes_changed, repair->bytes_changed == 1 ? "byte" : "bytes");
}

static json_t *json_changes(const struct repair *repair, bool altering)
{
    json_t *list = json_array();
    EACH (change, repair->changes)
        if (change_alters_disk(change) == altering)
            list = json_appended(list,
                                 json_pack("{s:s, s:o, s:o, s:o}", "code", change_code(change->id), "file",
                                           json_text(change->file), "new_name", json_text(change->new_name),
                                           "message", json_text(change->message)));
    return list;
}

static json_t *json_findings(const struct audit *audit)
{
    json_t *list = json_array();
    EACH (finding, audit->findings)
        if (finding->severity != SEV_NOTE)
            list = json_appended(list, json_pack("{s:s, s:s, s:o}", "code", finding_types[finding->id].code,
                                                 "severity", severity_name(finding->severity), "message",
                                                 json_text(finding->message)));
    return list;
}

static void write_json(struct buffer *out, const struct job *job)
{
    const struct repair *repair = &job->repair;
    json_write(out,
               json_pack("{s:i, s:o, s:s, s:o, s:b, s:s, s:s, s:I, s:o, s:o, s:o}", "schema", 1, "path",
                         json_text(job->image.path), "verdict_before",
                         verdict_name(job->image.autopsy.audit.verdict), "output",
                         json_text(job->options->output), "written", !job->options->dry_run, "container",
                         repair->container, "verdict", verdict_name(repair->audit.verdict), "bytes_changed",
                         (json_int_t)repair->bytes_changed, "changes", json_changes(repair, true), "left",
                         json_changes(repair, false), "findings", json_findings(&repair->audit)));
}

static bool heal(struct job *job)
{
    struct autopsy *autopsy = &job->image.autopsy;
    job->donors = donors_gather(job->options, &job->error);
    if (!job->donors)
        return false;
    donors_heal(job->donors, &job->image.arena, AMPLE_ROOM, autopsy);
    return autopsy->audit.verdict != VERDICT_UNREADABLE ||
           fail(&job->error, "%s: %s", job->image.path, autopsy->disk.description);
}

static bool repair_and_report(struct job *job, struct buffer *report)
{
    const struct options *options = job->options;
    struct loaded_image *image = &job->image;
    if (!load_image(image, options->arguments.at[0], &options->read, AMPLE_ROOM, &job->error))
        return false;
    string_list inputs = { 0 };
    LIST_ADD(&image->arena, inputs, image->host_path);
    EACH (donor, options->donors) {
        struct stat status;
        if (!options->dry_run && stat(*donor, &status) == 0 && lies_in(options->output, &status))
            return fail(&job->error, "%s: is also an input, as a donor, and an input is never changed",
                        options->output);
        LIST_ADD(&image->arena, inputs, *donor);
    }
    const struct overwrite overwrite = { options->force, inputs.at, inputs.count };
    if ((!options->dry_run && !staged_check(options->output, &overwrite, &job->error)) || !heal(job))
        return false;

    struct error cause = { 0 };
    const struct repair_options wishes = { options->undelete, options->output };
    if (!repair_disk(&job->repair, &image->arena, &image->autopsy, &wishes, &cause))
        return fail(&job->error, "%s: %s; nothing was written", image->path, cause.message);
    /* The report comes first, so that there is never an image without one. */
    (strcmp(options->format, "json") == 0 ? write_json : write_text)(report, job);
    if (report->failed)
        return fail(&job->error, "%s: out of memory", image->path);
    return options->dry_run || staged_save(options->output, &overwrite, job->repair.file, &job->error);
}

static enum exit_status run(const struct options *options)
{
    if (!options->output && !options->dry_run)
        return complain("repair needs -o NEW, or --dry-run");
    struct job job = { .options = options };
    struct buffer report = { 0 };
    const bool repaired = repair_and_report(&job, &report);
    if (repaired)
        fwrite(report.data, 1, report.size, stdout);
    buffer_free(&report);
    donors_free(job.donors);
    unload_image(&job.image);
    return repaired ? EXIT_SOUND : complain("%s", job.error.message);
}

const struct command command_repair = {
    .name = "repair",
    .rank = 3,
    .summary = "write a consistent copy of a damaged disk",
    .usage = "IMAGE -o NEW",
    .description =
        "Rebuilds chains, entries, maps and boot parameters, changing as little as it can. Unclosed files "
        "are closed, cross-linked files get units of their own, and lost chains become files. Boot code, "
        "directory art and the blocks of track loaders stay.\n"
        "What loads by name goes on loading. A damaged file with bytes missing is renamed to end in .BAD, "
        "and one that is a guess to end in .CHK. "
        "NEW is a plain image, and is audited before it is kept. IMAGE is never changed.",
    .examples = { { "flopsy repair worn.atr -o fixed.atr", "Get a disk that an emulator can use." },
                  { "flopsy repair worn.d64 --dry-run", "List what would change." },
                  { "flopsy repair formatted.img -o back.img --undelete", "Also bring back deleted files." },
                  { "flopsy repair worn.d64 -o fixed.d64 --donors collection/",
                    "Fill holes from sound copies on other disks." } },
    .options = TAKES(OUTPUT) | TAKES(FORCE) | TAKES(UNDELETE) | TAKES(DRY_RUN) | TAKES(DONORS) | TAKES(JOBS) |
               TAKES(FORMAT) | TAKES_READING,
    .formats = "text|json",
    .least_arguments = 1,
    .most_arguments = 1,
    .run = run,
};
