/* Files that compete for pieces, deleted files, and disks with several faults at once. */
#include "tests/support/cases.h"

#define TWO_BREAKS "damaged: error chain.bad-link x2, warning chain.orphan x2, warning alloc.lost"
#define LINKED "atari-dos20s atari-mydos-ed cbm-1541 "

static struct saved *save_units(struct floppy *floppy, const char *path, enum sample kind, uint32_t units,
                                uint32_t from)
{
    return save_file(floppy, (struct saved){ .path = path, .from = from }, kind,
                     (size_t)units * floppy->payload - 30);
}

DISK_CASE(two_files_break_with_tails_of_different_lengths)
{
    floppy_set_link(floppy, game, 1, floppy->end_unit + 20);
    floppy_set_link(floppy, floppy_find(floppy, "DATA.DAT"), 2, floppy->end_unit + 30);
}
EXPECT(two_files_break_with_tails_of_different_lengths, "atari-dos20s atari-mydos-ed fat-360k", TWO_BREAKS,
       "GAME.EXE live rebuilt; DATA.DAT live rebuilt");
/* DATA.DAT is noise, so the block with the bad link might as well be garbled throughout. */
EXPECT(two_files_break_with_tails_of_different_lengths, "cbm-1541", TWO_BREAKS,
       "GAME.EXE live rebuilt; DATA.DAT live guessed");

/* The lengths allow either pairing. File numbers settle it, and elsewhere the allocator's order does. */
DISK_CASE(two_files_break_with_tails_of_one_length)
{
    const struct saved *data = floppy_find(floppy, "DATA.DAT");
    floppy_set_link(floppy, game, game->units.count - 4, floppy->end_unit + 20);
    floppy_set_link(floppy, data, data->units.count - 4, floppy->end_unit + 30);
}
EXPECT(two_files_break_with_tails_of_one_length, "atari-dos20s", TWO_BREAKS,
       "GAME.EXE live rebuilt; DATA.DAT live rebuilt");
EXPECT(two_files_break_with_tails_of_one_length, "atari-mydos-ed cbm-1541 fat-360k", TWO_BREAKS,
       "GAME.EXE live whole; DATA.DAT live whole");

DISK_CASE(two_files_have_swapped_tails)
{
    const struct saved *data = floppy_find(floppy, "DATA.DAT");
    floppy_set_link(floppy, game, 1, data->units.at[3]);
    floppy_set_link(floppy, data, 2, game->units.at[2]);
}
EXPECT(two_files_have_swapped_tails, "atari-mydos-ed", "damaged: error chain.length-mismatch x2",
       "GAME.EXE live whole; DATA.DAT live whole");
EXPECT(two_files_have_swapped_tails, "cbm-1541 fat-360k", "damaged: error chain.length-mismatch x2",
       "GAME.EXE live whole; DATA.DAT live whole");

/* Both chains keep their length, and all bookkeeping holds. */
DISK_CASE(two_files_have_swapped_tails_of_one_length)
{
    const struct saved *far = save_units(floppy, "FAR", SAMPLE_TEXT, 6, 600);
    floppy_set_link(floppy, game, game->units.count - 4, far->units.at[3]);
    floppy_set_link(floppy, far, 2, game->units.at[game->units.count - 3]);
}
EXPECT(two_files_have_swapped_tails_of_one_length, "atari-mydos-ed cbm-1541 cbm-1581",
       "irregular: warning content.damaged", "GAME.EXE live guessed wrong; FAR live guessed wrong");

