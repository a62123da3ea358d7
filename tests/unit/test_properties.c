/*
 * Random disks with random faults: nothing that is `intact` or `rebuilt` may differ from the truth.
 *
 *     FLOPSY_SEEDS=20000   how many disks of each family (default below)
 *     FLOPSY_SEED=4711     the first seed
 *     FLOPSY_KEEP=FOLDER   where to save the images that fail
 */
#include "tests/support/cases.h"
#include "tests/support/faults.h"
#include "tests/support/misdumps.h"
#include "tests/support/unknowable.h"

#include <stdio.h>
#include <stdlib.h>

enum { USUAL_SEEDS = 200, MOST_FAULTS = 3, FORMATS_A_FAMILY = 8 };

static const char *const formats[FAMILY_COUNT][FORMATS_A_FAMILY] = {
    { "atari-dos20s", "atari-dos20s", "atari-dos25", "atari-bibo-dd", "atari-mydos-sd", "atari-mydos-ed",
      "atari-bibo-qd", "atari-turbo-qd" },
    { "sparta-sd", "sparta-sd", "sparta-sd", "sparta-ed", "sparta-dd", "sparta-dd", "sparta-qd",
      "sparta-512" },
    { "cbm-1541", "cbm-1541", "cbm-1541-zeroed", "cbm-1541-zeroed", "cbm-speeddos", "cbm-1571", "cbm-1581",
      "cbm-8050" },
    { "fat-360k", "fat-360k-dos2", "fat-180k", "fat-720k", "fat-1440k", "fat-320k-dos1", "fat-pc16",
      "fat-st-360k" },
};

struct trial {
    struct floppy *floppy;
    struct dice dice;
    const char *story;
    LIST(const struct saved *) unknowable;
};

static void add_special_cbm_file(struct floppy *floppy, struct dice *dice)
{
    const uint32_t records[] = { roll_between(dice, 1, 3000), 0, roll_between(dice, 1, 3000) };
    const enum cbm_type types[] = { CBM_REL, CBM_GEOS, CBM_VLIR };
    const enum cbm_type type = ROLL_AMONG(dice, types);
    if (type != CBM_REL && (strncmp(floppy->format->name, "cbm-15", 6) != 0))
        return;
    if (type != CBM_REL)
        cbm_make_geos(floppy);
    floppy_save_as(floppy, (struct saved){ .path = "SPECIAL",
                                           .data = sample(floppy, dice, SAMPLE_TEXT, records[0] + records[2]),
                                           .type = type,
                                           .record_length = 1,
                                           .records = records,
                                           .record_count = COUNT_OF(records) });
}

static struct trial used_disk(enum family family, uint32_t seed)
{
    struct trial trial = { .dice = { (uint64_t)family << 32 | seed } };
    trial.floppy = floppy_new(ROLL_AMONG(&trial.dice, formats[family]), "RANDOM");
    trial.story = trial.floppy->format->name;
    if (family == FAMILY_CBM && roll(&trial.dice, 3) == 0)
        add_special_cbm_file(trial.floppy, &trial.dice);
    live_through(trial.floppy, &trial.dice, roll_between(&trial.dice, 4, 50));
    return trial;
}

static void note_unknowable(struct trial *trial, const uint8_t *before)
{
    EACH (file, trial->floppy->files)
        if ((before && changed_under_same_link(trial->floppy, *file, before)) ||
            reads_soundly_but_wrong(trial->floppy, *file) || passes_for_empty(trial->floppy, *file))
            LIST_ADD(&trial->floppy->arena, trial->unknowable, *file);
}

static void add_fault(struct trial *trial, bool is_first)
{
    struct floppy *floppy = trial->floppy;
    const uint8_t *before = arena_copy(&floppy->arena, floppy->bytes, floppy->size);
    const uint32_t files = floppy->files.count;
    trial->story = arena_printf(&floppy->arena, "%s\n    + %s", trial->story,
                                inflict_fault(floppy, &trial->dice, is_first));
    /* A save leaves an entry, and so a trace. */
    note_unknowable(trial, floppy->files.count == files ? before : NULL);
}

static const char *broken_promise(struct trial *trial, struct exam *exam)
{
    EACH (file, exam->autopsy.files) {
        const struct saved *truth = file_is_vouched(file) ? truth_of(trial->floppy, file) : NULL;
        bool kept = !file_is_vouched(file) || (truth && has_true_bytes(file, truth));
        EACH (unknowable, trial->unknowable)
            kept |= *unknowable == truth;
        if (!kept)
            return arena_printf(&exam->arena, "%s is %s %s, but its %zu bytes are not the %zu of %s",
                                file->name, origin_name(file->origin), confidence_name(file->confidence),
                                file->data.size, truth ? truth->data.size : 0,
                                truth ? truth->path : "any file");
    }
    return inconsistency(exam);
}

