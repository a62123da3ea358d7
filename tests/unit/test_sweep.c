/*
 * Sets each byte of metadata to zeros, to ones, to a flipped bit and off by one, and takes the disk through
 * checks, recovery and repair. FLOPSY_SEED chooses the bit and the direction.
 */
#include "recover/repair/repair.h"
#include "tests/support/cases.h"
#include "tests/support/unknowable.h"

#include <stdio.h>

struct sweep {
    struct floppy *floppy;
    struct dice dice;
    uint32_t trials, failures;
};

/* A size that stays within the last unit is as valid as the true one. */
static bool differs_only_in_size(const struct floppy *floppy, const struct file *file,
                                 const struct saved *truth)
{
    const size_t common = MIN(file->data.size, truth->data.size);
    return (common == 0 || memcmp(file->data.data, truth->data.data, common) == 0) &&
           divide_up(file->data.size, floppy->payload) == divide_up(truth->data.size, floppy->payload);
}

static const char *wrong_promise(struct floppy *floppy, struct exam *exam)
{
    EACH (file, exam->autopsy.files) {
        const struct saved *truth = file_is_vouched(file) && file->data.size ? truth_of(floppy, file) : NULL;
        /* The last block of a GEOS record holds its length, and nothing else does. */
        if (truth && !has_true_bytes(file, truth) && !differs_only_in_size(floppy, file, truth) &&
            !reads_soundly_but_wrong(floppy, truth) && !file->composed)
            return arena_printf(&exam->arena, "%s is vouched for, and wrong", file->name);
    }
    return NULL;
}

static const char *failed_repair(struct exam *exam)
{
    struct repair repair;
    struct error error = { "" };
    if (!exam->autopsy.disk.volume)
        return NULL;
    if (!repair_disk(&repair, &exam->arena, &exam->autopsy, &(struct repair_options){ .undelete = true },
                     &error))
        return arena_printf(&exam->arena, "no repair: %s", error.message);
    return repair.audit.verdict == VERDICT_DAMAGED ? "the repaired disk is damaged" : NULL;
}

static void try_value(struct sweep *sweep, uint8_t *byte, uint8_t value)
{
    struct floppy *floppy = sweep->floppy;
    const uint8_t kept = *byte;
    if (value == kept)
        return;
    *byte = value;
    struct exam *exam = exam_of_floppy(floppy);
    const char *failure = inconsistency(exam);
    if (!failure && exam->autopsy.audit.verdict == VERDICT_UNREADABLE)
        failure = exam_finding(exam, F_UNREADABLE)->message;
    if (!failure)
        failure = wrong_promise(floppy, exam);
    if (!failure)
        failure = failed_repair(exam);
    if (failure) {
        const char *name = arena_printf(&exam->arena, "%s-%zx-%02x", floppy->format->name,
                                        (size_t)(byte - floppy->bytes), value);
        printf("%s (was %02x): %s\n", name, kept, failure);
        keep_image(floppy_image(floppy), name, floppy->format->extension);
    }
    sweep->trials++;
    sweep->failures += failure != NULL;
    exam_free(exam);
    *byte = kept;
}

static void sweep_bytes(struct sweep *sweep, uint8_t *bytes, size_t count)
{
    for (uint8_t *byte = bytes; byte < bytes + count; byte++) {
        const uint8_t flipped = (uint8_t)(*byte ^ 1U << roll(&sweep->dice, 8));
        const uint8_t values[] = { 0, 0xFF, flipped, (uint8_t)(*byte + (roll(&sweep->dice, 2) ? 1 : -1)) };
        for (size_t kind = 0; kind < COUNT_OF(values); kind++)
            try_value(sweep, byte, values[kind]);
    }
}

static void sweep_file(struct sweep *sweep, const struct saved *file)
{
    static const uint32_t slot_sizes[FAMILY_COUNT] = { 16, 23, 32, 32 };
    enum { INDEX_HEAD = 22, DIRECTORY_HEAD = 64 };
    struct floppy *floppy = sweep->floppy;
    const enum family family = floppy->format->family;
    for (uint32_t offset = 0; offset < slot_sizes[family]; offset++)
        sweep_bytes(sweep, floppy_entry(floppy, file, offset), 1);
    if (file->long_slots)
        sweep_bytes(sweep, floppy_entry(floppy, file, 0) - slot_sizes[family], 14);
    if (file->is_directory) {
        sweep_bytes(sweep, floppy_unit(floppy, file->units.at[0]), DIRECTORY_HEAD);
        return;
    }
    EACH (unit, file->extras)
        sweep_bytes(sweep, floppy_unit(floppy, *unit), INDEX_HEAD);
    const uint32_t places[] = { 0, file->units.count / 2, file->units.count - 1 };
    for (size_t i = 0; i < COUNT_OF(places); i++)
        sweep_bytes(sweep,
                    floppy_unit(floppy, file->units.at[places[i]]) +
                        (floppy->payload_at ? 0 : floppy->payload),
                    floppy->unit_size - floppy->payload);
}

/* The head of each fixed structure, and all that belongs to the named files. Takes over the disk. */
static void sweep_disk(struct floppy *floppy, const char *const *paths)
{
    enum { HEAD = 44 };
    struct sweep sweep = { floppy, { setting("FLOPSY_SEED", 1) }, 0, 0 };
    EACH (region, floppy->regions)
        sweep_bytes(&sweep, floppy->bytes + region->at, HEAD);
    for (; *paths; paths++)
        sweep_file(&sweep, floppy_find(floppy, *paths));
    floppy_free(floppy);
    fflush(stdout);
    assert_true(sweep.trials > 300);
    assert_int_equal(sweep.failures, 0);
}

#define PATHS(...) ((const char *const[]){ __VA_ARGS__, NULL })

TEST(dos_2_5)
{
    struct floppy *floppy = standard_floppy("atari-dos25");
    floppy_delete(floppy, floppy_find(floppy, "DATA.DAT"));
    sweep_disk(floppy, PATHS("GAME.EXE", "DATA.DAT"));
}

TEST(mydos)
{
    sweep_disk(standard_floppy("atari-mydos-ed"), PATHS("GAME.EXE", "DOCS"));
}

TEST(spartados)
{
    sweep_disk(standard_floppy("sparta-sd"), PATHS("GAME.EXE", "DOCS"));
}

TEST(commodore_1541)
{
    static const uint32_t records[] = { 600, 0, 900 };
    struct floppy *floppy = standard_floppy("cbm-1541");
    cbm_make_geos(floppy);
    save_file(floppy, (struct saved){ .path = "REL", .type = CBM_REL, .record_length = 20 }, SAMPLE_TEXT,
              2000);
    save_file(floppy,
              (struct saved){ .path = "VLIR", .type = CBM_VLIR, .records = records, .record_count = 3 },
              SAMPLE_TEXT, 1500);
    sweep_disk(floppy, PATHS("GAME.EXE", "REL", "VLIR"));
}

TEST(commodore_1581)
{
    sweep_disk(standard_floppy("cbm-1581"), PATHS("DOCS"));
}

TEST(fat)
{
    struct floppy *floppy = standard_floppy("fat-180k");
    save_text(floppy, "A long name.txt", 900);
    floppy_delete(floppy, floppy_find(floppy, "DATA.DAT"));
    sweep_disk(floppy, PATHS("GAME.EXE", "DATA.DAT", "DOCS", "A long name.txt"));
}

int main(void)
{
    return run_cases();
}
