/* What only the DOS 2 family has, damage and mere oddity alike. */
#include "tests/support/cases.h"

enum { VTOC = 360, SECOND_VTOC = 1024, FLAGS = 0 };

DISK_CASE(sector_has_another_file_number)
{
    atari_set_file_number(floppy, game->units.at[5], 9);
}
EXPECT(sector_has_another_file_number, "atari-dos20s atari-turbo-qd",
       "damaged: error chain.wrong-file-number, " LOST_TAIL, "GAME.EXE live whole", .says = "file 9");

/* Some DOS variants neither write nor check file numbers. */
DISK_CASE(all_file_numbers_are_zero)
{
    EACH (file, floppy->files)
        EACH (sector, (*file)->units)
            atari_set_file_number(floppy, *sector, 0);
}
EXPECT(all_file_numbers_are_zero, "atari-dos20s", "irregular: warning chain.wrong-file-number x3",
       "HELLO.BAS live rebuilt; GAME.EXE live rebuilt; DATA.DAT live rebuilt");

/* As a directory sorter leaves them. */
DISK_CASE(entries_have_changed_slots)
{
    uint8_t *first = floppy_entry(floppy, floppy_find(floppy, "README.TXT"), 0);
    uint8_t kept[16];
    memcpy(kept, first, sizeof kept);
    memcpy(first, floppy_entry(floppy, game, 0), sizeof kept);
    memcpy(floppy_entry(floppy, game, 0), kept, sizeof kept);
}
EXPECT(entries_have_changed_slots, "atari-dos20s", "irregular: warning chain.wrong-file-number x2",
       "GAME.EXE live rebuilt; README.TXT live rebuilt");

DISK_CASE(byte_count_exceeds_the_sector)
{
    floppy_unit(floppy, game->units.at[3])[floppy->unit_size - 1] = 0xFE;
}
EXPECT(byte_count_exceeds_the_sector, "atari-dos20s atari-dos20d atari-mydos-ed",
       "damaged: error chain.bad-byte-count", "GAME.EXE live guessed", .says = "GAME.EXE");

/* An append leaves the old last sector short. */
DISK_CASE(file_was_appended_to)
{
    struct saved *file = save_text(floppy, "LOG.TXT", 375);
    uint8_t *bytes = arena_copy(&floppy->arena, file->data.data, file->data.size);
    floppy_unit(floppy, file->units.at[0])[127] = 40;
    memmove(bytes + 40, bytes + 125, 250);
    file->data = (struct view){ bytes, 290 };
}
EXPECT(file_was_appended_to, "atari-dos20s", "clean", "");

DISK_CASE(dos1_file_on_a_dos2_disk)
{
    save_file(floppy, (struct saved){ .path = "OLD.BAS", .dos1 = true }, SAMPLE_TEXT, 20000);
}
EXPECT(dos1_file_on_a_dos2_disk, "atari-dos20s", "clean", "");

DISK_CASE(deleted_dos1_file)
{
    floppy_delete(floppy, game);
}
EXPECT(deleted_dos1_file, "atari-dos1", "clean: note dir.deleted-file", "GAME.EXE deleted rebuilt");

DISK_CASE(files_above_sector_720)
{
    const struct saved *open =
        save_file(floppy, (struct saved){ .path = "HIGH", .from = 710 }, SAMPLE_TEXT, 3000);
    const struct saved *locked =
        save_file(floppy, (struct saved){ .path = "HIGHER", .from = 900, .locked = true }, SAMPLE_TEXT, 3000);
    assert_int_equal(*floppy_entry(floppy, open, FLAGS), 0x03);
    assert_int_equal(*floppy_entry(floppy, locked, FLAGS), 0x23);
}
EXPECT(files_above_sector_720, "atari-dos25 atari-bibo-ed atari-turbo-ed", "clean", "");

DISK_CASE(second_vtoc_is_stale)
{
    floppy_unit(floppy, SECOND_VTOC)[0] = 0xFF;
}
EXPECT(second_vtoc_is_stale, "atari-dos25", "irregular: warning alloc.copies-differ", "");

DISK_CASE(second_free_count_is_off)
{
    put_le16(floppy_unit(floppy, SECOND_VTOC) + 122, 290);
}
EXPECT(second_free_count_is_off, "atari-dos25", "irregular: warning alloc.free-count", "", .says = "303");

DISK_CASE(second_vtoc_is_wiped)
{
    save_file(floppy, (struct saved){ .path = "HIGH", .from = 800 }, SAMPLE_TEXT, 3000);
    floppy_wipe(floppy, PART_MAP_COPY, 0);
}
EXPECT(second_vtoc_is_wiped, "atari-dos25", "irregular: warning alloc.bad-map", "");

DISK_CASE(sector_720_is_allocated)
{
    floppy_mark(floppy, 720, false);
}
EXPECT(sector_720_is_allocated, "atari-bibo-ed atari-mydos-sd", "clean", "");

