/* The rarer Commodore disks: the 2040's, and CMD's with their partitions and subdirectories. */
#include "analyzer/image/commodore/cmd.h"
#include "fixtures/cbm.h"
#include "tests/support/mended.h"

#define NATIVE "cmd-dnp cmd-d1m"

DISK_CASE(untouched)
{
}
EXPECT(untouched, "cbm-2040", "clean", "", .variant = "2040, 35 tracks", .check = has_nothing_to_mend);
EXPECT(untouched, "cmd-*", "clean", "", .variant = "CMD native", .check = has_nothing_to_mend);
EXPECT(untouched, "cmd-*", "clean", "", .blank = true, .extension = "bin");

DISK_CASE(files_on_the_longer_tracks)
{
    save_file(floppy, (struct saved){ .path = "FAR", .from = cbm_block_number(floppy, 19, 19) }, SAMPLE_NOISE,
              50000);
}
EXPECT(files_on_the_longer_tracks, "cbm-2040", "clean", "", .extension = "d64");

static struct view padded_to_a_d67(struct floppy *floppy)
{
    enum { D67_SIZE = 690 * 256 };
    uint8_t *bytes = floppy_allocate(floppy, D67_SIZE);
    memcpy(bytes, floppy->bytes, floppy->size);
    return (struct view){ bytes, D67_SIZE };
}
EXPECT(files_on_the_longer_tracks, "cbm-1541", "clean", "", .variant = "1541", .pack = padded_to_a_d67);

DISK_CASE(deep_and_long_directories)
{
    floppy_mkdir(floppy, "DOCS/OLD");
    save_many(floppy, "DOCS/OLD/F", 20);
    save_many(floppy, "ROOT", 20);
    save_file(floppy, (struct saved){ .path = "DOCS/LIST", .type = CBM_REL, .record_length = 50 },
              SAMPLE_TEXT, 40000);
}
EXPECT(deep_and_long_directories, NATIVE, "clean", "", .check = has_nothing_to_mend);

static void is_dated(struct exam *exam, struct floppy *floppy)
{
    (void)floppy;
    assert_int_equal(stamp_seconds(exam_file(exam, "GAME.EXE")->entry->modified), 738938460);
}

DISK_CASE(dated_file)
{
    memcpy(floppy_entry(floppy, game, 25), (uint8_t[]){ 93, 6, 1, 12, 41 }, 5);
}
EXPECT(dated_file, "cmd-dnp", "clean", "", .check = is_dated);

static void comes_back_whole(struct exam *exam, struct floppy *floppy)
{
    struct exam *copy = exam_of_bytes(repair_of(exam, true).file, floppy->format->extension, USUAL_OPTIONS);
    const struct file *file = exam_file(copy, "DOCS/NOTES.TXT");
    assert_int_equal(copy->autopsy.audit.verdict, VERDICT_CLEAN);
    assert_int_equal(file->origin, ORIGIN_LIVE);
    assert_true(view_equal(file->data, floppy_find(floppy, "DOCS/NOTES.TXT")->data));
    exam_free(copy);
}

DISK_CASE(directory_deleted)
{
    floppy_delete(floppy, floppy_find(floppy, "DOCS"));
}
EXPECT(directory_deleted, NATIVE, "clean: note dir.deleted-file x2", "DOCS/NOTES.TXT deleted rebuilt",
       .check = comes_back_whole);

DISK_CASE(directory_loses_its_entry)
{
    memset(floppy_entry(floppy, floppy_find(floppy, "DOCS"), 2), 0, 30);
}
EXPECT(directory_loses_its_entry, NATIVE, "damaged: error dir.orphan, warning alloc.lost",
       "DOCS/NOTES.TXT hidden intact", .check = is_mended_whole);

DISK_CASE(header_of_a_directory_is_wiped)
{
    memset(floppy_unit(floppy, floppy_find(floppy, "DOCS")->extras.at[0]), 0, floppy->unit_size);
}
EXPECT(header_of_a_directory_is_wiped, NATIVE,
       "damaged: warning dir.hidden-entry, error dir.broken, warning alloc.lost",
       "DOCS/NOTES.TXT hidden intact", .check = is_mended_whole);

DISK_CASE(subdirectory_is_cut)
{
    save_many(floppy, "DOCS/F", 8);
    floppy_set_link(floppy, floppy_find(floppy, "DOCS"), 0, CHAIN_END);
}
EXPECT(subdirectory_is_cut, NATIVE, "damaged: warning dir.hidden-entry, error dir.broken, warning alloc.lost",
       "DOCS/F8 hidden intact", .check = is_mended_whole);

