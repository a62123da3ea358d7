/* Disks with no file system, or with one that flopsy only names. None is damaged, and none gives files. */
#include "tests/support/cases.h"

#define NONE "no-filesystem: note image.no-filesystem", "", .blank = true
#define NAMED(name) "unsupported: note image.unsupported", "", .blank = true, .says = (name)
#define USUAL_SIZES "atari-dos20? atari-dos25 cbm-1541 cbm-1581 fat-360k fat-1440k"

static uint8_t *cleared(struct floppy *floppy, uint8_t fill)
{
    return memset(floppy->bytes, fill, floppy->size);
}

static void put_sign(uint8_t *at, const char *sign)
{
    while (*sign)
        *at++ = (uint8_t)*sign++;
}

static void fill_with(struct floppy *floppy, enum sample kind)
{
    memcpy(floppy->bytes, sample(floppy, &(struct dice){ 1 }, kind, floppy->size).data, floppy->size);
}

DISK_CASE(all_zeros)
{
    cleared(floppy, 0);
}
EXPECT(all_zeros, USUAL_SIZES, NONE);

DISK_CASE(all_filler)
{
    cleared(floppy, 0xE5);
}
EXPECT(all_filler, USUAL_SIZES, NONE);

DISK_CASE(all_noise)
{
    fill_with(floppy, SAMPLE_NOISE);
}
EXPECT(all_noise, USUAL_SIZES, NONE);

DISK_CASE(program_with_its_own_loader)
{
    fill_with(floppy, SAMPLE_PROGRAM);
}
EXPECT(program_with_its_own_loader, USUAL_SIZES, NONE);

DISK_CASE(raw_text)
{
    fill_with(floppy, SAMPLE_TEXT);
}
EXPECT(raw_text, USUAL_SIZES, NONE);

DISK_CASE(raw_pictures)
{
    fill_with(floppy, SAMPLE_PICTURE);
}
EXPECT(raw_pictures, USUAL_SIZES, NONE);

DISK_CASE(forth_screens_of_spaces)
{
    put_sign(cleared(floppy, ' ') + 1024, ": SQUARE DUP * ;");
}
EXPECT(forth_screens_of_spaces, USUAL_SIZES, NONE);

DISK_CASE(parameter_block_over_raw_data)
{
    const uint8_t *boot = arena_copy(&floppy->arena, floppy->bytes, 512);
    fill_with(floppy, SAMPLE_PROGRAM);
    memcpy(floppy->bytes, boot, 512);
}
EXPECT(parameter_block_over_raw_data, "fat-360k fat-st-720k", NONE);

DISK_CASE(empty_directory_over_raw_data)
{
    fill_with(floppy, SAMPLE_PROGRAM);
    floppy_quick_format(floppy);
}
EXPECT(empty_directory_over_raw_data, "atari-dos20s cbm-1541", "clean", "", .blank = true);

DISK_CASE(atari_dos_xe)
{
    put_sign(cleared(floppy, 0), "X\x03");
    put_le16(floppy->bytes + 7, 0x0730);
    put_sign(floppy->bytes + 16, "AT810");
}
EXPECT(atari_dos_xe, "atari-dos20s", NAMED("DOS XE"));

DISK_CASE(atari_dos_4)
{
    cleared(floppy, 0);
    put_sign(floppy_unit(floppy, 360), "R\x08");
    for (uint8_t block = 8; block < 120; block++)
        floppy_unit(floppy, 360)[block] = block + 1;
}
EXPECT(atari_dos_4, "atari-dos20s", NAMED("DOS 4"));

/* Its directory looks just like that of DOS 2. */
DISK_CASE(litedos)
{
    save_many(floppy, "FILE", 5);
    floppy->files.count = 0;
    floppy_unit(floppy, 360)[0] = 0x81;
    put_sign(floppy_unit(floppy, 360) + 3, "LiteDOS");
}
EXPECT(litedos, "atari-dos20s", NAMED("LiteDOS"));

static void put_cpm_directory(uint8_t *directory)
{
    static const char *const names[] = { "PIP     COM", "STAT    COM", "DUMP    ASM", "ED      COM" };
    memset(directory, 0xE5, 2048);
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        uint8_t *entry = memset(directory + 32 * i, 0, 32);
        put_sign(entry + 1, names[i]);
        entry[15] = 8;
        entry[16] = (uint8_t)(2 + i);
    }
}

DISK_CASE(cpm_on_eight_inches)
{
    put_cpm_directory(cleared(floppy, 0xE5) + 0x1A00);
}
EXPECT(cpm_on_eight_inches, "fat-8in-fe", NAMED("CP/M"));

