/* Sectors that were replaced without a word, and sound files that only look as if they had been. */
#include "analyzer/base/buffer.h"
#include "analyzer/content/content.h"
#include "tests/support/cases.h"

#include <string.h>

enum { SECTOR = 512, TRACK = 9, FILLER = 0xF6 };

#define DAMAGED "damaged: error content.damaged"
#define DOUBTED "irregular: warning content.damaged"

static struct saved *save_kind(struct floppy *floppy, const char *path, enum sample kind, size_t sectors)
{
    return save_file(floppy, (struct saved){ .path = path }, kind, sectors * SECTOR - 100);
}

/* In the file's own count. Where a unit is no larger than a sector, that is a unit's payload. */
static uint8_t *sector_of(struct floppy *floppy, const struct saved *file, uint32_t index)
{
    const uint32_t each = MAX(floppy->payload / SECTOR, 1U);
    return floppy_unit(floppy, file->units.at[index / each]) + floppy->payload_at +
           (size_t)(index % each) * SECTOR;
}

static uint32_t sector_size(const struct floppy *floppy)
{
    return MIN(floppy->payload, (uint32_t)SECTOR);
}

static void fill(struct floppy *floppy, const struct saved *file, uint32_t index, int value)
{
    memset(sector_of(floppy, file, index), value, sector_size(floppy));
}

static void garble(struct floppy *floppy, const struct saved *file, uint32_t index, uint32_t from)
{
    uint8_t *bytes = sector_of(floppy, file, index);
    for (uint32_t i = from; i < sector_size(floppy); i++)
        bytes[i] = (uint8_t)(i % 3 ? 0x80 + i * 7 % 13 : 1 + i % 4);
}

static void has_a_gap_at_sector_5(struct exam *exam, struct floppy *floppy)
{
    const struct file *file = exam_file(exam, "THESIS");
    const uint32_t size = sector_size(floppy);
    assert_int_equal(file->gaps.count, 1);
    assert_int_equal(file->gaps.at[0].offset, 5 * size);
    assert_int_equal(file->gaps.at[0].size, size);
    assert_int_equal(file->content_check, CHECK_FAILS);
    assert_memory_equal(file->data.data + (size_t)5 * size,
                        sector_of(floppy, floppy_find(floppy, "THESIS"), 5), size);
    const struct finding *finding = exam_finding(exam, F_CONTENT_DAMAGED);
    assert_ptr_equal(finding->entry, file->entry);
    assert_int_equal(finding->units.count, 1);
    assert_int_equal(finding->units.at[0].first,
                     floppy_find(floppy, "THESIS")->units.at[5 * size / floppy->payload]);
}

#define EVERY_FAMILY "atari-dos20s sparta-sd cbm-1541 fat-360k fat-1440k"
#define EXPECT_GAP(name)                                                                               \
    EXPECT(name, "atari-dos20s", DAMAGED, "THESIS live partial 5919", .check = has_a_gap_at_sector_5); \
    EXPECT(name, "sparta-sd", DAMAGED, "THESIS live partial 5916", .check = has_a_gap_at_sector_5);    \
    EXPECT(name, "cbm-1541", DAMAGED, "THESIS live partial 5790", .check = has_a_gap_at_sector_5);     \
    EXPECT(name, "fat-360k fat-1440k", DAMAGED, "THESIS live partial 5532", .check = has_a_gap_at_sector_5)

DISK_CASE(text_has_a_blank_sector)
{
    fill(floppy, save_kind(floppy, "THESIS", SAMPLE_TEXT, 12), 5, 0);
}
EXPECT_GAP(text_has_a_blank_sector);

DISK_CASE(text_has_a_sector_twice)
{
    const struct saved *text = save_kind(floppy, "THESIS", SAMPLE_TEXT, 12);
    memcpy(sector_of(floppy, text, 5), sector_of(floppy, text, 4), sector_size(floppy));
}
EXPECT_GAP(text_has_a_sector_twice);

DISK_CASE(text_has_a_sector_of_noise)
{
    garble(floppy, save_kind(floppy, "THESIS", SAMPLE_TEXT, 12), 5, 0);
}
EXPECT_GAP(text_has_a_sector_of_noise);

