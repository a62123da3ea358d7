/* FAT copies, directories and names. */
#include "tests/support/cases.h"

enum { ATTRIBUTES = 11, HIGH_WORD = 20, START = 26, SLOT_SIZE = 32, BAD_CLUSTER = 0x0FFFFFF7 };

DISK_CASE(first_fat_has_a_wrong_cell)
{
    fat_set_cell(floppy, FIRST_FAT, game->units.at[1], 0);
}
EXPECT(first_fat_has_a_wrong_cell, "fat-360k fat16",
       "damaged: error chain.bad-link, " LOST_TAIL ", warning alloc.copies-differ", "GAME.EXE live rebuilt");

DISK_CASE(second_fat_has_a_wrong_cell)
{
    fat_set_cell(floppy, SECOND_FAT, game->units.at[1], 0);
}
EXPECT(second_fat_has_a_wrong_cell, "fat-360k fat16", "irregular: warning alloc.copies-differ", "");

DISK_CASE(each_fat_has_a_wrong_cell_of_its_own)
{
    fat_set_cell(floppy, FIRST_FAT, game->units.at[1], CHAIN_END);
    fat_set_cell(floppy, SECOND_FAT, game->units.at[3], game->units.at[0]);
}
EXPECT(each_fat_has_a_wrong_cell_of_its_own, "fat-360k",
       "damaged: error chain.length-mismatch, " LOST_TAIL ", warning alloc.copies-differ",
       "GAME.EXE live rebuilt");

/* Both chains have the right length, so nothing says which is true. */
DISK_CASE(each_fat_gives_other_bytes)
{
    fat_set_cell(floppy, FIRST_FAT, game->units.at[1], game->units.at[3]);
    fat_set_cell(floppy, FIRST_FAT, game->units.at[3], game->units.at[2]);
    fat_set_cell(floppy, FIRST_FAT, game->units.at[2], game->units.at[4]);
}
EXPECT(each_fat_gives_other_bytes, "fat-360k", "damaged: error alloc.copies-differ",
       "GAME.EXE live guessed wrong");

DISK_CASE(second_fat_was_never_kept_up)
{
    for (uint32_t cluster = 2; cluster < floppy->end_unit; cluster++)
        fat_set_cell(floppy, SECOND_FAT, cluster, 0);
}
EXPECT(second_fat_was_never_kept_up, "fat-x68000", "irregular: warning alloc.copies-differ", "");

DISK_CASE(both_fats_are_wiped)
{
    floppy_wipe(floppy, PART_MAP | PART_MAP_COPY, 0);
}
EXPECT(both_fats_are_wiped, "fat-360k", "damaged: error alloc.bad-map",
       "README.TXT live rebuilt; HELLO.BAS live rebuilt; GAME.EXE live rebuilt; DATA.DAT live rebuilt; "
       "DOCS/NOTES.TXT live rebuilt");

DISK_CASE(bad_clusters_are_marked)
{
    fat_set_cell(floppy, BOTH_FATS, 100, BAD_CLUSTER);
    fat_set_cell(floppy, BOTH_FATS, 101, BAD_CLUSTER);
}
EXPECT(bad_clusters_are_marked, "fat-360k fat16", "clean", "");

DISK_CASE(cluster_of_a_file_is_marked_bad)
{
    floppy_set_link(floppy, game, 2, BAD_CLUSTER);
}
EXPECT(cluster_of_a_file_is_marked_bad, "fat-360k", "damaged: error chain.bad-link, " LOST_TAIL,
       "GAME.EXE live guessed");

DISK_CASE(every_end_mark)
{
    EACH (file, floppy->files)
        floppy_set_link(floppy, *file, (*file)->units.count - 1, 0x0FFFFFF8 + (*file)->slot);
}
EXPECT(every_end_mark, "fat-360k fat16", "clean", "");

DISK_CASE(two_lost_chains)
{
    floppy_forget(floppy, game);
    floppy_forget(floppy, floppy_find(floppy, "DATA.DAT"));
}
EXPECT(two_lost_chains, "fat-360k", "irregular: warning chain.orphan x2, warning alloc.lost",
       "(GAME.EXE) orphan guessed padded; (DATA.DAT) orphan guessed padded",
       .says = "11 lost clusters in 2 chains");

static uint8_t *dot_entries(const struct floppy *floppy)
{
    return floppy_unit(floppy, floppy_find(floppy, "DOCS")->units.at[0]);
}

DISK_CASE(dot_names_another_cluster)
{
    put_le16(dot_entries(floppy) + START, 99);
}
EXPECT(dot_names_another_cluster, "fat-360k", "irregular: warning dir.bad-entry", "", .says = "DOCS");

DISK_CASE(dot_dot_names_another_cluster)
{
    put_le16(dot_entries(floppy) + SLOT_SIZE + START, 99);
}
EXPECT(dot_dot_names_another_cluster, "fat-360k", "irregular: warning dir.bad-entry", "", .says = "DOCS");

