#include "analyzer/image/new_file.h"
#include "cli/batch/donors.h"
#include "cli/inspect/load.h"
#include "cli/shelf/ledger.h"
#include "cli/shelf/shelf.h"
#include "cli/terminal.h"
#include "recover/output/output.h"

struct job {
    const struct options *options;
    struct loaded_image image;
    struct donors *donors;
    struct account account;
    struct ledger ledger;
    struct error error;
};

static bool is_kind(const char *path, mode_t kind)
{
    struct stat status;
    return stat(path, &status) == 0 && (status.st_mode & S_IFMT) == kind;
}

static bool wants_one_disk(const struct options *options)
{
    return options->output && name_says_disk(options->output) && !is_kind(options->output, S_IFDIR);
}

/* As far as the command line tells. An archive has to be looked into. */
static bool is_shelf(const struct options *options)
{
    const char *output = options->output;
    if (options->arguments.count != 1 || options->lists.count != 0)
        return true;
    return !wants_one_disk(options) &&
           (is_kind(options->arguments.at[0], S_IFDIR) ||
            (output && (!*base_name(output) || is_kind(output, S_IFDIR) || output_is_archive(output))));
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

static bool repair_one(struct job *job)
{
    const struct options *options = job->options;
    struct loaded_image *image = &job->image;
    struct error *error = &job->error;
    string_list inputs = { 0 };
    LIST_ADD(&image->arena, inputs, image->host_path);
    EACH (donor, options->donors) {
        struct stat status;
        if (!options->dry_run && stat(*donor, &status) == 0 && lies_in(options->output, &status))
            return fail(error, "%s: is also an input, as a donor, and an input is never changed",
                        options->output);
        LIST_ADD(&image->arena, inputs, *donor);
    }
    const struct overwrite overwrite = { options->force, inputs.at, inputs.count };
    if ((!options->dry_run && !staged_check(options->output, &overwrite, error)) ||
        !ledger_check(&job->ledger, options, true, inputs, error) || !heal(job))
        return false;

    struct repair repair;
    struct error cause = { 0 };
    const struct repair_options wishes = { options->undelete, options->output };
    if (!repair_disk(&repair, &image->arena, &image->autopsy, &wishes, &cause))
        return fail(error, "%s: %s; nothing was written", image->path, cause.message);
    /* The report is made first, so that there is never an image without one. */
    const struct whereabouts where = { NULL, options->output, !options->dry_run };
    account_make(&job->account, image->path, &image->autopsy, &repair, true, NULL);
    if (!account_render(&job->account, where, job->ledger.forms))
        return fail(error, "%s: out of memory", image->path);
    if (!ledger_start(&job->ledger, NULL, error) ||
        (where.written && !staged_save(options->output, &overwrite, repair.file, error)))
        return false;
    ledger_add(&job->ledger, &job->account);
    return ledger_commit(&job->ledger, error);
}

static enum exit_status run(const struct options *options)
{
    if (!options->output && !options->dry_run)
        return complain("repair needs -o NEW, or --dry-run");
    if (is_shelf(options))
        return shelf_repair(options);

    struct job job = { .options = options };
    const char *path = options->arguments.at[0];
    const bool loaded = load_image(&job.image, path, &options->read, AMPLE_ROOM, &job.error);
    const bool several = job.image.has_company && !wants_one_disk(options) && is_kind(path, S_IFREG);
    const bool repaired = loaded && !several && repair_one(&job);
    ledger_close(&job.ledger);
    account_free(&job.account);
    donors_free(job.donors);
    unload_image(&job.image);
    return several ? shelf_repair(options) : repaired ? EXIT_SOUND : complain("%s", job.error.message);
}

const struct command command_repair = {
    .name = "repair",
    .rank = 3,
    .summary = "write a consistent copy of a damaged disk, or of each one in folders and archives",
    .usage = "PATH... -o OUT",
    .description =
        "Rebuilds chains, entries, maps and boot parameters, changing as little as it can. Unclosed files "
        "are closed, cross-linked files get units of their own, and lost chains become files. Boot code, "
        "directory art and the blocks of track loaders stay.\n"
        "What loads by name goes on loading. A damaged file with bytes missing is renamed to end in .BAD, "
        "and one that is a guess to end in .CHK. A copy is audited before it is kept, and no input is ever "
        "changed.\n"
        "For one image, OUT is the copy: a plain image or an .imd, and a name that says otherwise is "
        "refused. "
        "For several, OUT is a folder, or a .zip, .tar, .tar.gz, .tar.zst or .7z. It gets report.json, and a "
        "copy of each disk that needs one, with its true extension. The exit status is then 1 if a damaged "
        "disk gets no copy.",
    .examples = { { "flopsy repair worn.atr -o fixed.atr", "Get a disk that an emulator can use." },
                  { "flopsy repair collection/ -o fixed/", "Repair all that needs it." },
                  { "flopsy repair worn.d64 --dry-run", "List what would change." },
                  { "flopsy repair formatted.img -o back.img --undelete", "Also bring back deleted files." },
                  { "flopsy repair worn.d64 -o fixed.d64 --donors collection/",
                    "Fill holes from sound copies on other disks." } },
    .options = TAKES(OUTPUT) | TAKES(FORCE) | TAKES(UNDELETE) | TAKES(DRY_RUN) | TAKES(DONORS) |
               TAKES(FILES_FROM) | TAKES(NULL_SEPARATED) | TAKES(FORMAT) | TAKES(VERBOSE) | TAKES(QUIET) |
               TAKES(REPORT) | TAKES(NO_PROGRESS) | TAKES(JOBS) | TAKES_READING,
    .formats = "text|json|jsonl|csv",
    .least_arguments = 1,
    .most_arguments = ANY_NUMBER,
    .run = run,
};
