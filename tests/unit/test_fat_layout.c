/* Finding a FAT layout when no single field can be trusted. */
#include "tests/support/cases.h"

enum {
    CLUSTER_SECTORS = 0x0D,
    RESERVED = 0x0E,
    FATS = 0x10,
    ROOT_SLOTS = 0x11,
    SECTORS = 0x13,
    MEDIA = 0x15,
    FAT_SECTORS = 0x16
};

DISK_CASE(no_signature_and_no_jump)
{
    memset(floppy->bytes, 0, 3);
    put_le16(floppy->bytes + 0x1FE, 0);
}
EXPECT(no_signature_and_no_jump, "fat-360k fat-1440k", "clean", "");

DISK_CASE(media_byte_differs_from_the_fat)
{
    floppy->bytes[MEDIA] = 0xED;
}
EXPECT(media_byte_differs_from_the_fat, "fat-tandy2000", "clean", "");

DISK_CASE(boot_sector_is_filler)
{
    floppy_wipe(floppy, PART_BOOT, 0xF6);
}
EXPECT(boot_sector_is_filler, "fat-360k", "clean: note boot.bad-parameters", "");

/* DOS wrote this on one-sided disks up to version 3.1. */
DISK_CASE(two_sectors_a_cluster_means_one)
{
    floppy->bytes[CLUSTER_SECTORS] = 2;
}
EXPECT(two_sectors_a_cluster_means_one, "fat-160k fat-180k", "irregular: warning boot.bad-parameters", "");

DISK_CASE(no_reserved_sectors)
{
    put_le16(floppy->bytes + RESERVED, 0);
}
EXPECT(no_reserved_sectors, "fat-st-720k fat-st-820k", "irregular: warning boot.bad-parameters", "");

DISK_CASE(cluster_size_is_wrong)
{
    floppy->bytes[CLUSTER_SECTORS] *= 4;
}
EXPECT(cluster_size_is_wrong, "fat-360k fat-1440k fat-st-820k", "irregular: warning boot.bad-parameters", "");

DISK_CASE(fat_size_is_wrong)
{
    floppy->bytes[FAT_SECTORS]++;
}
EXPECT(fat_size_is_wrong, "fat-360k fat-1440k fat-st-820k", "irregular: warning boot.bad-parameters", "");

/* The root directory and the FAT still read well, and only the data has shifted. */
DISK_CASE(root_size_is_wrong)
{
    put_le16(floppy->bytes + ROOT_SLOTS, le16(floppy->bytes + ROOT_SLOTS) + 32);
}
EXPECT(root_size_is_wrong, "fat-360k fat-1440k fat-st-820k", "irregular: warning boot.bad-parameters", "");

DISK_CASE(root_size_is_wrong_and_no_subdirectory_tells)
{
    save_text(floppy, "README.TXT", 3000);
    save_file(floppy, (struct saved){ .path = "DATA.DAT" }, SAMPLE_NOISE, 9000);
    root_size_is_wrong(floppy, game);
}
EXPECT(root_size_is_wrong_and_no_subdirectory_tells, "fat-360k", "irregular: warning boot.bad-parameters", "",
       .blank = true);

DISK_CASE(number_of_fats_is_wrong)
{
    floppy->bytes[FATS] = 1;
}
EXPECT(number_of_fats_is_wrong, "fat-360k", "irregular: warning boot.bad-parameters", "");

/* With the second FAT's place given to the first, this is a disk with just one. */
DISK_CASE(the_only_fat_has_a_sector_of_noise)
{
    floppy_wipe(floppy, PART_MAP_COPY, 0);
    floppy->bytes[FATS] = 1;
    floppy->bytes[FAT_SECTORS] *= 2;
    memcpy(floppy->bytes + (size_t)5 * 512, sample(floppy, &(struct dice){ 1 }, SAMPLE_NOISE, 512).data, 512);
}
EXPECT(the_only_fat_has_a_sector_of_noise, "fat-1440k", "damaged: error alloc.bad-map", "");

DISK_CASE(boot_sector_of_another_format)
{
    struct floppy *other = floppy_new("fat-1440k", "");
    memcpy(floppy->bytes, other->bytes, 512);
    floppy_free(other);
}
EXPECT(boot_sector_of_another_format, "fat-360k fat-720k", "irregular: warning boot.bad-parameters", "");

