#include "recover/autopsy_input.h"

/* Besides an image, its decoded form and its files. */
#define WORKING_BYTES (UINT64_C(256) << 20)

static size_t full_allowance(const struct limits *limits)
{
    return (size_t)MIN(2 * (limits->image_bytes + limits->recovered_bytes) + WORKING_BYTES, SIZE_MAX / 2);
}

/* What an image will need shows only in the attempt: cross-links can make a floppy describe gigabytes. */
static void run_within_room(struct input *input, const struct workbench *bench)
{
    struct arena *arena = bench->arena;
    const size_t full = arena->limit;
    const uint64_t share = bench->room->share;
    const bool tentative =
        share < full && (input->piecewise || input->size * IMAGE_COST <= share) && arena->used < share;
    if (tentative)
        arena->limit = (size_t)share;
    autopsy_run(bench->autopsy, arena, bench->source, input_hint(input, arena), bench->options);
    arena->limit = full;
    if (!tentative || !arena->exhausted)
        return;

    arena_reset(arena);
    room_need(bench->room, full);
    if (input_source(input, arena, bench->source))
        autopsy_run(bench->autopsy, arena, bench->source, input_hint(input, arena), bench->options);
    else
        autopsy_unreadable(bench->autopsy, "out of memory");
}

struct cursor *autopsy_input(struct input *input, const struct workbench *bench)
{
    struct autopsy *autopsy = bench->autopsy;
    bench->arena->limit = full_allowance(&bench->rules->limits);
    struct cursor *cursor = input_open(input, bench->arena, bench->source, bench->rules, bench->room);
    if (cursor)
        return cursor;

    if (input_has_bytes(input))
        run_within_room(input, bench);
    else
        autopsy_unreadable(autopsy, input->cause);
    const bool no_disk = input->state == INPUT_SPECIAL || autopsy->disk.kind == DISK_NOT_A_DISK;
    if (no_disk && !input_is_expected(input))
        input_refuse(input, INPUT_SKIPPED, "no disk image");
    else if (input->suspect && autopsy->audit.verdict != VERDICT_UNREADABLE)
        autopsy_distrust(autopsy, bench->arena, input->suspect);
    return NULL;
}