DISK_CASE(mydos_mixes_both_kinds_of_link)
{
    *floppy_entry(floppy, game, FLAGS) = 0x42;
    EACH (sector, game->units)
        floppy_unit(floppy, *sector)[125] |= (uint8_t)(game->slot << 2);
}
EXPECT(mydos_mixes_both_kinds_of_link, "atari-mydos-ed", "clean", "");

DISK_CASE(subdirectory_names_the_root)
{
    const struct saved *inner = floppy_mkdir(floppy, "DOCS/AGAIN");
    floppy_set_start(floppy, inner, floppy->root.units.at[0]);
}
EXPECT(subdirectory_names_the_root, "atari-mydos-sd", "damaged: error chain.bad-link, warning alloc.lost",
       "");

DISK_CASE(subdirectory_names_itself)
{
    const struct saved *inner = floppy_mkdir(floppy, "DOCS/AGAIN");
    floppy_set_start(floppy, inner, inner->parent->units.at[0]);
}
EXPECT(subdirectory_names_itself, "atari-mydos-sd", "damaged: error chain.cross-link, warning alloc.lost",
       "");

DISK_CASE(titles_in_the_directory)
{
    const uint8_t titles[2][16] = { "\x62\0\0\0\0*** GAMES *",
                                    "\x42\0\0\x71\x01\x11\x12\x12\x12\x12\x12\x12\x12\x12\x12\x05" };
    memcpy(floppy_unit(floppy, VTOC + 1) + 64, titles, sizeof titles);
}
EXPECT(titles_in_the_directory, "atari-dos20s", "clean", "");

DISK_CASE(entries_after_the_end_mark)
{
    memset(floppy_entry(floppy, floppy_find(floppy, "HELLO.BAS"), FLAGS), 0, 1);
}
EXPECT(entries_after_the_end_mark, "atari-dos20s",
       "irregular: warning dir.hidden-entry x3, warning alloc.lost",
       "HELLO.BAS hidden intact; GAME.EXE hidden intact; DATA.DAT hidden intact");

/* The VTOC never learnt of the first crash, so later files rightly take the same sectors. */
DISK_CASE(two_crashes_and_then_a_save)
{
    save_file(floppy, (struct saved){ .path = "FIRST", .crash = CRASH_WRITING }, SAMPLE_TEXT, 1000);
    save_file(floppy, (struct saved){ .path = "SECOND", .crash = CRASH_WRITING }, SAMPLE_TEXT, 1000);
    save_text(floppy, "THIRD", 2000);
}
EXPECT(two_crashes_and_then_a_save, "atari-dos20s", "irregular: warning dir.open-file x2",
       "FIRST open partial 0; SECOND open partial 0");

DISK_CASE(crash_before_the_entry_is_closed)
{
    save_file(floppy, (struct saved){ .path = "WHOLE", .crash = CRASH_CLOSING }, SAMPLE_TEXT, 1010);
}
EXPECT(crash_before_the_entry_is_closed, "atari-dos20s", "irregular: warning dir.open-file",
       "WHOLE open guessed");

/* A zeroed sector has the file number and the link of file 0's proper end. */
DISK_CASE(first_file_has_a_zeroed_sector)
{
    memset(floppy_unit(floppy, floppy_find(floppy, "README.TXT")->units.at[2]), 0, floppy->unit_size);
}
EXPECT(first_file_has_a_zeroed_sector, "atari-dos20s atari-mydos-ed",
       "damaged: error chain.bad-link, " LOST_TAIL, "README.TXT live partial 575");

DISK_CASE(first_file_ends_in_a_zeroed_sector)
{
    memset(floppy_unit(floppy, floppy_find(floppy, "README.TXT")->units.at[5]), 0, floppy->unit_size);
}
EXPECT(first_file_ends_in_a_zeroed_sector, "atari-dos20s atari-mydos-ed", "damaged: error chain.bad-link",
       "README.TXT live partial 625");

DISK_CASE(single_density_dos_on_a_larger_disk)
{
    struct floppy *small = standard_floppy("atari-dos20s");
    memset(floppy->bytes, 0, floppy->size);
    memcpy(floppy->bytes, small->bytes, small->size);
    floppy_free(small);
}
EXPECT(single_density_dos_on_a_larger_disk, "atari-dos25", "clean", "", .variant = "DOS 2.0S");

DISK_CASE(top_dos_vtoc)
{
    floppy_unit(floppy, VTOC)[0] = 3;
}
EXPECT(top_dos_vtoc, "atari-dos20s", "clean", "", .variant = "TOP-DOS");

DISK_CASE(more_than_64_files)
{
    save_many(floppy, "PAGE", 100);
}
EXPECT(more_than_64_files, "atari-bibo-qd", "clean", "", .variant = "quad");

DISK_CASE(as_it_is)
{
}

