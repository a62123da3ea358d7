#include "recover/output/layout.h"

#include <setjmp.h>
#include <stdio.h>

#include <cmocka.h>

struct bench {
    struct arena arena;
    struct names names;
    struct read_options options;
    struct volume volume;
    struct autopsy autopsy;
};

static int set_up(void **state)
{
    struct bench *bench = *state = test_calloc(1, sizeof *bench);
    arena_init(&bench->arena, SIZE_MAX);
    bench->options.limits = DEFAULT_LIMITS;
    bench->volume = (struct volume){ .arena = &bench->arena, .options = &bench->options };
    bench->autopsy.disk.volume = &bench->volume;
    return 0;
}

static int tear_down(void **state)
{
    struct bench *bench = *state;
    names_free(&bench->names);
    arena_free(&bench->arena);
    test_free(bench);
    return 0;
}

static const char *take(struct bench *bench, const char *name)
{
    return names_take(&bench->names, &bench->arena, "", name, NULL);
}

static void take_all(struct bench *bench, const char *const (*cases)[2], size_t count)
{
    for (size_t i = 0; i < count; i++)
        assert_string_equal(take(bench, cases[i][0]), cases[i][1]);
}

static void unsafe_names_are_mended(void **state)
{
    static const char *const cases[][2] = {
        { "GAME.BAS", "GAME.BAS" },
        { "", "_" },
        { "..", "__" },
        { "../../etc", ".._.._etc" },
        { "a\\b:c*d?", "a_b_c_d_" },
        { "\"<x>|", "__x__" },
        { "end. .", "end___" },
        { "t\tab\033\177", "t_ab__" },
        { "bad\xFF\xC3", "bad__" },
        { "c1\xC2\x9B", "c1_" },
        { "con", "_con" },
        { "NUL .tar.gz", "_NUL .tar.gz" },
        { "COM1.TXT", "_COM1.TXT" },
        { "LPT\u00B2", "_LPT\u00B2" },
        { "CONFIG.SYS", "CONFIG.SYS" },
        { "COM10", "COM10" },
        { "100%", "100%" },
        { ".profile", ".profile" },
    };
    take_all(*state, cases, COUNT_OF(cases));
    const char turned[] = { 'x', (char)0xE2, (char)0x80, (char)0xAE, 'y', 0 }; /* right-to-left override */
    assert_string_equal(take(*state, turned), "x_y");
}

static void names_that_some_system_confuses_are_numbered(void **state)
{
    static const char *const cases[][2] = {
        { "Read.me", "Read.me" },
        { "READ.ME", "READ (2).ME" },
        { "read (3).me", "read (3).me" },
        { "read.me", "read (4).me" },
        { "read (2).me", "read (2) (2).me" },
        { "\u00DCbung", "\u00DCbung" },
        { "u\u0308bung", "u\u0308bung (2)" },
        { "\u0416", "\u0416" },
        { "\u0436", "\u0436 (2)" },
        { "\u0417", "\u0417" },
        { "k", "k" },
        { "\u212A", "\u212A (2)" },
        { "i", "i" },
        { "\u0131", "\u0131 (2)" },
        { "a\u200Db", "a\u200Db" },
        { "ab", "ab (2)" },
        { "x?", "x_" },
        { "x*", "x_ (2)" },
    };
    take_all(*state, cases, COUNT_OF(cases));
}

static void a_long_name_keeps_whole_characters_and_its_extension(void **state)
{
    char name[400 + sizeof ".txt"], *end = name;
    for (int i = 0; i < 200; i++)
        end = stpcpy(end, "\u00E4");
    stpcpy(end, ".txt");
    struct bench *bench = *state;
    assert_string_equal(take(bench, name), arena_printf(&bench->arena, "%.250s.txt", name));
    assert_string_equal(take(bench, name), arena_printf(&bench->arena, "%.246s (2).txt", name));
}

static void many_equal_names_each_get_the_next_number(void **state)
{
    struct bench *bench = *state;
    take(bench, "A");
    for (int i = 2; i <= 20000; i++)
        assert_string_equal(take(bench, "A"), arena_printf(&bench->arena, "A (%d)", i));
}

