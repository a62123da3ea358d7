/* Flux: every coding and container, the odd files that people have, and wear. */
#include "analyzer/image/flux/track.h"
#include "fixtures/flux/captures.h"
#include "tests/support/specimen.h"

#include <stdlib.h>

enum { SCP_TABLE = 16, SCP_SUM = 12 };

static struct sitting sitting_of(const struct specimen *s, enum recording recording, const char *wear)
{
    return (struct sitting){ s->platter,       recording, wear_named(wear),
                             .revolutions = 2, .seed = 7, .turn = 1237 };
}

/* Two cylinders of a 360K disk. */
static struct sitting short_pc(struct specimen *s, const char *wear)
{
    specimen_make(s, 36, 512, 9, 2);
    return sitting_of(s, RECORDED_MFM, wear);
}

static const char *flaws_of_file(struct specimen *s)
{
    return specimen_flaws(s, specimen_read(s, NULL));
}

static int64_t detail_of(const struct image *image, const char *key)
{
    EACH (detail, image->details)
        if (strcmp(detail->key, key) == 0)
            return detail->number;
    fail_msg("no detail %s", key);
    return 0;
}

static void every_machine_is_told_from_its_flux(void **state)
{
    static const struct {
        enum recording recording;
        uint32_t sectors, sector_size, track_sectors, heads, rpm;
        enum machine machine;
        const char *flaws;
    } disks[] = {
        { RECORDED_MFM, 36, 512, 9, 2, 360, MACHINE_PC, "36-719M" },
        { RECORDED_MFM, 36, 512, 18, 2, 300, MACHINE_PC, "36-1439M" },
        { RECORDED_MFM, 10, 1024, 5, 1, 300, MACHINE_PC, "10-199M" },
        { RECORDED_FM, 20, 256, 10, 1, 300, MACHINE_PC, "20-399M" },
        { RECORDED_ATARI, 36, 128, 18, 1, 360, MACHINE_ATARI, "36-719M" },
        { RECORDED_ATARI, 52, 128, 26, 1, 300, MACHINE_ATARI, "52-1039M" },
        { RECORDED_1581, 40, 512, 10, 2, 300, MACHINE_COMMODORE, "80-3199M" },
        { RECORDED_GCR, 42, 256, 21, 1, 360, MACHINE_COMMODORE, "42-682M" },
    };
    struct specimen *s = *state;
    for (size_t i = 0; i < 2 * COUNT_OF(disks); i++) {
        specimen_make(s, disks[i / 2].sectors, disks[i / 2].sector_size, disks[i / 2].track_sectors,
                      disks[i / 2].heads);
        s->platter.double_stepped = i % 2;
        struct sitting sitting = sitting_of(s, disks[i / 2].recording, "sound");
        sitting.rpm = disks[i / 2].rpm;
        encode_scp(&s->file, &sitting);
        const struct image *image = specimen_read(s, NULL);
        assert_int_equal(image->machine, disks[i / 2].machine);
        assert_string_equal(specimen_flaws(s, image), disks[i / 2].flaws);
        assert_int_equal(image->took_work, 0);
        assert_null(image->header_fault);
    }
}

static void every_flux_container_gives_the_same_disk(void **state)
{
    static const char *const extensions[] = { "scp", "a2r", "a2r2" };
    struct specimen *s = *state;
    for (size_t i = 0; i < COUNT_OF(extensions); i++) {
        const struct sitting sitting = short_pc(s, "sound");
        encode_capture(&s->file, &sitting, extensions[i]);
        assert_string_equal(flaws_of_file(s), "36-719M");
        s->file.size = s->file.size * 5 / 8;
        assert_non_null(specimen_read(s, NULL)->cut_short);
        assert_int_equal(image_state(s->readings.at[0], 0, (size_t)18 * 512), SECTOR_GOOD);
        for (s->file.size = 16; s->file.size < 5000; s->file.size += s->file.size / 3)
            assert_true(specimen_read(s, NULL)->unreadable || s->readings.at[0]->cut_short);
    }
    specimen_make(s, 63, 256, 21, 1);
    const struct sitting quarter_tracks = sitting_of(s, RECORDED_GCR, "sound");
    encode_a2r(&s->file, &quarter_tracks, 2);
    assert_string_equal(flaws_of_file(s), "63-682M");
}

static void stream_without_a_name_is_placed_by_its_sectors(void **state)
{
    struct specimen *s = *state;
    const struct sitting sitting = short_pc(s, "sound");
    struct recorded_track track = { 0 };
    record_track(&sitting, 3, &track);
    encode_kryoflux(&s->file, &sitting, &track);
    buffer_free(&track.cells);
    assert_string_equal(flaws_of_file(s), "0-26M 36-719M");
    assert_null(s->readings.at[0]->header_fault);

    memmove(s->file.data + 5000, s->file.data + 5100, s->file.size -= 5100);
    s->file.size += 5000;
    assert_string_equal(flaws_of_file(s), "0-26M 36-719M");
    assert_non_null(strstr(s->readings.at[0]->header_fault, "lost or gained bytes"));
}