DISK_CASE(text_has_a_dumpers_phrase)
{
    uint8_t *bytes = sector_of(floppy, save_kind(floppy, "THESIS", SAMPLE_TEXT, 12), 5);
    for (size_t i = 0; i < SECTOR; i++)
        bytes[i] = (uint8_t) "UNREAD! "[i % 8];
}
EXPECT(text_has_a_dumpers_phrase, "fat-360k", DAMAGED, "THESIS live partial 5532",
       .check = has_a_gap_at_sector_5);

DISK_CASE(text_turns_to_noise_within_a_sector)
{
    garble(floppy, save_kind(floppy, "THESIS", SAMPLE_TEXT, 12), 5, 50);
}
EXPECT(text_turns_to_noise_within_a_sector, EVERY_FAMILY, DOUBTED, "THESIS live guessed wrong");

DISK_CASE(text_has_lost_its_first_sector)
{
    fill(floppy, save_kind(floppy, "THESIS.TXT", SAMPLE_TEXT, 12), 0, 0);
}
EXPECT(text_has_lost_its_first_sector, "fat-360k", DAMAGED, "THESIS.TXT live partial 5532");

DISK_CASE(text_has_the_track_before_again)
{
    const struct saved *text = save_kind(floppy, "THESIS", SAMPLE_TEXT, 40);
    memcpy(sector_of(floppy, text, 20), sector_of(floppy, text, 20 - TRACK), (size_t)TRACK * SECTOR);
}
EXPECT(text_has_the_track_before_again, "fat-360k", DAMAGED, "THESIS live partial 15772",
       .says = "bytes 10240 to 14847");

DISK_CASE(basic_has_a_sector_of_noise)
{
    garble(floppy, save_kind(floppy, "LEDGER", SAMPLE_BASIC, 8), 5, 40);
}
EXPECT(basic_has_a_sector_of_noise, "atari-dos20s", DAMAGED, "LEDGER live partial 3766",
       .says = "goes on at");
EXPECT(basic_has_a_sector_of_noise, "cbm-1541", DAMAGED, "LEDGER live partial 3491", .says = "goes on at");

static struct saved *save_dense(struct floppy *floppy, const char *path, size_t sectors)
{
    struct dice dice = { sectors + (uint8_t)path[0] };
    const size_t size = sectors * SECTOR - 100;
    uint8_t *bytes = floppy_allocate(floppy, size);
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)roll_between(&dice, 1, 0xE0);
    bytes[0] = 0xE9;
    return floppy_save(floppy, path, (struct view){ bytes, size });
}

DISK_CASE(program_has_a_sector_of_filler)
{
    fill(floppy, save_dense(floppy, "EDIT.COM", 12), 5, FILLER);
}
EXPECT(program_has_a_sector_of_filler, "fat-360k", DAMAGED, "EDIT.COM live partial 5532",
       .says = "formatting");

DISK_CASE(program_is_nothing_but_filler)
{
    for (uint32_t i = 0; i < 12; i++)
        fill(floppy, game, i, FILLER);
}
EXPECT(program_is_nothing_but_filler, "fat-360k", DAMAGED, "GAME.EXE live partial 0");

DISK_CASE(program_has_a_blank_sector)
{
    fill(floppy, save_dense(floppy, "EDIT.COM", 12), 5, 0);
}
EXPECT(program_has_a_blank_sector, "fat-360k", DOUBTED, "EDIT.COM live guessed wrong");

DISK_CASE(three_programs_have_blank_sectors)
{
    fill(floppy, save_dense(floppy, "A.COM", 12), 5, 0);
    fill(floppy, save_dense(floppy, "B.COM", 12), 2, 0);
    fill(floppy, save_dense(floppy, "C.COM", 12), 7, 0);
}
EXPECT(three_programs_have_blank_sectors, "fat-360k", DAMAGED " x3",
       "A.COM live partial 5532; B.COM live partial 5532; C.COM live partial 5532");

DISK_CASE(a_text_shows_what_the_copier_leaves)
{
    fill(floppy, save_kind(floppy, "THESIS", SAMPLE_TEXT, 12), 5, 0);
    fill(floppy, save_dense(floppy, "SCORES", 12), 5, 0);
}
EXPECT(a_text_shows_what_the_copier_leaves, "fat-360k", DAMAGED " x2",
       "THESIS live partial 5532; SCORES live partial 5532");