/* One of the lost chains has just the length by which the size is wrong. */
DISK_CASE(size_is_too_large_where_files_have_lost_their_entries)
{
    struct saved *first =
        save_file(floppy, (struct saved){ .path = "FIRST" }, SAMPLE_NOISE, (size_t)2 * floppy->payload);
    save_units(floppy, "STAYS", SAMPLE_TEXT, 1, 0);
    struct saved *lost[] = { save_units(floppy, "THREE", SAMPLE_NOISE, 3, 0),
                             save_units(floppy, "FIVE", SAMPLE_NOISE, 5, 0) };
    floppy_forget(floppy, lost[1]);
    floppy_forget(floppy, lost[0]);
    floppy_set_length(floppy, first, (uint32_t)first->data.size + 3 * floppy->payload);
}
EXPECT(size_is_too_large_where_files_have_lost_their_entries, "fat-360k",
       "damaged: error chain.length-mismatch, warning chain.orphan x2, warning alloc.lost",
       "FIRST live guessed padded; (FIVE) orphan guessed padded; THREE missing");

DISK_CASE(hidden_entry_starts_within_a_lost_chain)
{
    struct saved *lost = save_units(floppy, "LOST", SAMPLE_NOISE, 5, 0);
    floppy_set_start(floppy, save_units(floppy, "BEHIND", SAMPLE_TEXT, 2, 0), lost->units.at[3]);
    for (uint32_t offset = 0; offset < 32; offset++)
        *floppy_entry(floppy, lost, offset) = 0;
}
EXPECT(hidden_entry_starts_within_a_lost_chain, "fat-360k",
       "irregular: warning dir.hidden-entry, warning chain.orphan x2, warning alloc.lost",
       "BEHIND hidden guessed wrong; (LOST) orphan partial 3072; (BEHIND) orphan guessed padded");

DISK_CASE(one_file_breaks_twice)
{
    floppy_set_link(floppy, game, 1, floppy->end_unit + 20);
    floppy_set_link(floppy, game, 3, game->units.at[0]);
}
EXPECT(one_file_breaks_twice, "atari-dos20s atari-mydos-ed", "damaged: error chain.bad-link, " LOST_TAIL,
       "GAME.EXE live whole");
EXPECT(one_file_breaks_twice, "cbm-1541", "damaged: error chain.bad-link, " LOST_TAIL, "GAME.EXE live whole");
EXPECT(one_file_breaks_twice, "fat-360k",
       "damaged: error chain.bad-link, warning chain.orphan x2, warning alloc.lost", "GAME.EXE live whole");

/* A tail of just the right length lies in free space, and must not be preferred to the allocated one. */
DISK_CASE(stale_chain_offers_itself_as_the_tail)
{
    struct saved *old = save_units(floppy, "OLD", SAMPLE_TEXT, game->units.count - 2, 0);
    floppy_delete(floppy, old);
    floppy_forget(floppy, old);
    floppy_set_link(floppy, game, 1, floppy->end_unit + 20);
}
EXPECT(stale_chain_offers_itself_as_the_tail, "atari-mydos-ed cbm-1541",
       "damaged: error chain.bad-link, warning chain.orphan, note chain.orphan, warning alloc.lost",
       "GAME.EXE live rebuilt; (OLD) orphan guessed");

/* The two files share a tail that gives both the right length, and GAME.EXE's own lies lost. */
DISK_CASE(cross_link_keeps_the_length_right)
{
    const struct saved *data = floppy_find(floppy, "DATA.DAT");
    floppy_set_link(floppy, game, game->units.count - 4, data->units.at[data->units.count - 3]);
}
EXPECT(cross_link_keeps_the_length_right, "atari-mydos-ed cbm-1541 fat-360k",
       "damaged: error chain.cross-link, " LOST_TAIL, "GAME.EXE live whole; DATA.DAT live whole");

DISK_CASE(fragmented_file_is_deleted)
{
    save_units(floppy, "STAYS", SAMPLE_NOISE, 3, 203);
    floppy_delete(floppy, save_units(floppy, "SPLIT", SAMPLE_TEXT, 8, 200));
}
EXPECT(fragmented_file_is_deleted, LINKED "sparta-sd", "clean: note dir.deleted-file", "SPLIT deleted whole");
EXPECT(fragmented_file_is_deleted, "fat-360k", "clean: note dir.deleted-file", "_PLIT deleted whole");

