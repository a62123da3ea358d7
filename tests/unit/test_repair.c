#include "fixtures/catalogue.h"
#include "recover/repair/repair.h"

#include <setjmp.h>

#include <cmocka.h>

struct bench {
    struct arena arena;
    struct read_options options;
    struct floppy *floppy;
    struct repair repair;
    const struct autopsy *after;
};

static int set_up(void **state)
{
    struct bench *bench = *state = test_calloc(1, sizeof *bench);
    arena_init(&bench->arena, SIZE_MAX);
    bench->options.limits = DEFAULT_LIMITS;
    return 0;
}

static struct floppy *start(struct bench *bench, struct floppy *floppy)
{
    if (bench->floppy)
        floppy_free(bench->floppy);
    arena_reset(&bench->arena);
    return bench->floppy = floppy;
}

static int tear_down(void **state)
{
    struct bench *bench = *state;
    start(bench, NULL);
    arena_free(&bench->arena);
    test_free(bench);
    return 0;
}

static struct view snapshot(struct bench *bench)
{
    const struct view image = floppy_image(bench->floppy);
    return (struct view){ arena_copy(&bench->arena, image.data, image.size), image.size };
}

static const struct autopsy *run_autopsy(struct bench *bench, struct view image)
{
    struct source *source = ARENA_NEW(&bench->arena, struct source, 1);
    struct autopsy *autopsy = ARENA_NEW(&bench->arena, struct autopsy, 1);
    *source = source_of_memory(image);
    autopsy_run(autopsy, &bench->arena, source,
                arena_printf(&bench->arena, "x.%s", bench->floppy->format->extension), &bench->options);
    return autopsy;
}

/* Repairs the floppy, and requires that a second repair changes nothing. */
static void mend(struct bench *bench, bool undelete, enum verdict verdict)
{
    const struct repair_options options = { undelete, NULL };
    struct error error = { 0 };
    struct repair second;
    if (!repair_disk(&bench->repair, &bench->arena, run_autopsy(bench, snapshot(bench)), &options, &error))
        fail_msg("%s: %s", bench->floppy->format->name, error.message);
    bench->after = run_autopsy(bench, bench->repair.file);
    assert_string_equal(verdict_name(bench->after->audit.verdict), verdict_name(verdict));
    assert_true(repair_disk(&second, &bench->arena, bench->after, &options, &error));
    assert_true(view_equal(second.file, bench->repair.file));
}

static void assert_restored(struct bench *bench, struct view original, const char *what)
{
    mend(bench, true, VERDICT_CLEAN);
    if (!view_equal(bench->repair.file, original))
        fail_msg("%s, %s: the repaired disk is not the original", bench->floppy->format->name, what);
}

static const struct file *live(const struct bench *bench, const char *name)
{
    EACH (file, bench->after->files)
        if (file->origin == ORIGIN_LIVE && strcmp(file->name, name) == 0)
            return file;
    fail_msg("%s: no live file %s", bench->floppy->format->name, name);
    return NULL;
}

static void assert_live(const struct bench *bench, const char *name, struct view data)
{
    assert_true(view_equal(live(bench, name)->data, data));
}

static const char *listing(struct bench *bench)
{
    const char *text = "";
    EACH (entry, bench->after->disk.volume->entries)
        if ((*entry)->origin == ORIGIN_LIVE)
            text = arena_printf(&bench->arena, "%s%s|", text, (*entry)->path);
    return text;
}

static struct view noise(struct bench *bench, size_t size, uint32_t seed)
{
    uint8_t *bytes = arena_bytes(&bench->arena, size);
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)((seed = seed * 1664525 + 1013904223) >> 24);
    return (struct view){ bytes, size };
}

static void a_small_fault_is_undone_to_the_byte(void **state)
{
    static const char *const formats[] = { "atari-dos1",    "atari-dos20d",   "atari-dos25",
                                           "atari-bibo-qd", "atari-turbo-qd", "atari-mydos-ed",
                                           "cbm-speeddos",  "cbm-1571",       "cbm-1581",
                                           "cbm-8050",      "fat-360k",       "fat-pc16",
                                           "fat-8in-fe",    "fat-st-720k" };
    static const char *const damages[] = { "bad-link", "loop", "marked-free" };
    struct bench *bench = *state;
    for (size_t format = 0; format < COUNT_OF(formats); format++)
        for (size_t damage = 0; damage < COUNT_OF(damages); damage++) {
            start(bench, standard_floppy(formats[format]));
            const struct view original = snapshot(bench);
            floppy_free(bench->floppy);
            bench->floppy = damaged_floppy(formats[format], damages[damage]);
            assert_restored(bench, original, damages[damage]);
        }
}

