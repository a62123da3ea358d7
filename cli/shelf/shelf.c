#include "cli/shelf/shelf.h"

#include "analyzer/image/new_file.h"
#include "cli/batch/donors.h"
#include "cli/batch/interruption.h"
#include "cli/batch/pool.h"
#include "cli/batch/progress.h"
#include "cli/shelf/copies.h"
#include "cli/shelf/ledger.h"
#include "cli/terminal.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

/* A repair keeps the disk, its copy and an audit of that in memory, and then the new file. */
enum { REPAIR_COST = 3 };

struct shelf {
    const struct options *options;
    struct arena arena;
    string_list inputs; /* the paths to walk, and after them all else that is read */
    size_t path_count;
    struct input_rules rules;
    struct donors *donors;
    struct copies copies;
    struct ledger ledger;
    struct progress progress;
    uint64_t last_file;
};

struct repair_job {
    struct job job;
    size_t top; /* where in its path the argument's last part begins */
    struct account account;
    struct buffer copy;
    char *name;        /* of the copy; NULL if there is none */
    size_t folder_end; /* of the part of its path that gives the copy's folders */
};

static void admit(void *context, struct job *job, struct job *parent)
{
    (void)context;
    ((struct repair_job *)job)->top = parent ? ((struct repair_job *)parent)->top : job->input.place_at;
}

/* A later partition gets a file of its own beside the whole disk's: hd-partition-2.img for
 * hd.img/partition-2. */
static void name_copy(struct repair_job *own, struct arena *arena, const struct image *image)
{
    const struct input *input = &own->job.input;
    const bool apart = input->part[0] && input->path[input->place_at];
    const char *path =
        apart ? arena_printf(arena, "%.*s", (int)input->place_at - 1, input->path) : input->path;
    const char *name = new_file_name(arena, image, base_name(path)), *dot = strrchr(name, '.');
    own->folder_end = MAX(folder_length(path), own->top);
    own->name =
        apart && dot ? heap_printf("%.*s-%s%s", (int)(dot - name), name, input->part, dot) : strdup(name);
}

static void work(void *context, struct job *job, struct arena *arena, struct autopsy *autopsy)
{
    const struct shelf *shelf = context;
    struct repair_job *own = (struct repair_job *)job;
    const struct repair_options wishes = { .undelete = shelf->options->undelete };
    struct repair repair;
    struct error refusal = { "" };
    bool made = false;
    if (repair_may_be_needed(autopsy, &wishes)) {
        room_need(job->room, (uint64_t)arena->used * REPAIR_COST);
        donors_heal(shelf->donors, arena, job->room, autopsy);
        made = autopsy->disk.volume && repair_disk(&repair, arena, autopsy, &wishes, &refusal);
    }
    if (made && repair_is_needed(&repair, autopsy)) {
        name_copy(own, arena, autopsy->disk.image);
        if (shelf->copies.output)
            buffer_add(&own->copy, repair.file.data, repair.file.size);
        arena->exhausted |= !own->name || own->copy.failed;
    }
    const bool starved = arena->exhausted && autopsy->audit.verdict != VERDICT_UNREADABLE;
    if (starved) {
        autopsy_unreadable(autopsy, "out of memory");
        free(own->name);
        own->name = NULL;
        made = false;
    }
    if (autopsy->audit.verdict == VERDICT_UNSUPPORTED)
        fail(&refusal, "flopsy cannot read %s", autopsy->disk.description);
    const char *cause = *refusal.message && !starved ? refusal.message
                        : autopsy->disk.volume       ? NULL
                                                     : autopsy->disk.description;
    account_make(&own->account, job->input.path, autopsy, made ? &repair : NULL, own->name != NULL, cause);
    job->weight = own->copy.size + own->account.lines.size;
}

/* The copy goes first, so that no report speaks of one that was not written. */
static void enter_disk(struct shelf *shelf, struct repair_job *own)
{
    struct job *job = &own->job;
    const struct input *input = &job->input;
    struct whereabouts where = { shelf->options->output, NULL, own->name && shelf->copies.output };
    if (own->name) {
        const struct view folders = { (const uint8_t *)input->path + own->top, own->folder_end - own->top };
        where.name = copies_place(&shelf->copies, input->argument, folders, own->name);
    }
    if ((own->name && !where.name) || !account_render(&own->account, where, shelf->ledger.forms)) {
        fail(&job->error, "%s: out of memory", input->path);
        return;
    }
    if (where.written && !copies_save(&shelf->copies, where.name, buffer_view(&own->copy), &job->error))
        return;
    ledger_add(&shelf->ledger, &own->account);
    shelf->last_file = input->file_number;
    /* On a terminal, a text report has just said the same. */
    if (job->unreadable && (strcmp(shelf->options->format, "text") != 0 || !isatty(STDOUT_FILENO))) {
        progress_hide(&shelf->progress);
        complain("%s: %s", input->path, input->cause);
    }
}

