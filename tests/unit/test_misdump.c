/* Dumps that were made with wrong settings, and directories that are another disk's. */
#include "recover/repair/repair.h"
#include "tests/support/cases.h"
#include "tests/support/misdumps.h"

/* Most of the disk is in use, so that every mistake moves something. */
static struct floppy *full_disk(const char *format, uint32_t seed)
{
    static const char *const extensions[] = { "TXT", "EXE", "DAT" };
    static const enum sample kinds[] = { SAMPLE_TEXT, SAMPLE_PROGRAM, SAMPLE_NOISE };
    enum { FILES = 15 };
    struct floppy *floppy = floppy_new(format, "");
    struct dice dice = { seed };
    const uint32_t usual = (uint32_t)floppy->size / (FILES + 5);
    for (uint32_t i = 0; i < FILES; i++) {
        const uint32_t kind = (i + seed) % COUNT_OF(kinds);
        assert_non_null(save_sample(floppy, &dice,
                                    arena_printf(&floppy->arena, "D%uF%u.%s", seed, i, extensions[kind]),
                                    kinds[kind], roll_between(&dice, usual * 3 / 4, usual * 5 / 4)));
    }
    return floppy;
}

/* Asserts that every promise is kept, and counts them. */
static uint32_t count_promises(const struct exam *exam, const struct floppy *floppy)
{
    uint32_t promises = 0;
    EACH (file, exam->autopsy.files) {
        const struct saved *truth = truth_of(floppy, file);
        if (file_is_vouched(file) && !(truth && has_true_bytes(file, truth))) {
            print_exam(exam);
            fail_msg("%s: %s is vouched for with wrong bytes", floppy->format->name, file->name);
        }
        promises += file_is_vouched(file);
    }
    return promises;
}

static void assert_says(const struct exam *exam, enum finding_id id, enum severity severity,
                        const char *words)
{
    const struct finding *finding = exam_finding(exam, id);
    if (!finding || finding->severity != severity || !strstr(finding->message, words)) {
        print_exam(exam);
        fail_msg("no %s %s says \"%s\"", severity_name(severity), finding_types[id].code, words);
    }
}

static struct exam *exam_of_dump(const struct floppy *floppy, struct view dump)
{
    assert_true(dump.size > 0);
    return exam_of_bytes(dump, misdump_extension(floppy), USUAL_OPTIONS);
}

struct row {
    const char *format;
    enum mistake mistake;
    const char *advice;
};

TEST(a_dump_with_every_sector_gives_every_file_and_is_repaired)
{
    static const struct row rows[] = {
        { "fat-360k", SIDE_AFTER_SIDE, "alternating sides" },
        { "fat-1440k", SIDE_AFTER_SIDE, "alternating sides" },
        { "fat-320k-dos1", OUT_AND_BACK, "alternating sides" },
        { "fat-720k", HEADS_SWAPPED, "the other way round" },
        { "fat-st-360k", TWO_HEADS, "one side" },
        { "fat-360k", HALF_STEPS, "double stepping" },
        { "fat-st-720k", LONG_TRACKS, "9 sectors a track" },
        { "fat-160k-dos1", LONG_TRACKS, "8 sectors a track" },
        { "fat-180k", INVERTED, "inverted" },
        { "atari-dos20s", INVERTED, "inverted" },
        { "atari-dos20s", LONG_TRACKS, "18 sectors a track" },
        { "atari-bibo-dd", TWO_HEADS, "one side" },
        { "sparta-sd", INVERTED, "inverted" },
        { "cbm-1571", HEADS_SWAPPED, "the other way round" },
        { "cbm-1581", HEADS_SWAPPED, "the other way round" },
        { "cbm-1581", SIDE_AFTER_SIDE, "alternating sides" },
    };
    for (const struct row *row = rows; row < rows + COUNT_OF(rows); row++) {
        struct floppy *floppy = full_disk(row->format, 1);
        struct exam *exam = exam_of_dump(floppy, misdump(floppy, row->mistake, &(struct dice){ 1 }));
        assert_says(exam, F_MISDUMPED, SEV_WARNING, row->advice);
        assert_int_equal(count_promises(exam, floppy), floppy->files.count);

        struct repair repair;
        struct error error = { 0 };
        assert_true(
            repair_disk(&repair, &exam->arena, &exam->autopsy, &(struct repair_options){ 0 }, &error));
        assert_int_equal(repair.audit.verdict, VERDICT_CLEAN);
        assert_int_equal(repair.file.size, floppy->size);
        assert_memory_equal(repair.file.data, floppy->bytes, floppy->size);
        exam_free(exam);
        floppy_free(floppy);
    }
}

