/* What lies outside the files is found whole, and nothing else is taken for it. */
#include "recover/free_space.h"
#include "tests/support/cases.h"

static const char *const formats[] = { "atari-dos20s", "atari-mydos-dd", "sparta-sd", "cbm-1541",
                                       "fat-360k" };
static const char scrap[] = "Dear Dad, the key is under the mat.";
enum { SCRAP = sizeof scrap - 1 };

static stretch_list stretches_of(const struct exam *exam)
{
    return free_space_find(exam->autopsy.disk.volume, &exam->autopsy.files);
}

static uint8_t *payload_of(const struct floppy *floppy, uint32_t unit)
{
    return floppy_unit(floppy, unit) + floppy->payload_at;
}

static uint32_t last_unit(const struct saved *file)
{
    return file->units.at[file->units.count - 1];
}

static uint32_t free_unit(const struct floppy *floppy)
{
    uint32_t unit = floppy->end_unit - 10;
    while (!floppy_is_free(floppy, unit))
        unit--;
    return unit;
}

/* Runs `change` on a disk of each format, whose one file ends 20 bytes into its third unit. */
static void on_each_format(void (*change)(struct floppy *floppy, struct saved *file),
                           void (*check)(const struct floppy *floppy, stretch_list found))
{
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct floppy *floppy = floppy_new(formats[i], "SCRAPS");
        change(floppy, save_text(floppy, "NOTE.TXT", 2 * floppy->payload + 20));
        struct exam *exam = exam_of_floppy(floppy);
        check(floppy, stretches_of(exam));
        exam_free(exam);
        floppy_free(floppy);
    }
}

static void finds_nothing(const struct floppy *floppy, stretch_list found)
{
    if (found.count != 0)
        fail_msg("%s: %zu bytes in unit %u", floppy->format->name, found.at[0].data.size,
                 found.at[0].units.first);
}

static void leave_only_fill(struct floppy *floppy, struct saved *file)
{
    static const uint8_t patterns[][5] = { "\xE5", "\x6D\xB6", "\xDB\x6D\xB6", "\xDE\xAD\xBE\xEF" };
    for (uint32_t i = 0; i < COUNT_OF(patterns); i++)
        for (uint32_t at = 0; at < floppy->payload; at++)
            payload_of(floppy, free_unit(floppy) - i)[at] = patterns[i][at % (i + 1)];
    memset(payload_of(floppy, last_unit(file)) + 20, 0x1A, 40);
}

TEST(fill_and_padding_are_no_data)
{
    on_each_format(leave_only_fill, finds_nothing);
}

static void leave_echoes(struct floppy *floppy, struct saved *file)
{
    const uint32_t sector = MIN(floppy->payload, floppy->format->sector_size);
    memcpy(payload_of(floppy, last_unit(file)) + 20, payload_of(floppy, file->units.at[1]) + 20, sector - 20);
    if (floppy->payload == floppy->unit_size)
        memcpy(payload_of(floppy, free_unit(floppy)), payload_of(floppy, file->units.at[1]), floppy->payload);
}

TEST(what_only_repeats_a_file_is_left_out)
{
    on_each_format(leave_echoes, finds_nothing);
}

static void delete_file(struct floppy *floppy, struct saved *file)
{
    floppy_delete(floppy, file);
}

TEST(a_deleted_file_is_a_file)
{
    on_each_format(delete_file, finds_nothing);
}

static void write_in_slack(struct floppy *floppy, struct saved *file)
{
    memcpy(payload_of(floppy, last_unit(file)) + 20, scrap, SCRAP);
}

static void finds_slack(const struct floppy *floppy, stretch_list found)
{
    assert_int_equal(found.count, 1);
    assert_int_equal(found.at[0].place, PLACE_SLACK);
    assert_string_equal(found.at[0].file->name, "NOTE.TXT");
    assert_int_equal(found.at[0].units.first, last_unit(floppy_find(floppy, "NOTE.TXT")));
    assert_int_equal(found.at[0].data.size, MIN(floppy->payload, floppy->format->sector_size) - 20);
    assert_memory_equal(found.at[0].data.data, scrap, SCRAP);
}