/* Data of no known kind, from before track 10 to the end of track 19. */
static uint8_t *track_10_of_data(struct floppy *floppy)
{
    save_dense(floppy, "SCORES", 200);
    return floppy->bytes + (size_t)10 * TRACK * SECTOR;
}

DISK_CASE(a_whole_track_is_blank)
{
    memset(track_10_of_data(floppy), 0, (size_t)TRACK * SECTOR);
}
EXPECT(a_whole_track_is_blank, "fat-360k", DAMAGED, "SCORES live partial 97692", .says = "whole tracks");

DISK_CASE(a_scratch_crosses_four_tracks)
{
    uint8_t *track = track_10_of_data(floppy);
    for (size_t i = 0; i < 4; i++)
        memset(track + (2 * i * TRACK + 3) * SECTOR, 0, SECTOR);
}
EXPECT(a_scratch_crosses_four_tracks, "fat-360k", DAMAGED, "SCORES live partial 100252",
       .says = "one track after another");

DISK_CASE(one_side_is_blank)
{
    uint8_t *track = track_10_of_data(floppy);
    for (size_t i = 0; i < 5; i++)
        memset(track + (2 * i + 1) * TRACK * SECTOR, 0, (size_t)TRACK * SECTOR);
}
EXPECT(one_side_is_blank, "fat-360k", DAMAGED, "SCORES live partial 79260", .says = "a side of the disk");

DISK_CASE(writing_was_broken_off)
{
    uint8_t *from = sector_of(floppy, save_dense(floppy, "SCORES", 12), 7);
    save_dense(floppy, "LEVELS", 6);
    memset(from, 0, floppy->size - (size_t)(from - floppy->bytes));
}
EXPECT(writing_was_broken_off, "fat-360k", DAMAGED " x2", "SCORES live partial 3584; LEVELS live partial 0",
       .says = "through other files");

static void has_a_gap_in_every_sector(struct exam *exam, struct floppy *floppy)
{
    const struct file *file = exam_file(exam, "SCORES");
    assert_int_equal(file->gaps.count, divide_up(file->data.size, floppy->payload));
    assert_int_equal(file->gaps.at[1].offset, floppy->payload + 20);
    assert_int_equal(file->gaps.at[1].size, 1);
}

DISK_CASE(a_cable_sets_one_byte_of_every_sector)
{
    save_dense(floppy, "SCORES", 12);
    for (uint32_t unit = floppy->first_unit; unit < floppy->end_unit; unit++)
        if (unit != 360) /* the VTOC would only add findings of its own */
            floppy_unit(floppy, unit)[20] = 0x82;
}
EXPECT(a_cable_sets_one_byte_of_every_sector, "atari-dos20s", DAMAGED, "SCORES live partial 5995",
       .blank = true, .says = "byte 20 of every sector", .check = has_a_gap_in_every_sector);

/* Sound files. */

static struct saved *save_changed(struct floppy *floppy, const char *path, size_t at, size_t size, int value)
{
    struct saved *file = save_dense(floppy, path, 40);
    memset(sector_of(floppy, file, 0) + at, value, size);
    memset((uint8_t *)file->data.data + at, value, size);
    return file;
}

DISK_CASE(data_has_blank_sectors)
{
    save_changed(floppy, "SCORES.DAT", (size_t)4 * SECTOR, (size_t)3 * SECTOR, 0);
}
EXPECT(data_has_blank_sectors, "fat-360k", "clean", "");

DISK_CASE(program_has_a_buffer_of_zeros)
{
    save_changed(floppy, "EDIT.COM", (size_t)4 * SECTOR - 100, 3 * SECTOR + 100, 0);
}
EXPECT(program_has_a_buffer_of_zeros, "fat-360k", "clean", "");

DISK_CASE(random_file_has_records_that_were_never_written)
{
    save_changed(floppy, "STOCK.DAT", (size_t)4 * SECTOR - 128, 3 * SECTOR + 128, FILLER);
}
EXPECT(random_file_has_records_that_were_never_written, "fat-360k", "clean: note content.odd", "");

DISK_CASE(hidden_file_reserves_protected_tracks)
{
    enum { ATTRIBUTES = 11, HIDDEN = 2 };
    *floppy_entry(floppy, save_changed(floppy, "GUARD.EXE", 0, 40 * SECTOR - 100, FILLER), ATTRIBUTES) |=
        HIDDEN;
}
EXPECT(hidden_file_reserves_protected_tracks, "fat-360k", "clean: note content.odd", "");

