/* Disks that work, though no DOS would have written them so. They raise no alarm, and repair leaves them be.
 */
#include "tests/support/mended.h"

enum { VTOC = 360, ROOT = 361, ATARI_SLOT = 16, CBM_SLOT = 32 };

static void put_atari_entry(struct floppy *floppy, uint32_t slot, uint8_t flags, uint32_t count,
                            uint32_t start, const char *name)
{
    uint8_t *entry = floppy_unit(floppy, ROOT) + (size_t)slot * ATARI_SLOT;
    entry[0] = flags;
    put_le16(entry + 1, count);
    put_le16(entry + 3, start);
    memset(entry + 5, ' ', 11);
    memcpy(entry + 5, name, strnlen(name, 11));
}

static void write_boot_program(struct floppy *floppy, uint8_t sectors)
{
    write_raw_units(floppy, 1, sectors);
    memcpy(floppy_unit(floppy, 1), (uint8_t[]){ 0, sectors, 0x00, 0x07, 0x06, 0x07 }, 6);
}

/* Gives a file of one sector another place, without a word to the map. */
static void move_sector(struct floppy *floppy, struct saved *file, uint32_t to)
{
    memcpy(floppy_unit(floppy, to), floppy_unit(floppy, file->units.at[0]), floppy->unit_size);
    memset(floppy_unit(floppy, file->units.at[0]), 0, floppy->unit_size);
    floppy_mark(floppy, file->units.at[0], true);
    floppy_set_start(floppy, file, to);
    file->units.at[0] = to;
}

DISK_CASE(forth_screens_around_a_label_file)
{
    move_sector(floppy, save_text(floppy, "LABEL.TXT", 60), ROOT + 1);
    write_boot_program(floppy, 80);
    write_raw_units(floppy, 81, VTOC - 80);
    write_raw_units(floppy, ROOT + 2, 300);
}
EXPECT(forth_screens_around_a_label_file, "atari-dos20s atari-dos20d",
       "irregular: warning alloc.bad-map, note content.odd", "", .blank = true, .check = has_nothing_to_mend);

DISK_CASE(file_begins_in_a_boot_sector)
{
    move_sector(floppy, game, 2);
}
EXPECT(file_begins_in_a_boot_sector, "atari-dos20s atari-dos25", "clean: note content.odd", "",
       .says = "it uses sector 2", .check = has_nothing_to_mend);

DISK_CASE(title_over_a_boot_program)
{
    write_boot_program(floppy, 40);
    for (uint32_t line = 0; line < 6; line++)
        put_atari_entry(floppy, line, line % 2 ? 0x60 : 0x62, 707, 4, "** TITLE **");
}
EXPECT(title_over_a_boot_program, "atari-dos20s", "clean", "", .blank = true, .check = has_nothing_to_mend);

DISK_CASE(title_over_a_loader_of_three_sectors)
{
    write_boot_program(floppy, 3);
    for (uint32_t line = 0; line < 4; line++)
        put_atari_entry(floppy, line, 0x62, 707, 4, "** TITLE **");
}
EXPECT(title_over_a_loader_of_three_sectors, "atari-dos20s", "clean", "", .blank = true,
       .check = has_nothing_to_mend);

DISK_CASE(title_and_no_map)
{
    title_over_a_boot_program(floppy, game);
    floppy_wipe(floppy, PART_MAP, 0);
    put_atari_entry(floppy, 0, 0x42, 1, 39, "GAME");
    memcpy(floppy_unit(floppy, 39) + 125, (uint8_t[]){ 0, 0, 9 }, 3);
    put_atari_entry(floppy, 1, 0x42, 1, 39, "BY ME");
}
EXPECT(title_and_no_map, "atari-dos20s", "irregular: warning alloc.bad-map", "", .blank = true,
       .check = has_nothing_to_mend);