static void commit(void *context, struct job *job)
{
    struct shelf *shelf = context;
    const struct input *input = &job->input;
    const bool needless = input->state == INPUT_EMPTY && shelf->last_file == input->file_number;
    if (shelf->progress.shares_terminal)
        progress_hide(&shelf->progress);
    if (input->state == INPUT_SKIPPED && !ledger_skip(&shelf->ledger, input->path, input->cause))
        fail(&job->error, "%s: out of memory", input->path);
    if (!job->holds_others && input_is_recorded(input) && !needless)
        enter_disk(shelf, (struct repair_job *)job);
    if (progress_is_due(&shelf->progress) && fflush(stdout) == 0)
        progress_update(&shelf->progress, shelf->ledger.disks, input);
    progress_show(&shelf->progress);
}

static void release(struct job *job)
{
    struct repair_job *own = (struct repair_job *)job;
    account_free(&own->account);
    buffer_free(&own->copy);
    free(own->name);
}

static bool gather_inputs(struct shelf *shelf, struct error *error)
{
    const struct options *options = shelf->options;
    EACH (path, options->arguments)
        (void)LIST_ADD(&shelf->arena, shelf->inputs, *path);
    EACH (list, options->lists)
        if (!list_read(&shelf->arena, *list, options->null_separated, &shelf->inputs, error))
            return false;
    shelf->path_count = shelf->inputs.count;
    EACH (list, options->lists)
        (void)LIST_ADD(&shelf->arena, shelf->inputs, *list);
    EACH (donor, options->donors)
        (void)LIST_ADD(&shelf->arena, shelf->inputs, *donor);
    return !shelf->arena.exhausted || fail(error, "out of memory");
}

/* Outputs may lie in a folder of inputs, and are not to be taken for such. */
static void note_outputs(struct shelf *shelf)
{
    _Static_assert(2 * MOST_PAGES + 1 <= MAX_OURS, "each page takes two places");
    struct input_rules *rules = &shelf->rules;
    if (shelf->options->output)
        rules->our_count += stat(shelf->options->output, &rules->ours[rules->our_count]) == 0;
    for (uint32_t i = 0; i < shelf->ledger.page_count; i++) {
        const struct ledger_page *page = &shelf->ledger.pages[i];
        rules->our_count += fstat(fileno(page->stream), &rules->ours[rules->our_count]) == 0;
        rules->our_count += page->path && stat(page->path, &rules->ours[rules->our_count]) == 0;
    }
}

static bool prepare(struct shelf *shelf, struct error *error)
{
    const struct options *options = shelf->options;
    struct copies *copies = &shelf->copies;
    if (!gather_inputs(shelf, error) || !ledger_check(&shelf->ledger, options, false, shelf->inputs, error) ||
        !(shelf->donors = donors_gather(options, error)) ||
        !copies_open(copies, options, shelf->inputs, error) ||
        !ledger_start(&shelf->ledger, copies->output ? output_report(copies->output) : NULL, error))
        return false;
    note_outputs(shelf);
    return true;
}

static bool repair_all(struct shelf *shelf, struct error *error)
{
    const struct options *options = shelf->options;
    const struct walk_plan walk = { .paths = shelf->inputs.at, .count = shelf->path_count };
    const struct pool_plan plan = { &shelf->rules, &options->read, options->jobs, interruption_catch() };
    const struct pool_client client = {
        .context = shelf,
        .job_size = sizeof(struct repair_job),
        .admit = admit,
        .work = work,
        .commit = commit,
        .release = release,
    };
    progress_start(&shelf->progress, !options->no_progress, walk, &shelf->rules);
    const bool done = pool_run(walk_open(walk, &shelf->rules), &plan, &client, error);
    progress_hide(&shelf->progress);
    return done;
}

/* A run that read no disk replaces nothing. One that was interrupted still describes its folder's copies. */
static bool finish(struct shelf *shelf, bool complete, struct error *error)
{
    struct ledger *ledger = &shelf->ledger;
    const struct copies *copies = &shelf->copies;
    if (!ledger_finish(ledger, copies->earlier, complete, error))
        return false;
    if (ledger->disks == ledger->outcomes[OUTCOME_UNREADABLE])
        return true;
    if (copies->output &&
        (complete || (!output_is_archive(copies->path) && ledger->outcomes[OUTCOME_REPAIRED])) &&
        !output_finish(copies->output, error))
        return false;
    return !complete || ledger_commit(ledger, error);
}

enum exit_status shelf_repair(const struct options *options)
{
    struct shelf shelf = { .options = options, .rules = { .limits = options->read.limits } };
    const struct ledger *ledger = &shelf.ledger;
    struct error error = { 0 };
    arena_init(&shelf.arena, SIZE_MAX);
    bool done = prepare(&shelf, &error) && repair_all(&shelf, &error);
    const int interruption = interruption_so_far();
    done = done && finish(&shelf, !interruption, &error);

    enum exit_status status = ledger->lacking_copies ? EXIT_DAMAGED : EXIT_SOUND;
    if (!done)
        status = complain("%s", error.message);
    else if (interruption)
        status = complain("interrupted; the same command with --force begins again");
    else if (ledger->disks == 0)
        status = complain("no disk image was found, so nothing was written");
    else if (ledger->outcomes[OUTCOME_UNREADABLE] != 0)
        status = EXIT_TROUBLE;

    ledger_close(&shelf.ledger);
    copies_close(&shelf.copies);
    donors_free(shelf.donors);
    arena_free(&shelf.arena);
    if (interruption && fflush(stdout) == 0)
        raise(interruption); /* so that a shell loop around flopsy ends too */
    return status;
}