DISK_CASE(repair_has_marked_the_file)
{
    save_changed(floppy, "STOCK.BAD", (size_t)4 * SECTOR, SECTOR, FILLER);
}
EXPECT(repair_has_marked_the_file, "fat-360k", "clean: note content.odd", "");

DISK_CASE(text_repeats_one_line)
{
    static const char line[] = "All work and no play makes a very dull boy of our good old Jack\n";
    uint8_t *bytes = floppy_allocate(floppy, 4096);
    for (size_t i = 0; i < 4096; i++)
        bytes[i] = (uint8_t)line[i % 64];
    floppy_save(floppy, "NOVEL.TXT", (struct view){ bytes, 4096 });
}
EXPECT(text_repeats_one_line, EVERY_FAMILY, "clean", "");

DISK_CASE(text_has_old_memory_after_its_end)
{
    struct dice dice = { 1 };
    uint8_t *bytes = floppy_allocate(floppy, 4096);
    memcpy(bytes, sample(floppy, &dice, SAMPLE_TEXT, 4096).data, 4096);
    memcpy(bytes + 1000, "and so to bed, at last.\r\n\x1A", 27);
    memset(bytes + 2048, 0, SECTOR);
    floppy_save(floppy, "DIARY.TXT", (struct view){ bytes, 4096 });
}
EXPECT(text_has_old_memory_after_its_end, "fat-360k", "clean", "");

DISK_CASE(copies_of_a_file_lie_side_by_side)
{
    const struct saved *first = save_text(floppy, "ONE.TXT", SECTOR);
    floppy_save(floppy, "TWO.TXT", first->data);
}
EXPECT(copies_of_a_file_lie_side_by_side, "fat-1440k", "clean", "");

static const char *kind_of(enum machine machine, const char *name, const uint8_t *bytes, size_t size)
{
    const char *type = content_examine(machine, name, (struct view){ bytes, size }).type;
    return type ? type : "";
}

TEST(size_name_and_load_address_tell_kinds_without_a_signature)
{
    static const uint8_t code[] = { 0xE8, 0xA9, 1, 0x8D, 0x20, 0xD0, 0x20, 0xD2, 0xFF, 0xC8, 0xD0, 0xF4 };
    static uint8_t bytes[10003] = { 0x00, 0x60, 0x03 };
    assert_string_equal(kind_of(MACHINE_COMMODORE, "PIC", bytes, sizeof bytes), "koala");
    assert_string_equal(kind_of(MACHINE_COMMODORE, "PIC", bytes, sizeof bytes - 10), "");
    assert_string_equal(kind_of(MACHINE_ATARI, "GOTHIC.FNT", bytes, 1024), "atari-font");
    assert_string_equal(kind_of(MACHINE_ATARI, "GOTHIC.DAT", bytes, 1024), "");
    for (size_t i = 0; i < 200; i++)
        bytes[2 + i] = code[i % sizeof code];
    assert_string_equal(kind_of(MACHINE_COMMODORE, "TOOL", bytes, 200), "cbm-program");
    assert_string_equal(kind_of(MACHINE_ATARI, NULL, bytes + 2, 200), "6502-code");
    bytes[2 + sizeof code] = 0x02; /* no instruction */
    assert_string_equal(kind_of(MACHINE_COMMODORE, "TOOL", bytes, 200), "");
}

TEST(a_name_fits_misfits_or_says_nothing)
{
    const struct view text = view_of_text("Dear members, the club meets on Monday.\r\n");
    assert_int_equal(content_fits_name(MACHINE_PC, "DOCS/letter.txt", text), NAME_FITS);
    assert_int_equal(content_fits_name(MACHINE_PC, "EDIT.EXE", text), NAME_MISFITS);
    assert_int_equal(content_fits_name(MACHINE_PC, "EDIT.COM", text), NAME_MISFITS);
    assert_int_equal(content_fits_name(MACHINE_PC, "MENU.PRG", text), NAME_SILENT);
    assert_int_equal(content_fits_name(MACHINE_PC, "OLD.EXE/NOTES", text), NAME_SILENT);
}

int main(void)
{
    return run_cases();
}
