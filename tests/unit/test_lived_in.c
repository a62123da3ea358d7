/* What years of use leave: many holes, stale chains, files without entries, and another disk's tables. */
#include "analyzer/base/buffer.h"
#include "analyzer/content/seam.h"
#include "tests/support/cases.h"

#define LINKED "atari-dos20s cbm-1541 "
#define OUT_OF_ORDER "damaged: error chain.bad-link, warning chain.orphan x4, warning alloc.lost"

static struct saved *save_units(struct floppy *floppy, const char *path, enum sample kind, uint32_t units,
                                uint32_t from)
{
    return save_file(floppy, (struct saved){ .path = path, .from = from }, kind,
                     (size_t)units * floppy->payload - 30);
}

static void blank(struct floppy *floppy, const struct saved *file, uint32_t index)
{
    memset(floppy_unit(floppy, file->units.at[index]), 0, floppy->unit_size);
}

static void erase(struct floppy *floppy, struct saved *file)
{
    floppy_delete(floppy, file);
    floppy_forget(floppy, file);
}

static bool is_told(const struct file *file, const char *words)
{
    EACH (line, file->evidence)
        if (strstr(*line, words))
            return true;
    return false;
}

static const struct file *file_with(const struct exam *exam, struct view data)
{
    EACH (file, exam->autopsy.files)
        if (view_equal(file->data, data))
            return file;
    return NULL;
}

DISK_CASE(four_units_are_blank)
{
    for (uint32_t index = 2; index < 20; index += 5)
        blank(floppy, game, index);
}
EXPECT(four_units_are_blank, "atari-dos20s", OUT_OF_ORDER, "GAME.EXE live partial 5500");
EXPECT(four_units_are_blank, "cbm-1541", OUT_OF_ORDER, "GAME.EXE live partial 4984");

DISK_CASE(two_files_have_holes_of_several_lengths)
{
    const struct saved *data = floppy_find(floppy, "DATA.DAT");
    static const uint32_t lost[] = { 0, 5, 6, 7, 13 };
    for (size_t i = 0; i < COUNT_OF(lost); i++) {
        blank(floppy, game, lost[i]);
        blank(floppy, data, lost[i] + 1);
    }
}
EXPECT(two_files_have_holes_of_several_lengths, "atari-dos20s",
       "damaged: error chain.bad-link x2, warning chain.orphan x6, warning alloc.lost",
       "GAME.EXE live partial 5375; DATA.DAT live partial 3875");

/* A copier that cannot read a sector may write the one before it again. */
DISK_CASE(unit_repeats_the_one_before)
{
    const uint32_t unit = game->units.at[6];
    memcpy(floppy_unit(floppy, unit), floppy_unit(floppy, unit - 1), floppy->unit_size);
}
EXPECT(unit_repeats_the_one_before, "atari-dos20s", "damaged: error chain.loop, " LOST_TAIL,
       "GAME.EXE live partial 5875");

/* The stray end of an older file has just the length of what was overwritten. */
TEST(last_block_that_was_saved_over_is_not_replaced)
{
    struct floppy *floppy = floppy_new("cbm-1541", "CASTLES");
    const struct saved *castle = save_units(floppy, "CASTLE", SAMPLE_TEXT, 9, 0);
    floppy_forget(floppy, save_units(floppy, "STRAY", SAMPLE_TEXT, 1, 0));
    floppy_mark(floppy, castle->units.at[8], true);
    const struct saved *newer = save_units(floppy, "NEWER", SAMPLE_TEXT, 5, castle->units.at[8]);
    assert_int_equal(newer->units.at[0], castle->units.at[8]);
    struct exam *exam = exam_of_floppy(floppy);
    assert_false(file_is_vouched(exam_file(exam, "CASTLE")));
    assert_non_null(file_with(exam, newer->data));
    exam_free(exam);
    floppy_free(floppy);
}

DISK_CASE(chain_runs_into_another_file)
{
    floppy_set_link(floppy, game, 1, floppy_find(floppy, "DATA.DAT")->units.at[5]);
}

