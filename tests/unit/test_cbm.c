/* What only Commodore disks have: art and other tricks, error tables, and the directory's own chain. */
#include "tests/support/cases.h"

enum { TYPE = 2, START = 3, NAME = 5, COUNT = 30, CLOSED = 0x80, PADDING = 0xA0 };

static uint8_t *header_of(const struct floppy *floppy)
{
    return floppy_unit(floppy, cbm_block_number(floppy, 18, 0));
}

/* An entry that owns nothing. */
static uint8_t *add_entry(struct floppy *floppy, const char *name, uint8_t type, uint32_t start)
{
    struct saved *file = save_text(floppy, name, 1);
    floppy_delete(floppy, file);
    memset(floppy_unit(floppy, file->units.at[0]), 0, floppy->unit_size);
    floppy->files.count--;
    *floppy_entry(floppy, file, TYPE) = type;
    floppy_set_start(floppy, file, start);
    floppy_set_length(floppy, file, 0);
    return floppy_entry(floppy, file, 0);
}

DISK_CASE(directory_art)
{
    add_entry(floppy, "----------------", CLOSED, CHAIN_END);
    add_entry(floppy, "----------------", CLOSED, cbm_block_number(floppy, 18, 0));
    add_entry(floppy, "\xD5\xC3\xC3\xC9", CLOSED | 2, cbm_block_number(floppy, 18, 1));
    add_entry(floppy, "\xD5\xC3\xC3\xC9", 0xCF, cbm_block_number(floppy, 18, 1));
}
EXPECT(directory_art, "cbm-1541", "clean", "");

DISK_CASE(loop_entry)
{
    put_le16(add_entry(floppy, "ALIAS", CLOSED | 2, game->units.at[0]) + COUNT, game->units.count);
}
EXPECT(loop_entry, "cbm-1541", "clean: note chain.shared-start", "ALIAS live intact");

DISK_CASE(start_slips_onto_a_twin_in_a_short_dump)
{
    struct saved *twin =
        save_file(floppy, (struct saved){ .path = "TWIN", .from = 600 }, SAMPLE_TEXT, game->data.size);
    floppy_forget(floppy,
                  save_file(floppy, (struct saved){ .path = "LOADER", .from = 600 }, SAMPLE_TEXT, 9000));
    floppy_set_start(floppy, twin, game->units.at[0]);
    floppy_cut_at(floppy, 590);
}
EXPECT(start_slips_onto_a_twin_in_a_short_dump, "cbm-1541",
       "irregular: warning image.truncated, note chain.shared-start, warning alloc.lost",
       "GAME.EXE live guessed; TWIN live guessed wrong; LOADER missing");

DISK_CASE(entry_joins_in_the_middle)
{
    put_le16(add_entry(floppy, "TAIL", CLOSED | 2, game->units.at[4]) + COUNT, game->units.count - 4);
}
EXPECT(entry_joins_in_the_middle, "cbm-1541", "damaged: error chain.cross-link",
       "GAME.EXE live guessed; TAIL live guessed part");

DISK_CASE(every_count_is_zero_or_one)
{
    EACH (file, floppy->files)
        floppy_set_length(floppy, *file, (*file)->slot % 2);
}
EXPECT(every_count_is_zero_or_one, "cbm-1541", "irregular: warning chain.length-mismatch x4", "");

DISK_CASE(id_and_dos_type_are_text)
{
    memcpy(header_of(floppy) + 162, (uint8_t[]){ 'H', 'E', 'L', 'L', 'O' }, 5);
}
EXPECT(id_and_dos_type_are_text, "cbm-1541", "clean", "");

DISK_CASE(format_mark_is_not_a)
{
    header_of(floppy)[2] = 'E';
}
EXPECT(format_mark_is_not_a, "cbm-1541", "clean", "");

DISK_CASE(header_links_elsewhere)
{
    cbm_put_address(floppy, header_of(floppy), game->units.at[0]);
}
EXPECT(header_links_elsewhere, "cbm-1541", "clean", "");