static void wiped_structures_are_written_anew(void **state)
{
    static const struct {
        const char *format;
        unsigned parts;
    } cases[] = {
        { "atari-dos25", PART_MAP | PART_MAP_COPY },
        { "atari-mydos-dd", PART_MAP },
        { "sparta-sd", PART_BOOT },
        { "sparta-dd", PART_MAP },
        { "cbm-1571", PART_BOOT | PART_MAP },
        { "cbm-1581", PART_BOOT | PART_MAP },
        { "cbm-8250", PART_BOOT | PART_MAP },
        { "fat-1440k", PART_BOOT },
        { "fat-720k", PART_BOOT | PART_MAP },
        { "fat-pc16", PART_BOOT },
        { "fat16", PART_MAP_COPY },
    };
    struct bench *bench = *state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct floppy *floppy = start(bench, standard_floppy(cases[i].format));
        floppy_wipe(floppy, cases[i].parts, 0);
        mend(bench, false, VERDICT_CLEAN);
        EACH (file, floppy->files)
            if (!(*file)->is_directory)
                assert_live(bench, (*file)->path, (*file)->data);
    }
}

static void side_sectors_are_written_anew(void **state)
{
    static const char *const formats[] = { "cbm-1541", "cbm-1581" };
    struct bench *bench = *state;
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct floppy *floppy = start(bench, floppy_new(formats[i], "REL"));
        const struct saved *file =
            floppy_save_as(floppy, (struct saved){ "MEMBERS", noise(bench, 32000, 1), .type = CBM_REL,
                                                   .record_length = 100 });
        const struct view original = snapshot(bench);
        memset(floppy_unit(floppy, file->extras.at[file->extras.count - 1]), 0, 256);
        assert_restored(bench, original, "a wiped side sector");
    }
}

static void a_geos_file_is_undeleted_with_all_its_parts(void **state)
{
    struct bench *bench = *state;
    struct floppy *floppy = start(bench, standard_floppy("cbm-1541"));
    cbm_make_geos(floppy);
    struct saved *letter = floppy_save_as(
        floppy, (struct saved){ "Letter", noise(bench, 2000, 2), .type = CBM_VLIR,
                                .records = (const uint32_t[]){ 700, 0, 1300 }, .record_count = 3 });
    const struct view original = snapshot(bench);
    floppy_delete(floppy, letter);
    assert_restored(bench, original, "a deleted VLIR file");
}

static void a_deleted_tree_comes_back_with_its_long_names(void **state)
{
    struct bench *bench = *state;
    struct floppy *floppy = start(bench, standard_floppy("fat-720k"));
    struct saved *directory = floppy_mkdir(floppy, "My Letters");
    floppy_save(floppy, "My Letters/To the editor.txt", noise(bench, 900, 3));
    floppy_delete(floppy, directory);
    const struct view deleted = snapshot(bench);
    mend(bench, false, VERDICT_CLEAN);
    assert_true(view_equal(bench->repair.file, deleted));
    mend(bench, true, VERDICT_CLEAN);
    const struct file *file = &bench->after->files.at[bench->after->files.count - 1];
    assert_int_equal(file->origin, ORIGIN_LIVE);
    assert_memory_equal(file->name, "My Letters/To the editor.txt",
                        sizeof "My Letters/To the editor.txt" - 1);
    assert_true(view_equal(file->data, noise(bench, 900, 3)));
}

