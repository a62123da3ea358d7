/* What a donor may do for a file, and how far that is then trusted. The files here come from no disk. */
#include "recover/donors/donors.h"

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

enum { UNIT = 125, UNITS = 20, SIZE = UNITS * UNIT - 25, HOLE = 7 * UNIT };

struct bench {
    struct arena arena;
    struct filesystem fs;
    struct read_options options;
    struct volume volume;
    struct autopsy autopsy;
    file_list shelf; /* the one donor disk */
    bool shelf_gone;
    uint8_t *truth;
    struct entry *entry;
    struct file *file;
};

static void *open_shelf(const void *context, const char *path, const struct room *room, file_list *files,
                        struct error *error)
{
    const struct bench *bench = context;
    assert_string_equal(path, "shelf.atr");
    assert_non_null(room);
    *files = bench->shelf;
    if (bench->shelf_gone)
        snprintf(error->message, sizeof error->message, "%s: it is gone", path);
    return bench->shelf_gone ? NULL : malloc(1);
}

static struct entry *entry_named(struct bench *bench, const char *name, uint32_t units)
{
    struct entry *entry = ARENA_NEW(&bench->arena, struct entry, 1);
    struct chain *chain = ARENA_NEW(&bench->arena, struct chain, 1);
    *chain = (struct chain){ .role = CHAIN_DATA, .wanted = units };
    *entry = (struct entry){ .name = name, .listed_units = units, .listed_bytes = NO_SIZE };
    (void)LIST_ADD(&bench->arena, entry->chains, chain);
    return entry;
}

/* A whole file, `guessed`, on a disk whose units hold their own links. */
static int set_up(void **state)
{
    struct bench *bench = *state = calloc(1, sizeof *bench);
    arena_init(&bench->arena, SIZE_MAX);
    bench->fs.links_in_units = true;
    bench->options.limits = DEFAULT_LIMITS;
    bench->volume = (struct volume){ .fs = &bench->fs, .options = &bench->options, .payload_size = UNIT };
    bench->autopsy.disk.volume = &bench->volume;
    bench->truth = arena_bytes(&bench->arena, (size_t)2 * SIZE);
    for (uint32_t i = 0, noise = 1; i < 2 * SIZE; i++)
        bench->truth[i] = (uint8_t)((noise = noise * 1103515245 + 12345) >> 16);
    bench->entry = entry_named(bench, "GAME", UNITS);
    const struct file file = {
        .entry = bench->entry,
        .name = "GAME",
        .confidence = CONFIDENCE_GUESSED,
        .data = { arena_copy(&bench->arena, bench->truth, (size_t)2 * SIZE), SIZE },
        .size_exact = true,
    };
    (void)LIST_ADD(&bench->arena, bench->autopsy.files, file);
    bench->file = bench->autopsy.files.at;
    return 0;
}

static int tear_down(void **state)
{
    arena_free(&((struct bench *)*state)->arena);
    free(*state);
    return 0;
}

/* Returns its bytes, which start as the truth. */
static uint8_t *shelve(struct bench *bench, const char *name, size_t size)
{
    uint8_t *bytes = arena_copy(&bench->arena, bench->truth, size);
    const struct file file = { .entry = entry_named(bench, name, 0), .name = name, .data = { bytes, size } };
    (void)LIST_ADD(&bench->arena, bench->shelf, file);
    return bytes;
}

static uint8_t *lose(struct bench *bench, size_t offset, size_t size)
{
    struct file *file = bench->file;
    (void)LIST_ADD(&bench->arena, file->gaps, (struct gap){ offset, size });
    file->confidence = CONFIDENCE_PARTIAL;
    if (offset + size >= file->data.size) {
        file->data.size = offset + size;
        file->size_exact = false;
    }
    return memset((uint8_t *)file->data.data + offset, 0, size);
}

static void heal(struct bench *bench)
{
    struct donors *donors = donors_new((struct donor_reader){ bench, open_shelf, free });
    struct buffer donation = donation_make(bench->shelf);
    assert_true(donors_add(donors, "shelf.atr", &donation));
    donors_seal(donors);
    donors_heal(donors, &bench->arena, AMPLE_ROOM, &bench->autopsy);
    buffer_free(&donation);
    donors_free(donors);
}