DISK_CASE(leftovers_in_the_header)
{
    memset(header_of(floppy) + 0xAB, 0x01, 256 - 0xAB);
    for (size_t track = 0; track < 5; track++)
        put_le32(header_of(floppy) + 0xC0 + 4 * track, 0x01FFFF11);
}
EXPECT(leftovers_in_the_header, "cbm-1541", "clean", "");

DISK_CASE(text_after_the_name)
{
    memcpy(floppy_entry(floppy, game, NAME + 9), (uint8_t[]){ ',', '8', ',', '1' }, 4);
}
EXPECT(text_after_the_name, "cbm-1541", "clean", "");

DISK_CASE(file_on_the_directory_track)
{
    struct saved *file = save_text(floppy, "SQUEEZED", 600);
    const uint32_t moved = cbm_block_number(floppy, 18, 9);
    memcpy(floppy_unit(floppy, moved), floppy_unit(floppy, file->units.at[1]), floppy->unit_size);
    memset(floppy_unit(floppy, file->units.at[1]), 0, floppy->unit_size);
    floppy_mark(floppy, file->units.at[1], true);
    floppy_mark(floppy, moved, false);
    floppy_set_link(floppy, file, 0, moved);
}
EXPECT(file_on_the_directory_track, "cbm-1541", "clean", "");

DISK_CASE(directory_block_is_marked_free)
{
    floppy_mark(floppy, floppy->root.units.at[0], true);
}
EXPECT(directory_block_is_marked_free, "cbm-1541", "irregular: warning alloc.used-marked-free", "",
       .says = "18/1");

DISK_CASE(bam_is_overwritten)
{
    memcpy(header_of(floppy) + 4, sample(floppy, &(struct dice){ 1 }, SAMPLE_PROGRAM, 140).data, 140);
}
EXPECT(bam_is_overwritten, "cbm-1541", "irregular: warning alloc.bad-map", "");

DISK_CASE(c128_boot_block)
{
    memcpy(memset(floppy_unit(floppy, 0), 0, floppy->unit_size), "CBM", 4);
    floppy_mark(floppy, 0, false);
}
EXPECT(c128_boot_block, "cbm-1541 cbm-1571", "clean", "");

DISK_CASE(every_file_type)
{
    save_file(floppy, (struct saved){ .path = "USER", .type = CBM_USR }, SAMPLE_NOISE, 700);
    save_file(floppy, (struct saved){ .path = "VISIBLE", .type = CBM_DEL }, SAMPLE_NOISE, 700);
}

static void types_are_named(struct exam *exam, struct floppy *floppy)
{
    (void)floppy;
    assert_string_equal(exam_file(exam, "README.TXT")->entry->type, "SEQ");
    assert_string_equal(exam_file(exam, "GAME.EXE")->entry->type, "PRG");
    assert_string_equal(exam_file(exam, "USER")->entry->type, "USR");
    assert_string_equal(exam_file(exam, "VISIBLE")->entry->type, "DEL");
}
EXPECT(every_file_type, "cbm-1541", "clean", "", .check = types_are_named);

DISK_CASE(last_block_has_index_zero)
{
    floppy_unit(floppy, game->units.at[game->units.count - 1])[1] = 0;
}
EXPECT(last_block_has_index_zero, "cbm-1541", "damaged: error chain.bad-byte-count",
       "GAME.EXE live guessed padded");

DISK_CASE(splat_with_a_whole_chain)
{
    save_file(floppy, (struct saved){ .path = "SPLAT", .crash = CRASH_CLOSING }, SAMPLE_TEXT, 2000);
}
EXPECT(splat_with_a_whole_chain, "cbm-1541", "irregular: warning dir.open-file", "SPLAT open guessed");