static void marked_names_are_unique_and_long_names_are_marked_too(void **state)
{
    static const char *const names[] = { "GAME.BAS", "GAME.DAT", "GAME.BAD", "Minutes of May.txt",
                                         "Thirteen.text" };
    struct bench *bench = *state;
    struct floppy *floppy = start(bench, floppy_new("fat-360k", "NAMES"));
    for (uint32_t i = 0; i < COUNT_OF(names); i++) {
        const struct saved *file = floppy_save(floppy, names[i], noise(bench, 3000, i));
        if (i != 2)
            floppy_lose_unit(floppy, file->units.at[1]);
    }
    mend(bench, false, VERDICT_CLEAN);
    assert_string_equal(listing(bench), "GAME2.BAD|GAME3.BAD|GAME.BAD|Minutes of May.txt.BAD|Thirteen..BAD|");
}

static void cross_linked_files_get_units_of_their_own(void **state)
{
    struct bench *bench = *state;
    struct floppy *floppy = start(bench, floppy_new("fat-360k", "TWINS"));
    const struct saved *first = floppy_save(floppy, "A.DAT", noise(bench, 3000, 4));
    struct saved *gone = floppy_save(floppy, "GONE.DAT", noise(bench, 3000, 5));
    const struct saved *second = floppy_save(floppy, "B.DAT", (struct view){ 0 });
    floppy_set_start(floppy, second, first->units.at[0]);
    floppy_set_length(floppy, second, 3000);
    floppy_delete(floppy, gone);
    mend(bench, false, VERDICT_CLEAN);
    assert_int_equal(bench->after->files.count, 3);
    EACH (file, bench->after->files)
        assert_true(view_equal(file->data, file->origin == ORIGIN_LIVE ? first->data : gone->data));
}

static void a_loader_and_art_stay_while_a_file_is_mended(void **state)
{
    struct bench *bench = *state;
    struct floppy *floppy = start(bench, standard_floppy("cbm-1541"));
    uint8_t *art = floppy_entry(floppy, floppy_find(floppy, "DATA.DAT"), 0) + 32;
    art[2] = 0x80;
    memset(art + 5, '-', 16);
    for (uint32_t block = 0; block < 42; block++) {
        memcpy(floppy_unit(floppy, block), noise(bench, 256, block).data, 256);
        floppy_mark(floppy, block, false);
    }
    const struct view original = snapshot(bench);
    floppy_set_link(floppy, floppy_find(floppy, "GAME.EXE"), 5, floppy->end_unit);
    mend(bench, false, VERDICT_IRREGULAR);
    assert_true(view_equal(bench->repair.file, original));
}

static void a_cut_directory_is_joined_again_in_its_order(void **state)
{
    struct bench *bench = *state;
    struct floppy *floppy = start(bench, floppy_new("cbm-1541", "MANY"));
    for (uint32_t i = 0; i < 70; i++)
        floppy_save(floppy, arena_printf(&bench->arena, "FILE %u", i), noise(bench, 300, i));
    const struct view original = snapshot(bench);
    put_le16(floppy_unit(floppy, cbm_block_number(floppy, 18, 1)), 0xFF00);
    assert_restored(bench, original, "a cut directory");
}

static void lost_chains_become_files_and_directories_grow(void **state)
{
    static const char *const formats[] = { "atari-dos25", "sparta-sd", "cbm-1541", "cbm-1581", "fat-360k" };
    struct bench *bench = *state;
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct floppy *floppy = start(bench, floppy_new(formats[i], "LOST"));
        struct saved *lost = floppy_save(floppy, "LOST", noise(bench, (size_t)5 * floppy->payload, 6));
        /* An Atari chain is listed only under the number that it carries, so there its slot stays free. */
        if (floppy->format->family != FAMILY_ATARI)
            floppy_forget(floppy, lost);
        /* These fill whole blocks of a Commodore directory, and whole sectors of SpartaDOS's. */
        for (uint32_t number = 0; number < (floppy->format->family == FAMILY_SPARTA ? 10 : 16); number++)
            floppy_save(floppy, arena_printf(&bench->arena, "F%u", number), noise(bench, 100, number));
        if (floppy->format->family == FAMILY_ATARI)
            floppy_forget(floppy, lost);
        mend(bench, false, VERDICT_CLEAN);
        /* Its number proves it whole, so it gets no mark. */
        assert_live(bench, floppy->format->family == FAMILY_ATARI ? "FILE0004" : "FILE0000.CHK", lost->data);
    }
}