static void dos_reading_follows(struct exam *exam, struct floppy *floppy)
{
    const struct view data = floppy_find(floppy, "DATA.DAT")->data;
    const struct file *loaded = exam_file(exam, "GAME.EXE") + 1;
    const size_t payload = floppy->payload;
    const struct view tail = { data.data + 5 * payload, data.size - 5 * payload };
    assert_true(loaded->as_loaded);
    assert_string_equal(loaded->name, "GAME.EXE (as loaded)");
    assert_int_equal(loaded->confidence, CONFIDENCE_PARTIAL);
    assert_int_equal(loaded->gaps.at[0].offset, 2 * payload);
    assert_int_equal(loaded->data.size, 2 * payload + tail.size);
    assert_memory_equal(loaded->data.data + 2 * payload, tail.data, tail.size);
}
EXPECT(chain_runs_into_another_file, "cbm-1541", "damaged: error chain.cross-link, " LOST_TAIL,
       "GAME.EXE live rebuilt", .check = dos_reading_follows);

/* The head of an old file is still allocated, and so is a chain as long as the file that it links to. */
DISK_CASE(old_chains_lie_about_a_sound_file)
{
    struct saved *twin = save_units(floppy, "TWIN", SAMPLE_NOISE, game->units.count, 0);
    struct saved *old = save_units(floppy, "OLD", SAMPLE_TEXT, 3, 0);
    floppy_set_link(floppy, old, 2, game->units.at[0]);
    floppy_forget(floppy, old);
    floppy_forget(floppy, twin);
}
EXPECT(old_chains_lie_about_a_sound_file, "cbm-1541",
       "irregular: warning chain.orphan x2, warning alloc.lost",
       "(OLD) orphan partial padded; (TWIN) orphan guessed");

DISK_CASE(tail_is_marked_free_beside_a_lost_chain_of_its_length)
{
    floppy_forget(floppy, save_units(floppy, "LOST", SAMPLE_NOISE, 6, 0));
    for (uint32_t i = game->units.count - 6; i < game->units.count; i++)
        floppy_mark(floppy, game->units.at[i], true);
}
EXPECT(tail_is_marked_free_beside_a_lost_chain_of_its_length, "cbm-1541",
       "irregular: warning chain.orphan, warning alloc.used-marked-free, warning alloc.lost",
       "GAME.EXE live guessed; (LOST) orphan guessed");

DISK_CASE(stale_head_merges_into_a_nameless_file)
{
    struct saved *old = save_units(floppy, "OLD", SAMPLE_NOISE, 4, 0);
    struct saved *letter = save_units(floppy, "LETTER", SAMPLE_TEXT, 9, 0);
    floppy_delete(floppy, old);
    floppy_set_link(floppy, old, 3, letter->units.at[4]);
    erase(floppy, letter);
    floppy_forget(floppy, old);
}
EXPECT(stale_head_merges_into_a_nameless_file, "cbm-1541", "clean: note chain.orphan",
       "(LETTER) orphan guessed; (OLD) orphan partial padded");

DISK_CASE(program_in_basic_has_lost_its_head)
{
    struct saved *old = save_units(floppy, "OLD", SAMPLE_BASIC, 12, 0);
    erase(floppy, old);
    blank(floppy, old, 0);
}
EXPECT(program_in_basic_has_lost_its_head, LINKED, "clean: note chain.orphan", "(OLD) orphan partial part");

DISK_CASE(empty_blocks_are_allocated)
{
    for (uint32_t unit = 0; unit < 12; unit++) {
        floppy_mark(floppy, unit, false);
        memset(floppy_unit(floppy, unit), 0, floppy->unit_size);
        floppy_unit(floppy, unit)[1] = 0xFF;
    }
}
EXPECT(empty_blocks_are_allocated, "cbm-1541", "irregular: warning alloc.lost", "");

static struct saved *save_records(struct floppy *floppy)
{
    static const uint32_t records[] = { 700, 0, 200, 1500, 200 };
    cbm_make_geos(floppy);
    return floppy_save_as(floppy,
                          (struct saved){ .path = "Picture",
                                          .data = sample(floppy, &(struct dice){ 1 }, SAMPLE_NOISE, 2600),
                                          .type = CBM_VLIR,
                                          .records = records,
                                          .record_count = COUNT_OF(records) });
}

TEST(geos_file_is_rejoined_without_its_entry)
{
    struct floppy *floppy = floppy_new("cbm-1541", "PAINT");
    struct saved *picture = save_records(floppy);
    save_text(floppy, "STAYS", 100);
    erase(floppy, picture);
    struct exam *exam = exam_of_floppy(floppy);
    assert_int_equal(exam->autopsy.files.count, 2);
    struct file file = exam->autopsy.files.at[1];
    assert_int_equal(file.confidence, CONFIDENCE_GUESSED);
    assert_string_equal(file.extension, "cvt");
    file.composed = true;
    assert_true(has_true_bytes(&file, picture));
    exam_free(exam);
    floppy_free(floppy);
}