DISK_CASE(splat_from_an_append)
{
    *floppy_entry(floppy, game, TYPE) &= (uint8_t)~CLOSED;
}
EXPECT(splat_from_an_append, "cbm-1541", "irregular: warning dir.open-file, warning alloc.lost",
       "GAME.EXE open guessed");

DISK_CASE(replace_is_interrupted)
{
    cbm_begin_replace(floppy, game, sample(floppy, &(struct dice){ 1 }, SAMPLE_PROGRAM, 7000));
}
EXPECT(replace_is_interrupted, "cbm-1541 cbm-8250", "irregular: warning dir.open-file",
       "GAME.EXE open guessed");

DISK_CASE(directory_returns_to_itself)
{
    save_many(floppy, "PAGE", 6);
    floppy_set_link(floppy, &floppy->root, 1, floppy->root.units.at[0]);
}
EXPECT(directory_returns_to_itself, "cbm-1541 cbm-1581", "irregular: warning dir.broken", "");

DISK_CASE(directory_is_cut)
{
    save_many(floppy, "PAGE", 6);
    floppy_set_link(floppy, &floppy->root, 0, CHAIN_END);
}
EXPECT(directory_is_cut, "cbm-1541 cbm-8050",
       "damaged: warning dir.hidden-entry x2, error dir.broken, warning alloc.lost",
       "PAGE5 hidden intact; PAGE6 hidden intact");

DISK_CASE(directory_links_off_the_disk)
{
    save_many(floppy, "PAGE", 6);
    floppy_set_link(floppy, &floppy->root, 0, floppy->end_unit + 50);
}
EXPECT(directory_links_off_the_disk, "cbm-1541",
       "damaged: warning dir.hidden-entry x2, error dir.broken, warning alloc.lost",
       "PAGE5 hidden intact; PAGE6 hidden intact");

DISK_CASE(directory_runs_into_a_file)
{
    save_many(floppy, "PAGE", 6);
    floppy_set_link(floppy, &floppy->root, 0, game->units.at[3]);
}
EXPECT(directory_runs_into_a_file, "cbm-1541",
       "damaged: warning dir.hidden-entry x2, error dir.broken, warning alloc.lost",
       "PAGE5 hidden intact; PAGE6 hidden intact");

/* Its own chain is spoilt, and the only one that fits is that of a file whose entry is gone. */
DISK_CASE(wrong_start_beside_a_broken_directory)
{
    save_many(floppy, "PAGE", 4);
    save_file(floppy, (struct saved){ .path = "OTHER" }, SAMPLE_TEXT, game->data.size);
    save_many(floppy, "LEAF", 2);
    memset(floppy_unit(floppy, floppy->root.units.at[1]), 0x55, floppy->unit_size);

    floppy_mark(floppy, game->units.at[3], true);
    floppy_set_start(floppy, game, 600);
}
EXPECT(wrong_start_beside_a_broken_directory, "cbm-1541",
       "damaged: error dir.broken, error chain.bad-link, warning chain.orphan x5, warning alloc.lost",
       "GAME.EXE live guessed wrong; (GAME.EXE) orphan partial 1016; (GAME.EXE) orphan guessed part; "
       "(LEAF1) orphan guessed; (LEAF2) orphan guessed; OTHER missing");

/* Only the first directory block is cleared. */
DISK_CASE(quick_format_leaves_later_entries)
{
    save_many(floppy, "PAGE", 10);
    for (uint32_t i = 0; i < 8; i++)
        EACH (block, floppy->files.at[i]->units)
            memset(floppy_unit(floppy, *block), 0, floppy->unit_size);
    floppy_quick_format(floppy);
}
EXPECT(quick_format_leaves_later_entries, "cbm-1541", "irregular: warning dir.hidden-entry x2",
       "PAGE9 hidden rebuilt; PAGE10 hidden rebuilt", .blank = true);

DISK_CASE(error_table_without_errors)
{
    cbm_set_error(floppy, 0, 0);
}
EXPECT(error_table_without_errors, "cbm-*", "clean", "");

