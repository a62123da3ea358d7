#include "analyzer/image/convert.h"

#include "analyzer/image/container.h"
#include "cli/inspect/load.h"
#include "cli/json.h"
#include "cli/terminal.h"
#include "recover/output/staged.h"
#include "report/escape.h"

#include <inttypes.h>

struct job {
    const struct options *options;
    struct loaded_image image;
    struct conversion conversion;
    struct error error;
};

static const char *const state_names[] = {
    [SECTOR_GOOD] = "good", [SECTOR_FLAGGED] = "flagged", [SECTOR_MISSING] = "missing"
};

static void write_text(struct buffer *out, const struct job *job)
{
    const struct conversion *conversion = &job->conversion;
    const uint32_t *counts = conversion->counts;
    for (enum sector_state state = SECTOR_FLAGGED; state <= SECTOR_MISSING; state++) {
        const char *lead = state == SECTOR_FLAGGED ? "Flagged, as read with an error: " : "Missing: ";
        EACH (run, conversion->bad)
            if (run->state == state) {
                buffer_printf(out, "%s%s", lead, run->place);
                lead = ", ";
            }
        buffer_text(out, counts[state] > 0 ? "\n" : "");
    }
    buffer_text(out, job->options->dry_run ? "Would write " : "Wrote ");
    escape_terminal(out, job->options->output);
    buffer_printf(
        out, " (%s). Of %" PRIu32 " sectors, %" PRIu32 " good, %" PRIu32 " flagged, %" PRIu32 " missing.\n",
        conversion->container, counts[SECTOR_GOOD] + counts[SECTOR_FLAGGED] + counts[SECTOR_MISSING],
        counts[SECTOR_GOOD], counts[SECTOR_FLAGGED], counts[SECTOR_MISSING]);
    EACH (loss, conversion->losses) {
        buffer_text(out, "  ");
        escape_terminal(out, *loss);
        buffer_char(out, '\n');
    }
}

static void write_json(struct buffer *out, const struct job *job)
{
    const struct conversion *conversion = &job->conversion;
    const uint32_t *counts = conversion->counts;
    json_t *bad = json_array(), *losses = json_array();
    EACH (run, conversion->bad)
        bad =
            json_appended(bad, json_pack("{s:s, s:[I,I], s:s}", "state", state_names[run->state], "sectors",
                                         (json_int_t)run->first, (json_int_t)run->last, "place", run->place));
    EACH (loss, conversion->losses)
        losses = json_appended(losses, json_text(*loss));
    json_write(out,
               json_pack("{s:i, s:o, s:o, s:b, s:s, s:{s:I, s:I, s:I}, s:o, s:o}", "schema", 1, "path",
                         json_text(job->image.path), "output", json_text(job->options->output), "written",
                         !job->options->dry_run, "container", conversion->container, "sectors", "good",
                         (json_int_t)counts[SECTOR_GOOD], "flagged", (json_int_t)counts[SECTOR_FLAGGED],
                         "missing", (json_int_t)counts[SECTOR_MISSING], "bad", bad, "not_recorded", losses));
}

/* Where no file system says which machine a disk is from, the name of the output may. */
static const struct image *choose_reading(struct job *job)
{
    struct loaded_image *loaded = &job->image;
    const struct disk *disk = &loaded->autopsy.disk;
    const char *name = job->options->output;
    if (disk->volume || convert_fits(disk->image, name))
        return disk->image;
    const image_list readings =
        container_readings(&loaded->arena, &loaded->source, loaded->path, &job->options->read.limits);
    EACH (reading, readings)
        if (convert_fits(*reading, name) && !((*reading)->headerless && (*reading)->unlikely))
            return *reading;
    return disk->image;
}

/* The copy has the sectors in the order that the audit chose, and cannot say that this is in doubt. */
static void pass_on_doubts(struct job *job, const struct image *reading)
{
    struct loaded_image *image = &job->image;
    EACH (finding, image->autopsy.audit.findings)
        if (finding->id == F_MISDUMPED && finding->units.count > 0 && reading == image->autopsy.disk.image)
            (void)LIST_ADD(&image->arena, job->conversion.losses,
                           arena_printf(&image->arena, "Sectors may be out of order in the copy too: %s.",
                                        finding->message));
}

static bool convert_and_report(struct job *job, struct buffer *report)
{
    const struct options *options = job->options;
    struct loaded_image *image = &job->image;
    if (!convert_check_name(options->output, &job->error) ||
        !load_image(image, options->arguments.at[0], &options->read, AMPLE_ROOM, &job->error))
        return false;
    if (image->autopsy.disk.image->unsupported)
        return fail(&job->error, "%s: flopsy cannot read %s", image->path, image->autopsy.disk.description);
    if (image->input.suspect)
        return fail(&job->error,
                    "%s: its archive fails its checksum; unpack it first to convert it all the same",
                    image->path);
    const struct overwrite overwrite = { options->force, &image->host_path, 1 };
    if (!staged_check(options->output, &overwrite, &job->error))
        return false;

    struct error cause = { 0 };
    const struct image *reading = choose_reading(job);
    if (!convert_image(&job->conversion, &image->arena, reading, options->output, &cause))
        return fail(&job->error, "%s: %s", image->path,
                    image->arena.exhausted ? "out of memory" : cause.message);
    pass_on_doubts(job, reading);
    (strcmp(options->format, "json") == 0 ? write_json : write_text)(report, job);
    if (report->failed || image->arena.exhausted)
        return fail(&job->error, "%s: out of memory", image->path);
    return options->dry_run || staged_save(options->output, &overwrite, job->conversion.file, &job->error);
}

static enum exit_status run(const struct options *options)
{
    struct job job = { .options = options };
    struct buffer report = { 0 };
    const bool converted = convert_and_report(&job, &report);
    if (converted)
        fwrite(report.data, 1, report.size, stdout);
    buffer_free(&report);
    unload_image(&job.image);
    return converted ? EXIT_SOUND : complain("%s", job.error.message);
}

const struct command command_convert = {
    .name = "convert",
    .rank = 4,
    .summary = "write a disk's sectors as they are, in another container",
    .usage = "IMAGE -o NEW",
    .description =
        "IMAGE may be in any container, a flux capture too. The extension of NEW chooses what is written: "
        ".atr, .xfd, .d64, .d71, .d81, .img, .st or .imd. Nothing is repaired.\n"
        "The bad sectors are listed, and so is whatever NEW cannot record. A Commodore image gets an error "
        "table if it needs one. An .imd has every FM or MFM sector that was found, under its own id and with "
        "its state, even of a single track or of an unknown machine.",
    .examples = { { "flopsy convert capture.scp -o disk.d64", "Get an image for an emulator out of flux." },
                  { "flopsy convert streams.zip -o disk.imd",
                    "Decode a KryoFlux set, and keep which sectors were bad." } },
    .options = TAKES(OUTPUT) | TAKES(FORCE) | TAKES(DRY_RUN) | TAKES(JOBS) | TAKES(FORMAT) | TAKES_READING,
    .required = TAKES(OUTPUT),
    .formats = "text|json",
    .least_arguments = 1,
    .most_arguments = 1,
    .run = run,
};