static void assert_healed(struct bench *bench, enum confidence confidence, const char *last_evidence)
{
    heal(bench);
    const struct file *file = bench->file;
    assert_int_equal(file->confidence, confidence);
    assert_true(view_equal(file->data, (struct view){ bench->truth, SIZE }));
    assert_int_equal(file->gaps.count, 0);
    assert_string_equal(file->evidence.at[file->evidence.count - 1], last_evidence);
}

static void assert_left_alone(struct bench *bench)
{
    const struct file before = *bench->file;
    heal(bench);
    assert_memory_equal(bench->file, &before, sizeof before);
}

static void a_hole_is_filled_whatever_the_name(void **state)
{
    lose(*state, HOLE, UNIT);
    shelve(*state, "OTHER", SIZE);
    shelve(*state, "SAME AGAIN", SIZE);
    assert_healed(
        *state, CONFIDENCE_REBUILT,
        "125 bytes filled from OTHER on the donor shelf.atr, which agrees with the other 2350 and with "
        "the length");
}

static void the_head_and_the_end_may_be_gone(void **state)
{
    lose(*state, (size_t)(UNITS - 2) * UNIT, (size_t)2 * UNIT);
    lose(*state, 0, (size_t)3 * UNIT);
    shelve(*state, "OTHER", SIZE);
    shelve(*state, "TOO LONG", UNITS * UNIT + 1);
    assert_healed(
        *state, CONFIDENCE_REBUILT,
        "600 bytes filled from OTHER on the donor shelf.atr, which agrees with the other 1875 and with "
        "the length");
}

static void one_other_byte_or_another_length_bars_a_donor(void **state)
{
    struct bench *bench = *state;
    lose(bench, HOLE, UNIT);
    shelve(bench, "GAME", SIZE)[HOLE + UNIT] ^= 1;
    shelve(bench, "GAME", SIZE + 1);
    shelve(bench, "GAME", SIZE - 1);
    shelve(bench, "GAME", SIZE);
    bench->shelf.at[3].confidence = CONFIDENCE_REBUILT;
    assert_left_alone(bench);
}

static void versions_that_differ_in_the_hole_give_a_guess(void **state)
{
    lose(*state, HOLE, UNIT);
    shelve(*state, "OTHER", SIZE)[HOLE] ^= 1;
    shelve(*state, "GAME", SIZE);
    assert_healed(*state, CONFIDENCE_GUESSED, "other donors fit too, and differ from that one");
}

static void flagged_bytes_choose_between_versions(void **state)
{
    struct bench *bench = *state;
    memcpy(lose(bench, HOLE, UNIT), bench->truth + HOLE, UNIT / 2);
    shelve(bench, "GAME", SIZE)[HOLE] ^= 1;
    shelve(bench, "OTHER", SIZE);
    assert_healed(bench, CONFIDENCE_GUESSED, "other donors fit too, and differ from that one");
}

static void a_rival_may_hide_among_many_near_misses(void **state)
{
    lose(*state, HOLE, UNIT);
    shelve(*state, "GAME", SIZE);
    for (uint8_t i = 1; i < 40; i++)
        shelve(*state, "OTHER", SIZE)[100] ^= i;
    shelve(*state, "RIVAL", SIZE)[HOLE] ^= 1;
    assert_healed(*state, CONFIDENCE_GUESSED, "not every donor that might fit could be compared");
}

static void little_surviving_gives_a_guess(void **state)
{
    lose(*state, (size_t)2 * UNIT, (size_t)(UNITS - 2) * UNIT);
    shelve(*state, "OTHER", SIZE);
    assert_healed(*state, CONFIDENCE_GUESSED,
                  "too little survives to be sure that the donor is the same file");
}

static void surviving_fill_proves_nothing(void **state)
{
    struct bench *bench = *state;
    memset(bench->truth + 20, 0, SIZE - 20 - UNIT);
    memcpy((uint8_t *)bench->file->data.data, bench->truth, SIZE);
    lose(bench, SIZE - UNIT, UNIT);
    shelve(bench, "OTHER", SIZE);
    assert_healed(bench, CONFIDENCE_GUESSED,
                  "too little survives to be sure that the donor is the same file");
}