static void one_revolution_is_read_as_a_ring(void **state)
{
    struct specimen *s = *state;
    for (enum recording recording = RECORDED_ATARI; recording <= RECORDED_GCR; recording += 2) {
        const bool gcr = recording == RECORDED_GCR;
        specimen_make(s, gcr ? 21 : 18, gcr ? 256 : 128, 18, 1);
        struct sitting sitting = sitting_of(s, recording, "none");
        sitting.revolutions = 1;
        sitting.turn = 2500;
        encode_scp(&s->file, &sitting);
        assert_string_equal(flaws_of_file(s), gcr ? "21-682M" : "18-719M");
    }
}

/* However clean the flux, these must stay as the disk has them: no effort may "mend" a protection. */
static void each_sectors_fate_is_kept(void **state)
{
    struct specimen *s = *state;
    for (int gcr = 0; gcr < 2; gcr++) {
        specimen_make(s, gcr ? 84 : 72, gcr ? 256 : 512, 9, gcr ? 1 : 2);
        for (size_t fate = FATE_MISREAD; fate <= FATE_MISNUMBERED; fate++)
            s->fates[fate * 10] = (uint8_t)fate;
        const struct sitting sitting = sitting_of(s, gcr ? RECORDED_GCR : RECORDED_MFM, "sound");
        encode_scp(&s->file, &sitting);
        assert_string_equal(flaws_of_file(s),
                            gcr ? "10F 20M 30M 50F 60M 84-682M" : "10F 20M 30M 50F 60M 72-719M");
    }
}

/* specimen_flaws asserts that no wrong sector is good. */
static void worn_sectors_are_mended_or_flagged(void **state)
{
    static const struct {
        enum recording recording;
        uint32_t sectors, sector_size, track_sectors;
        const char *wear;
        int64_t least_good, least_worked;
    } disks[] = {
        { RECORDED_MFM, 90, 512, 9, "worn", 82, 25 },
        { RECORDED_MFM, 90, 512, 9, "scarred", 62, 25 },
        { RECORDED_ATARI, 90, 128, 18, "poor", 68, 25 },
        { RECORDED_GCR, 105, 256, 21, "worn", 68, 10 },
    };
    struct specimen *s = *state;
    for (size_t i = 0; i < COUNT_OF(disks); i++) {
        specimen_make(s, disks[i].sectors, disks[i].sector_size, disks[i].track_sectors, 1);
        struct sitting sitting = sitting_of(s, disks[i].recording, disks[i].wear);
        sitting.revolutions = 3;
        encode_scp(&s->file, &sitting);
        const struct image *image = specimen_read(s, NULL);
        assert_non_null(strchr(specimen_flaws(s, image), 'F'));
        const int64_t worked = detail_of(image, "sectors_that_took_work");
        assert_in_range(worked, disks[i].least_worked, disks[i].sectors);
        assert_in_range(worked + detail_of(image, "sectors_read_at_once"), disks[i].least_good,
                        disks[i].sectors);
        assert_in_range(detail_of(image, "by_vote"), 1, worked);
        assert_in_range(detail_of(image, "tries"), 0, 4 * disks[i].sectors);
    }
}

static void threads_change_nothing(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 54, 512, 9, 2);
    const struct sitting sitting = sitting_of(s, RECORDED_MFM, "poor");
    encode_scp(&s->file, &sitting);
    const struct image *alone = specimen_read(s, NULL);
    s->limits.threads = 4;
    const struct image *together = specimen_read(s, NULL);
    assert_memory_equal(alone->states, together->states, alone->sector_count);
    assert_memory_equal(image_sector(alone, 0), image_sector(together, 0), (size_t)54 * 512);
}

static uint8_t *scp_track(const struct specimen *s, size_t number)
{
    return s->file.data + le32(s->file.data + SCP_TABLE + 4 * number);
}

/* All revolutions lie end to end. */
static struct view scp_samples(const struct specimen *s, size_t number)
{
    const uint8_t *track = scp_track(s, number);
    return (struct view){ track + le32(track + 12), 2 * ((size_t)le32(track + 8) + le32(track + 20)) };
}

static void flagged_sector_keeps_the_bytes_around_a_scratch(void **state)
{
    struct specimen *s = *state;
    struct sitting sitting = short_pc(s, "none");
    sitting.turn = 0;
    encode_scp(&s->file, &sitting);
    /* Thirty transitions of the first sector become one long silence, in both revolutions. */
    for (size_t turn = 0; turn < 2; turn++) {
        uint8_t *samples = scp_track(s, 0) + le32(scp_track(s, 0) + 12 + 12 * turn) + 4000;
        uint32_t ticks = 0;
        for (size_t i = 0; i < 30; i++) {
            ticks += be16(samples + 2 * i) - 1U;
            put_le16(samples + 2 * i, 0x0100);
        }
        samples[0] = (uint8_t)((ticks + 1) >> 8);
        samples[1] = (uint8_t)(ticks + 1);
    }
    const struct image *image = specimen_read(s, NULL);
    assert_string_equal(specimen_flaws(s, image), "0F 36-719M");
    assert_non_null(strstr(image->header_fault, "fails its checksum"));
    uint32_t right = 0;
    for (size_t i = 0; i < 512; i++)
        right += image_sector(image, 0)[i] == s->bytes[i];
    assert_in_range(right, 500, 511);
}

