/*
 * Random disks with random faults, some with a loader's data: repair keeps its rules, by the builder's truth.
 * FLOPSY_SEED, FLOPSY_SEEDS and FLOPSY_KEEP work as for test_properties.c.
 */
#include "recover/repair/rules.h"
#include "tests/support/faults.h"
#include "tests/support/mended.h"

#include <stdio.h>
#include <stdlib.h>

enum { USUAL_SEEDS = 40, MOST_FAULTS = 3, LOADER_UNITS = 70, FORMATS_A_FAMILY = 5 };

static const char *const formats[FAMILY_COUNT][FORMATS_A_FAMILY] = {
    { "atari-dos20s", "atari-dos25", "atari-bibo-dd", "atari-mydos-sd", "atari-mydos-ed" },
    { "sparta-sd", "sparta-sd", "sparta-ed", "sparta-dd", "sparta-512" },
    { "cbm-1541", "cbm-1541-zeroed", "cbm-2040", "cbm-1571", "cmd-dnp" },
    { "fat-360k", "fat-360k-dos2", "fat-180k", "fat-320k-dos1", "fat-st-360k" },
};

struct trial {
    struct floppy *floppy;
    const char *story;
    uint32_t loader; /* its first unit, or 0 */
    struct exam *before, *after;
    struct repair repair;
};

static void make_disk(struct trial *trial, enum family family, uint32_t seed)
{
    struct dice dice = { (uint64_t)(family + FAMILY_COUNT) << 32 | seed };
    struct floppy *floppy = trial->floppy = floppy_new(ROLL_AMONG(&dice, formats[family]), "RANDOM");
    trial->story = floppy->format->name;
    if ((family == FAMILY_ATARI || family == FAMILY_CBM) && roll(&dice, 3) == 0) {
        trial->loader = 600;
        write_raw_units(floppy, trial->loader, LOADER_UNITS);
        for (uint32_t i = 0; i < LOADER_UNITS; i++)
            floppy_mark(floppy, trial->loader + i, false);
    }
    live_through(floppy, &dice, roll_between(&dice, 4, 50));
    for (uint32_t i = 0, count = roll(&dice, MOST_FAULTS + 1); i < count; i++)
        trial->story =
            arena_printf(&floppy->arena, "%s\n    + %s", trial->story, inflict_fault(floppy, &dice, i == 0));
}

/* An error, or a chain that has strayed into free space. */
static bool shows_damage(const struct exam *exam)
{
    EACH (finding, exam->autopsy.audit.findings)
        if (finding_bars_copy(&exam->autopsy.audit, finding) || finding->id == F_USED_MARKED_FREE)
            return true;
    return false;
}

/* Any intact file must load, and on a disk that shows no damage any that has its true bytes. */
static const char *name_is_lost(struct trial *trial)
{
    EACH (file, trial->before->autopsy.files) {
        const struct saved *truth = floppy_find(trial->floppy, file->name);
        if (file->origin != ORIGIN_LIVE || !truth || !has_true_bytes(file, truth) ||
            (file->confidence != CONFIDENCE_INTACT && shows_damage(trial->before)))
            continue;
        bool loads = false;
        EACH (copy, trial->after->autopsy.files)
            loads |= copy->origin == ORIGIN_LIVE && strcmp(copy->name, file->name) == 0 &&
                     has_true_bytes(copy, truth);
        if (!loads && !exam_finding(trial->before, F_DUPLICATE_NAME))
            return arena_printf(&trial->floppy->arena, "%s no longer loads", file->name);
    }
    return NULL;
}

/* A repair must not tidy away the only sign that a file is wrong, and leave it its name. */
static const char *doubt_is_lost(struct trial *trial)
{
    EACH (file, trial->after->autopsy.files) {
        const struct saved *truth = floppy_find(trial->floppy, file->name);
        const struct file *old = exam_file(trial->before, file->name);
        if (file->origin == ORIGIN_LIVE && file_is_vouched(file) && truth && !has_true_bytes(file, truth) &&
            old && !file_is_vouched(old))
            return arena_printf(&trial->floppy->arena, "%s is wrong, and no longer in doubt", file->name);
    }
    return NULL;
}

/* Unless a fault has led a file there. */
static const char *loader_is_harmed(struct trial *trial)
{
    const struct volume *old = trial->before->autopsy.disk.volume, *new = trial->after->autopsy.disk.volume;
    uint8_t *in_file = floppy_allocate(trial->floppy, old->end_unit);
    EACH (file, trial->before->autopsy.files)
        EACH (chain, file->chains)
            EACH (unit, *chain)
                if (*unit != NO_UNIT && file->entry)
                    in_file[*unit] = true;
    for (unit_id unit = trial->loader; trial->loader && unit < trial->loader + LOADER_UNITS; unit++) {
        if (unit_state(old, unit) != SECTOR_GOOD || unit_is_blank(old, unit) || old->owner[unit] ||
            in_file[unit])
            continue;
        if (memcmp(unit_bytes(old, unit), unit_bytes(new, unit), old->unit_size) != 0)
            return arena_printf(old->arena, "the loader's %s has changed", unit_name(old, unit));
        if (old->map[unit] != ALLOC_FREE && new->map[unit] == ALLOC_FREE)
            return arena_printf(old->arena, "the loader's %s was freed", unit_name(old, unit));
    }
    return NULL;
}