/* The inner file was saved first, and the outer one had to step over it. */
DISK_CASE(two_deleted_files_interlock)
{
    struct saved *inner = save_units(floppy, "INNER", SAMPLE_NOISE, 3, 203);
    floppy_delete(floppy, save_units(floppy, "OUTER", SAMPLE_TEXT, 8, 200));
    floppy_delete(floppy, inner);
}
EXPECT(two_deleted_files_interlock, "fat-360k", "clean: note dir.deleted-file x2",
       "_NNER deleted whole; _UTER deleted whole");

/* Saves a file in a later slot than the deleted one's, so that its entry survives. */
static struct saved *overwrite(struct floppy *floppy, struct saved *victim, uint32_t index, uint32_t units)
{
    EACH (unit, victim->units)
        floppy_mark(floppy, *unit, true);
    floppy->interleave = 10;
    struct saved *newer = save_units(floppy, "NEWER", SAMPLE_TEXT, units, victim->units.at[index]);
    floppy_delete(floppy, victim);
    EACH (unit, newer->units)
        floppy_mark(floppy, *unit, false);
    for (uint32_t i = 0; floppy->format->family == FAMILY_FAT && i + 1 < units; i++)
        floppy_set_link(floppy, newer, i, newer->units.at[i + 1]);
    return newer;
}

/* On a Commodore disk nothing ties the rest to the entry, so it comes out by itself. */
DISK_CASE(deleted_file_loses_its_head_to_a_live_one)
{
    overwrite(floppy, game, 0, 2);
}
EXPECT(deleted_file_loses_its_head_to_a_live_one, "atari-dos20s",
       "clean: note dir.deleted-file, note chain.orphan", "GAME.EXE deleted partial 5750");
EXPECT(deleted_file_loses_its_head_to_a_live_one, "cbm-1541",
       "clean: note dir.deleted-file, note chain.orphan",
       "GAME.EXE deleted partial 0; (GAME.EXE) orphan guessed part");
EXPECT(deleted_file_loses_its_head_to_a_live_one, "fat-360k", "clean: note dir.deleted-file",
       "_AME.EXE deleted partial 3952");

DISK_CASE(deleted_file_loses_its_middle_to_a_live_one)
{
    overwrite(floppy, game, 2, 2);
}
EXPECT(deleted_file_loses_its_middle_to_a_live_one, "atari-dos20s",
       "clean: note dir.deleted-file, note chain.orphan", "GAME.EXE deleted partial 5750");
EXPECT(deleted_file_loses_its_middle_to_a_live_one, "cbm-1541",
       "clean: note dir.deleted-file, note chain.orphan",
       "GAME.EXE deleted partial 508; (GAME.EXE) orphan guessed part");
EXPECT(deleted_file_loses_its_middle_to_a_live_one, "fat-360k", "clean: note dir.deleted-file",
       "_AME.EXE deleted partial 3952");

/* The old entry now leads to a whole chain of exactly its own length. */
DISK_CASE(deleted_file_lies_under_a_live_one_of_its_length)
{
    overwrite(floppy, game, 0, game->units.count);
}
EXPECT(deleted_file_lies_under_a_live_one_of_its_length, LINKED, "clean: note dir.deleted-file",
       "GAME.EXE deleted partial 0");
EXPECT(deleted_file_lies_under_a_live_one_of_its_length, "fat-360k", "clean: note dir.deleted-file",
       "_AME.EXE deleted partial 0");

DISK_CASE(deleted_file_lies_under_a_deleted_one_of_its_length)
{
    floppy_delete(floppy, overwrite(floppy, game, 0, game->units.count));
}
EXPECT(deleted_file_lies_under_a_deleted_one_of_its_length, "atari-dos20s", "clean: note dir.deleted-file x2",
       "GAME.EXE deleted partial 0; NEWER deleted rebuilt");