DISK_CASE(directory_holds_itself)
{
    floppy_set_start(floppy, floppy_mkdir(floppy, "DOCS/LOOP"), floppy_find(floppy, "DOCS")->extras.at[0]);
}
EXPECT(directory_holds_itself, "cmd-dnp",
       "damaged: error dir.broken, warning dir.orphan, note chain.shared-start, warning alloc.lost", "");

EXPECT_CATALOGUED("loop", NATIVE, "damaged: error chain.loop, " LOST_TAIL, "GAME.EXE live rebuilt",
                  .check = is_mended_whole);
EXPECT_CATALOGUED("marked-free", NATIVE, "irregular: warning alloc.used-marked-free", "",
                  .check = is_mended_whole);

DISK_CASE(header_and_bam_are_wiped)
{
    floppy_wipe(floppy, PART_BOOT | PART_MAP, 0);
}
EXPECT(header_and_bam_are_wiped, "cmd-dnp cmd-d1m cmd-d2m",
       "irregular: warning boot.bad-parameters, warning alloc.bad-map", "", .check = is_mended_whole);

DISK_CASE(last_track_is_wiped)
{
    const size_t track = floppy->size / 81;
    memset(floppy->bytes + floppy->size - track, 0, track);
}
EXPECT(last_track_is_wiped, "cmd-d1m cmd-d2m", "irregular: warning image.bad-header", "");

DISK_CASE(dump_ends_early)
{
    floppy_cut_at(floppy, 700);
}
EXPECT(dump_ends_early, "cmd-dnp cmd-d2m", "irregular: warning image.truncated", "",
       .check = is_mended_whole);

TEST(an_error_table_reaches_the_partition)
{
    static const char *const formats[] = { "cmd-dnp", "cmd-d1m", "cbm-2040" };
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct floppy *floppy = standard_floppy(formats[i]);
        cbm_set_error(floppy, floppy_find(floppy, "GAME.EXE")->units.at[3], 5);
        struct exam *exam = exam_of_floppy(floppy);
        assert_int_equal(exam_file(exam, "GAME.EXE")->confidence, CONFIDENCE_PARTIAL);
        struct exam *copy =
            exam_of_bytes(repair_of(exam, false).file, floppy->format->extension, USUAL_OPTIONS);
        assert_null(exam_finding(copy, F_BAD_SECTOR));
        assert_non_null(exam_file(copy, "GAME.EXE.BAD"));
        exam_free(copy);
        exam_free(exam);
        floppy_free(floppy);
    }
}

TEST(emulated_partitions_are_read_where_they_lie)
{
    enum { EMULATED_1541 = 2, FOREIGN = 7, FIRST = 1000, SECOND = 2000 };
    struct floppy *disk = floppy_new("cmd-d1m", "FD");
    struct floppy *inner = damaged_floppy("cbm-1541", "loop"), *sound = standard_floppy("cbm-1541");
    memcpy(floppy_unit(disk, FIRST), inner->bytes, inner->size);
    cmd_list_partition(disk, 1, FOREIGN, 0, FIRST);
    cmd_list_partition(disk, 2, EMULATED_1541, FIRST, 684);
    cmd_list_partition(disk, 9, EMULATED_1541, SECOND, 684);
    struct exam *exam = exam_of_floppy(disk);
    assert_non_null(exam_finding(exam, F_LOOP));

    const partition_list partitions = cmd_partitions(&exam->arena, &exam->source);
    assert_int_equal(partitions.count, 2);
    assert_int_equal(partitions.at[1].number, 9);
    assert_int_equal(partitions.at[1].offset, SECOND * 256);
    assert_int_equal(partitions.at[1].size, sound->size);

    memcpy(floppy_unit(disk, FIRST), sound->bytes, sound->size);
    assert_true(view_equal(repair_of(exam, false).file, floppy_image(disk)));
    exam_free(exam);
    floppy_free(sound);
    floppy_free(inner);
    floppy_free(disk);
}

DISK_CASE(partition_reaches_past_the_disk)
{
    cmd_list_partition(floppy, 2, 4, 3000, 3200);
}
EXPECT(partition_reaches_past_the_disk, "cmd-d1m", "irregular: warning image.bad-header", "",
       .says = "partition 2 has no room");

int main(void)
{
    return run_cases();
}
