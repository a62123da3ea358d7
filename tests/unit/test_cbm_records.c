/* Commodore files with more than one chain: REL and GEOS. */
#include "tests/support/cases.h"

enum { SIDE_RECORD_LENGTH = 3, SIDE_LIST = 16, ENTRY_EXTRA = 21 };

static struct saved *save_relative(struct floppy *floppy, size_t size)
{
    return save_file(floppy, (struct saved){ .path = "MEMBERS", .type = CBM_REL, .record_length = 50 },
                     SAMPLE_TEXT, size);
}

static void has_record_length(struct exam *exam, struct floppy *floppy)
{
    (void)floppy;
    assert_string_equal(exam_file(exam, "MEMBERS")->entry->type, "REL");
    assert_int_equal(exam_file(exam, "MEMBERS")->entry->record_length, 50);
}

DISK_CASE(relative_file)
{
    save_relative(floppy, 65000);
}
EXPECT(relative_file, "cbm-1541 cbm-1571 cbm-1581 cbm-8050 cbm-8250", "clean", "",
       .check = has_record_length);

DISK_CASE(side_sectors_in_three_groups)
{
    assert_int_equal(save_relative(floppy, 400000)->extras.count, 1 + 14);
}
EXPECT(side_sectors_in_three_groups, "cbm-1581 cbm-8250", "clean", "");

DISK_CASE(side_sector_lists_another_block)
{
    cbm_put_address(floppy, floppy_unit(floppy, save_relative(floppy, 5000)->extras.at[0]) + SIDE_LIST + 6,
                    game->units.at[1]);
}
EXPECT(side_sector_lists_another_block, "cbm-1541", "irregular: warning rel.bad-side-sector", "",
       .says = "MEMBERS");

DISK_CASE(side_sector_has_another_record_length)
{
    floppy_unit(floppy, save_relative(floppy, 40000)->extras.at[1])[SIDE_RECORD_LENGTH] = 99;
}
EXPECT(side_sector_has_another_record_length, "cbm-1541 cbm-1581", "irregular: warning rel.bad-side-sector",
       "");

DISK_CASE(side_sector_is_zeroed)
{
    memset(floppy_unit(floppy, save_relative(floppy, 5000)->extras.at[0]), 0, floppy->unit_size);
}
EXPECT(side_sector_is_zeroed, "cbm-1541", "irregular: warning rel.bad-side-sector", "");

/* Lengths cannot put three pieces in order, but the side sectors can. */
DISK_CASE(data_chain_breaks_three_times)
{
    const struct saved *file = save_relative(floppy, 10000);
    for (uint32_t index = 9; index < 30; index += 10)
        floppy_set_link(floppy, file, index, floppy->end_unit + index);
}
EXPECT(data_chain_breaks_three_times, "cbm-1541 cbm-1581",
       "damaged: error chain.bad-link, warning chain.orphan x3, warning alloc.lost", "MEMBERS live whole");

/* The chain is whole and of the right length, so only the side sectors tell. */
DISK_CASE(data_blocks_are_linked_out_of_order)
{
    const struct saved *file = save_relative(floppy, 5000);
    floppy_set_link(floppy, file, 2, file->units.at[4]);
    floppy_set_link(floppy, file, 4, file->units.at[3]);
    floppy_set_link(floppy, file, 3, file->units.at[5]);
}
EXPECT(data_blocks_are_linked_out_of_order, "cbm-1541", "damaged: error rel.bad-side-sector",
       "MEMBERS live guessed wrong");

DISK_CASE(relative_file_is_scratched)
{
    floppy_delete(floppy, save_relative(floppy, 40000));
}
EXPECT(relative_file_is_scratched, "cbm-1541 cbm-1581", "clean: note dir.deleted-file",
       "MEMBERS deleted rebuilt");

static struct saved *save_geos_files(struct floppy *floppy)
{
    static const uint32_t records[] = { 1500, 0, 254, 0, 1246 };
    cbm_make_geos(floppy);
    save_file(floppy, (struct saved){ .path = "Clock", .type = CBM_GEOS }, SAMPLE_NOISE, 1200);
    return save_file(
        floppy,
        (struct saved){
            .path = "Letter", .type = CBM_VLIR, .records = records, .record_count = COUNT_OF(records) },
        SAMPLE_TEXT, 3000);
}

static void is_converted(struct exam *exam, struct floppy *floppy)
{
    const struct file *letter = exam_file(exam, "Letter");
    const struct saved *truth = floppy_find(floppy, "Letter");
    assert_true(letter->composed);
    assert_string_equal(letter->extension, "cvt");
    assert_memory_equal(letter->data.data + 3, floppy_entry(floppy, truth, 5), 16);
    assert_true(view_has(letter->data, 30, "PRG formatted GEOS file V1.0"));
    assert_memory_equal(letter->data.data + 254, floppy_unit(floppy, truth->extras.at[0]) + 2, 254);
    assert_int_equal(letter->entry->modified.year, 1988);
}