DISK_CASE(dots_are_followed_by_a_nul)
{
    dot_entries(floppy)[1] = 0;
    dot_entries(floppy)[SLOT_SIZE + 2] = 0;
}
EXPECT(dots_are_followed_by_a_nul, "fat-st-720k", "clean", "");

DISK_CASE(subdirectory_names_its_parent)
{
    const struct saved *inner = floppy_mkdir(floppy, "DOCS/AGAIN");
    floppy_set_start(floppy, inner, inner->parent->units.at[0]);
    floppy_mark(floppy, inner->units.at[0], true);
    memset(floppy_unit(floppy, inner->units.at[0]), 0, floppy->unit_size);
}
EXPECT(subdirectory_names_its_parent, "fat-360k", "damaged: error chain.cross-link", "");

DISK_CASE(subdirectory_names_a_files_cluster)
{
    floppy_set_start(floppy, floppy_find(floppy, "DOCS"), game->units.at[2]);
}
EXPECT(subdirectory_names_a_files_cluster, "fat-360k",
       "damaged: error dir.bad-entry, error dir.orphan, error chain.cross-link, warning alloc.lost",
       "DIR0016/NOTES.TXT hidden intact");

DISK_CASE(subdirectory_chain_is_cut)
{
    save_many(floppy, "DOCS/PAGE", 15);
    floppy_set_link(floppy, floppy_find(floppy, "DOCS"), 0, CHAIN_END);
}
EXPECT(subdirectory_chain_is_cut, "fat-1440k", "damaged: error dir.orphan, warning alloc.lost",
       "DIR0048/PAGE14 hidden intact; DIR0048/PAGE15 hidden intact");

DISK_CASE(entries_after_the_end_mark)
{
    memset(floppy_entry(floppy, game, 0), 0, SLOT_SIZE);
    floppy_delete(floppy, game);
    *floppy_entry(floppy, game, 0) = 0;
}
EXPECT(entries_after_the_end_mark, "fat-360k fat-360k-dos2",
       "irregular: warning dir.hidden-entry x2, warning alloc.lost",
       "DATA.DAT hidden intact; DOCS/NOTES.TXT hidden intact; (GAME.EXE) orphan guessed");

/* OS/2 and others keep things of their own there. */
DISK_CASE(reserved_bytes_of_an_entry_are_used)
{
    memset(floppy_entry(floppy, game, ATTRIBUTES + 2), 0x5A, HIGH_WORD - ATTRIBUTES);
}
EXPECT(reserved_bytes_of_an_entry_are_used, "fat-360k fat16", "clean", "");

DISK_CASE(file_starts_beyond_cluster_65535)
{
    save_file(floppy, (struct saved){ .path = "FAR.DAT", .from = 65540 }, SAMPLE_NOISE, 5000);
}
EXPECT(file_starts_beyond_cluster_65535, "fat32", "clean", "");

DISK_CASE(labels_differ)
{
    memset(floppy->bytes + 0x2B, 'X', 11);
}
EXPECT(labels_differ, "fat-360k", "clean", "");

DISK_CASE(long_names)
{
    floppy_mkdir(floppy, "My Documents");
    save_text(floppy, "My Documents/Grüße aus Köln – 東京.txt", 900);
    save_text(floppy, "exactly13.txt", 900);
    save_text(floppy, ".profile", 900);
    save_text(floppy, arena_printf(&floppy->arena, "My Documents/n%0254u", 7), 900);
}
EXPECT(long_names, "fat-1440k fat16 fat32", "clean", "");

/* An older DOS renamed the file and left the long name behind. */
DISK_CASE(long_name_is_stale)
{
    *floppy_entry(floppy, save_text(floppy, "Old name.txt", 900), 0) = 'X';
}
EXPECT(long_name_is_stale, "fat-1440k", "clean", "XLDNAM~7.TXT live intact");

DISK_CASE(deleted_file_has_a_long_name)
{
    floppy_delete(floppy, save_text(floppy, "Minutes of the meeting.txt", 400));
}

static void first_letter_is_back(struct exam *exam, struct floppy *floppy)
{
    (void)floppy;
    assert_string_equal(exam_file(exam, "Minutes of the meeting.txt")->entry->short_name, "MINUTE~8.TXT");
}
EXPECT(deleted_file_has_a_long_name, "fat-1440k", "clean: note dir.deleted-file",
       "Minutes of the meeting.txt deleted whole", .check = first_letter_is_back);

DISK_CASE(name_has_high_bytes)
{
    memcpy(floppy_entry(floppy, game, 0), (uint8_t[]){ 0x05, 0x9A, 0x9D, 'X' }, 4);
}
EXPECT(name_has_high_bytes, "fat-360k", "clean", "σÜ¥X.EXE live intact");
EXPECT(name_has_high_bytes, "fat-360k", "clean", "ÕÜØX.EXE live intact", .codepage = CHARSET_CP850);
EXPECT(name_has_high_bytes, "fat-360k", "clean", "хЪЭX.EXE live intact", .codepage = CHARSET_CP866);

