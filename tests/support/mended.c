#include "tests/support/mended.h"

struct repair repair_of(struct exam *exam, bool undelete)
{
    struct repair repair;
    struct error error = { 0 };
    if (!repair_disk(&repair, &exam->arena, &exam->autopsy, &(struct repair_options){ undelete, NULL },
                     &error))
        fail_msg("repair refuses: %s", error.message);
    return repair;
}

const struct change *repair_change(const struct repair *repair, enum change_id id)
{
    EACH (change, repair->changes)
        if (change->id == id)
            return change;
    return NULL;
}

void has_nothing_to_mend(struct exam *exam, struct floppy *floppy)
{
    const struct repair repair = repair_of(exam, false);
    EACH (change, repair.changes)
        if (change_alters_disk(change))
            fail_msg("%s: %s", change_code(change->id), change->message);
    assert_true(view_equal(repair.file, floppy_image(floppy)));
}

void is_mended_whole(struct exam *exam, struct floppy *floppy)
{
    struct exam *copy = exam_of_bytes(repair_of(exam, false).file, floppy->format->extension, USUAL_OPTIONS);
    if (copy->autopsy.audit.verdict != VERDICT_CLEAN)
        fail_msg("the copy is %s", describe_findings(copy));
    EACH (saved, floppy->files) {
        const struct file *file = exam_file(copy, (*saved)->path);
        if ((*saved)->state == SAVED_LIVE && !(*saved)->is_directory &&
            !(file && file->origin == ORIGIN_LIVE && has_true_bytes(file, *saved)))
            fail_msg("the copy lacks %s", (*saved)->path);
    }
    exam_free(copy);
}

void write_raw_units(struct floppy *floppy, uint32_t first, uint32_t count)
{
    for (uint32_t unit = first; unit < first + count; unit++) {
        uint8_t *bytes = floppy_unit(floppy, unit);
        memcpy(bytes, sample(floppy, &(struct dice){ unit }, SAMPLE_NOISE, floppy->unit_size).data,
               floppy->unit_size);
        /* As a Commodore track and as an Atari byte count, this is too much. */
        bytes[0] = bytes[floppy->unit_size - 1] = 0xFE;
    }
}