static void a_bag_has_no_percent_sign(void **state)
{
    ((struct bench *)*state)->names.for_bag = true;
    assert_string_equal(take(*state, "100%"), "100_");
}

static struct entry *add_directory(struct bench *bench, struct entry *parent, const char *name)
{
    struct entry *entry = volume_add_entry(&bench->volume, parent, ORIGIN_LIVE, name);
    entry->kind = ENTRY_DIRECTORY;
    return entry;
}

static struct file *add_file(struct bench *bench, struct entry *parent, const char *name, enum origin origin,
                             enum confidence confidence)
{
    const struct entry *entry = volume_add_entry(&bench->volume, parent, origin, name);
    file_list *files = &bench->autopsy.files;
    assert_true(LIST_ADD(&bench->arena, *files,
                         (struct file){ entry, entry->path, origin, .confidence = confidence }));
    return &files->at[files->count - 1];
}

static const char *listing(struct bench *bench, const struct output_options *options)
{
    const member_list members =
        layout_image(&bench->arena, options, &bench->names, "d/", "d", &bench->autopsy);
    const char *text = "";
    EACH (member, members)
        text = arena_printf(&bench->arena, "%s%s|", text, member->path);
    return text;
}

static void build_tree(struct bench *bench)
{
    struct entry *own = add_directory(bench, NULL, "RECOVERED"), *slashed = add_directory(bench, NULL, "A/B");
    add_directory(bench, NULL, "EMPTY");
    add_file(bench, own, "X", ORIGIN_LIVE, CONFIDENCE_INTACT);
    add_file(bench, NULL, "empty", ORIGIN_LIVE, CONFIDENCE_INTACT);
    add_file(bench, slashed, "C/D", ORIGIN_LIVE, CONFIDENCE_INTACT)->extension = "prg";
    add_file(bench, slashed, "E", ORIGIN_LIVE, CONFIDENCE_REBUILT);
    add_file(bench, NULL, "X", ORIGIN_DELETED, CONFIDENCE_PARTIAL)->nothing_left = true;
    add_file(bench, NULL, "X", ORIGIN_DELETED, CONFIDENCE_INTACT);
}

static void only_sound_live_files_keep_their_place(void **state)
{
    struct bench *bench = *state;
    build_tree(bench);
    assert_string_equal(listing(bench, &(struct output_options){ 0 }),
                        "d/|d/recovered/|d/RECOVERED (2)/|d/A_B/|d/EMPTY/|d/recovered/A_B/|d/RECOVERED (2)/X|"
                        "d/empty (2)|d/A_B/C_D.prg|d/recovered/A_B/E|d/recovered/X|");
    assert_null(bench->autopsy.files.at[4].output);
    assert_string_equal(bench->autopsy.files.at[5].output, "d/recovered/X");
}

static bool is_named(const struct file *file, const void *name)
{
    return strcmp(file->name, name) == 0;
}

static void a_filter_leaves_names_alone_and_makes_no_empty_folder(void **state)
{
    build_tree(*state);
    assert_string_equal(listing(*state, &(struct output_options){ .wanted = is_named, .context = "empty" }),
                        "d/|d/empty (2)|");
}

static void a_path_never_grows_too_long(void **state)
{
    struct bench *bench = *state;
    const char *name = arena_printf(&bench->arena, "%0150d", 0);
    struct entry *directory = NULL;
    for (int depth = 0; depth < 59; depth++)
        directory = add_directory(bench, directory, name);
    add_file(bench, directory, "X", ORIGIN_LIVE, CONFIDENCE_INTACT);
    listing(bench, &(struct output_options){ 0 });
    assert_string_equal(bench->autopsy.files.at[0].output, arena_printf(&bench->arena, "d/%s (30)/X", name));
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        TEST(unsafe_names_are_mended),
        TEST(names_that_some_system_confuses_are_numbered),
        TEST(a_long_name_keeps_whole_characters_and_its_extension),
        TEST(many_equal_names_each_get_the_next_number),
        TEST(a_bag_has_no_percent_sign),
        TEST(only_sound_live_files_keep_their_place),
        TEST(a_filter_leaves_names_alone_and_makes_no_empty_folder),
        TEST(a_path_never_grows_too_long),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