static void a_full_directory_leaves_a_lost_chain_allocated(void **state)
{
    struct bench *bench = *state;
    struct floppy *floppy = start(bench, floppy_new("fat-160k", "FULL"));
    floppy_forget(floppy, floppy_save(floppy, "LOST", noise(bench, 2000, 7)));
    for (uint32_t number = 0;
         floppy_save(floppy, arena_printf(&bench->arena, "F%u", number), noise(bench, 100, number));)
        number++;
    const struct view original = snapshot(bench);
    mend(bench, false, VERDICT_IRREGULAR);
    assert_true(view_equal(bench->repair.file, original));
    assert_int_equal(bench->repair.changes.at[0].id, LEFT_FILE);
}

static void a_root_that_finds_no_room_is_refused(void **state)
{
    struct bench *bench = *state;
    struct floppy *floppy = start(bench, floppy_new("sparta-sd", "FULL"));
    for (uint32_t number = 0; number < 12; number++)
        floppy_save(floppy, arena_printf(&bench->arena, "F%u", number), noise(bench, 100, number));

    for (uint32_t unit = floppy->first_unit; unit < floppy->end_unit; unit++)
        if (floppy_is_free(floppy, unit)) {
            memcpy(floppy_unit(floppy, unit), noise(bench, floppy->unit_size, unit).data, floppy->unit_size);
            floppy_mark(floppy, unit, false);
        }
    floppy_set_link(floppy, &floppy->root, 0, CHAIN_END);
    struct error error = { 0 };
    assert_false(repair_disk(&bench->repair, &bench->arena, run_autopsy(bench, snapshot(bench)),
                             &(struct repair_options){ 0 }, &error));
    assert_string_equal(error.message, "there is no room for a root directory");
}

static void both_versions_of_an_unfinished_replace_are_kept(void **state)
{
    struct bench *bench = *state;
    struct floppy *floppy = start(bench, floppy_new("cbm-1541", "REPLACE"));
    struct saved *old = floppy_save(floppy, "NOTES", noise(bench, 900, 8));
    const struct saved *new = cbm_begin_replace(floppy, old, noise(bench, 1200, 9));
    mend(bench, false, VERDICT_CLEAN);
    assert_int_equal(bench->after->files.count, 2);
    assert_live(bench, "NOTES", old->data);
    assert_int_equal(bench->after->files.at[1].origin, ORIGIN_LIVE);
    assert_true(view_equal(bench->after->files.at[1].data, new->data));
}

static void a_file_in_a_partition_stays_in_it(void **state)
{
    struct bench *bench = *state;
    struct floppy *floppy = start(bench, standard_floppy("cbm-1581"));
    floppy_mkdir(floppy, "PART");
    const struct saved *file = floppy_save(floppy, "PART/INNER", noise(bench, 3000, 10));
    const uint8_t *address = floppy_entry(floppy, floppy_find(floppy, "PART"), 3);
    const uint32_t first = cbm_get_address(floppy, address);
    floppy_lose_unit(floppy, file->units.at[3]);
    mend(bench, false, VERDICT_CLEAN);
    assert_int_equal(live(bench, "PART/INNER.BAD")->data.size % 254, 3000 % 254);
    EACH (unit, live(bench, "PART/INNER.BAD")->chains.at[0])
        assert_in_range(*unit, first, first + 119);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        TEST(a_small_fault_is_undone_to_the_byte),
        TEST(wiped_structures_are_written_anew),
        TEST(side_sectors_are_written_anew),
        TEST(a_geos_file_is_undeleted_with_all_its_parts),
        TEST(a_deleted_tree_comes_back_with_its_long_names),
        TEST(marked_names_are_unique_and_long_names_are_marked_too),
        TEST(cross_linked_files_get_units_of_their_own),
        TEST(a_loader_and_art_stay_while_a_file_is_mended),
        TEST(a_cut_directory_is_joined_again_in_its_order),
        TEST(lost_chains_become_files_and_directories_grow),
        TEST(a_full_directory_leaves_a_lost_chain_allocated),
        TEST(a_root_that_finds_no_room_is_refused),
        TEST(both_versions_of_an_unfinished_replace_are_kept),
        TEST(a_file_in_a_partition_stays_in_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
