/* The faults that every family can have. GAME.EXE is the victim, and no other file may suffer. */
#include "tests/support/cases.h"

#define ATARI "atari-dos20s atari-dos25 atari-bibo-dd atari-turbo-qd "
#define ATARI_WIDE "atari-mydos-ed atari-bibo-qd "
#define SPARTA "sparta-sd sparta-dd "
#define CBM "cbm-1541 cbm-1571 cbm-1581 cbm-8050 "
#define FAT "fat-360k fat-1440k fat-pc16 fat-st-720k fat16 "
#define REBUILT "GAME.EXE live rebuilt"

EXPECT_CATALOGUED("deleted", ATARI ATARI_WIDE CBM, "clean: note dir.deleted-file",
                  "GAME.EXE deleted rebuilt");
EXPECT_CATALOGUED("deleted", SPARTA, "clean: note dir.deleted-file", "GAME.EXE deleted whole");
EXPECT_CATALOGUED("deleted", FAT, "clean: note dir.deleted-file", "_AME.EXE deleted whole");

EXPECT_CATALOGUED("open", "atari-dos20s", "irregular: warning dir.open-file", "DRAFT.TXT open partial 3250");
EXPECT_CATALOGUED("open", "atari-mydos-ed", "irregular: warning dir.open-file, warning alloc.lost",
                  "DRAFT.TXT open partial 3250");
EXPECT_CATALOGUED("open", CBM, "irregular: warning dir.open-file", "DRAFT.TXT open partial 3048");
EXPECT_CATALOGUED("open", "sparta-sd", "irregular: warning dir.open-file",
                  "DRAFT.TXT open partial 0; (DRAFT.TXT) orphan partial 3200");
EXPECT_CATALOGUED("open", "fat-360k", "irregular: " LOST_TAIL,
                  "DRAFT.TXT live intact part; (DRAFT.TXT) orphan partial 3072");

EXPECT_CATALOGUED("bad-link", "atari-dos20s", "damaged: error chain.bad-link, " LOST_TAIL, REBUILT,
                  .says = "sector 821");
EXPECT_CATALOGUED("bad-link", "cbm-1541", "damaged: error chain.bad-link, " LOST_TAIL, REBUILT,
                  .says = "41/15");
EXPECT_CATALOGUED("bad-link", "fat-360k", "damaged: error chain.bad-link, " LOST_TAIL, REBUILT,
                  .says = "cluster 456");
EXPECT_CATALOGUED("bad-link", ATARI_WIDE "cbm-1581 fat16", "damaged: error chain.bad-link, " LOST_TAIL,
                  REBUILT);
EXPECT_CATALOGUED("bad-link", SPARTA, "damaged: error chain.bad-link, warning alloc.lost",
                  "GAME.EXE live whole");

EXPECT_CATALOGUED("loop", ATARI ATARI_WIDE CBM "fat-360k fat16", "damaged: error chain.loop, " LOST_TAIL,
                  REBUILT);
EXPECT_CATALOGUED("loop", SPARTA, "damaged: error chain.loop, warning alloc.lost", "GAME.EXE live whole");

EXPECT_CATALOGUED("cross-link", ATARI, "damaged: error chain.wrong-file-number, " LOST_TAIL, REBUILT);
EXPECT_CATALOGUED("cross-link", ATARI_WIDE CBM "fat-360k fat16",
                  "damaged: error chain.cross-link, " LOST_TAIL, REBUILT, .says = "DATA.DAT");
EXPECT_CATALOGUED("cross-link", SPARTA, "damaged: error chain.cross-link, warning alloc.lost",
                  "GAME.EXE live whole; DATA.DAT live whole");

EXPECT_CATALOGUED("early-end", ATARI ATARI_WIDE FAT, "damaged: error chain.length-mismatch, " LOST_TAIL,
                  REBUILT);
EXPECT_CATALOGUED("early-end", CBM, "damaged: error chain.length-mismatch, " LOST_TAIL,
                  "GAME.EXE live whole");
EXPECT_CATALOGUED("early-end", SPARTA, "damaged: error chain.bad-link, warning alloc.lost",
                  "GAME.EXE live whole");

EXPECT_CATALOGUED("bad-start", "atari-dos20s " ATARI_WIDE CBM FAT,
                  "damaged: error chain.bad-link, " LOST_TAIL, REBUILT);