TEST(what_a_dump_lacks_becomes_gaps_in_the_right_places)
{
    static const struct row rows[] = {
        { "fat-360k", ONE_HEAD, "two sides" },
        { "fat-720k", DOUBLE_STEPS, "single stepping" },
        { "fat-dmf", SHORT_TRACKS, "21 sectors a track" },
        { "fat-st-820k", SHORT_TRACKS, "10 sectors a track" },
    };
    for (const struct row *row = rows; row < rows + COUNT_OF(rows); row++) {
        struct floppy *floppy = full_disk(row->format, 2);
        struct exam *exam = exam_of_dump(floppy, misdump(floppy, row->mistake, &(struct dice){ 1 }));
        assert_says(exam, F_MISDUMPED, SEV_ERROR, row->advice);
        assert_int_equal(count_promises(exam, floppy), 0);
        assert_null(strstr(describe_files(exam, floppy), "wrong"));
        exam_free(exam);
        floppy_free(floppy);
    }
}

TEST(a_sector_that_is_left_out_costs_only_its_own_file)
{
    static const char *const formats[] = { "fat-360k", "fat-1440k", "fat-160k-dos1", "atari-dos20s",
                                           "cbm-1541" };
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct floppy *floppy = full_disk(formats[i], 3);
        const struct saved *hurt = floppy->files.at[4];
        const uint8_t *middle = floppy_unit(floppy, hurt->units.at[hurt->units.count / 2]);
        struct exam *exam = exam_of_dump(
            floppy, without_sector(floppy, (uint32_t)(middle - floppy->bytes) / floppy->format->sector_size));
        assert_says(exam, F_MISDUMPED, SEV_ERROR, "a sector was left out");
        assert_in_range(count_promises(exam, floppy), floppy->files.count - 2, floppy->files.count - 1);
        exam_free(exam);
        floppy_free(floppy);
    }
}

TEST(a_lost_boot_sector_costs_no_file)
{
    static const char *const formats[] = { "fat-180k", "fat-360k", "fat-720k", "fat-1440k" };
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct floppy *floppy = full_disk(formats[i], 4);
        struct exam *exam = exam_of_dump(floppy, without_sector(floppy, 0));
        assert_says(exam, F_MISDUMPED, SEV_ERROR, "left out near sector 0");
        assert_int_equal(count_promises(exam, floppy), floppy->files.count);
        exam_free(exam);
        floppy_free(floppy);
    }
}

TEST(a_dump_that_was_only_cut_short_is_left_as_it_lies)
{
    struct floppy *floppy = full_disk("fat-360k", 5);
    struct exam *exam = exam_of_dump(floppy, (struct view){ floppy->bytes, floppy->size / 2 });
    assert_null(exam_finding(exam, F_MISDUMPED));
    assert_true(count_promises(exam, floppy) >= floppy->files.count / 2);
    exam_free(exam);
    floppy_free(floppy);
}

/* Noise that fills its last sector shows neither where it begins nor where it ends. */
TEST(where_nothing_tells_two_readings_apart_nothing_is_promised)
{
    struct floppy *floppy = floppy_new("fat-360k", "");
    save_file(floppy, (struct saved){ .path = "FIRST.DAT" }, SAMPLE_NOISE, 20480);
    save_file(floppy, (struct saved){ .path = "REST" }, SAMPLE_NOISE, floppy_free_units(floppy) * 1024UL);
    struct exam *exam = exam_of_dump(floppy, misdump(floppy, ONE_HEAD, &(struct dice){ 1 }));
    assert_says(exam, F_MISDUMPED, SEV_WARNING, "perhaps only side 0");
    assert_int_equal(count_promises(exam, floppy), 0);
    exam_free(exam);
    floppy_free(floppy);
}