DISK_CASE(title_lines_among_files)
{
    for (uint32_t line = 4; line < 7; line++)
        put_atari_entry(floppy, line, 0x62, 1, game->units.at[3], "-----------");
}
EXPECT(title_lines_among_files, "atari-dos20s", "clean", "", .check = has_nothing_to_mend);

TEST(files_that_were_written_over_are_no_title)
{
    struct floppy *floppy = standard_floppy("atari-dos20s");
    write_raw_units(floppy, 4, 200);
    struct exam *exam = exam_of_floppy(floppy);
    assert_int_equal(exam->autopsy.audit.verdict, VERDICT_DAMAGED);
    exam_free(exam);
    floppy_free(floppy);
}

DISK_CASE(game_written_over_the_directory)
{
    write_boot_program(floppy, 200);
    write_raw_units(floppy, ROOT, 100);
}
EXPECT(game_written_over_the_directory, "atari-dos20s atari-dos25", "clean: note image.no-filesystem", "",
       .blank = true, .check = has_nothing_to_mend);

DISK_CASE(game_data_that_reads_as_a_few_entries)
{
    write_boot_program(floppy, 200);
    memcpy(floppy_unit(floppy, ROOT), floppy_unit(floppy, 9), (size_t)2 * ATARI_SLOT);
}
EXPECT(game_data_that_reads_as_a_few_entries, "atari-dos20s", "clean", "", .blank = true,
       .check = has_nothing_to_mend);

DISK_CASE(dos1_flag_and_false_count_on_a_dos2_chain)
{
    *floppy_entry(floppy, game, 0) = 0x40;
    floppy_set_length(floppy, game, 0);
}
EXPECT(dos1_flag_and_false_count_on_a_dos2_chain, "atari-dos20s atari-dos25",
       "irregular: warning chain.length-mismatch", "");

DISK_CASE(every_file_has_the_number_0)
{
    EACH (file, floppy->files)
        EACH (sector, (*file)->units)
            atari_set_file_number(floppy, *sector, 0);
}
EXPECT(every_file_has_the_number_0, "atari-dos20s", "irregular: warning chain.wrong-file-number x3",
       "HELLO.BAS live whole; GAME.EXE live whole; DATA.DAT live whole", .check = has_nothing_to_mend);

static struct saved *save_vlir(struct floppy *floppy, uint32_t first, uint32_t second)
{
    cbm_make_geos(floppy);
    return save_file(floppy,
                     (struct saved){ .path = "Setup",
                                     .type = CBM_VLIR,
                                     .records = (const uint32_t[]){ first, 0, second },
                                     .record_count = 3 },
                     SAMPLE_NOISE, (size_t)first + second);
}

TEST(a_geos_record_may_have_more_than_255_blocks)
{
    static const uint32_t lengths[] = { 256, 300, 512 };
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        struct floppy *floppy = floppy_new("cbm-1581", "LONG");
        const struct saved *saved = save_vlir(floppy, lengths[i] * 254, 700);
        struct exam *exam = exam_of_floppy(floppy);
        assert_string_equal(describe_findings(exam), "clean: note content.odd");
        const struct file *file = exam_file(exam, "Setup");
        assert_int_equal(file->confidence, CONFIDENCE_INTACT);
        /* The count's low byte is where Convert has it, and its high byte at the end of the first block. */
        assert_int_equal(file->data.data[508] + 256 * file->data.data[127], lengths[i]);
        assert_int_equal(file->data.size, (size_t)3 * 254 + saved->data.size);
        assert_memory_equal(file->data.data + (size_t)3 * 254, saved->data.data, saved->data.size);
        has_nothing_to_mend(exam, floppy);
        exam_free(exam);
        floppy_free(floppy);
    }
}

DISK_CASE(geos_index_with_an_odd_second_byte)
{
    floppy_unit(floppy, save_vlir(floppy, 600, 200)->extras.at[1])[1] = 0x98;
}
EXPECT(geos_index_with_an_odd_second_byte, "cbm-1541 cbm-1581", "clean", "", .check = has_nothing_to_mend);