TEST(deleted_geos_file_tells_each_reason_once)
{
    struct floppy *floppy = floppy_new("cbm-1541", "PAINT");
    floppy_delete(floppy, save_records(floppy));
    struct exam *exam = exam_of_floppy(floppy);
    const struct file *file = exam_file(exam, "Picture");
    assert_true(is_told(file, "a chain of one block"));
    EACH (line, file->evidence)
        for (const char **other = file->evidence.at; other < line; other++)
            assert_string_not_equal(*line, *other);
    exam_free(exam);
    floppy_free(floppy);
}

/* Nothing names what it stepped over, so only its content and its ending show the way. */
DISK_CASE(deleted_text_steps_over_a_file_without_an_entry)
{
    struct saved *inner = save_units(floppy, "INNER", SAMPLE_NOISE, 3, 203);
    floppy_delete(floppy, save_units(floppy, "OUTER", SAMPLE_TEXT, 8, 200));
    floppy_delete(floppy, inner);
    memset(floppy_entry(floppy, inner, 26), 0, 6);
}
EXPECT(deleted_text_steps_over_a_file_without_an_entry, "fat-360k", "clean: note dir.deleted-file x2",
       "_NNER deleted rebuilt part; _UTER deleted guessed");

DISK_CASE(text_has_no_entry)
{
    erase(floppy, save_text(floppy, "LETTER.TXT", 5000));
}
EXPECT(text_has_no_entry, "fat-360k fat-1440k", "clean", "(LETTER.TXT) orphan guessed");

DISK_CASE(text_lies_where_a_deleted_program_was)
{
    struct saved *program = save_units(floppy, "LINK.EXE", SAMPLE_PROGRAM, 4, 100);
    floppy_delete(floppy, program);
    memcpy(floppy_unit(floppy, 100), sample(floppy, &(struct dice){ 2 }, SAMPLE_TEXT, 6000).data, 6000);
}

static void program_is_doubted(struct exam *exam, struct floppy *floppy)
{
    (void)floppy;
    assert_true(is_told(exam_file(exam, "_INK.EXE"), "does not begin as a file of that name"));
}
EXPECT(text_lies_where_a_deleted_program_was, "fat-360k", "clean: note dir.deleted-file",
       "_INK.EXE deleted partial 0; () orphan guessed wrong", .check = program_is_doubted);

/* Its data stops on the very byte, but that speaks only for its second sector. */
DISK_CASE(deleted_file_is_overwritten_in_its_first_sector)
{
    struct saved *letter = save_text(floppy, "LETTER.TXT", 986);
    floppy_delete(floppy, letter);
    memcpy(floppy_unit(floppy, letter->units.at[0]), game->data.data + 1000, 512);
}
EXPECT(deleted_file_is_overwritten_in_its_first_sector, "fat-360k", "clean: note dir.deleted-file",
       "_ETTER.TXT deleted guessed wrong");

/* The short file needs one sector of its cluster, and the other is still the deleted file's. */
TEST(sector_behind_a_later_file_is_kept)
{
    struct floppy *floppy = floppy_new("fat-360k", "SLACK");
    struct saved *first = save_text(floppy, "FIRST", 10);
    struct saved *old = save_file(floppy, (struct saved){ .path = "OLD", .from = 100 }, SAMPLE_NOISE, 3000);
    floppy_delete(floppy, first);
    floppy_delete(floppy, old);
    save_file(floppy, (struct saved){ .path = "NOTE", .from = 100 }, SAMPLE_TEXT, 200);
    struct exam *exam = exam_of_floppy(floppy);
    const struct file *file = exam_file(exam, "_LD");
    assert_int_equal(file->gaps.count, 1);
    assert_int_equal(file->gaps.at[0].size, 512);
    assert_memory_equal(file->data.data + 512, old->data.data + 512, old->data.size - 512);
    exam_free(exam);
    floppy_free(floppy);
}