static void take_parts(struct floppy *floppy, const struct floppy *other, unsigned parts)
{
    EACH (region, floppy->regions)
        if (region->parts & parts)
            memcpy(floppy->bytes + region->at, other->bytes + region->at, region->size);
}

TEST(no_entry_of_another_disk_vouches_for_a_file)
{
    static const char *const formats[] = { "fat-360k", "fat-1440k", "atari-dos20s", "cbm-1541" };
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct floppy *floppy = full_disk(formats[i], 6), *other = full_disk(formats[i], 7);
        take_parts(floppy, other, PART_MAP | PART_MAP_COPY | PART_ROOT);
        struct exam *exam = exam_of_floppy(floppy);
        assert_says(exam, F_DIRECTORY_FOREIGN, SEV_ERROR, "lead to something else");
        EACH (file, exam->autopsy.files)
            assert_false(file->entry && file->entry->foreign && file_is_vouched(file));
        count_promises(exam, floppy);
        exam_free(exam);
        floppy_free(other);
        floppy_free(floppy);
    }
}

TEST(the_fat_alone_may_be_of_another_disk)
{
    struct floppy *floppy = full_disk("fat-360k", 6), *other = full_disk("fat-360k", 7);
    take_parts(floppy, other, PART_MAP | PART_MAP_COPY);
    struct exam *exam = exam_of_floppy(floppy);
    assert_says(exam, F_DIRECTORY_FOREIGN, SEV_ERROR, "the FAT is at odds");
    assert_null(exam->autopsy.disk.volume->foreign_directory);
    count_promises(exam, floppy);
    exam_free(exam);
    floppy_free(other);
    floppy_free(floppy);
}

/* Six files over one long one: no start and no end shows, and two programs lack their headers. */
TEST(where_no_file_fits_a_few_signs_end_the_promises)
{
    static const char *const names[] = { "A.EXE", "B.DAT", "C.DAT", "D.EXE", "E.DAT", "F.DAT" };
    struct floppy *floppy = floppy_new("fat-360k", ""), *other = floppy_new("fat-360k", "");
    save_file(floppy, (struct saved){ .path = "LONG.DAT" }, SAMPLE_NOISE, 100000);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        save_file(other, (struct saved){ .path = names[i] }, SAMPLE_NOISE, 5000);
    take_parts(floppy, other, PART_MAP | PART_MAP_COPY | PART_ROOT);
    struct exam *exam = exam_of_floppy(floppy);
    assert_says(exam, F_DIRECTORY_FOREIGN, SEV_WARNING, "perhaps");
    assert_int_equal(exam->autopsy.audit.verdict, VERDICT_IRREGULAR);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        assert_int_equal(exam_file(exam, names[i])->confidence, CONFIDENCE_GUESSED);
    exam_free(exam);
    floppy_free(other);
    floppy_free(floppy);
}

TEST(renamed_files_do_not_make_a_directory_foreign)
{
    struct floppy *floppy = full_disk("fat-360k", 6);
    EACH (file, floppy->files)
        memcpy(floppy_entry(floppy, *file, 8), "ZIP", 3);
    struct exam *exam = exam_of_floppy(floppy);
    assert_null(exam_finding(exam, F_DIRECTORY_FOREIGN));
    assert_null(exam_finding(exam, F_MISDUMPED));
    exam_free(exam);
    floppy_free(floppy);
}

TEST(a_directory_that_has_lost_most_of_its_files_is_damage)
{
    struct floppy *floppy = full_disk("fat-360k", 8);
    for (uint32_t i = 1; i < floppy->files.count; i++)
        floppy_forget(floppy, floppy->files.at[i]);
    struct exam *exam = exam_of_floppy(floppy);
    assert_says(exam, F_DIRECTORY_BROKEN, SEV_ERROR, "lost most of its files");
    exam_free(exam);
    floppy_free(floppy);
}

int main(void)
{
    return run_cases();
}