DISK_CASE(checksum_error_in_a_file)
{
    cbm_set_error(floppy, game->units.at[2], 5);
}
EXPECT(checksum_error_in_a_file, "cbm-1541 cbm-1541-40", "damaged: error image.bad-sector",
       "GAME.EXE live partial 5746", .says = "GAME.EXE");

DISK_CASE(error_is_stored_as_the_dos_number)
{
    cbm_set_error(floppy, game->units.at[2], 23);
}
EXPECT(error_is_stored_as_the_dos_number, "cbm-8250", "damaged: error image.bad-sector",
       "GAME.EXE live partial 5746");

DISK_CASE(whole_track_is_protection)
{
    for (uint32_t block = cbm_block_number(floppy, 2, 0); block < cbm_block_number(floppy, 3, 0); block++)
        cbm_set_error(floppy, block, 3);
}
EXPECT(whole_track_is_protection, "cbm-1541", "irregular: warning image.bad-sector", "");

DISK_CASE(directory_block_is_unreadable)
{
    save_many(floppy, "PAGE", 5);
    floppy_lose_unit(floppy, floppy->root.units.at[1]);
}
EXPECT(directory_block_is_unreadable, "cbm-1541",
       "damaged: warning image.bad-sector, error dir.broken, " LOST_TAIL, "(PAGE5) orphan guessed");

DISK_CASE(partition_that_is_no_directory)
{
    floppy_save_as(floppy, (struct saved){ .path = "RESERVED", .type = CBM_PARTITION });
}
EXPECT(partition_that_is_no_directory, "cbm-1581", "clean", "");

DISK_CASE(link_breaks_within_a_partition)
{
    floppy_set_link(floppy, floppy_find(floppy, "DOCS/NOTES.TXT"), 3, floppy->end_unit + 9);
}
EXPECT(link_breaks_within_a_partition, "cbm-1581", "damaged: error chain.bad-link, " LOST_TAIL,
       "DOCS/NOTES.TXT live rebuilt");

DISK_CASE(untouched)
{
}

static struct view first_side(struct floppy *floppy)
{
    return (struct view){ floppy->bytes, floppy->size / 2 };
}
EXPECT(untouched, "cbm-1571", "clean", "", .pack = first_side, .extension = "d64");

DISK_CASE(one_sided_format_in_a_two_sided_image)
{
    struct floppy *small = standard_floppy(floppy->format->sectors == 1366 ? "cbm-1541-zeroed" : "cbm-8050");
    memcpy(memset(floppy->bytes, 0, floppy->size), small->bytes, small->size);
    floppy_free(small);
}
EXPECT(one_sided_format_in_a_two_sided_image, "cbm-1571 cbm-8250", "clean", "");

DISK_CASE(bam_has_wrong_counts_and_spare_bits)
{
    for (size_t track = 1; track <= 17; track++)
        memcpy(header_of(floppy) + 4 * track, "\x15\x0F\xF0\xFF", 4);
}
EXPECT(bam_has_wrong_counts_and_spare_bits, "cbm-1541", "irregular: warning alloc.bad-map", "");

DISK_CASE(false_count_beside_a_track_loader)
{
    for (uint32_t block = 0; block < 100; block++) {
        memset(floppy_unit(floppy, block), 0xA9, 128);
        floppy_mark(floppy, block, false);
    }
    floppy_set_length(floppy, game, 664);
}
EXPECT(false_count_beside_a_track_loader, "cbm-1541",
       "irregular: warning chain.length-mismatch, warning alloc.lost", "GAME.EXE live guessed");

DISK_CASE(scratched_file_has_a_bad_link)
{
    floppy_delete(floppy, game);
    floppy_set_link(floppy, game, 5, floppy->end_unit + 5);
}
EXPECT(scratched_file_has_a_bad_link, "cbm-1541", "clean: note dir.deleted-file, note chain.orphan",
       "GAME.EXE deleted guessed");

int main(void)
{
    return run_cases();
}