static void scp_tables_as_they_are_found(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 63, 256, 21, 1);
    const struct sitting sitting = sitting_of(s, RECORDED_GCR, "none");
    encode_scp(&s->file, &sitting);
    put_le32(s->file.data + SCP_SUM, 0);
    uint8_t *table = s->file.data + SCP_TABLE;
    for (size_t slot = 1; slot < 5; slot++)
        put_le32(table + 4 * slot, le32(table + 8 * slot));
    assert_string_equal(flaws_of_file(s), "63-682M");
    assert_null(s->readings.at[0]->header_fault);

    /* Tracks that share their samples must not multiply the work. */
    for (size_t slot = 3; slot < 168; slot++)
        put_le32(table + 4 * slot, le32(table));
    assert_string_equal(flaws_of_file(s), "63-682M");
    assert_non_null(strstr(s->readings.at[0]->header_fault, "more samples than there is room for"));
    s->file.data[8] |= 0x40;
    assert_non_null(strstr(specimen_read(s, NULL)->unsupported, "tape"));
}

static void reverse_samples(const struct specimen *s, size_t number)
{
    const struct view samples = scp_samples(s, number);
    uint8_t *first = s->file.data + (samples.data - s->file.data);
    for (uint8_t *last = first + samples.size - 2; first < last; first += 2, last -= 2) {
        const uint16_t held = le16(first);
        put_le16(first, le16(last));
        put_le16(last, held);
    }
}

static void back_of_a_flipped_disk_is_named_or_read(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 42, 256, 21, 1);
    const struct sitting sitting = sitting_of(s, RECORDED_GCR, "sound");
    encode_scp(&s->file, &sitting);
    reverse_samples(s, 2);
    uint8_t *table = s->file.data + SCP_TABLE;
    s->file.data[10] = 0;
    put_le32(table + 4, le32(table + 8));
    put_le32(table + 8, 0);
    assert_string_equal(flaws_of_file(s), "21-682M");
    assert_int_equal(s->readings.at[0]->on_the_back, 21);
    put_le32(table, 0);
    assert_string_equal(flaws_of_file(s), "0-20M 42-682M");
}

static void noise_is_named_and_gives_no_sector(void **state)
{
    struct specimen *s = *state;
    struct sitting sitting = short_pc(s, "none");
    sitting.wear.jitter = 3;
    encode_scp(&s->file, &sitting);
    assert_non_null(strstr(specimen_read(s, NULL)->unsupported, "no FM, MFM or 1541 sector"));
}

/* Its clocks are A1's own, so only two of the three break the code. */
static void third_sync_may_be_a_plain_byte(void **state)
{
    struct specimen *s = *state;
    const struct sitting sitting = short_pc(s, "none");
    struct recorded_track track = { 0 };
    struct flux flux = { 0 };
    record_track(&sitting, 0, &track);
    uint64_t cells = 0;
    for (size_t i = 0; i < track.cells.size; i++) {
        cells = cells << 1 | (track.cells.data[i] & CELL_TRANSITION);
        if ((cells & UINT64_C(0xFFFFFFFFFFFF)) == UINT64_C(0x448944894489))
            track.cells.data[i - 5] = CELL_TRANSITION;
    }
    for (size_t i = 0; i < track.cells.size; i++)
        flux_add_cells(&flux, track.cells.data[i], 1);
    flux_end_cells(&flux, true);
    flux_close_ring(&flux);
    struct found_track found = { 0 };
    assert_true(track_decode(&flux, &found));
    assert_int_equal(found.count, 9);
    for (uint32_t i = 0; i < found.count; i++) {
        assert_int_equal(found.sectors[i].state, SECTOR_GOOD);
        assert_memory_equal(found.bytes + found.sectors[i].at,
                            specimen_sector(s, found.sectors[i].id[ID_NUMBER] - 1U), 512);
    }
    free(found.bytes);
    flux_free(&flux);
    buffer_free(&track.cells);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SPECIMEN_TEST(every_machine_is_told_from_its_flux),
        SPECIMEN_TEST(every_flux_container_gives_the_same_disk),
        SPECIMEN_TEST(stream_without_a_name_is_placed_by_its_sectors),
        SPECIMEN_TEST(one_revolution_is_read_as_a_ring),
        SPECIMEN_TEST(each_sectors_fate_is_kept),
        SPECIMEN_TEST(worn_sectors_are_mended_or_flagged),
        SPECIMEN_TEST(threads_change_nothing),
        SPECIMEN_TEST(flagged_sector_keeps_the_bytes_around_a_scratch),
        SPECIMEN_TEST(scp_tables_as_they_are_found),
        SPECIMEN_TEST(back_of_a_flipped_disk_is_named_or_read),
        SPECIMEN_TEST(noise_is_named_and_gives_no_sector),
        SPECIMEN_TEST(third_sync_may_be_a_plain_byte),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
