/* SpartaDOS: sector maps, and directories that are files. */
#include "tests/support/cases.h"

enum { MAP_NEXT = 0, MAP_PREVIOUS = 2, MAP_LIST = 4, FORMAT = 32, FLAG_OPEN = 0x80 };

static struct saved *file_with_three_maps(struct floppy *floppy)
{
    struct saved *file = save_text(floppy, "LONG.TXT", 20000);
    assert_int_equal(file->extras.count, 3);
    return file;
}

DISK_CASE(long_file_is_deleted)
{
    floppy_delete(floppy, file_with_three_maps(floppy));
}
EXPECT(long_file_is_deleted, "sparta-sd", "clean: note dir.deleted-file", "LONG.TXT deleted whole");

DISK_CASE(map_links_off_the_disk)
{
    put_le16(floppy_unit(floppy, file_with_three_maps(floppy)->extras.at[0]) + MAP_NEXT, 5000);
}
EXPECT(map_links_off_the_disk, "sparta-sd", "damaged: error chain.bad-link, warning alloc.lost",
       "LONG.TXT live whole");

DISK_CASE(maps_form_a_loop)
{
    const struct saved *file = file_with_three_maps(floppy);
    put_le16(floppy_unit(floppy, file->extras.at[1]) + MAP_NEXT, file->extras.at[0]);
}
EXPECT(maps_form_a_loop, "sparta-sd", "damaged: error chain.loop, warning alloc.lost", "LONG.TXT live whole");

DISK_CASE(middle_map_is_unreadable)
{
    floppy_lose_unit(floppy, file_with_three_maps(floppy)->extras.at[1]);
}
EXPECT(middle_map_is_unreadable, "sparta-sd", "damaged: error image.bad-sector, warning alloc.lost",
       "LONG.TXT live partial 12064");

/* A sector that was never written has no number in the map, and reads as zeros. */
DISK_CASE(sparse_file)
{
    uint8_t *bytes = arena_copy(&floppy->arena, game->data.data, game->data.size);
    memset(bytes + (size_t)2 * floppy->payload, 0, floppy->payload);
    game->data.data = bytes;
    memset(floppy_unit(floppy, game->units.at[2]), 0, floppy->unit_size);
    floppy_set_link(floppy, game, 1, CHAIN_END);
    floppy_mark(floppy, game->units.at[2], true);
}
EXPECT(sparse_file, "sparta-sd", "clean", "");

DISK_CASE(entry_is_flagged_open)
{
    *floppy_entry(floppy, game, 0) |= FLAG_OPEN;
}
EXPECT(entry_is_flagged_open, "sparta-sd", "irregular: warning dir.open-file, warning alloc.lost",
       "GAME.EXE open guessed padded");

DISK_CASE(last_sector_is_free)
{
    floppy_mark(floppy, floppy->end_unit - 1, true);
}
EXPECT(last_sector_is_free, "sparta-sd", "clean", "");

DISK_CASE(format_of_version_1)
{
    floppy->bytes[FORMAT] = 0x11;
}
EXPECT(format_of_version_1, "sparta-sd", "clean", "", .variant = "1.1");

DISK_CASE(directory_has_no_flags_of_its_own)
{
    floppy_unit(floppy, floppy->root.units.at[0])[0] = 0;
}
EXPECT(directory_has_no_flags_of_its_own, "sparta-sd", "clean", "");

/* The length to trust is the one in the directory's own first entry. */
DISK_CASE(parent_has_an_old_length)
{
    floppy_set_length(floppy, floppy_find(floppy, "DOCS"), 23);
}
EXPECT(parent_has_an_old_length, "sparta-sd", "clean", "");

DISK_CASE(subdirectory_names_the_root)
{
    floppy_set_start(floppy, floppy_mkdir(floppy, "DOCS/AGAIN"), floppy->root.extras.at[0]);
}
EXPECT(subdirectory_names_the_root, "sparta-sd",
       "damaged: error dir.bad-entry, warning dir.orphan, error chain.bad-link, warning alloc.lost", "");

DISK_CASE(entries_after_the_end_mark)
{
    save_text(floppy, "LAST.TXT", 500);
    *floppy_entry(floppy, floppy_find(floppy, "LAST.TXT"), 0) = 0;
    save_text(floppy, "LATER.TXT", 500);
}
EXPECT(entries_after_the_end_mark, "sparta-sd",
       "damaged: warning dir.hidden-entry x2, error dir.broken, warning alloc.lost",
       "LAST.TXT hidden intact; LATER.TXT hidden intact");

DISK_CASE(as_it_is)
{
}

static void has_its_date(struct exam *exam, struct floppy *floppy)
{
    (void)floppy;
    const struct stamp stamp = exam_file(exam, "GAME.EXE")->entry->modified;
    assert_int_equal(stamp_seconds(stamp), 574371012); /* 1988-03-14 19:30:12 */
}
EXPECT(as_it_is, "sparta-sd", "clean", "", .check = has_its_date);

/* It reads as a sparse file, and the bitmap adds up. */
DISK_CASE(cell_is_zeroed_and_its_sector_freed)
{
    floppy_set_link(floppy, game, 0, CHAIN_END);
    floppy_mark(floppy, game->units.at[1], true);
}
EXPECT(cell_is_zeroed_and_its_sector_freed, "sparta-sd", "damaged: error chain.length-mismatch",
       "GAME.EXE live partial 5872");

DISK_CASE(hidden_file_lies_under_a_nameless_one)
{
    struct saved *under = floppy_find(floppy, "DATA.DAT");
    floppy_mark(floppy, under->units.at[under->units.count - 1], true);
    struct saved *over =
        save_file(floppy, (struct saved){ .path = "OVER", .from = under->units.at[under->units.count - 1] },
                  SAMPLE_TEXT, 300);
    floppy_forget(floppy, over);
    *floppy_entry(floppy, game, 0) = 0;
}
EXPECT(hidden_file_lies_under_a_nameless_one, "sparta-sd",
       "damaged: warning dir.hidden-entry x3, error dir.broken, warning chain.orphan, warning alloc.lost",
       "GAME.EXE hidden intact; DATA.DAT hidden guessed wrong; DOCS/NOTES.TXT hidden intact; "
       "(OVER) orphan guessed padded");

int main(void)
{
    return run_cases();
}