static struct view bare_sectors(struct floppy *floppy)
{
    return (struct view){ floppy->bytes, floppy->size };
}
EXPECT(as_it_is, "atari-dos20? atari-dos25 atari-mydos-qd sparta-sd sparta-dd", "clean", "",
       .pack = bare_sectors, .extension = "xfd");

static struct view header_with_odd_size(struct floppy *floppy)
{
    const struct view image = floppy_image(floppy);
    uint8_t *bytes = arena_copy(&floppy->arena, image.data, image.size);
    put_le16(bytes + 2, le16(bytes + 2) / 2);
    return (struct view){ bytes, image.size };
}
EXPECT(as_it_is, "atari-dos20s", "irregular: warning image.bad-header", "", .pack = header_with_odd_size);

static void boots(struct exam *exam, struct floppy *floppy)
{
    (void)floppy;
    assert_string_equal(detail_of(exam, "boot", "would_boot"), "1");
    assert_string_equal(detail_of(exam, "boot", "sectors"), "3");
    assert_string_equal(detail_of(exam, "boot", "load_address"), "1792");
}

static void does_not_boot(struct exam *exam, struct floppy *floppy)
{
    (void)floppy;
    assert_string_equal(detail_of(exam, "boot", "would_boot"), "0");
}

static void has_bibo_parameters(struct exam *exam, struct floppy *floppy)
{
    boots(exam, floppy);
    assert_string_equal(detail_of(exam, "bibo_dos", "dos_sector"), "4");
    assert_string_equal(detail_of(exam, "bibo_dos", "density"), "32");
    assert_string_equal(detail_of(exam, "bibo_dos", "data_bytes"), "253");
    assert_string_equal(detail_of(exam, "bibo_dos", "file_buffers"), "4");
}

DISK_CASE(system_disk)
{
    save_file(floppy, (struct saved){ .path = strstr(floppy->format->name, "bibo") ? "BDOS.SYS" : "DOS.SYS" },
              SAMPLE_NOISE, 4875);
}
EXPECT(system_disk, "atari-dos20s atari-dos25", "clean", "", .blank = true, .check = boots);
EXPECT(system_disk, "atari-bibo-dd", "clean", "", .blank = true, .check = has_bibo_parameters);
EXPECT(as_it_is, "atari-dos20s atari-bibo-dd", "clean", "", .check = does_not_boot);

DISK_CASE(system_file_is_deleted)
{
    system_disk(floppy, game);
    floppy_delete(floppy, floppy_find(floppy, "DOS.SYS"));
}
EXPECT(system_file_is_deleted, "atari-dos20s", "clean: note dir.deleted-file", "DOS.SYS deleted rebuilt",
       .check = does_not_boot);

DISK_CASE(vtoc_is_unreadable)
{
    floppy_lose_unit(floppy, VTOC);
}
EXPECT(vtoc_is_unreadable, "atari-dos20s atari-mydos-ed",
       "irregular: warning image.bad-sector, warning alloc.bad-map", "");

DISK_CASE(directory_sector_is_unreadable)
{
    floppy_lose_unit(floppy, VTOC + 1);
}
EXPECT(directory_sector_is_unreadable, "atari-dos20s",
       "damaged: warning image.bad-sector, error dir.broken, warning chain.orphan x4, warning alloc.lost",
       NAMELESS);

DISK_CASE(nameless_chain_is_broken_too)
{
    floppy_set_link(floppy, game, 9, 900);
    floppy_forget(floppy, game);
}
EXPECT(nameless_chain_is_broken_too, "atari-dos20s",
       "damaged: error dir.broken, warning chain.orphan x2, warning alloc.lost", "(GAME.EXE) orphan guessed");

DISK_CASE(root_holds_only_a_subdirectory_and_the_vtoc_is_wiped)
{
    floppy_mkdir(floppy, "BOX");
    save_text(floppy, "BOX/NOTE.TXT", 200);
    floppy_wipe(floppy, PART_MAP, 0);
}
EXPECT(root_holds_only_a_subdirectory_and_the_vtoc_is_wiped, "atari-mydos-sd",
       "irregular: warning alloc.bad-map", "", .blank = true);

DISK_CASE(trailer_is_zeroed)
{
    memset(floppy_unit(floppy, game->units.at[3]) + floppy->payload, 0, 3);
}
EXPECT(trailer_is_zeroed, "atari-dos20s", "damaged: error chain.wrong-file-number, " LOST_TAIL,
       "GAME.EXE live guessed");

DISK_CASE(vtoc_is_that_of_a_larger_disk)
{
    put_le16(floppy_unit(floppy, 360) + 1, 1010);
}
EXPECT(vtoc_is_that_of_a_larger_disk, "atari-dos20s",
       "irregular: warning image.truncated, warning alloc.bad-map", "");

int main(void)
{
    return run_cases();
}
