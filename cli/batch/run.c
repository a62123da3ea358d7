#include "cli/batch/run.h"

#include "cli/batch/recall.h"
#include "cli/terminal.h"
#include "recover/file_text.h"

static void claim_parcel(struct run_state *run, struct image_job *own, struct image_job *parent)
{
    struct job *job = &own->job;
    const char *place = input_place(&job->input);
    if (!parent) {
        own->parcel = output_claim(run->output, job->input.argument, place, &job->error);
    } else if (*place) {
        own->parcel = output_claim_inside(run->output, parent->parcel, place, &job->error);
    } else { /* x.img.gz is one image, and has one folder */
        own->parcel = parent->parcel;
        parent->parcel = NULL;
    }
}

static void admit(void *context, struct job *job, struct job *parent)
{
    struct run_state *run = context;
    struct image_job *own = (struct image_job *)job, *holder = own->parent = (struct image_job *)parent;
    if (holder && holder->has_key) {
        own->key = recall_member_key(holder->key, holder->members++);
        own->has_key = true;
    }
    if (run->output && !(holder && holder->recalled))
        claim_parcel(run, own, holder);
}

static const char *image_name(const struct input *input, struct arena *arena)
{
    return input->part[0] ? input->part : base_name(input_hint(input, arena));
}

/* What a full run says of a disk beyond its autopsy, and the places of its files in OUT. */
static member_list prepare_record(struct run_state *run, struct image_job *own, struct arena *arena,
                                  struct autopsy *autopsy)
{
    const struct volume *volume = autopsy->disk.volume;
    if (volume && !run->options->read.quick) {
        hint_at_nameless(volume, &autopsy->files);
        const stretch_list stretches = free_space_find(volume, &autopsy->files);
        free_space_note(arena, &stretches, &autopsy->audit);
        autopsy->free_space = run->options->free_space ? stretches : (stretch_list){ 0 };
    }
    const member_list members = own->parcel ? output_lay_out(run->output, own->parcel, arena,
                                                             image_name(&own->job.input, arena), autopsy)
                                            : (member_list){ 0 };
    if (!arena->exhausted || autopsy->audit.verdict == VERDICT_UNREADABLE)
        return members;
    /* The texts of one hostile image may outgrow its memory, and that must not stop the others. */
    autopsy_unreadable(autopsy, "out of memory");
    return (member_list){ 0 };
}

/* Empty if no report has it, and then nothing needs it. */
static struct view record_text(const struct run_state *run, const struct image_job *own)
{
    return run->output ? rendered_json(run->output_report, own->rendered_for_output)
                       : rendered_json(run->sinks.report, own->rendered);
}

bool run_render(const struct run_state *run, struct image_job *own, const json_t *record)
{
    own->rendered = report_render(run->sinks.report, record);
    own->rendered_for_output = run->output ? report_render(run->output_report, record) : NULL;
    if (!own->rendered || (run->output && !own->rendered_for_output))
        return fail(&own->job.error, "%s: out of memory", own->job.input.path);
    own->job.weight +=
        rendered_size(own->rendered) + (run->output ? rendered_size(own->rendered_for_output) : 0);
    if (run->options->resume || run->leftovers.output)
        own->outcome = outcome_of(record, record_key(record_text(run, own)));
    return true;
}

static void work(void *context, struct job *job, struct arena *arena, struct autopsy *autopsy)
{
    struct run_state *run = context;
    struct image_job *own = (struct image_job *)job;
    donors_heal(run->donors, arena, job->room, autopsy);
    const member_list members = prepare_record(run, own, arena, autopsy);
    json_t *record = record_make(job->input.path, autopsy, &run->record_options);
    const bool rendered = run_render(run, own, record);
    json_decref(record);
    if (rendered && own->parcel && output_pack(run->output, own->parcel, &members, &job->error))
        job->weight += parcel_size(own->parcel);
}

static enum result_kind kind_of(const struct run_state *run, const struct job *job)
{
    const struct input *input = &job->input;
    if (job->holds_others)
        return RESULT_HOLDER;
    if (input->state == INPUT_SKIPPED)
        return RESULT_SKIPPED;
    const bool needless = input->state == INPUT_EMPTY && run->last_file_recorded == input->file_number;
    return input->state == INPUT_OURS || needless ? RESULT_NOTHING : RESULT_RECORD;
}

/* What could not be read is tried again by the next run, unless there was plainly nothing to read. */
static bool enter_in_journal(struct run_state *run, struct image_job *own)
{
    const struct input *input = &own->job.input;
    if (own->recalled) {
        journal_keep(&run->journal, own->key);
        return true;
    }
    const bool may_pass = own->job.unreadable && input->state != INPUT_SPECIAL && input->state != INPUT_EMPTY;
    if (!own->has_key || may_pass || own->has_gap) {
        if (own->parent)
            own->parent->has_gap = true;
        return true;
    }
    const struct journal_entry entry = {
        own->key,    own->kind,    own->members,
        input->path, input->cause, own->kind == RESULT_RECORD ? record_text(run, own) : (struct view){ 0 },
    };
    return journal_add(&run->journal, &entry, &own->job.error);
}

static void append_record(struct run_state *run, struct image_job *own)
{
    struct job *job = &own->job;
    const bool complains = job->unreadable && run->names_faults;
    if (complains || run->progress.shares_terminal)
        progress_hide(&run->progress);
    if (complains)
        complain("%s: %s", job->input.path, job->input.cause);
    report_append(run->sinks.report, own->rendered, &job->error);
    if (run->output)
        report_append(run->output_report, own->rendered_for_output, &job->error);
    own->rendered = own->rendered_for_output = NULL;
    if (!changes_note(&run->changes, job->input.path, &own->outcome) ||
        !leftovers_note(&run->leftovers, &own->outcome))
        fail(&job->error, "out of memory");
    run->records++;
    run->records_recalled += own->recalled;
    run->last_file_recorded = job->input.file_number;
}

static void count_skipped(struct run_state *run, const struct input *input)
{
    report_skip(run->sinks.report, 1);
    if (run->output)
        report_skip(run->output_report, 1);
    if (!run->options->verbose)
        return;
    progress_hide(&run->progress);
    complain("skipped: %s (%s)", input->path, input->cause[0] ? input->cause : "no disk image");
}

static void commit(void *context, struct job *job)
{
    struct run_state *run = context;
    struct image_job *own = (struct image_job *)job;
    /* The files go first, so that no record speaks of any that were not written. */
    struct parcel *parcel = own->parcel;
    own->parcel = NULL;
    if (!own->recalled)
        own->kind = kind_of(run, job);
    if ((parcel && !output_append(run->output, parcel, &job->error)) || !enter_in_journal(run, own))
        return;
    if (own->kind == RESULT_SKIPPED)
        count_skipped(run, &job->input);
    else if (own->kind == RESULT_RECORD)
        append_record(run, own);

    if (progress_is_due(&run->progress) && sinks_flush(&run->sinks, &job->error))
        progress_update(&run->progress, run->records, &job->input);
    progress_show(&run->progress);
}

static void release(struct job *job)
{
    struct image_job *own = (struct image_job *)job;
    parcel_free(own->parcel);
    rendered_free(own->rendered);
    rendered_free(own->rendered_for_output);
}

struct pool_client run_client(struct run_state *run)
{
    return (struct pool_client){ run, sizeof(struct image_job), admit, work, commit, release, recall };
}
