/* Atari DOS 3, from built disks. */
#include "fixtures/dos3.h"
#include "tests/support/cases.h"

enum { FLAGS = 0, COUNT = 12, START = 13, SIZE = 14 };

static struct dos3_disk disk;
static uint8_t noise[80000], *first, *second, *third;
static const struct view one = { noise, 3000 }, two = { noise + 3000, 5120 }, three = { noise + 9000, 2500 };

static void begin(bool enhanced)
{
    struct dice dice = { 1 };
    for (size_t i = 0; i < sizeof noise; i++)
        noise[i] = (uint8_t)roll(&dice, 256);
    dos3_format(&disk, enhanced);
    first = dos3_save(&disk, "ONE.DAT", one);
    second = dos3_save(&disk, "TWO.DAT", two);
    third = dos3_save(&disk, "THREE", three);
}

static struct exam *audited(void)
{
    struct exam *exam = exam_of_bytes((struct view){ disk.atr, disk.size }, "atr", USUAL_OPTIONS);
    assert_null(inconsistency(exam));
    return exam;
}

static struct exam *expect(enum verdict verdict, enum finding_id id)
{
    struct exam *exam = audited();
    if (exam->autopsy.audit.verdict != verdict || (id != FINDING_COUNT && !exam_finding(exam, id)))
        fail_msg("%s", describe_findings(exam));
    assert_string_equal(exam->autopsy.disk.volume->name, "atari-dos3");
    return exam;
}

static const struct file *expect_file(const struct exam *exam, const char *name, struct view data)
{
    const struct file *file = exam_file(exam, name);
    assert_non_null(file);
    assert_true(view_equal(file->data, data));
    return file;
}

TEST(both_densities_are_read_with_empty_locked_and_long_files)
{
    for (int enhanced = 0; enhanced < 2; enhanced++) {
        begin(enhanced);
        const struct view longer = { noise, 70000 }, empty = { noise, 0 };
        dos3_save(&disk, "LONG", longer);
        dos3_save(&disk, "EMPTY", empty)[FLAGS] |= 0x02;
        struct exam *exam = expect(VERDICT_CLEAN, FINDING_COUNT);
        assert_int_equal(exam->autopsy.files.count, 5);
        EACH (file, exam->autopsy.files)
            assert_int_equal(file->confidence, CONFIDENCE_INTACT);
        expect_file(exam, "TWO.DAT", two);
        expect_file(exam, "LONG", longer);
        assert_int_equal(expect_file(exam, "EMPTY", empty)->entry->attributes, ATTR_LOCKED);
        assert_int_equal(exam->autopsy.disk.volume->end_unit, enhanced ? 127 : 87);
        exam_free(exam);
    }
}

TEST(a_deleted_file_comes_back_around_a_live_one)
{
    begin(false);
    dos3_delete(&disk, first);
    const struct view split = { noise + 20000, 6000 };
    dos3_delete(&disk, dos3_save(&disk, "SPLIT", split));
    struct exam *exam = expect(VERDICT_CLEAN, F_DELETED_FILE);
    assert_int_equal(expect_file(exam, "SPLIT", split)->origin, ORIGIN_DELETED);
    exam_free(exam);
}

TEST(a_loop_is_found_and_mended)
{
    begin(false);
    dos3_table(&disk)[second[START] + 2] = second[START];
    struct exam *exam = expect(VERDICT_DAMAGED, F_LOOP);
    assert_int_not_equal(expect_file(exam, "TWO.DAT", two)->confidence, CONFIDENCE_INTACT);
    exam_free(exam);
}

TEST(a_cross_link_is_found)
{
    begin(false);
    dos3_table(&disk)[first[START]] = third[START] + 1;
    struct exam *exam = expect(VERDICT_DAMAGED, F_CROSS_LINK);
    const struct file *file = exam_file(exam, "ONE.DAT");
    assert_true(!file_is_vouched(file) || view_equal(file->data, one));
    exam_free(exam);
}

TEST(a_wiped_table_leaves_the_files_to_be_laid_out)
{
    begin(false);
    memset(dos3_table(&disk), 0, 128);
    struct exam *exam = expect(VERDICT_DAMAGED, F_BAD_MAP);
    assert_int_not_equal(expect_file(exam, "THREE", three)->confidence, CONFIDENCE_INTACT);
    exam_free(exam);
}

TEST(a_wiped_directory_leaves_nameless_chains)
{
    begin(false);
    memset(disk.atr + DOS3_STRUCTURES_AT, 0, DOS3_STRUCTURES_SIZE - 128);
    struct exam *exam = expect(VERDICT_DAMAGED, F_DIRECTORY_BROKEN);
    expect_file(exam, "FILE0003", two);
    exam_free(exam);
}

TEST(the_chain_decides_between_count_and_size)
{
    begin(false);
    first[COUNT] = 9;
    struct exam *exam = expect(VERDICT_IRREGULAR, F_BAD_ENTRY);
    assert_true(file_is_vouched(expect_file(exam, "ONE.DAT", one)));
    exam_free(exam);

    begin(false);
    put_le16(second + SIZE, 100);
    exam = expect(VERDICT_DAMAGED, F_BAD_ENTRY);
    assert_false(file_is_vouched(expect_file(exam, "TWO.DAT", two)));
    exam_free(exam);
}

TEST(open_and_hidden_entries_are_found)
{
    begin(false);
    first[FLAGS] |= 0x01;
    second[FLAGS] = 0;
    struct exam *exam = audited();
    assert_non_null(exam_finding(exam, F_OPEN_FILE));
    assert_false(file_is_vouched(exam_file(exam, "ONE.DAT")));
    assert_int_equal(expect_file(exam, "THREE", three)->origin, ORIGIN_HIDDEN);
    exam_free(exam);
}

/* Only a size that stays within the last block, or a name, can change unseen. */
TEST(no_single_wrong_byte_gives_a_wrong_promise)
{
    begin(false);
    uint8_t *const table = dos3_table(&disk);
    for (uint8_t *at = first - 16; at < table + 16; at = at == third + 15 ? table : at + 1) {
        const bool is_size = at < table && (at - first + 16) % 16 >= SIZE;
        const uint8_t old = *at, values[] = { 0, 0xFD, 0xFE, 0xFF, old + 1, old - 1, old ^ 4 };
        for (size_t i = 0; i < COUNT_OF(values) && !is_size; i++) {
            *at = values[i];
            struct exam *exam = audited();
            EACH (file, exam->autopsy.files)
                if (file_is_vouched(file) && !view_equal(file->data, one) && !view_equal(file->data, two) &&
                    !view_equal(file->data, three))
                    fail_msg("%s is wrong, with %02X at %td", file->name, *at, at - disk.atr);
            exam_free(exam);
        }
        *at = old;
    }
}

int main(void)
{
    return run_cases();
}