static void with_nothing_left_the_name_and_length_give_a_guess(void **state)
{
    struct bench *bench = *state;
    *bench->file =
        (struct file){ .entry = bench->entry, .confidence = CONFIDENCE_PARTIAL, .nothing_left = true };
    bench->entry->name = "?AME";
    shelve(bench, "OTHER", SIZE - 1);
    shelve(bench, "GAME", SIZE - UNIT);
    shelve(bench, "GAME", SIZE);
    assert_healed(bench, CONFIDENCE_GUESSED,
                  "too little survives to be sure that the donor is the same file");
    assert_false(bench->file->nothing_left);
}

static void a_lost_sector_may_have_been_short(void **state)
{
    struct bench *bench = *state;
    memcpy(lose(bench, HOLE, UNIT) + UNIT, bench->truth + HOLE + UNIT - 20, SIZE - HOLE - UNIT + 20);
    bench->file->data.size += 20;
    shelve(bench, "OTHER", SIZE);
    bench->fs.links_in_units = false;
    assert_left_alone(bench);
    bench->fs.links_in_units = true;
    assert_healed(bench, CONFIDENCE_GUESSED,
                  "the donor fits only if the holes lie otherwise than they seem to");
}

static void an_unclosed_file_has_no_length_to_confirm(void **state)
{
    struct bench *bench = *state;
    bench->file->data.size = (size_t)16 * UNIT;
    lose(bench, (size_t)15 * UNIT, UNIT);
    bench->file->origin = ORIGIN_OPEN;
    shelve(bench, "OTHER", SIZE);
    assert_healed(bench, CONFIDENCE_GUESSED, "nothing on this disk confirms the donor's length");
}

static void a_guess_is_confirmed(void **state)
{
    shelve(*state, "OTHER", SIZE);
    assert_healed(*state, CONFIDENCE_REBUILT, "the same bytes as OTHER on the donor shelf.atr");
    assert_string_equal(((struct bench *)*state)->file->name, "GAME");
}

static void a_nameless_file_gets_its_name_and_loses_its_slack(void **state)
{
    struct bench *bench = *state;
    struct file *file = bench->file;
    bench->fs.links_in_units = false;
    file->entry = NULL;
    file->data.size = (size_t)UNITS * UNIT;
    file->size_exact = false;
    (void)LIST_ADD(&bench->arena, file->runs, (struct run){ 0, file->data.size, 4096 });
    shelve(bench, "OTHER", SIZE);
    assert_healed(bench, CONFIDENCE_REBUILT, "the same bytes as OTHER on the donor shelf.atr");
    assert_string_equal(file->name, "OTHER");
    assert_int_equal(file->runs.at[0].size, SIZE);
}

static void a_nameless_end_gets_its_head_as_a_guess(void **state)
{
    struct bench *bench = *state;
    bench->file->entry = NULL;
    bench->file->data = (struct view){ bench->truth + HOLE, SIZE - HOLE };
    shelve(bench, "OTHER", SIZE);
    assert_healed(bench, CONFIDENCE_GUESSED, "nothing on this disk confirms the donor's length");
}

static void a_donor_that_is_gone_is_a_failure(void **state)
{
    struct bench *bench = *state;
    shelve(bench, "GAME", SIZE);
    bench->shelf_gone = true;
    heal(bench);
    assert_int_equal(bench->autopsy.audit.verdict, VERDICT_UNREADABLE);
    assert_string_equal(bench->autopsy.failure.message,
                        "a donor cannot be read again: shelf.atr: it is gone");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_hole_is_filled_whatever_the_name),
        TEST(the_head_and_the_end_may_be_gone),
        TEST(one_other_byte_or_another_length_bars_a_donor),
        TEST(versions_that_differ_in_the_hole_give_a_guess),
        TEST(flagged_bytes_choose_between_versions),
        TEST(a_rival_may_hide_among_many_near_misses),
        TEST(little_surviving_gives_a_guess),
        TEST(surviving_fill_proves_nothing),
        TEST(with_nothing_left_the_name_and_length_give_a_guess),
        TEST(a_lost_sector_may_have_been_short),
        TEST(an_unclosed_file_has_no_length_to_confirm),
        TEST(a_guess_is_confirmed),
        TEST(a_nameless_file_gets_its_name_and_loses_its_slack),
        TEST(a_nameless_end_gets_its_head_as_a_guess),
        TEST(a_donor_that_is_gone_is_a_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