EXPECT_CATALOGUED("bad-start", SPARTA, "damaged: error chain.bad-link, " LOST_TAIL, "GAME.EXE live whole");

/* The file number says that an entry is missing. */
EXPECT_CATALOGUED("lost-chain", ATARI, "damaged: error dir.broken, " LOST_TAIL, "(GAME.EXE) orphan whole");
EXPECT_CATALOGUED("lost-chain", ATARI_WIDE, "irregular: " LOST_TAIL, "(GAME.EXE) orphan guessed");
EXPECT_CATALOGUED("lost-chain", CBM, "irregular: " LOST_TAIL, "(GAME.EXE) orphan guessed");
EXPECT_CATALOGUED("lost-chain", SPARTA FAT, "irregular: " LOST_TAIL, "(GAME.EXE) orphan guessed padded");

EXPECT_CATALOGUED("marked-free", ATARI ATARI_WIDE SPARTA CBM, "irregular: warning alloc.used-marked-free",
                  "");
EXPECT_CATALOGUED("marked-free", FAT, "damaged: error chain.bad-link, " LOST_TAIL, REBUILT);

EXPECT_CATALOGUED("free-count", ATARI ATARI_WIDE SPARTA CBM "fat32", "irregular: warning alloc.free-count",
                  "");

EXPECT_CATALOGUED("bad-sector", "atari-dos20s", "damaged: error image.bad-sector, " LOST_TAIL,
                  "GAME.EXE live partial 5875");
EXPECT_CATALOGUED("bad-sector", "sparta-sd", "damaged: error image.bad-sector", "GAME.EXE live partial 5872");
EXPECT_CATALOGUED("bad-sector", CBM, "damaged: error image.bad-sector, " LOST_TAIL,
                  "GAME.EXE live partial 5746");
EXPECT_CATALOGUED("bad-sector", "fat-360k", "damaged: error image.bad-sector", "GAME.EXE live partial 4976");

EXPECT_CATALOGUED("truncated", "atari-dos20s", "damaged: error image.truncated",
                  "LAST.TXT live partial 4875");
EXPECT_CATALOGUED("truncated", "sparta-sd", "damaged: error image.truncated", "LAST.TXT live partial 4992");
EXPECT_CATALOGUED("truncated", "cbm-1541", "damaged: error image.truncated, warning alloc.lost",
                  "LAST.TXT live partial 4572");
EXPECT_CATALOGUED("truncated", "fat-360k", "damaged: error image.truncated", "LAST.TXT live partial 4096");

EXPECT_CATALOGUED(
    "wiped-directory", ATARI "cbm-1541",
    "damaged: error dir.broken, warning chain.orphan x4, warning alloc.lost",
    "(README.TXT) orphan whole; (HELLO.BAS) orphan whole; (GAME.EXE) orphan whole; (DATA.DAT) orphan whole");
#define PADDED                                                                                          \
    "(README.TXT) orphan guessed padded; (HELLO.BAS) orphan guessed padded; (GAME.EXE) orphan guessed " \
    "padded; (DATA.DAT) orphan guessed padded"
EXPECT_CATALOGUED("wiped-directory", "sparta-sd",
                  "damaged: error dir.broken, error dir.orphan, warning chain.orphan x4, warning alloc.lost",
                  "DOCS/NOTES.TXT hidden intact; " PADDED);
EXPECT_CATALOGUED("wiped-directory", "fat-360k",
                  "damaged: error dir.broken, error dir.orphan, warning chain.orphan x4, warning alloc.lost",
                  "DIR0016/NOTES.TXT hidden intact; " PADDED);

EXPECT_CATALOGUED("wiped-map", ATARI ATARI_WIDE SPARTA "cbm-1581 cbm-8050",
                  "irregular: warning alloc.bad-map", "");
EXPECT_CATALOGUED("wiped-map", "cbm-1541 cbm-1571",
                  "irregular: warning boot.bad-parameters, warning alloc.bad-map", "");
EXPECT_CATALOGUED("wiped-map", FAT, "damaged: error alloc.copies-differ",
                  "README.TXT live rebuilt; HELLO.BAS live rebuilt; GAME.EXE live rebuilt; DATA.DAT live "
                  "rebuilt; DOCS/NOTES.TXT live rebuilt");