static void put_art(uint8_t *slot, uint8_t type)
{
    memset(slot + 2, 0, CBM_SLOT - 2);
    memcpy(slot + 2, (uint8_t[]){ type, 18, 0 }, 3);
    memset(slot + 5, '-', 16);
}

/* Moves the directory's block to 18/9, and leaves three lines of art in its place. */
DISK_CASE(loader_has_a_directory_of_its_own)
{
    const uint32_t own = cbm_block_number(floppy, 18, 9);
    uint8_t *shown = floppy_unit(floppy, floppy->root.units.at[0]);
    memcpy(floppy_unit(floppy, own), shown, floppy->unit_size);
    floppy_mark(floppy, own, false);
    memset(shown + 2, 0, floppy->unit_size - 2);
    for (size_t line = 0; line < 3; line++)
        put_art(shown + line * CBM_SLOT, 0x80);
    EACH (file, floppy->files)
        (*file)->entry_at += (size_t)(own - floppy->root.units.at[0]) * floppy->unit_size;
}
EXPECT(loader_has_a_directory_of_its_own, "cbm-1541",
       "irregular: warning dir.hidden-entry x4, warning alloc.lost",
       "README.TXT hidden intact; HELLO.BAS hidden intact; GAME.EXE hidden intact; DATA.DAT hidden intact",
       .check = has_nothing_to_mend);

DISK_CASE(only_art_above_a_loaders_chains)
{
    EACH (file, floppy->files)
        put_art(floppy_entry(floppy, *file, 0), 0xC2);
}
EXPECT(only_art_above_a_loaders_chains, "cbm-1541", "irregular: warning chain.orphan x4, warning alloc.lost",
       NAMELESS, .check = has_nothing_to_mend);

DISK_CASE(old_art_behind_a_full_directory_block)
{
    save_many(floppy, "F", 4);
    const uint32_t old = cbm_block_number(floppy, 18, 4);
    uint8_t *bytes = memset(floppy_unit(floppy, old), 0, floppy->unit_size);
    bytes[1] = 0xFF;
    for (size_t line = 0; line < 5; line++)
        put_art(bytes + line * CBM_SLOT, line % 2 ? 0x80 : 0x82);
    floppy_mark(floppy, old, false);
}
EXPECT(old_art_behind_a_full_directory_block, "cbm-1541", "irregular: warning alloc.lost", "",
       .check = has_nothing_to_mend);

TEST(a_demo_that_lists_the_year_for_each_length_is_left_alone)
{
    struct floppy *floppy = standard_floppy("cbm-1541");
    EACH (file, floppy->files)
        floppy_set_length(floppy, *file, 93);
    struct exam *exam = exam_of_floppy(floppy);
    assert_int_equal(exam->autopsy.audit.verdict, VERDICT_IRREGULAR);
    has_nothing_to_mend(exam, floppy);
    exam_free(exam);
    floppy_free(floppy);
}

TEST(a_wiped_map_is_built_around_a_loaders_units)
{
    static const char *const formats[] = { "cbm-1541", "cbm-1581", "atari-dos20s" };
    enum { FIRST = 600, UNITS = 30, EMPTY = FIRST + 10 };
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct floppy *floppy = standard_floppy(formats[i]);
        write_raw_units(floppy, FIRST, UNITS);
        memset(floppy_unit(floppy, EMPTY), 0, floppy->unit_size);
        floppy_wipe(floppy, PART_MAP, 0);
        struct exam *exam = exam_of_floppy(floppy);
        struct exam *copy =
            exam_of_bytes(repair_of(exam, false).file, floppy->format->extension, USUAL_OPTIONS);
        const struct volume *volume = copy->autopsy.disk.volume;
        for (unit_id unit = FIRST - 1; unit <= FIRST + UNITS; unit++)
            assert_int_equal(volume->map[unit],
                             unit < FIRST || unit == FIRST + UNITS ? ALLOC_FREE : ALLOC_USED);
        exam_free(copy);
        exam_free(exam);
        floppy_free(floppy);
    }
}

