/* ATX, DCM and TD0 as other programs than their inventors write them. */
#include "tests/support/specimen.h"

static uint8_t *atx_track(const struct specimen *s, uint32_t track)
{
    uint8_t *record = s->file.data + le32(s->file.data + 28);
    while (track-- > 0)
        record += le32(record);
    return record;
}

static void atx_density_goes_by_the_tracks(void **state)
{
    struct specimen *s = *state;
    static const uint32_t disks[][2] = { { 720, 128 }, { 1040, 128 }, { 720, 256 } };
    for (size_t i = 0; i < COUNT_OF(disks); i++)
        for (uint8_t stated = 0; stated <= 1; stated++) {
            specimen_make_atari(s, disks[i][0], disks[i][1]);
            encode_atx(&s->file, &s->platter);
            s->file.data[18] = stated;
            for (uint32_t track = 0; track < 40; track++)
                atx_track(s, track)[16] = i == 0 ? 0 : 2;
            specimen_read_whole(s, "atx");
            atx_track(s, 39)[16] ^= 2;
            assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)),
                                i == 1 ? "1014-1039M" : "702-719M");
        }
}

static void atx_chunk_alone_flags_a_sector(void **state)
{
    struct specimen *s = *state;
    for (uint8_t type = 0x10; type <= 0x11; type++) {
        specimen_make_atari(s, 720, 128);
        encode_atx(&s->file, &s->platter);
        uint8_t *last = atx_track(s, 39), *chunk = last + le32(last + 20);
        while (le32(chunk) != 0)
            chunk += le32(chunk);
        memcpy(chunk, (const uint8_t[]){ 8, 0, 0, 0, type, 1, 2, 0 }, 8);
        assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)), "704F");
    }
}

static void dcm_may_count_its_passes_from_0(void **state)
{
    struct specimen *s = *state;
    specimen_make_atari(s, 720, 128);
    encode_dcm(&s->file, &s->platter, 720);
    s->file.data[1]--;
    specimen_read_whole(s, "dcm");
}

/* Clears each track's CRC, and marks the sectors without data on side 0 as skipped. */
static void write_td0_otherwise(struct specimen *s)
{
    encode_td0(&s->file, &s->platter, TD0_PLAIN);
    for (uint8_t *at = s->file.data + 22 + le16(s->file.data + 14); *at != 0xFF;) {
        uint8_t *track = at;
        track[3] = 0;
        at += 4;
        for (int i = 0; i < *track; i++) {
            if (track[2] == 0 && at[4] == 0x20)
                at[4] = 0x10;
            at += at[4] & 0x30 ? 6 : 8 + le16(at + 6);
        }
    }
}

static void td0_may_lack_the_crcs_of_its_tracks(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 720, 512, 9, 2);
    write_td0_otherwise(s);
    specimen_read_whole(s, "td0");
}

static void td0_tells_skipped_sectors_from_unread_ones(void **state)
{
    struct specimen *s = *state;
    for (int unread = 0; unread <= 1; unread++) {
        specimen_make(s, 720, 512, 9, 2);
        s->fates[360] = FATE_UNREAD;
        s->fates[369] = unread ? FATE_UNREAD : FATE_READ;
        write_td0_otherwise(s);
        const struct image *image = specimen_read(s, NULL);
        assert_string_equal(specimen_flaws(s, image), unread ? "360M 369M" : "360M");
        assert_int_equal(image->omits_free_space, !unread);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SPECIMEN_TEST(atx_density_goes_by_the_tracks),
        SPECIMEN_TEST(atx_chunk_alone_flags_a_sector),
        SPECIMEN_TEST(dcm_may_count_its_passes_from_0),
        SPECIMEN_TEST(td0_may_lack_the_crcs_of_its_tracks),
        SPECIMEN_TEST(td0_tells_skipped_sectors_from_unread_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