/* DOS finds these layouts by the FAT's first byte, so a blank boot sector does no harm. */
EXPECT_CATALOGUED("wiped-boot", "fat-160k fat-180k fat-320k fat-360k", "clean: note boot.bad-parameters", "");
EXPECT_CATALOGUED(
    "wiped-boot",
    "fat-720k fat-1200k fat-1440k fat-2880k fat-dmf* fat-tandy2000 fat-pc16 fat-st-* fat-msx-* fat16",
    "irregular: warning boot.bad-parameters", "");
EXPECT_CATALOGUED("wiped-boot", SPARTA, "damaged: error boot.bad-parameters", "");
EXPECT_CATALOGUED("wiped-boot", "cbm-1581 cbm-8050", "irregular: warning boot.bad-parameters", "");
EXPECT_CATALOGUED("wiped-boot", ATARI ATARI_WIDE, "clean", "");

EXPECT_CATALOGUED("quick-format", "cbm-1541", "irregular: warning chain.orphan", NAMELESS);
EXPECT_CATALOGUED("quick-format", "fat-360k", "irregular: warning dir.orphan",
                  "DIR0016/NOTES.TXT hidden guessed; (GAME.EXE) orphan guessed; (README.TXT) orphan guessed; "
                  "(HELLO.BAS) orphan guessed");

DISK_CASE(start_is_zeroed)
{
    floppy_set_start(floppy, game, floppy->format->family == FAMILY_CBM ? CHAIN_END : 0);
}
EXPECT(start_is_zeroed, SPARTA, "damaged: error chain.bad-link, " LOST_TAIL, "GAME.EXE live whole");
EXPECT(start_is_zeroed, ATARI ATARI_WIDE CBM FAT, "damaged: error chain.length-mismatch, " LOST_TAIL,
       REBUILT);

DISK_CASE(start_is_another_files)
{
    floppy_set_start(floppy, game, floppy_find(floppy, "DATA.DAT")->units.at[0]);
}
EXPECT(start_is_another_files, ATARI, "damaged: error chain.wrong-file-number, " LOST_TAIL, REBUILT);
EXPECT(start_is_another_files, ATARI_WIDE CBM "fat-360k", "damaged: error chain.cross-link, " LOST_TAIL,
       REBUILT);

DISK_CASE(start_skips_the_head)
{
    floppy_set_start(floppy, game, game->units.at[2]);
}
EXPECT(start_skips_the_head, "fat-360k", "damaged: error chain.length-mismatch, " LOST_TAIL, REBUILT);
EXPECT(start_skips_the_head, ATARI ATARI_WIDE CBM, "damaged: error chain.length-mismatch, warning alloc.lost",
       REBUILT);

DISK_CASE(link_skips_ahead)
{
    floppy_set_link(floppy, game, 1, game->units.at[4]);
}
EXPECT(link_skips_ahead, "fat-360k", "damaged: error chain.length-mismatch, " LOST_TAIL, REBUILT);
EXPECT(link_skips_ahead, ATARI ATARI_WIDE CBM, "damaged: error chain.length-mismatch, warning alloc.lost",
       "GAME.EXE live whole");

DISK_CASE(link_leads_into_the_directory)
{
    floppy_set_link(floppy, game, 1, floppy->root.units.at[0]);
}
EXPECT(link_leads_into_the_directory, ATARI ATARI_WIDE CBM, "damaged: error chain.bad-link, " LOST_TAIL,
       REBUILT);

DISK_CASE(link_leads_into_unused_space)
{
    floppy_set_link(floppy, game, 1, 300);
}
EXPECT(link_leads_into_unused_space, ATARI ATARI_WIDE "cbm-1541 cbm-1541-zeroed fat-360k",
       "damaged: error chain.bad-link, " LOST_TAIL, REBUILT);

DISK_CASE(last_unit_links_on)
{
    floppy_set_link(floppy, game, game->units.count - 1, game->units.at[0]);
}
EXPECT(last_unit_links_on, "fat-360k", "irregular: warning chain.loop", REBUILT);
EXPECT(last_unit_links_on, ATARI, "damaged: error chain.loop", "GAME.EXE live whole");
/* The link has taken the place of the last block's length. */
EXPECT(last_unit_links_on, "cbm-1541", "damaged: error chain.loop", "GAME.EXE live guessed padded");

