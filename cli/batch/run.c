#include "cli/batch/run.h"

#include "cli/terminal.h"
#include "recover/file_text.h"

struct image_job {
    struct job job;
    struct parcel *parcel;
    struct rendered *rendered;
    json_t *record; /* in its place, while it still has to be held against a saved run */
};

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
    if (run->output)
        claim_parcel(run, (struct image_job *)job, (struct image_job *)parent);
    job->settled = run->resuming && run->may_skip_work && resume_covers(&run->resume, job->input.path);
}

/* A run that cannot be resumed is found out before it writes, and what a saved run wrote is left alone. */
static bool save_files(struct run_state *run, struct image_job *own, const member_list *members)
{
    struct job *job = &own->job;
    if (run->resuming && !resume_agrees(&run->resume, job->input.path, own->record, &job->error))
        return false;
    return (run->resuming && run->may_skip_work) ||
           output_pack(run->output, own->parcel, members, &job->error);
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
    const member_list members =
        own->parcel ? output_lay_out(run->output, own->parcel, arena, autopsy) : (member_list){ 0 };
    if (!arena->exhausted || autopsy->audit.verdict == VERDICT_UNREADABLE)
        return members;
    /* The texts of one hostile image may outgrow its memory, and that must not stop the others. */
    autopsy_unreadable(autopsy, "out of memory");
    return (member_list){ 0 };
}

static void work(void *context, struct job *job, struct arena *arena, struct autopsy *autopsy)
{
    struct run_state *run = context;
    struct image_job *own = (struct image_job *)job;
    donors_heal(run->donors, arena, job->room, autopsy);
    const member_list members = prepare_record(run, own, arena, autopsy);
    own->record = record_make(job->input.path, autopsy, &run->record_options);
    if (own->record && own->parcel && !save_files(run, own, &members))
        return;
    if (own->record && !run->resuming) {
        own->rendered = report_render(run->sinks.report, own->record);
        json_decref(own->record);
        own->record = NULL;
    }
    if (!own->record && !own->rendered)
        fail(&job->error, "%s: out of memory", job->input.path);
    job->weight = own->rendered ? rendered_size(own->rendered) : 0;
    EACH (member, members)
        job->weight += run->output_holds_files ? member->data.size : 0;
}

static bool render_saved(struct run_state *run, struct image_job *own)
{
    json_t *saved = resume_take(&run->resume, own->job.input.path, own->record, &own->job.error);
    run->resuming = resume_is_active(&run->resume);
    if (!saved)
        return false;
    own->rendered = report_render(run->sinks.report, saved);
    json_decref(saved);
    return true;
}

static void append_record(struct run_state *run, struct image_job *own)
{
    struct job *job = &own->job;
    if (run->resuming && !render_saved(run, own))
        return;
    const bool complains = job->unreadable && run->names_faults;
    if (complains || run->progress.shares_terminal)
        progress_hide(&run->progress);
    if (complains)
        complain("%s: %s", job->input.path, job->input.cause);
    report_append(run->sinks.report, own->rendered, &job->error);
    own->rendered = NULL;
    run->records++;
    run->last_file_recorded = job->input.file_number;
}

static void commit(void *context, struct job *job)
{
    struct run_state *run = context;
    struct image_job *own = (struct image_job *)job;
    const struct input *input = &job->input;
    /* The files go first, so that no record speaks of any that were not written. */
    struct parcel *parcel = own->parcel;
    own->parcel = NULL;
    if (parcel && !output_append(run->output, parcel, &job->error))
        return;

    const bool needless = input->state == INPUT_EMPTY && run->last_file_recorded == input->file_number;
    if (input->state == INPUT_SKIPPED && !job->settled)
        report_skip(run->sinks.report, 1);
    else if (!job->holds_others && input->state != INPUT_OURS && !needless)
        append_record(run, own);

    if (progress_is_due(&run->progress) && sinks_flush(&run->sinks, &job->error))
        progress_update(&run->progress, run->records, input);
    progress_show(&run->progress);
}

static void release(struct job *job)
{
    struct image_job *own = (struct image_job *)job;
    parcel_free(own->parcel);
    rendered_free(own->rendered);
    json_decref(own->record);
}

static bool goes_alone(void *context)
{
    return ((struct run_state *)context)->resuming;
}

struct pool_client run_client(struct run_state *run)
{
    return (struct pool_client){ run, sizeof(struct image_job), admit, work, commit, release, goes_alone };
}
