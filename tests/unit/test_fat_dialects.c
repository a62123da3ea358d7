/* What other DOSes and other machines do with FAT, and layouts that only the files tell apart. */
#include "tests/support/cases.h"

enum { ATTRIBUTES = 0x0B, KEPT_LETTER = 0x0D, CREATED = 0x0E, LABEL = 0x08, SECTOR = 512 };

static void delete_as_dr_dos(struct floppy *floppy, struct saved *file)
{
    floppy_delete(floppy, file);
    memset(floppy_entry(floppy, file, CREATED), 0, 4);
    *floppy_entry(floppy, file, KEPT_LETTER) = (uint8_t)file->name[0];
}

static const struct file *only_deleted(const struct exam *exam)
{
    EACH (file, exam->autopsy.files)
        if (file->origin == ORIGIN_DELETED)
            return file;
    fail_msg("no deleted file");
    return NULL;
}

static void assert_deleted_as(struct floppy *floppy, const struct saved *saved, const char *name)
{
    struct exam *exam = exam_of_floppy(floppy);
    assert_int_equal(exam->autopsy.audit.verdict, VERDICT_CLEAN);
    assert_string_equal(only_deleted(exam)->name, name);
    assert_true(has_true_bytes(only_deleted(exam), saved));
    exam_free(exam);
}

TEST(dr_dos_keeps_the_first_letter_where_windows_keeps_a_time)
{
    struct floppy *floppy = floppy_new("fat-360k", "");
    struct saved *letter = save_text(floppy, "LETTER.TXT", 3000);
    delete_as_dr_dos(floppy, letter);
    assert_deleted_as(floppy, letter, "LETTER.TXT");
    put_le32(floppy_entry(floppy, letter, CREATED), 0x1A216000);
    assert_deleted_as(floppy, letter, "_ETTER.TXT");
    floppy_free(floppy);
}

TEST(a_pending_delete_of_delwatch_is_a_deleted_file)
{
    struct floppy *floppy = floppy_new("fat-360k", "");
    save_text(floppy, "KEEP.TXT", 2000);
    struct saved *letter = save_text(floppy, "LETTER.TXT", 3000);
    *floppy_entry(floppy, letter, 0) = 0x05;
    *floppy_entry(floppy, letter, ATTRIBUTES) |= LABEL;
    *floppy_entry(floppy, letter, KEPT_LETTER) = 'L';
    assert_deleted_as(floppy, letter, "LETTER.TXT");
    floppy_free(floppy);
}

TEST(a_label_that_begins_with_05_begins_with_e5)
{
    struct floppy *floppy = floppy_new("fat-360k", "XIGMA");
    floppy->bytes[(size_t)5 * SECTOR] = 0x05;
    struct exam *exam = exam_of_floppy(floppy);
    assert_string_equal(exam->autopsy.disk.volume->label, "σIGMA");
    exam_free(exam);
    floppy_free(floppy);
}

static void assert_read_as(struct view image, const char *extension, const char *variant,
                           enum verdict verdict, const struct saved *saved)
{
    struct exam *exam = exam_of_bytes(image, extension, USUAL_OPTIONS);
    assert_non_null(exam->autopsy.disk.volume);
    assert_non_null(strstr(exam->autopsy.disk.volume->variant, variant));
    assert_int_equal(exam->autopsy.audit.verdict, verdict);
    assert_true(!saved || has_true_bytes(exam_file(exam, saved->path), saved));
    exam_free(exam);
}

TEST(a_victor_9000_disk_needs_no_bpb)
{
    static uint8_t disk[1224 * SECTOR];
    put_le32(disk + SECTOR, 0xFFFFF8);
    put_le32(disk + (size_t)2 * SECTOR, 0xFFFFF8);
    assert_read_as((struct view){ disk, sizeof disk }, "img", "Victor 9000", VERDICT_CLEAN, NULL);
}

TEST(a_320k_disk_is_found_in_a_360k_file_with_old_data)
{
    enum { FILE_SIZE = 720 * SECTOR };
    struct floppy *floppy = floppy_new("fat-320k-dos1", "");
    save_text(floppy, "README.TXT", 9000);
    save_file(floppy, (struct saved){ .path = "ONE.EXE" }, SAMPLE_PROGRAM, 20000);
    const struct saved *last = save_file(floppy, (struct saved){ .path = "TWO.EXE" }, SAMPLE_PROGRAM, 30000);
    uint8_t *file = (uint8_t *)sample(floppy, &(struct dice){ 1 }, SAMPLE_NOISE, FILE_SIZE).data;
    assert_read_as((struct view){ memcpy(file, floppy->bytes, floppy->size), FILE_SIZE }, "img", "320K",
                   VERDICT_CLEAN, last);
    floppy_wipe(floppy, PART_MAP | PART_MAP_COPY, 0);
    assert_read_as((struct view){ memcpy(file, floppy->bytes, floppy->size), FILE_SIZE }, "img", "320K",
                   VERDICT_DAMAGED, last);
    floppy_free(floppy);
}