TEST(unclosed_fat_file_gets_its_chain)
{
    struct floppy *floppy = floppy_new("fat-360k", "POWER");
    const struct saved *draft =
        save_file(floppy, (struct saved){ .path = "DRAFT.TXT", .crash = CRASH_WRITING }, SAMPLE_TEXT, 4000);
    struct exam *exam = exam_of_floppy(floppy);
    const struct file *file = &exam->autopsy.files.at[1];
    assert_string_equal(file->name, "DRAFT.TXT");
    assert_int_equal(file->confidence, CONFIDENCE_PARTIAL);
    assert_true(view_equal(file->data, (struct view){ draft->data.data, 3072 }));
    exam_free(exam);
    floppy_free(floppy);
}

/* Of the live files of a used disk, how many come out whole once it has those parts of another. */
static void expect_files_after_swap(const char *format, unsigned parts, uint32_t percent)
{
    uint32_t files = 0, found = 0;
    for (uint32_t seed = 1; seed <= 5; seed++) {
        struct floppy *floppy = floppy_new(format, "OWN"), *other = floppy_new(format, "OTHER");
        live_through(floppy, &(struct dice){ seed }, 60);
        live_through(other, &(struct dice){ seed + 100 }, 60);
        EACH (region, other->regions)
            if (region->parts & parts)
                memcpy(floppy->bytes + region->at, other->bytes + region->at, region->size);
        struct exam *exam = exam_of_floppy(floppy);
        EACH (saved, floppy->files) {
            const bool counts =
                (*saved)->state == SAVED_LIVE && !(*saved)->is_directory && (*saved)->units.count > 1;
            files += counts;
            found += counts && file_with(exam, (*saved)->data);
        }
        exam_free(exam);
        floppy_free(other);
        floppy_free(floppy);
    }
    assert_in_range(100 * found / files, percent, 100);
}

TEST(another_disks_tables_neither_take_nor_cut_chains)
{
    expect_files_after_swap("atari-dos20s", PART_MAP | PART_ROOT, 90);
    expect_files_after_swap("cbm-1541", PART_MAP | PART_ROOT, 80);
    expect_files_after_swap("sparta-sd", PART_MAP, 100);
    expect_files_after_swap("fat-360k", PART_MAP | PART_MAP_COPY, 90);
}

TEST(seams_tell_a_text_from_its_neighbours)
{
    struct floppy *floppy = floppy_new("fat-360k", "SEAMS");
    const struct view text = sample(floppy, &(struct dice){ 1 }, SAMPLE_TEXT, 2048);
    const struct view noise = sample(floppy, &(struct dice){ 1 }, SAMPLE_NOISE, 2048);
    const struct view head = { text.data, 1024 }, tail = { text.data + 1024, 1024 };
    assert_true(seam_between(MACHINE_PC, head, tail) >= SEAM_FITS);
    assert_int_equal(seam_between(MACHINE_PC, head, noise), SEAM_CLASHES);
    assert_int_equal(seam_between(MACHINE_PC, noise, noise), SEAM_SILENT);
    assert_int_equal(seam_between(MACHINE_PC, (struct view){ text.data, 0 }, tail), SEAM_SILENT);
    const struct view letter =
        view_of_text("Dear Sir,\r\nThank you for the letter that you sent me in March.\r\n"
                     "The parcel has not come yet.\r\n");
    assert_false(begins_midway(MACHINE_PC, letter));
    assert_true(begins_midway(MACHINE_PC, (struct view){ letter.data + 13, letter.size - 13 }));
    floppy_free(floppy);
}

DISK_CASE(sound_geos_file_has_short_records)
{
    static const uint32_t records[] = { 600, 0, 900 };
    cbm_make_geos(floppy);
    save_file(floppy,
              (struct saved){ .path = "Notes", .type = CBM_VLIR, .records = records, .record_count = 3 },
              SAMPLE_TEXT, 1500);
}
EXPECT(sound_geos_file_has_short_records, "cbm-1541", "clean", "");

DISK_CASE(chain_is_whole_but_backwards)
{
    const struct saved *file = save_units(floppy, "TWO.EXE", SAMPLE_PROGRAM, 2, 0);
    floppy_set_start(floppy, file, file->units.at[1]);
    floppy_set_link(floppy, file, 0, CHAIN_END);
    floppy_set_link(floppy, file, 1, file->units.at[0]);
}
EXPECT(chain_is_whole_but_backwards, "fat-360k", "clean", "TWO.EXE live guessed wrong");

int main(void)
{
    return run_cases();
}