DISK_CASE(geos_files)
{
    save_geos_files(floppy);
}
EXPECT(geos_files, "cbm-1541 cbm-1571 cbm-1581", "clean", "", .check = is_converted);

DISK_CASE(geos_record_breaks)
{
    floppy_set_link(floppy, save_geos_files(floppy), 2, floppy->end_unit + 5);
}
EXPECT(geos_record_breaks, "cbm-1541", "damaged: error chain.bad-link, " LOST_TAIL, "Letter live rebuilt");

DISK_CASE(geos_record_ends_early)
{
    floppy_set_link(floppy, save_geos_files(floppy), 2, CHAIN_END);
}
EXPECT(geos_record_ends_early, "cbm-1541", "damaged: error chain.length-mismatch, " LOST_TAIL,
       "Letter live whole");

/* Convert counts a record's blocks in one byte. */
DISK_CASE(geos_record_is_too_long_to_convert)
{
    static const uint32_t records[] = { 256 * 254 };
    cbm_make_geos(floppy);
    save_file(floppy,
              (struct saved){ .path = "Book", .type = CBM_VLIR, .records = records, .record_count = 1 },
              SAMPLE_TEXT, records[0]);
}
EXPECT(geos_record_is_too_long_to_convert, "cbm-1541", "clean: note content.odd", "");

DISK_CASE(geos_file_is_scratched)
{
    floppy_delete(floppy, save_geos_files(floppy));
}
/* One of its records is a single block, which the last block of any later file could have replaced. */
EXPECT(geos_file_is_scratched, "cbm-1541", "clean: note dir.deleted-file", "Letter deleted guessed");

/* The drive's validate frees every record, since it knows only the index block. */
DISK_CASE(geos_disk_was_validated)
{
    const struct saved *letter = save_geos_files(floppy);
    EACH (block, letter->units)
        floppy_mark(floppy, *block, true);
}
EXPECT(geos_disk_was_validated, "cbm-1541", "irregular: warning alloc.used-marked-free", "");

DISK_CASE(geos_info_block_is_off_the_disk)
{
    cbm_put_address(floppy, floppy_entry(floppy, save_geos_files(floppy), ENTRY_EXTRA), floppy->end_unit + 5);
}
EXPECT(geos_info_block_is_off_the_disk, "cbm-1541", "damaged: error chain.bad-link, warning alloc.lost",
       "Letter live rebuilt");

/* The desk top keeps a file there while it is being moved to another disk. */
DISK_CASE(geos_file_lies_on_the_border)
{
    const struct saved *letter = save_geos_files(floppy);
    const uint32_t border =
        cbm_get_address(floppy, floppy_unit(floppy, cbm_block_number(floppy, 18, 0)) + 0xAB);
    memcpy(floppy_unit(floppy, border) + 2, floppy_entry(floppy, letter, 2), 30);
    memset(floppy_entry(floppy, letter, 2), 0, 30);
}
EXPECT(geos_file_lies_on_the_border, "cbm-1541", "clean", "");

DISK_CASE(side_sector_has_another_number)
{
    floppy_unit(floppy, save_relative(floppy, 40000)->extras.at[1])[2] = 4;
}
EXPECT(side_sector_has_another_number, "cbm-1541", "irregular: warning rel.bad-side-sector", "",
       .says = "number 4");

DISK_CASE(side_sector_misplaces_its_neighbour)
{
    cbm_put_address(floppy, floppy_unit(floppy, save_relative(floppy, 40000)->extras.at[0]) + 6, 0);
}
EXPECT(side_sector_misplaces_its_neighbour, "cbm-1541", "irregular: warning rel.bad-side-sector", "",
       .says = "1/0");

DISK_CASE(super_side_sector_misplaces_a_group)
{
    cbm_put_address(floppy, floppy_unit(floppy, save_relative(floppy, 5000)->extras.at[0]) + 3, 3000);
}
EXPECT(super_side_sector_misplaces_a_group, "cbm-1581", "irregular: warning rel.bad-side-sector", "",
       .says = "super");

DISK_CASE(side_sectors_start_off_the_disk)
{
    cbm_put_address(floppy, floppy_entry(floppy, save_relative(floppy, 5000), ENTRY_EXTRA),
                    floppy->end_unit + 5);
}
EXPECT(side_sectors_start_off_the_disk, "cbm-1541",
       "irregular: warning alloc.lost, warning rel.bad-side-sector", "");

/* The side sectors say where the file goes on. */
DISK_CASE(relative_file_has_an_unreadable_block)
{
    floppy_lose_unit(floppy, save_relative(floppy, 5000)->units.at[4]);
}
EXPECT(relative_file_has_an_unreadable_block, "cbm-1541", "damaged: error image.bad-sector, " LOST_TAIL,
       "MEMBERS live partial 4746");

int main(void)
{
    return run_cases();
}
