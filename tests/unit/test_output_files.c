/* What the command line cannot reach: the moments before a file is whole, and archives of great size. */
#include "recover/output/writer.h"

#include <archive.h>
#include <archive_entry.h>
#include <dirent.h>
#include <ftw.h>
#include <setjmp.h>
#include <stdlib.h>
#include <unistd.h>

#include <cmocka.h>

#define TEXT(text) ((struct view){ (const uint8_t *)(text), sizeof(text) - 1 })

static int enter_scratch(void **state)
{
    char *folder = *state = strdup(P_tmpdir "/flopsy-XXXXXX");
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static int remove_item(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static int leave_scratch(void **state)
{
    const int result = chdir("/") | nftw(*state, remove_item, 4, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return result;
}

static int visible_names(void)
{
    int count = 0;
    DIR *folder = opendir(".");
    for (const struct dirent *item; folder && (item = readdir(folder));)
        count += item->d_name[0] != '.';
    return folder && closedir(folder) == 0 ? count : -1;
}

static void assert_holds(const char *path, const char *expected)
{
    char text[32] = "";
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    assert_int_equal(fread(text, 1, sizeof text - 1, file), strlen(expected));
    fclose(file);
    assert_string_equal(text, expected);
}

static void a_staged_file_has_no_name_until_it_is_whole(void **state)
{
    (void)state;
    struct error error = { 0 };
    struct staged staged;
    assert_true(staged_open(&staged, "x", &(struct overwrite){ 0 }, &error));
    assert_true(staged_write(&staged, TEXT("new"), &error));
    fflush(staged.stream);
    assert_int_equal(visible_names(), 0);
    assert_true(staged_commit(&staged, &error));
    assert_holds("x", "new");

    assert_true(staged_open(&staged, "x", &(struct overwrite){ .force = true }, &error));
    assert_true(staged_write(&staged, TEXT("half"), &error));
    staged_discard(&staged);
    assert_holds("x", "new");
    assert_int_equal(visible_names(), 1);
}

static void a_name_that_appears_meanwhile_is_not_replaced(void **state)
{
    (void)state;
    struct error error = { 0 };
    struct staged staged;
    assert_true(staged_open(&staged, "x", &(struct overwrite){ 0 }, &error));
    assert_true(staged_save("x", &(struct overwrite){ 0 }, TEXT("other"), &error));
    assert_false(staged_commit(&staged, &error));
    assert_string_equal(error.message, "x: already exists; use --force to replace it");
    assert_holds("x", "other");
}

static void force_spares_inputs_and_what_a_link_points_to(void **state)
{
    (void)state;
    struct error error = { 0 };
    const struct overwrite guarded = { true, (const char *[]){ "./in" }, 1 };
    assert_true(staged_save("in", &guarded, TEXT("disk"), &error));
    assert_int_equal(link("in", "hard") | symlink("in", "soft"), 0);
    assert_false(staged_save("in", &guarded, TEXT("new"), &error));
    assert_string_equal(error.message, "in: is also an input, and an input is never changed");
    assert_false(staged_save("hard", &guarded, TEXT("new"), &error));
    assert_false(staged_save("soft", &guarded, TEXT("new"), &error));
    assert_true(staged_save("soft", &(struct overwrite){ .force = true }, TEXT("new"), &error));
    assert_holds("in", "disk");
    assert_holds("soft", "new");
}

static void a_spool_gives_back_what_outgrew_memory(void **state)
{
    (void)state;
    enum { WORDS = 1500000 };
    struct spool spool = { .beside = "x" };
    for (uint32_t word = 0; word < WORDS; word++)
        assert_true(spool_add(&spool, &word, sizeof word));
    assert_true(spool.file && spool.used > 0);
    uint32_t *words = malloc(WORDS * sizeof *words), right = 0;
    assert_true(spool_read(&spool, 0, words, WORDS * sizeof *words));
    while (right < WORDS && words[right] == right)
        right++;
    assert_int_equal(right, WORDS);
    assert_false(spool_read(&spool, 1, words, WORDS * sizeof *words));
    assert_int_equal(visible_names(), 0);
    free(words);
    spool_free(&spool);
}

static void add_to_zip(struct destination *destination, const char *path, struct view data, bool last)
{
    struct error error = { 0 };
    struct packet packet = { .last = last };
    struct member member = { path, UNDATED, data, .spool = NULL };
    assert_true(zip_writer.pack(destination, &(member_list){ &member, 1, 1 }, &packet, &error));
    assert_true(zip_writer.append(destination, &packet, &error));
    spool_free(&packet.bytes);
    spool_free(&packet.index);
}

static void assert_next_member(struct archive *zip, const char *path, const char *expected)
{
    char text[32] = "";
    struct archive_entry *entry;
    assert_int_equal(archive_read_next_header(zip, &entry), ARCHIVE_OK);
    assert_string_equal(archive_entry_pathname(entry), path);
    assert_int_equal(archive_read_data(zip, text, sizeof text - 1), strlen(expected));
    assert_string_equal(text, expected);
}

static void a_zip_reaches_members_beyond_4_gib(void **state)
{
    (void)state;
    struct error error = { 0 };
    struct destination destination = { .options = &(struct output_options){ .path = "x.zip" } };
    assert_true(zip_writer.open(&destination, &error));
    add_to_zip(&destination, "near", TEXT("first"), false);
    destination.written = UINT64_C(5) << 30; /* a hole stands in for the members between */
    assert_true(lseek(fileno(destination.file.stream), (off_t)destination.written, SEEK_SET) > 0);
    add_to_zip(&destination, "far", TEXT("second"), true);
    assert_true(staged_commit(&destination.file, &error));
    spool_free(&destination.total.index);

    struct archive *zip = archive_read_new();
    archive_read_support_format_zip_seekable(zip);
    assert_int_equal(archive_read_open_filename(zip, "x.zip", BUFSIZ), ARCHIVE_OK);
    assert_next_member(zip, "near", "first");
    assert_next_member(zip, "far", "second");
    archive_read_free(zip);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, enter_scratch, leave_scratch)
    const struct CMUnitTest tests[] = {
        TEST(a_staged_file_has_no_name_until_it_is_whole),
        TEST(a_name_that_appears_meanwhile_is_not_replaced),
        TEST(force_spares_inputs_and_what_a_link_points_to),
        TEST(a_spool_gives_back_what_outgrew_memory),
        TEST(a_zip_reaches_members_beyond_4_gib),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