DISK_CASE(cpm_behind_a_valid_directory)
{
    save_text(floppy, "CPM", 20);
    floppy->files.count = 0;
    put_sign(floppy_unit(floppy, cbm_block_number(floppy, 18, 0)) + 144, "CP/M DISK");
    for (uint32_t block = 0; block < floppy->end_unit; block++)
        floppy_mark(floppy, block, false);
    put_cpm_directory(floppy_unit(floppy, cbm_block_number(floppy, 3, 0)));
}
EXPECT(cpm_behind_a_valid_directory, "cbm-1541", NAMED("CP/M"));

/* Files that merely hold a foreign disk's structures change nothing. */
DISK_CASE(file_holds_a_cpm_directory)
{
    uint8_t *directory = floppy_allocate(floppy, 2048);
    put_cpm_directory(directory);
    floppy_save(floppy, "CPM.DSK", (struct view){ directory, 2048 });
}
EXPECT(file_holds_a_cpm_directory, "sparta-sd", "clean", "", .blank = true);
/* Its unused slots are what a PC's formatter leaves too. */
EXPECT(file_holds_a_cpm_directory, "fat-360k", "clean: note content.odd", "", .blank = true);

DISK_CASE(entries_of_16_bytes)
{
    save_many(floppy, "FILE", 3);
    floppy->files.count = 0;
}
EXPECT(entries_of_16_bytes, "fat-86dos-8in", NAMED("86-DOS"));

DISK_CASE(roland_sampler)
{
    put_sign(cleared(floppy, 0) + 4, "S770 MR25A");
    put_sign(floppy->bytes + 512, "\xFA\xFF\xFF");
}
EXPECT(roland_sampler, "fat-1440k", NAMED("Roland"));

DISK_CASE(minix)
{
    put_le16(cleared(floppy, 0) + 1024 + 16, 0x138F);
}
EXPECT(minix, "fat-1440k", NAMED("Minix"));

DISK_CASE(ext2)
{
    put_le16(cleared(floppy, 0) + 1024 + 56, 0xEF53);
}
EXPECT(ext2, "fat-1440k", NAMED("ext2"));

DISK_CASE(macintosh)
{
    put_sign(cleared(floppy, 0) + 1024, "BD");
}
EXPECT(macintosh, "fat-1440k", NAMED("Macintosh"));

TEST(bytes_that_are_no_disk_are_unreadable)
{
    struct exam *exam =
        exam_of_bytes((struct view){ (const uint8_t *)"Dear diary", 10 }, "d64", USUAL_OPTIONS);
    assert_string_equal(describe_findings(exam), "unreadable: error image.unreadable");
    assert_int_equal(exam->autopsy.files.count, 0);
    exam_free(exam);
}

/* Of many files in a folder, some have a few right bytes by chance. Their size is all that tells. */
static void assert_no_disk(struct floppy *floppy)
{
    struct exam *exam =
        exam_of_bytes((struct view){ floppy->bytes, floppy->size - 12345 }, "bin", USUAL_OPTIONS);
    assert_int_equal(exam->autopsy.disk.kind, DISK_NOT_A_DISK);
    exam_free(exam);
    floppy_free(floppy);
}

TEST(the_numbers_of_an_atari_entry_make_no_disk)
{
    struct floppy *floppy = floppy_new("atari-dos20s", "");
    const struct saved *file = save_text(floppy, "A", 900);
    memset(floppy_entry(floppy, file, 5), 0xA7, 11);
    floppy_wipe(floppy, PART_MAP, 0x55);
    assert_no_disk(floppy);
}

TEST(the_head_of_a_vtoc_makes_no_disk)
{
    static const char *const heads[] = { "\x02\xC3\x02", "R\x08" }; /* DOS 2 and DOS 4 */
    for (size_t i = 0; i < COUNT_OF(heads); i++) {
        struct floppy *floppy = floppy_new("atari-dos20s", "");
        memset(floppy_unit(floppy, 360), 0, 8);
        put_sign(floppy_unit(floppy, 360), heads[i]);
        memset(floppy_unit(floppy, 360) + 8, 0x61, 120);
        assert_no_disk(floppy);
    }
}

TEST(one_fat_entry_makes_no_disk)
{
    struct floppy *floppy = floppy_new("fat-360k", NULL);
    save_file(floppy, (struct saved){ .path = "A" }, SAMPLE_NOISE, 1024);
    floppy_wipe(floppy, PART_BOOT | PART_MAP | PART_MAP_COPY, 0);
    fat_set_cell(floppy, FIRST_FAT, 2, CHAIN_END);
    assert_no_disk(floppy);
}

DISK_CASE(ucsd_p_system)
{
    uint8_t *head = cleared(floppy, 0) + 1024;
    put_sign(head + 6, "\005PASCL");
    put_le16(head + 2, 6);
    put_le16(head + 14, 720);
}
EXPECT(ucsd_p_system, "fat-360k", NAMED("UCSD"));

int main(void)
{
    return run_cases();
}
