/* Every format is named rightly, gives its files and raises no alarm, however full it is. */
#include "tests/support/cases.h"

DISK_CASE(untouched)
{
}

static void has_the_builders_units(struct exam *exam, struct floppy *floppy)
{
    static const char *const names[FAMILY_COUNT] = { "atari-dos", "spartados", "cbm-dos", "fat12" };
    const struct volume *volume = exam->autopsy.disk.volume;
    const char *format = floppy->format->name;
    const bool is_wide_fat = strcmp(format, "fat16") == 0 || strcmp(format, "fat32") == 0;
    assert_string_equal(volume->name, is_wide_fat ? format : names[floppy->format->family]);
    assert_int_equal(volume->unit_size, floppy->unit_size);
    assert_int_equal(volume->payload_size, floppy->payload);
    assert_int_equal(volume->units_at, floppy->units_at);
    assert_int_equal(volume->end_unit, floppy->end_unit);
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        if (volume->map[unit] != ALLOC_UNKNOWN)
            assert_int_equal(volume->map[unit] == ALLOC_FREE, floppy_is_free(floppy, unit));
    if (floppy->format->family != FAMILY_ATARI &&
        (floppy->format->family != FAMILY_FAT || floppy_has_directories(floppy)))
        assert_string_equal(volume->label, "SAMPLE");
}

#define SOUND(formats, name) \
    EXPECT(untouched, formats, "clean", "", .variant = (name), .check = has_the_builders_units)
SOUND("atari-dos1", "DOS 1");
SOUND("atari-dos20s", "DOS 2.0S");
SOUND("atari-dos20d", "DOS 2.0D");
SOUND("atari-dos25", "DOS 2.5");
SOUND("atari-bibo-*", "BIBO-DOS");
SOUND("atari-turbo-*", "Turbo-DOS");
SOUND("atari-mydos-*", "MyDOS");
SOUND("sparta-*", "SpartaDOS 2.");
SOUND("cbm-1541 cbm-1541-zeroed", "1541, 35 tracks");
SOUND("cbm-1541-37", "37 tracks");
SOUND("cbm-1541-40", "40 tracks");
SOUND("cbm-1541-42", "42 tracks");
SOUND("cbm-speeddos", "SpeedDOS");
SOUND("cbm-dolphindos", "DolphinDOS");
SOUND("cbm-prologicdos", "PrologicDOS");
SOUND("cbm-1571", "1571");
SOUND("cbm-1581", "1581");
SOUND("cbm-8050", "8050");
SOUND("cbm-8250", "8250");
SOUND("fat-160k", "160K");
SOUND("fat-180k", "180K");
SOUND("fat-320k", "320K");
SOUND("fat-360k*", "360K");
SOUND("fat-720k", "720K");
SOUND("fat-1200k", "1.2M");
SOUND("fat-1440k", "1.44M");
SOUND("fat-2880k", "2.88M");
SOUND("fat-dmf*", "DMF");
SOUND("fat-pc16", "PC 16");
SOUND("fat-msx-*", "MSX");
SOUND("fat-st-*", "Atari ST");
SOUND("fat-tandy2000 fat-x68000 fat16 fat32", "");

#define WITHOUT_BPB "fat-*-dos1 fat-8in-* fat-86dos-5in"
EXPECT(untouched, WITHOUT_BPB, NO_BPB, "", .check = has_the_builders_units);

#define EVERY_FLOPPY "atari-* sparta-* cbm-* fat-!(*-dos1|8*)"

DISK_CASE(freshly_formatted)
{
}
EXPECT(freshly_formatted, WITHOUT_BPB, NO_BPB, "", .blank = true);
EXPECT(freshly_formatted, EVERY_FLOPPY, "clean", "", .blank = true);

/* Reaches the last unit, DOS 2.5's second VTOC, both sides, and the tracks beyond 35. */
DISK_CASE(filled_to_the_brim)
{
    struct dice dice = { 1 };
    for (size_t size = floppy->size / 2; size >= floppy->payload / 2; size /= 2)
        while (save_sample(floppy, &dice, arena_printf(&floppy->arena, "FILL%u", floppy->files.count),
                           SAMPLE_NOISE, size))
            continue;
}
EXPECT(filled_to_the_brim, WITHOUT_BPB, NO_BPB, "");
EXPECT(filled_to_the_brim, EVERY_FLOPPY, "clean", "");

DISK_CASE(directory_is_full)
{
    struct dice dice = { 1 };
    while (
        save_sample(floppy, &dice, arena_printf(&floppy->arena, "F%u", floppy->files.count), SAMPLE_TEXT, 50))
        continue;
}
EXPECT(directory_is_full,
       "atari-dos20s atari-*-qd atari-turbo-dd sparta-sd cbm-1541 cbm-1581 cbm-8050 fat-360k fat-dmf",
       "clean", "");

DISK_CASE(sizes_at_the_edges_of_a_unit)
{
    const size_t unit = floppy->payload;
    const size_t sizes[] = { 0, 1, unit - 1, unit, unit + 1, 2 * unit };
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        save_text(floppy, arena_printf(&floppy->arena, "SIZE%zu", sizes[i]), sizes[i]);
}
/* With no file number, the one sector of an empty file is all zeros, as a wiped one would be. */
EXPECT(sizes_at_the_edges_of_a_unit, "atari-bibo-qd atari-mydos-qd", "clean", "SIZE0 live guessed");
EXPECT(sizes_at_the_edges_of_a_unit,
       "atari-dos1 atari-dos20? atari-turbo-qd sparta-sd sparta-512 cbm-1541 fat-360k fat16", "clean", "");

/* Data that looks like what formatting leaves is still data. */
DISK_CASE(files_of_one_byte_repeated)
{
    static const uint8_t fills[] = { 0x00, 0x01, 0xE5, 0xF6, 0xFF };
    const size_t size = (size_t)3 * floppy->payload;
    for (size_t i = 0; i < COUNT_OF(fills); i++)
        floppy_save(floppy, arena_printf(&floppy->arena, "FILL%zu", i),
                    (struct view){ memset(floppy_allocate(floppy, size), fills[i], size), size });
}
EXPECT(files_of_one_byte_repeated, "atari-dos20s atari-mydos-ed sparta-sd cbm-1541 cbm-1541-zeroed", "clean",
       "");
EXPECT(files_of_one_byte_repeated, "fat-360k", "clean: note content.odd x2", "",
       .says = "as formatting left them");

DISK_CASE(nested_directories)
{
    floppy_mkdir(floppy, "DOCS/OLD");
    save_text(floppy, "DOCS/OLD/README.1ST", 900);
    save_many(floppy, "DOCS/PAGE", 40);
}
EXPECT(nested_directories,
       "atari-mydos-* sparta-* cbm-1581 fat-360k fat-1440k fat-pc16 fat-st-720k fat16 fat32", "clean", "");

DISK_CASE(locked_file)
{
    save_file(floppy, (struct saved){ .path = "KEEP", .locked = true }, SAMPLE_TEXT, 400);
}

static void is_locked(struct exam *exam, struct floppy *floppy)
{
    (void)floppy;
    assert_true(exam_file(exam, "KEEP")->entry->attributes & ATTR_LOCKED);
    assert_false(exam_file(exam, "GAME.EXE")->entry->attributes & ATTR_LOCKED);
}
EXPECT(locked_file, "atari-dos20s sparta-sd cbm-1541 fat-360k", "clean", "", .check = is_locked);

int main(void)
{
    return run_cases();
}