TEST(slack_begins_at_the_last_byte_of_its_file_and_has_no_link)
{
    on_each_format(write_in_slack, finds_slack);
}

/* Across the edge of two units, amid bytes that no strategy takes for a file. */
static void write_in_free_units(struct floppy *floppy, struct saved *file)
{
    (void)file;
    struct dice dice = { 1 };
    uint8_t *first = floppy_unit(floppy, free_unit(floppy) - 1);
    for (uint32_t at = 0; at < 2 * floppy->unit_size; at++)
        first[at] = (uint8_t)(at % 2 ? 0xC0 + roll(&dice, 0x3F) : roll_between(&dice, 1, 4));
    first[0] = first[floppy->unit_size] = 0xFE;
}

static void finds_both_units(const struct floppy *floppy, stretch_list found)
{
    assert_int_equal(found.count, 1);
    assert_int_equal(found.at[0].place, PLACE_FREE);
    assert_null(found.at[0].file);
    assert_int_equal(found.at[0].units.first, free_unit(floppy) - 1);
    assert_int_equal(found.at[0].units.last, free_unit(floppy));
    assert_int_equal(found.at[0].data.size, 2 * floppy->unit_size);
    assert_memory_equal(found.at[0].data.data, floppy->bytes + found.at[0].image_at, found.at[0].data.size);
}

TEST(free_units_that_follow_each_other_make_one_stretch_of_all_their_bytes)
{
    on_each_format(write_in_free_units, finds_both_units);
}

static void lose_the_scrap(struct floppy *floppy, struct saved *file)
{
    (void)file;
    if (floppy->format->family != FAMILY_CBM)
        floppy_lose_unit(floppy, free_unit(floppy));
}

TEST(what_a_dumper_put_in_place_of_a_sector_is_no_data)
{
    on_each_format(lose_the_scrap, finds_nothing);
}

TEST(the_note_adds_up_each_place_and_is_no_complaint)
{
    struct floppy *floppy = floppy_new("fat-360k", "SCRAPS");
    struct saved *file = save_text(floppy, "NOTE.TXT", 20);
    write_in_slack(floppy, file);
    write_in_free_units(floppy, file);
    struct exam *exam = exam_of_floppy(floppy);
    const stretch_list found = stretches_of(exam);
    free_space_note(&exam->arena, &found, &exam->autopsy.audit);
    assert_string_equal(describe_findings(exam), "clean: note alloc.leftover-data");
    assert_non_null(
        strstr(exam_finding(exam, F_LEFTOVER_DATA)->message, "2048 bytes in free space, 492 bytes in slack"));
    exam_free(exam);
    floppy_free(floppy);
}

TEST(on_used_disks_no_byte_is_given_twice)
{
    for (uint32_t seed = 0; seed < 4 * COUNT_OF(formats); seed++) {
        struct floppy *floppy = floppy_new(formats[seed % COUNT_OF(formats)], "USED");
        live_through(floppy, &(struct dice){ seed + 1 }, 60);
        struct exam *exam = exam_of_floppy(floppy);
        uint8_t *given = ARENA_NEW(&exam->arena, uint8_t, floppy->size);
        EACH (file, exam->autopsy.files)
            EACH (run, file->runs)
                memset(given + run->image_at, 1, run->size);
        const stretch_list found = stretches_of(exam);
        EACH (stretch, found) {
            assert_true(bytes_all(given + stretch->image_at, stretch->data.size, 0));
            assert_memory_equal(stretch->data.data, floppy->bytes + stretch->image_at, stretch->data.size);
            memset(given + stretch->image_at, 1, stretch->data.size);
        }
        exam_free(exam);
        floppy_free(floppy);
    }
}

int main(void)
{
    return run_cases();
}