static const char *broken_rule(struct trial *trial)
{
    const struct floppy *floppy = trial->floppy;
    const struct image *image = trial->after->autopsy.disk.image;
    /* A short dump without parameters may be of a larger disk than it was. */
    if (image->present != floppy->size && !(floppy->cut && trial->before->autopsy.disk.volume->boot_fault))
        return "the copy has another size than the disk had";
    if (trial->before->autopsy.audit.verdict == VERDICT_CLEAN && trial->repair.bytes_changed > 0)
        return "a clean disk has changed";
    if (repair_of(trial->after, false).bytes_changed > 0)
        return "a second repair changes the copy";
    const char *lost = name_is_lost(trial);
    lost = lost ? lost : doubt_is_lost(trial);
    return lost ? lost : loader_is_harmed(trial);
}

/* A refusal harms nothing, but one for a broken rule means that the plan would have. */
static const char *bad_refusal(const struct error *error)
{
    return strstr(error->message, "no longer load") || strstr(error->message, "write over") ? error->message
                                                                                            : NULL;
}

static void try_seeds(enum family family)
{
    const uint32_t first = setting("FLOPSY_SEED", 1), seeds = setting("FLOPSY_SEEDS", USUAL_SEEDS);
    uint32_t failures = 0, refusals = 0;
    for (uint32_t seed = first; seed < first + seeds; seed++) {
        struct trial trial = { 0 };
        make_disk(&trial, family, seed);
        trial.before = exam_of_floppy(trial.floppy);
        struct error error = { 0 };
        if (repair_disk(&trial.repair, &trial.before->arena, &trial.before->autopsy,
                        &(struct repair_options){ 0 }, &error))
            trial.after = exam_of_bytes(trial.repair.file, trial.floppy->format->extension, USUAL_OPTIONS);
        const char *failure = trial.after ? broken_rule(&trial) : bad_refusal(&error);
        failures += failure != NULL;
        refusals += !trial.after && trial.before->autopsy.disk.volume;
        if (failure || (!trial.after && getenv("FLOPSY_KEEP"))) {
            printf("seed %u: %s\n    = %s\n", seed, trial.story, failure ? failure : error.message);
            keep_image(floppy_image(trial.floppy),
                       arena_printf(&trial.floppy->arena, "repair-%s-%u", trial.floppy->format->name, seed),
                       trial.floppy->format->extension);
        }
        if (trial.after)
            exam_free(trial.after);
        exam_free(trial.before);
        floppy_free(trial.floppy);
    }
    fflush(stdout);
    assert_int_equal(failures, 0);
    assert_in_range(refusals, 0, seeds / 10);
}

TEST(atari_repairs_keep_the_rules)
{
    try_seeds(FAMILY_ATARI);
}

TEST(sparta_repairs_keep_the_rules)
{
    try_seeds(FAMILY_SPARTA);
}

TEST(cbm_repairs_keep_the_rules)
{
    try_seeds(FAMILY_CBM);
}

TEST(fat_repairs_keep_the_rules)
{
    try_seeds(FAMILY_FAT);
}

static void assert_refused(struct floppy *floppy, const struct rules *rules, const char *cause)
{
    struct exam *copy = exam_of_floppy(floppy);
    struct error error = { 0 };
    assert_false(rules_hold(rules, (struct view){ floppy->bytes, floppy->size }, &copy->autopsy, &error));
    assert_string_equal(error.message, cause);
    exam_free(copy);
}

TEST(a_copy_that_breaks_a_rule_is_refused)
{
    struct floppy *floppy = standard_floppy("cbm-1541");
    write_raw_units(floppy, 0, LOADER_UNITS);
    struct exam *exam = exam_of_floppy(floppy);
    struct rules rules;
    assert_true(rules_make(&rules, &exam->autopsy, false));

    floppy_unit(floppy, 25)[100] ^= 1;
    assert_refused(floppy, &rules, "it would have to write over the data in sector 2/4");
    floppy_unit(floppy, floppy_find(floppy, "DATA.DAT")->units.at[2])[100] ^= 1;
    assert_refused(floppy, &rules, "DATA.DAT would no longer load as it did");
    floppy_unit(floppy, floppy_find(floppy, "DATA.DAT")->units.at[2])[100] ^= 1;
    *floppy_entry(floppy, floppy_find(floppy, "GAME.EXE"), 5) = 'N';
    assert_refused(floppy, &rules, "GAME.EXE would no longer load as it did");
    exam_free(exam);
    floppy_free(floppy);
}

int main(void)
{
    return run_cases();
}