DISK_CASE(boot_sector_and_first_fat_are_wiped)
{
    floppy_wipe(floppy, PART_BOOT | PART_MAP, 0);
}
EXPECT(boot_sector_and_first_fat_are_wiped, "fat-360k",
       "damaged: note boot.bad-parameters, error alloc.copies-differ",
       "README.TXT live rebuilt; HELLO.BAS live rebuilt; GAME.EXE live rebuilt; DATA.DAT live rebuilt; "
       "DOCS/NOTES.TXT live rebuilt");
EXPECT(boot_sector_and_first_fat_are_wiped, "fat-1440k",
       "damaged: warning boot.bad-parameters, error alloc.copies-differ",
       "README.TXT live rebuilt; HELLO.BAS live rebuilt; GAME.EXE live rebuilt; DATA.DAT live rebuilt; "
       "DOCS/NOTES.TXT live rebuilt");

DISK_CASE(only_the_backup_boot_sector_is_left)
{
    memset(floppy->bytes, 0, 512);
}
EXPECT(only_the_backup_boot_sector_is_left, "fat32", "irregular: warning boot.bad-parameters", "");

DISK_CASE(as_it_is)
{
}

static struct view with_spare_bytes(struct floppy *floppy)
{
    const size_t size = floppy->size + 18432;
    return (struct view){ memcpy(floppy_allocate(floppy, size), floppy->bytes, floppy->size), size };
}
EXPECT(as_it_is, "fat-360k fat-st-720k", "clean", "", .pack = with_spare_bytes);

static struct view in_a_360k_file(struct floppy *floppy)
{
    return (struct view){
        memcpy(memset(floppy_allocate(floppy, 368640), 0xF6, 368640), floppy->bytes, floppy->size), 368640
    };
}
EXPECT(as_it_is, "fat-160k", "clean", "", .pack = in_a_360k_file);
EXPECT(as_it_is, "fat-160k-dos1", NO_BPB, "", .pack = in_a_360k_file);

/* Read straight through, it checks clean and every file is wrong. */
static struct view spread_over_360k_tracks(struct floppy *floppy)
{
    enum { USED = 8 * 512, CYLINDER = 18 * 512, CYLINDERS = 40 };
    uint8_t *image =
        memset(floppy_allocate(floppy, (size_t)CYLINDERS * CYLINDER), 0xF6, (size_t)CYLINDERS * CYLINDER);
    for (size_t track = 0; track < CYLINDERS; track++)
        memcpy(image + track * CYLINDER, floppy->bytes + track * USED, USED);
    return (struct view){ image, (size_t)CYLINDERS * CYLINDER };
}
EXPECT(as_it_is, "fat-160k", "irregular: warning image.misdumped", "", .pack = spread_over_360k_tracks);
EXPECT(as_it_is, "fat-160k-dos1", "irregular: warning image.misdumped, note boot.bad-parameters", "",
       .pack = spread_over_360k_tracks);

static struct view behind_a_partition_table(struct floppy *floppy)
{
    enum { FIRST_SECTOR = 17, TABLE = 0x1BE };
    const size_t start = (size_t)FIRST_SECTOR * 512;
    uint8_t *image = floppy_allocate(floppy, start + floppy->size);
    memcpy(image + start, floppy->bytes, floppy->size);
    image[TABLE + 4] = floppy->format->sectors > 4096 ? 0x04 : 0x01;
    put_le32(image + TABLE + 8, FIRST_SECTOR);
    put_le32(image + TABLE + 12, floppy->format->sectors);
    put_le16(image + 0x1FE, 0xAA55);
    return (struct view){ image, start + floppy->size };
}
EXPECT(as_it_is, "fat-1440k fat16", "clean", "", .pack = behind_a_partition_table);

static struct view as_a_huge_blank_partition(struct floppy *floppy)
{
    enum { COUNT_AT = 0x1BE + 12 };
    memset(floppy->bytes, 0, floppy->size);
    const struct view image = behind_a_partition_table(floppy);
    put_le32((uint8_t *)image.data + COUNT_AT, UINT32_MAX);
    return image;
}
EXPECT(as_it_is, "fat-360k", "no-filesystem: warning image.truncated, note image.no-filesystem", "",
       .blank = true, .pack = as_a_huge_blank_partition);

int main(void)
{
    return run_cases();
}