static const char *false_alarm(struct trial *trial, struct exam *exam)
{
    if (exam->autopsy.audit.verdict != VERDICT_CLEAN)
        return describe_findings(exam);
    EACH (saved, trial->floppy->files) {
        const struct file *file = exam_file(exam, (*saved)->path);
        if ((*saved)->state == SAVED_LIVE && !(*saved)->is_directory &&
            !(file && file->confidence == CONFIDENCE_INTACT))
            return arena_printf(&exam->arena, "%s is not intact", (*saved)->path);
    }
    return broken_promise(trial, exam);
}

enum ordeal { SOUND, FAULTY, MISDUMPED, SPOILT };

static struct view any_misdump(struct trial *trial)
{
    for (;;) {
        const enum mistake mistake = roll(&trial->dice, MISTAKE_COUNT);
        const struct view dump = misdump(trial->floppy, mistake, &trial->dice);
        if (dump.size > 0) {
            trial->story =
                arena_printf(&trial->floppy->arena, "%s\n    + %s", trial->story, mistake_name(mistake));
            return dump;
        }
    }
}

static bool passes(enum family family, uint32_t seed, enum ordeal ordeal)
{
    static const char *const names[] = { "sound", "faulty", "misdumped", "spoilt" };
    struct trial trial = used_disk(family, seed);
    struct floppy *floppy = trial.floppy;
    note_unknowable(&trial, NULL);
    for (uint32_t i = 0, count = ordeal == FAULTY ? roll_between(&trial.dice, 1, MOST_FAULTS) : 0; i < count;
         i++)
        add_fault(&trial, i == 0);
    if (ordeal == SPOILT)
        trial.story =
            arena_printf(&floppy->arena, "%s\n    + %s", trial.story, spoil_text(floppy, &trial.dice));
    const struct view image = ordeal == MISDUMPED ? any_misdump(&trial) : floppy_image(floppy);
    const char *extension = ordeal == MISDUMPED ? misdump_extension(floppy) : floppy->format->extension;

    struct exam *exam = exam_of_bytes(image, extension, USUAL_OPTIONS);
    const char *failure = (ordeal == SOUND ? false_alarm : broken_promise)(&trial, exam);
    if (failure) {
        printf("seed %u: %s\n    = %s\n", seed, trial.story, failure);
        if (setting("FLOPSY_SEEDS", 0) == 1)
            print_exam(exam);
        keep_image(image, arena_printf(&exam->arena, "%s-%s-%u", names[ordeal], floppy->format->name, seed),
                   extension);
    }
    exam_free(exam);
    floppy_free(trial.floppy);
    return !failure;
}

static void try_seeds(enum family family, enum ordeal ordeal)
{
    const uint32_t first = setting("FLOPSY_SEED", 1);
    const uint32_t seeds = setting("FLOPSY_SEEDS", USUAL_SEEDS);
    uint32_t failures = 0;
    for (uint32_t i = 0; i < (ordeal == FAULTY ? seeds : divide_up(seeds, 4)); i++)
        failures += !passes(family, first + i, ordeal);
    fflush(stdout);
    assert_int_equal(failures, 0);
}

#define PROPERTIES(name, family)                 \
    TEST(used_##name##_disks_are_clean)          \
    {                                            \
        try_seeds(family, SOUND);                \
    }                                            \
    TEST(faulty_##name##_disks_keep_promises)    \
    {                                            \
        try_seeds(family, FAULTY);               \
    }                                            \
    TEST(misdumped_##name##_disks_keep_promises) \
    {                                            \
        try_seeds(family, MISDUMPED);            \
    }                                            \
    TEST(spoilt_##name##_texts_get_no_promise)   \
    {                                            \
        try_seeds(family, SPOILT);               \
    }

/* Rare cases, beyond the usual seeds. */
TEST(one_sound_part_does_not_vouch_for_a_geos_file)
{
    assert_true(passes(FAMILY_CBM, 12900, FAULTY));
}

TEST(a_chain_that_leaps_over_a_lost_tail_is_doubted)
{
    assert_true(passes(FAMILY_FAT, 22519, FAULTY));
}

TEST(an_order_that_the_system_area_does_not_bear_out_promises_nothing)
{
    assert_true(passes(FAMILY_FAT, 18861, FAULTY));
    assert_true(passes(FAMILY_FAT, 5742, MISDUMPED));
}

TEST(a_short_dump_whose_chains_are_broken_promises_nothing)
{
    assert_true(passes(FAMILY_CBM, 719, MISDUMPED));
}

TEST(an_end_mark_in_noise_ends_no_text)
{
    assert_true(passes(FAMILY_SPARTA, 1809, SPOILT));
}

PROPERTIES(atari, FAMILY_ATARI)
PROPERTIES(sparta, FAMILY_SPARTA)
PROPERTIES(cbm, FAMILY_CBM)
PROPERTIES(fat, FAMILY_FAT)

int main(void)
{
    return run_cases();
}