EXPECT(deleted_file_lies_under_a_deleted_one_of_its_length, "cbm-1541", "clean: note dir.deleted-file x2",
       "GAME.EXE deleted guessed wrong; NEWER deleted guessed");
EXPECT(deleted_file_lies_under_a_deleted_one_of_its_length, "fat-360k", "clean: note dir.deleted-file x2",
       "_AME.EXE deleted partial 0; _EWER deleted guessed");

DISK_CASE(tree_is_deleted)
{
    floppy_mkdir(floppy, "DOCS/OLD");
    save_text(floppy, "DOCS/OLD/DIARY.TXT", 3000);
    floppy_delete(floppy, floppy_find(floppy, "DOCS"));
}
EXPECT(tree_is_deleted, "atari-mydos-sd sparta-sd", "clean: note dir.deleted-file x4",
       "DOCS/NOTES.TXT deleted whole; DOCS/OLD/DIARY.TXT deleted whole");
EXPECT(tree_is_deleted, "fat-360k", "clean: note dir.deleted-file x4",
       "_OCS/_OTES.TXT deleted whole; _OCS/_LD/_IARY.TXT deleted whole");

/* Its last link leads into an older file that had the same slot, and so the same file number. The
 * cut is a judgement, so the chain is also kept whole, without a name. */
DISK_CASE(unclosed_file_runs_into_stale_units)
{
    floppy_delete(floppy, save_units(floppy, "OLD", SAMPLE_NOISE, 12, 0));
    save_file(floppy, (struct saved){ .path = "NEW", .crash = CRASH_WRITING }, SAMPLE_TEXT,
              (size_t)5 * floppy->payload + 9);
}
EXPECT(unclosed_file_runs_into_stale_units, "atari-dos20s", "irregular: warning dir.open-file",
       "NEW open partial 625; (NEW) orphan guessed wrong");
EXPECT(unclosed_file_runs_into_stale_units, "cbm-1541", "irregular: warning dir.open-file",
       "NEW open partial 1270; (NEW) orphan guessed wrong");

DISK_CASE(subdirectory_loses_its_entry)
{
    floppy_forget(floppy, floppy_find(floppy, "DOCS"));
}
EXPECT(subdirectory_loses_its_entry, "atari-mydos-sd", "damaged: error dir.orphan, warning alloc.lost",
       "DIR0369/NOTES.TXT hidden intact");
EXPECT(subdirectory_loses_its_entry, "sparta-sd", "damaged: error dir.orphan, warning alloc.lost",
       "DOCS/NOTES.TXT hidden intact");
EXPECT(subdirectory_loses_its_entry, "fat-360k", "damaged: error dir.orphan, warning alloc.lost",
       "DIR0016/NOTES.TXT hidden intact");

DISK_CASE(everything_but_the_data_is_wiped)
{
    floppy_wipe(floppy, PART_BOOT | PART_MAP | PART_MAP_COPY | PART_ROOT, 0);
}
EXPECT(everything_but_the_data_is_wiped, "atari-dos20s atari-dos25",
       "damaged: error dir.broken, note chain.orphan, warning alloc.bad-map", NAMELESS);
EXPECT(everything_but_the_data_is_wiped, "cbm-1541",
       "damaged: warning boot.bad-parameters, error dir.broken, note chain.orphan, warning alloc.bad-map",
       NAMELESS);
/* With neither entry nor link, only a text, or a file that states its own length, can be cut out. */
EXPECT(everything_but_the_data_is_wiped, "fat-360k",
       "damaged: warning boot.bad-parameters, error dir.orphan, error alloc.bad-map",
       "DIR0016/NOTES.TXT hidden whole; (GAME.EXE) orphan guessed; (README.TXT) orphan guessed; "
       "(HELLO.BAS) orphan guessed; DATA.DAT missing");

DISK_CASE(hole_of_two_units)
{
    floppy_lose_unit(floppy, game->units.at[2]);
    floppy_lose_unit(floppy, game->units.at[3]);
}

