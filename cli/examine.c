#include "cli/examine.h"

/* Besides an image, its decoded form and its files. */
#define WORKING_BYTES (UINT64_C(256) << 20)

static size_t full_allowance(const struct limits *limits)
{
    return (size_t)MIN(2 * (limits->image_bytes + limits->recovered_bytes) + WORKING_BYTES, SIZE_MAX / 2);
}

/* What an image will need shows only in the attempt: cross-links can make a floppy describe gigabytes. */
static void run_within_room(struct input *input, const struct examiner *examiner)
{
    struct arena *arena = examiner->arena;
    const size_t full = arena->limit;
    const uint64_t share = examiner->room->share;
    const bool tentative = share < full && input->size * IMAGE_COST <= share && arena->used < share;
    if (tentative)
        arena->limit = (size_t)share;
    autopsy_run(examiner->autopsy, arena, examiner->source, input_hint(input, arena), examiner->options);
    arena->limit = full;
    if (!tentative || !arena->exhausted)
        return;

    arena_reset(arena);
    room_need(examiner->room, full);
    if (input_source(input, arena, examiner->source))
        autopsy_run(examiner->autopsy, arena, examiner->source, input_hint(input, arena), examiner->options);
    else
        autopsy_unreadable(examiner->autopsy, "out of memory");
}

static void withdraw_promises(struct arena *arena, struct autopsy *autopsy)
{
    static const char cause[] =
        "the archive that holds this image fails its checksum, so any byte may be wrong";
    const struct finding finding = { .id = F_BAD_HEADER, .severity = SEV_ERROR, .message = cause };
    (void)LIST_ADD(arena, autopsy->audit.findings, finding);
    if (autopsy->audit.verdict <= VERDICT_IRREGULAR)
        autopsy->audit.verdict = VERDICT_DAMAGED;
    EACH (file, autopsy->files) {
        file->confidence = MAX(file->confidence, CONFIDENCE_GUESSED);
        (void)LIST_ADD(arena, file->evidence, cause);
    }
    if (arena->exhausted)
        autopsy_unreadable(autopsy, "out of memory");
}

struct cursor *examine(struct input *input, const struct examiner *examiner)
{
    struct autopsy *autopsy = examiner->autopsy;
    examiner->arena->limit = full_allowance(&examiner->rules->limits);
    struct cursor *cursor =
        input_open(input, examiner->arena, examiner->source, examiner->rules, examiner->room);
    if (cursor)
        return cursor;

    if (input_has_bytes(input))
        run_within_room(input, examiner);
    else
        autopsy_unreadable(autopsy, input->cause);
    const bool no_disk = input->state == INPUT_SPECIAL || autopsy->disk.kind == DISK_NOT_A_DISK;
    if (no_disk && !input_is_expected(input))
        input_refuse(input, INPUT_SKIPPED, "no disk image");
    else if (input->suspect && autopsy->audit.verdict != VERDICT_UNREADABLE)
        withdraw_promises(examiner->arena, autopsy);
    return NULL;
}
