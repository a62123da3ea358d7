#include "cli/batch/recall.h"

#include "cli/batch/saved_files.h"
#include "cli/batch/stamp.h"
#include "report/reader.h"

#include <stdio.h>
#include <stdlib.h>

struct key recall_member_key(struct key holder, uint32_t number)
{
    return key_with_number(holder, number);
}

/* Stands in for an archive that is not opened. Its members are blanks, which the journal fills in. */
struct replay {
    struct cursor cursor;
    const struct input *holder;
    uint32_t given, count;
};

static enum step_result next_blank(struct cursor *cursor, struct input *input)
{
    struct replay *replay = (struct replay *)cursor;
    if (replay->given == replay->count)
        return CURSOR_END;
    if (!input_inside(input, replay->holder, NULL))
        return CURSOR_NO_MEMORY;
    replay->given++;
    input->state = INPUT_SKIPPED;
    if (!replay->holder->inside)
        input->file_done = (float)replay->given / (float)replay->count;
    return CURSOR_INPUT;
}

static void close_replay(struct cursor *cursor)
{
    free(cursor);
}

/* An entry, and for a record what it says is in OUT. */
struct memory {
    struct journal_entry entry;
    json_t *record;
    struct saved_image saved;
    struct buffer bytes;
    struct arena arena;
};

/* Call forget either way. */
static bool remember(const struct run_state *run, struct key key, bool with_record, struct memory *memory)
{
    *memory = (struct memory){ 0 };
    arena_init(&memory->arena, SIZE_MAX);
    if (!journal_find(&run->journal, key, &memory->bytes, &memory->entry))
        return false;
    if (memory->entry.kind != RESULT_RECORD || !with_record)
        return true;
    struct record_reader reader = { .name = "" };
    if (record_parse(&reader, memory->entry.record, &memory->record, &(struct error){ "" }) != READ_RECORD)
        return false;
    if (!run->output)
        return true;
    const bool safe = saved_files_of(memory->record, &memory->arena, &memory->saved);
    memory->saved.reported = leftovers_has_record(&run->leftovers, record_key(memory->entry.record));
    return safe;
}

static void forget(struct memory *memory)
{
    json_decref(memory->record);
    buffer_free(&memory->bytes);
    arena_free(&memory->arena);
}

/* Once an archive is passed over, none of its members can be read. So all must be at hand before that. */
static bool has_all_members(const struct run_state *run, const struct journal_entry *holder)
{
    bool all = true;
    for (uint32_t i = 0; all && i < holder->members; i++) {
        struct memory member;
        all = remember(run, recall_member_key(holder->key, i), run->output != NULL, &member) &&
              (!member.record || output_can_reuse(run->output, &member.saved)) &&
              has_all_members(run, &member.entry);
        forget(&member);
    }
    return all;
}

static bool recall_holder(const struct run_state *run, struct image_job *own,
                          const struct journal_entry *entry)
{
    const bool checked = own->parent && own->parent->recalled;
    struct replay *replay = checked || has_all_members(run, entry) ? malloc(sizeof *replay) : NULL;
    if (!replay)
        return false;
    *replay =
        (struct replay){ { .next = next_blank, .close = close_replay }, &own->job.input, 0, entry->members };
    own->job.cursor = &replay->cursor;
    own->job.holds_others = true;
    return true;
}

static bool recall_record(const struct run_state *run, struct image_job *own, struct memory *memory)
{
    struct job *job = &own->job;
    if (run->output) {
        struct parcel *parcel = output_reuse(run->output, &memory->arena, &memory->saved, &job->error);
        if (!parcel)
            return false;
        parcel_free(own->parcel);
        own->parcel = parcel;
        job->weight = parcel_size(parcel);
    }
    job->unreadable = record_verdict(memory->record) == VERDICT_UNREADABLE;
    return run_render(run, own, memory->record);
}

static bool take_over(const struct run_state *run, struct image_job *own, struct memory *memory)
{
    struct input *input = &own->job.input;
    const struct journal_entry *entry = &memory->entry;
    if (strcmp(input->path, entry->path) != 0) {
        char *path = own->parent && own->parent->recalled ? strdup(entry->path) : NULL;
        if (!path)
            return false;
        free(input->path);
        input->path = path;
    }
    if ((entry->kind == RESULT_HOLDER && !recall_holder(run, own, entry)) ||
        (entry->kind == RESULT_RECORD && !recall_record(run, own, memory)))
        return false;
    snprintf(input->cause, sizeof input->cause, "%s", entry->cause);
    own->kind = entry->kind;
    return true;
}

bool recall(void *context, struct job *job)
{
    const struct run_state *run = context;
    struct image_job *own = (struct image_job *)job;
    if (run->stamped && !own->parent) {
        own->key = key_with_text(run->task, own->parcel ? parcel_folder(own->parcel) : "");
        own->has_key = stamp_input(&job->input, &run->rules, &own->key);
    }
    if (!own->has_key || !run->options->resume)
        return false;
    struct memory memory;
    own->recalled = remember(run, own->key, true, &memory) && take_over(run, own, &memory);
    forget(&memory);
    if (!own->recalled && own->parent && own->parent->recalled)
        fail(&job->error, "%s: memory ran out, or what was saved of it changed meanwhile; resume again",
             job->input.path);
    return own->recalled || job->error.message[0] != '\0';
}