TEST(boot_code_without_a_bpb_is_kept)
{
    static const char *const formats[] = { "fat-8in-fe", "fat-720k", "fat-1200k" };
    static const uint8_t openings[][3] = { { 0xFA, 0x33, 0xC0 }, { 0xEB, 0x08, 0x90 } };
    for (size_t i = 0; i < COUNT_OF(formats) * COUNT_OF(openings); i++) {
        struct floppy *floppy = standard_floppy(formats[i / COUNT_OF(openings)]);
        const size_t size = floppy->format->sector_size;
        memcpy(floppy->bytes, sample(floppy, &(struct dice){ i }, SAMPLE_NOISE, size).data, size);
        memcpy(floppy->bytes, openings[i % COUNT_OF(openings)], sizeof *openings);
        floppy_set_link(floppy, floppy_find(floppy, "GAME.EXE"), 1, floppy->end_unit + 9);
        struct exam *exam = exam_of_floppy(floppy);
        const struct repair repair = repair_of(exam, false);
        assert_non_null(repair_change(&repair, CHAIN_RELINKED));
        assert_memory_equal(repair.file.data, floppy->bytes, size);
        exam_free(exam);
        floppy_free(floppy);
    }
}

TEST(the_copy_of_a_short_atr_has_a_real_size)
{
    static const struct {
        const char *format;
        uint32_t kept;
    } cases[] = { { "atari-dos20s", 400 }, { "atari-dos20s", 719 }, { "atari-dos20d", 380 },
                  { "atari-dos25", 720 },  { "atari-dos25", 1024 }, { "atari-bibo-qd", 720 } };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct floppy *floppy = standard_floppy(cases[i].format);
        const struct view whole = floppy_image(floppy);
        const size_t size =
            whole.size - (size_t)(floppy->format->sectors - cases[i].kept) * floppy->format->sector_size;
        uint8_t *bytes = arena_copy(&floppy->arena, whole.data, size);
        put_le16(bytes + 2, (uint32_t)(size - 16) / 16);
        struct exam *exam = exam_of_bytes((struct view){ bytes, size }, "atr", USUAL_OPTIONS);
        const struct repair repair = repair_of(exam, false);
        assert_int_equal(repair.file.size, whole.size);
        assert_int_equal(repair.audit.verdict, VERDICT_CLEAN);
        exam_free(exam);
        floppy_free(floppy);
    }
}

TEST(no_odd_code_in_an_error_table_passes_for_good)
{
    static const uint8_t codes[] = { 12, 13, 14, 17, 0x63, 0xFF };
    for (size_t i = 0; i < 2 * COUNT_OF(codes); i++) {
        struct floppy *floppy = standard_floppy("cbm-1541");
        cbm_set_error(floppy, floppy_find(floppy, "GAME.EXE")->units.at[2], codes[i / 2]);
        cbm_set_error(floppy, floppy_find(floppy, "DATA.DAT")->units.at[2], 5);
        const struct view image = floppy_image(floppy);
        const size_t size = image.size + (i % 2 ? 85 : 0); /* as XMODEM pads it */
        uint8_t *bytes = memset(floppy_allocate(floppy, size), 0x1A, size);
        memcpy(bytes, image.data, image.size);
        struct exam *exam = exam_of_bytes((struct view){ bytes, size }, "d64", USUAL_OPTIONS);
        assert_int_equal(exam_file(exam, "GAME.EXE")->confidence, CONFIDENCE_PARTIAL);
        assert_int_equal(exam_file(exam, "DATA.DAT")->confidence, CONFIDENCE_PARTIAL);
        assert_int_equal(exam_file(exam, "HELLO.BAS")->confidence, CONFIDENCE_INTACT);
        exam_free(exam);
        floppy_free(floppy);
    }
}

int main(void)
{
    return run_cases();
}