DISK_CASE(count_is_false)
{
    floppy_set_length(floppy, game, game->units.count + 5);
}
EXPECT(count_is_false, ATARI CBM, "irregular: warning chain.length-mismatch", "GAME.EXE live whole");

DISK_CASE(size_is_too_large)
{
    floppy_set_length(floppy, game, 9000);
}
EXPECT(size_is_too_large, "sparta-sd", "damaged: error chain.length-mismatch",
       "GAME.EXE live partial padded");
EXPECT(size_is_too_large, "fat-360k", "damaged: error chain.length-mismatch", "GAME.EXE live guessed padded");

DISK_CASE(size_is_too_small)
{
    floppy_set_length(floppy, game, 2000);
}
EXPECT(size_is_too_small, "sparta-sd", "irregular: warning chain.length-mismatch",
       "GAME.EXE live guessed part");
EXPECT(size_is_too_small, "fat-360k", "irregular: warning chain.length-mismatch",
       "GAME.EXE live guessed part; (GAME.EXE) orphan guessed padded");

DISK_CASE(one_name_twice)
{
    save_file(floppy, (struct saved){ .path = "GAME.EXE" }, SAMPLE_PROGRAM, 800);
}
EXPECT(one_name_twice, "atari-dos20s sparta-sd cbm-1541 fat-360k", "irregular: warning dir.duplicate-name",
       "", .says = "GAME.EXE");

DISK_CASE(one_name_in_two_directories)
{
    save_file(floppy, (struct saved){ .path = "DOCS/GAME.EXE" }, SAMPLE_PROGRAM, 800);
}
EXPECT(one_name_in_two_directories, "atari-mydos-sd sparta-sd cbm-1581 fat-360k", "clean", "");

/* As a program that reads sectors directly reserves them. */
DISK_CASE(raw_data_is_allocated)
{
    for (uint32_t unit = 200; unit < 210; unit++) {
        floppy_mark(floppy, unit, false);
        memcpy(floppy_unit(floppy, unit),
               sample(floppy, &(struct dice){ unit }, SAMPLE_NOISE, floppy->unit_size).data,
               floppy->unit_size);
    }
}

static void lost_are_200_to_209(struct exam *exam, struct floppy *floppy)
{
    (void)floppy;
    const range_list units = exam_finding(exam, F_LOST)->units;
    assert_int_equal(units.count, 1);
    assert_int_equal(units.at[0].first, 200);
    assert_int_equal(units.at[0].last, 209);
}
EXPECT(raw_data_is_allocated, ATARI ATARI_WIDE SPARTA "cbm-1541", "irregular: warning alloc.lost", "",
       .check = lost_are_200_to_209);

DISK_CASE(bad_sector_outside_all_files)
{
    floppy_lose_unit(floppy, 300);
}
EXPECT(bad_sector_outside_all_files, "atari-dos20s sparta-sd cbm-1541 fat-360k",
       "irregular: warning image.bad-sector", "");

DISK_CASE(dump_ends_after_the_last_file)
{
    floppy_cut_at(floppy, floppy->end_unit - 100);
}
EXPECT(dump_ends_after_the_last_file, "atari-dos20s sparta-sd cbm-1541 fat-360k",
       "irregular: warning image.truncated", "");

DISK_CASE(entry_is_noise)
{
    const struct saved *entry = save_text(floppy, "NOISE", 0);
    floppy_delete(floppy, floppy_find(floppy, "NOISE"));
    static const uint8_t noise[32] = "\x6A\x93\xD7\x8F\xF1\x07\x9B\x1C\xE2\x03\x11\xC5\x7F\x1B\xA8\x02\xD9"
                                     "\x64\xEE\xF0\x81\x35\xB2\x9D\x4C\xFA\xCB\xE7\x58\x90\xAD\x76";
    const bool is_cbm = floppy->format->family == FAMILY_CBM;
    for (uint32_t i = is_cbm ? 2 : 0; i < (floppy->format->family == FAMILY_ATARI ? 16 : 32); i++)
        *floppy_entry(floppy, entry, i) = noise[i];
}
EXPECT(entry_is_noise, "atari-dos20s fat-360k", "irregular: warning dir.bad-entry", "");
EXPECT(entry_is_noise, "cbm-1541", "damaged: warning dir.bad-entry, error chain.bad-link",
       "␇�␜▄␃␑▔◥␛▒␂▕─┐┌� live partial 0");

int main(void)
{
    return run_cases();
}