DISK_CASE(name_is_shift_jis)
{
    memcpy(floppy_entry(floppy, game, 0), (uint8_t[]){ 0x95, 0x5C, 0x8E, 0x86 }, 4);
}
EXPECT(name_is_shift_jis, "fat-x68000", "clean", "表紙.EXE live intact", .codepage = CHARSET_CP932);

DISK_CASE(name_is_german_seven_bit)
{
    *floppy_entry(floppy, game, 0) = ']';
}
EXPECT(name_is_german_seven_bit, "fat-pc16", "clean", "ÜAME.EXE live intact", .codepage = CHARSET_DIN66003);

DISK_CASE(name_holds_a_slash)
{
    *floppy_entry(floppy, game, 1) = '/';
}
EXPECT(name_holds_a_slash, "fat-st-720k", "irregular: warning dir.bad-entry", "G/ME.EXE live intact");

DISK_CASE(hidden_system_file)
{
    *floppy_entry(floppy, game, ATTRIBUTES) = 0x06;
}

static void has_attributes_and_date(struct exam *exam, struct floppy *floppy)
{
    (void)floppy;
    const struct entry *entry = exam_file(exam, "GAME.EXE")->entry;
    assert_int_equal(entry->attributes, ATTR_HIDDEN | ATTR_SYSTEM);
    assert_int_equal(stamp_seconds(entry->modified), 677169320); /* 1991-06-17 14:35:20 */
}
EXPECT(hidden_system_file, "fat-360k", "clean", "", .check = has_attributes_and_date);

static void lose_sector(struct floppy *floppy, size_t at)
{
    static const char filler[] = "-=[BAD SECTOR]=-";
    for (size_t i = 0; i < 512; i++)
        floppy->bytes[at + i] = (uint8_t)filler[i % 16];
}

/* DOS itself turns to the second copy after a read error. */
DISK_CASE(sector_of_the_first_fat_is_unreadable)
{
    lose_sector(floppy, 512);
}
EXPECT(sector_of_the_first_fat_is_unreadable, "fat-360k", "irregular: warning image.bad-sector", "");

DISK_CASE(sector_of_the_first_fat_is_noise)
{
    memcpy(floppy->bytes + 512, sample(floppy, &(struct dice){ 1 }, SAMPLE_NOISE, 512).data, 512);
}
EXPECT(sector_of_the_first_fat_is_noise, "fat-360k", "damaged: error alloc.copies-differ",
       "README.TXT live rebuilt; HELLO.BAS live rebuilt; GAME.EXE live rebuilt; DATA.DAT live rebuilt; "
       "DOCS/NOTES.TXT live rebuilt");

DISK_CASE(fat_lacks_its_media_byte)
{
    fat_set_cell(floppy, BOTH_FATS, 0, 0);
}
EXPECT(fat_lacks_its_media_byte, "fat-360k", "irregular: warning alloc.bad-map", "");

DISK_CASE(subdirectory_is_unreadable)
{
    floppy_lose_unit(floppy, floppy_find(floppy, "DOCS")->units.at[0]);
}
EXPECT(subdirectory_is_unreadable, "fat-1440k",
       "damaged: error image.bad-sector, error dir.broken, " LOST_TAIL,
       "(DOCS/NOTES.TXT) orphan guessed padded");

/* Only the first cluster has the mark of a directory, and the link to the second is gone. */
DISK_CASE(long_subdirectory_is_deleted)
{
    save_many(floppy, "DOCS/PAGE", 15);
    floppy_delete(floppy, floppy_find(floppy, "DOCS"));
}

TEST(second_cluster_of_a_deleted_directory_is_found)
{
    struct floppy *floppy = standard_floppy("fat-1440k");
    long_subdirectory_is_deleted(floppy, NULL);
    struct exam *exam = exam_of_floppy(floppy);
    const struct file *last = exam_file(exam, "_OCS/_AGE15");
    assert_non_null(last);
    assert_true(has_true_bytes(last, floppy_find(floppy, "DOCS/PAGE15")));
    assert_int_equal(exam->autopsy.files.count, 4 + 16);
    exam_free(exam);
    floppy_free(floppy);
}

DISK_CASE(both_fats_are_noise)
{
    EACH (region, floppy->regions)
        if (region->parts & (PART_MAP | PART_MAP_COPY))
            memcpy(floppy->bytes + region->at,
                   sample(floppy, &(struct dice){ region->at }, SAMPLE_NOISE, region->size).data,
                   region->size);
}
EXPECT(both_fats_are_noise, "fat-360k", "damaged: error alloc.bad-map",
       "README.TXT live rebuilt; HELLO.BAS live rebuilt; GAME.EXE live rebuilt; DATA.DAT live rebuilt; "
       "DOCS/NOTES.TXT live rebuilt");

int main(void)
{
    return run_cases();
}