/* DOS 2 fills a file's last sector from a buffer that held the directory. */
TEST(copies_of_the_directory_in_slack_do_not_overrule_the_bpb)
{
    enum { ROOT = 5 * SECTOR, SIZE = 64 };
    struct floppy *floppy = floppy_new("fat-360k", "");
    for (uint32_t i = 0; i < 24; i++)
        save_file(floppy, (struct saved){ .path = arena_printf(&floppy->arena, "NOTE%u.DAT", i) },
                  SAMPLE_NOISE, SIZE);
    EACH (file, floppy->files)
        memcpy(floppy_unit(floppy, (*file)->units.at[0]) + SIZE,
               floppy->bytes + ROOT + (size_t)(*file)->slot / 16 * SECTOR + SIZE, SECTOR - SIZE);
    memset(floppy->bytes + ROOT + SECTOR, 0xF6, SECTOR);
    assert_read_as(floppy_image(floppy), "img", "360K", VERDICT_DAMAGED, floppy->files.at[9]);
    floppy_free(floppy);
}

TEST(ms_dos_on_an_8250_steps_over_the_tracks_of_cbm_dos)
{
    enum { KEPT_AT = 36 * 29 * 256, KEPT = 3 * 29 * 256 };
    struct floppy *host = floppy_new("cbm-8250", "MS-DOS"), *guest = floppy_new("fat-720k", "");
    const struct saved *across = save_file(guest, (struct saved){ .path = "BIG.DAT" }, SAMPLE_NOISE, 400000);
    memcpy(host->bytes, guest->bytes, KEPT_AT);
    memcpy(host->bytes + KEPT_AT + KEPT, guest->bytes + KEPT_AT, guest->size - KEPT_AT);
    assert_read_as(floppy_image(host), "d82", "720K", VERDICT_CLEAN, across);
    floppy_free(guest);
    floppy_free(host);
}

TEST(a_few_bytes_of_a_file_do_not_make_a_pc_disk_an_8250s)
{
    enum { HEADER_AT = 38 * 29 * 256 };
    struct floppy *floppy = floppy_new("fat-720k", "");
    struct saved *across = save_file(floppy, (struct saved){ .path = "BIG.DAT" }, SAMPLE_NOISE, 400000);
    const struct view data = { floppy_unit(floppy, across->units.at[0]), across->data.size };
    memcpy(floppy->bytes + HEADER_AT, (const uint8_t[]){ 38, 0, 'C', 0 }, 4);
    across->data = data;
    assert_read_as(floppy_image(floppy), "img", "720K", VERDICT_CLEAN, across);
    floppy_free(floppy);
}

TEST(a_cd_that_holds_a_boot_floppy_is_no_floppy)
{
    struct floppy *floppy = floppy_new("fat-1440k", "");
    floppy_mkdir(floppy, "BOOT");
    floppy_wipe(floppy, PART_BOOT | PART_MAP | PART_MAP_COPY | PART_ROOT, 0);
    memcpy(floppy->bytes + 32768, "\1CD001\1", 7);
    struct exam *exam = exam_of_floppy(floppy);
    assert_string_equal(exam->autopsy.disk.description, "ISO 9660");
    exam_free(exam);
    floppy_free(floppy);
}

/* A copier that cannot read a sector may write the last one that it could. */
TEST(copies_of_the_boot_sector_are_neither_fat_nor_root)
{
    struct floppy *floppy = floppy_new("fat-360k", "");
    floppy_mkdir(floppy, "DOCS");
    const struct saved *notes = save_text(floppy, "DOCS/NOTES.TXT", 3000);
    for (size_t sector = 1; sector < 9; sector++)
        memcpy(floppy->bytes + sector * SECTOR, floppy->bytes, SECTOR);
    struct exam *exam = exam_of_floppy(floppy);
    assert_non_null(exam->autopsy.disk.volume->map_fault);
    assert_int_equal(exam->autopsy.files.count, 1);
    assert_true(has_true_bytes(exam->autopsy.files.at, notes));
    exam_free(exam);
    floppy_free(floppy);
}

int main(void)
{
    return run_cases();
}