static void gap_is_the_third_and_fourth_unit(struct exam *exam, struct floppy *floppy)
{
    const struct file *file = exam_file(exam, "GAME.EXE");
    assert_int_equal(file->data.size, 6000);
    assert_int_equal(file->gaps.count, 1);
    assert_int_equal(file->gaps.at[0].offset, 2 * floppy->payload);
    assert_int_equal(file->gaps.at[0].size, 2 * floppy->payload);
    assert_true(bytes_all(file->data.data + file->gaps.at[0].offset, file->gaps.at[0].size, 0));
}
EXPECT(hole_of_two_units, "atari-dos20s",
       "damaged: error image.bad-sector, warning image.bad-sector, " LOST_TAIL, "GAME.EXE live partial 5750",
       .check = gap_is_the_third_and_fourth_unit);
EXPECT(hole_of_two_units, "cbm-1541", "damaged: error image.bad-sector, warning image.bad-sector, " LOST_TAIL,
       "GAME.EXE live partial 5492", .check = gap_is_the_third_and_fourth_unit);
EXPECT(hole_of_two_units, "fat-360k", "damaged: error image.bad-sector", "GAME.EXE live partial 3952",
       .check = gap_is_the_third_and_fourth_unit);

DISK_CASE(first_unit_is_unreadable)
{
    floppy_lose_unit(floppy, game->units.at[0]);
}
EXPECT(first_unit_is_unreadable, "atari-dos20s", "damaged: error image.bad-sector, " LOST_TAIL,
       "GAME.EXE live partial 5875");
EXPECT(first_unit_is_unreadable, "cbm-1541", "damaged: error image.bad-sector, " LOST_TAIL,
       "GAME.EXE live partial 5746");

DISK_CASE(unit_is_blank_where_the_copier_failed)
{
    memset(floppy_unit(floppy, game->units.at[2]), 0, floppy->unit_size);
}
EXPECT(unit_is_blank_where_the_copier_failed, "atari-dos20s", "damaged: error chain.bad-link, " LOST_TAIL,
       "GAME.EXE live partial 5875");
EXPECT(unit_is_blank_where_the_copier_failed, "cbm-1541", "damaged: error chain.bad-link, " LOST_TAIL,
       "GAME.EXE live partial 5746");

DISK_CASE(leftover_repeats_a_live_file)
{
    struct saved *copy = floppy_save(floppy, "COPY", game->data);
    floppy_delete(floppy, copy);
    floppy_forget(floppy, copy);
    floppy->files.count--;
}
EXPECT(leftover_repeats_a_live_file, LINKED, "clean: note chain.orphan", "");

DISK_CASE(free_space_is_noise)
{
    for (uint32_t unit = floppy->first_unit; unit < floppy->end_unit; unit++)
        if (floppy_is_free(floppy, unit))
            memcpy(floppy_unit(floppy, unit),
                   sample(floppy, &(struct dice){ unit }, SAMPLE_NOISE, floppy->unit_size).data,
                   floppy->unit_size);
}
EXPECT(free_space_is_noise, LINKED "sparta-sd cbm-1581 fat-360k fat-1440k", "clean", "");

DISK_CASE(nameless_files_of_each_kind)
{
    EACH (file, floppy->files)
        floppy_forget(floppy, *file);
    save_text(floppy, "STAYS", 100);
}

static void are_typed_by_content(struct exam *exam, struct floppy *floppy)
{
    EACH (file, exam->autopsy.files)
        if (strcmp(truth_of(floppy, file)->name, "DATA.DAT") != 0)
            assert_non_null(file->content_type);
}
EXPECT(nameless_files_of_each_kind, "cbm-1541", "irregular: warning chain.orphan x4, warning alloc.lost",
       NAMELESS, .check = are_typed_by_content);

int main(void)
{
    return run_cases();
}
