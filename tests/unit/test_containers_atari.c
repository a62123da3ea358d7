#include "analyzer/image/plain.h"
#include "tests/support/specimen.h"

#include <zlib.h>

static const struct {
    uint32_t sectors, size;
} densities[] = { { 720, 128 }, { 1040, 128 }, { 720, 256 }, { 1440, 256 } };

static void make_atr(struct specimen *s, uint32_t sectors, uint32_t size)
{
    specimen_make_atari(s, sectors, size);
    encode_atr(&s->file, &s->platter, BOOT_PACKED);
}

static void claim(struct specimen *s, uint32_t bytes)
{
    put_le16(s->file.data + 2, bytes / 16);
    s->file.data[6] = (uint8_t)(bytes / 16 >> 16);
}

static struct view written(struct specimen *s, const struct image *image, const char *name)
{
    return plain_write(&s->arena, image, plain_container(image, name), s->platter.bytes, NULL);
}

static void atr_of_every_density_reads_and_writes_back(void **state)
{
    struct specimen *s = *state;
    for (size_t i = 0; i < COUNT_OF(densities); i++) {
        make_atr(s, densities[i].sectors, densities[i].size);
        const struct image *image = specimen_read_whole(s, "atr");
        assert_int_equal(s->readings.count, 1);
        assert_int_equal(geometry_tracks(&image->geometry) * image->geometry.zones[0].sectors,
                         densities[i].sectors);
        assert_true(view_equal(written(s, image, NULL), buffer_view(&s->file)));
    }
    make_atr(s, 720, 512);
    specimen_read_whole(s, "atr");
    make_atr(s, 9000, 128);
    specimen_read_whole(s, "atr");
}

static void every_double_density_layout_is_told_and_kept(void **state)
{
    struct specimen *s = *state;
    for (enum boot_layout layout = BOOT_PACKED; layout <= BOOT_PACKED_SPARE_AT_END; layout++) {
        specimen_make_atari(s, 720, 256);
        encode_atr(&s->file, &s->platter, layout);
        assert_true(view_equal(written(s, specimen_read_whole(s, "atr"), NULL), buffer_view(&s->file)));

        buffer_free(&s->file);
        encode_xfd(&s->file, &s->platter, layout);
        const struct image *image = specimen_read(s, "GAME.XFD");
        assert_true(image->headerless && !image->unlikely);
        assert_string_equal(specimen_flaws(s, image), "");
        assert_true(view_equal(written(s, image, NULL), buffer_view(&s->file)));
    }
}

static void blank_boot_sectors_leave_two_readings(void **state)
{
    struct specimen *s = *state;
    specimen_make_atari(s, 720, 256);
    memset(s->bytes, 0, 768);
    encode_atr(&s->file, &s->platter, BOOT_PACKED_SPARE_AT_END);
    specimen_read(s, NULL);
    assert_int_equal(s->readings.count, 2);
    assert_string_equal(specimen_flaws(s, s->readings.at[1]), "");
}

static void habits_of_atr_writers_are_harmless(void **state)
{
    struct specimen *s = *state;
    make_atr(s, 27, 128);
    specimen_read_whole(s, "atr");
    claim(s, 27 * 128 * 2);
    specimen_read_whole(s, "atr");
    claim(s, 27 * 128 + 16);
    specimen_read_whole(s, "atr");

    make_atr(s, 720, 256);
    claim(s, 720 * 256);
    specimen_read_whole(s, "atr");

    make_atr(s, 720, 128);
    buffer_repeat(&s->file, 0x1A, 112);
    specimen_read_whole(s, "atr");
}

static void short_atr_lacks_sectors(void **state)
{
    struct specimen *s = *state;
    make_atr(s, 720, 128);
    specimen_cut_everywhere(s, "atr");
    s->file.size = 16 + 360 * 128; /* which is not a header that counts twice */
    const struct image *image = specimen_read(s, NULL);
    assert_string_equal(image->cut_short,
                        "the header promises 92160 bytes of sectors, and the file holds 46080");
    assert_null(image->header_fault);
    assert_string_equal(specimen_flaws(s, image), "360-719M");
    assert_int_equal(written(s, image, NULL).size, 92176);

    make_atr(s, 720, 256);
    specimen_cut_everywhere(s, "atr");
    s->file.size = 16 + 384 + 100 * 256 + 5;
    assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)), "103-719M");
}

static void wrong_atr_header_loses_nothing(void **state)
{
    static const struct {
        uint8_t at, value;
    } blows[] = { { 0, 0 }, { 2, 0x81 }, { 3, 0 }, { 4, 0 }, { 5, 1 }, { 6, 0xFF } };
    struct specimen *s = *state;
    for (size_t i = 0; i < COUNT_OF(blows); i++) {
        make_atr(s, 720, 128);
        s->file.data[blows[i].at] = blows[i].value;
        const struct image *image = specimen_read(s, "a.atr");
        assert_true(image->header_fault || blows[i].at == 2);
        assert_string_equal(specimen_flaws(s, image), "");
        assert_int_equal(image->sector_count, 720);
        if (image->header_fault)
            assert_memory_equal(written(s, image, NULL).data, "\x96\x02\x80\x16\x80\0\0\0", 8);
    }
}

static void atr_crc_is_checked_only_when_flagged(void **state)
{
    struct specimen *s = *state;
    for (size_t at = 7; at <= 8; at++) {
        make_atr(s, 720, 128);
        put_le32(s->file.data + at, (uint32_t)crc32_z(0, s->file.data, s->file.size));
        s->file.data[15] = 3;
        assert_true(view_equal(written(s, specimen_read_whole(s, "atr"), NULL), buffer_view(&s->file)));
    }
    s->bytes[5000] ^= 1;
    const struct view changed = written(s, specimen_read(s, NULL), NULL);
    s->file.data[16 + 5000] ^= 1;
    assert_string_equal(specimen_read(s, NULL)->header_fault,
                        "the file does not have the CRC that its header gives");
    s->file.data[15] = 1;
    specimen_read_whole(s, "atr");
    memcpy(s->file.data, changed.data, changed.size);
    assert_int_equal(s->file.data[15], 3);
    specimen_read_whole(s, "atr");
}

static void xfd_of_odd_size_is_unlikely(void **state)
{
    struct specimen *s = *state;
    specimen_make_atari(s, 1040, 128);
    encode_xfd(&s->file, &s->platter, BOOT_WHOLE);
    specimen_read_whole(s, "xfd");
    buffer_repeat(&s->file, 0x1A, 3000);
    const struct image *image = specimen_read(s, "a.xfd");
    assert_true(image->unlikely && !image->cut_short);
    assert_string_equal(specimen_flaws(s, image), "");
    s->file.size = 1000 * (size_t)128;
    image = specimen_read(s, "a.xfd");
    assert_true(image->unlikely && image->cut_short);
    assert_string_equal(specimen_flaws(s, image), "1000-1039M");
}

static void atx_keeps_each_sectors_status(void **state)
{
    struct specimen *s = *state;
    for (size_t i = 0; i < 3; i++) {
        specimen_make_atari(s, densities[i].sectors, densities[i].size);
        encode_atx(&s->file, &s->platter);
        specimen_read_whole(s, "atx");
    }
    specimen_cut_everywhere(s, "atx");

    specimen_make_atari(s, 720, 128);
    for (size_t fate = FATE_MISREAD; fate <= FATE_MISNUMBERED; fate++)
        s->fates[fate * 10] = (uint8_t)fate;
    encode_atx(&s->file, &s->platter);
    assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)), "10F 20M 30M 50F 60M");
}

static void broken_atx_track_costs_only_itself(void **state)
{
    struct specimen *s = *state;
    specimen_make_atari(s, 720, 128);
    encode_atx(&s->file, &s->platter);
    put_le32(s->file.data + 48 + 20, 0xFFFFFFF0);
    const struct image *image = specimen_read(s, NULL);
    assert_string_equal(image->header_fault, "the record at byte 48 makes no sense");
    assert_string_equal(specimen_flaws(s, image), "0-17M");
}

static void dcm_unpacks_every_record(void **state)
{
    struct specimen *s = *state;
    for (size_t i = 0; i < COUNT_OF(densities); i++) {
        specimen_make_atari(s, densities[i].sectors, densities[i].size);
        encode_dcm(&s->file, &s->platter, 100);
        buffer_repeat(&s->file, 0x1A, 12);
        const struct image *image = specimen_read_whole(s, "dcm");
        assert_string_equal(plain_container(image, "new.bin"), "atr");
        assert_string_equal(plain_container(image, "new.XFD"), "xfd");
    }
    specimen_cut_everywhere(s, "dcm");
}

static void dcm_doubts_all_from_a_broken_pass_on(void **state)
{
    struct specimen *s = *state;
    specimen_make_atari(s, 720, 128);
    for (uint32_t sector = 0; sector < 720; sector++)
        for (uint32_t at = 0; at < 128; at++)
            specimen_sector(s, sector)[at] = (uint8_t)((sector + at) % 60 + 1);
    encode_dcm(&s->file, &s->platter, 100);
    enum { RECORD = 129, PASS = 4 + 100 * RECORD + 1 };
    s->file.data[2 * PASS + 4 + 30 * RECORD] = 0x99;
    const struct image *image = specimen_read(s, NULL);
    assert_non_null(image->header_fault);
    assert_string_equal(specimen_flaws(s, image), "200-229F 230-299M 300-719F");

    /* Without its third pass, the stream is well formed, and only the numbers tell. */
    s->file.size -= PASS;
    memmove(s->file.data + (size_t)2 * PASS, s->file.data + (size_t)3 * PASS,
            s->file.size - (size_t)2 * PASS);
    assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)), "200-719F");

    s->file.data[0] = 0xF9;
    s->file.size = PASS;
    image = specimen_read(s, NULL);
    assert_string_equal(image->cut_short, "it is one part of a split archive; join the parts in order");
    assert_string_equal(specimen_flaws(s, image), "100-719M");
}

static void unpacking_heeds_the_size_limit(void **state)
{
    struct specimen *s = *state;
    specimen_make_atari(s, 720, 128);
    encode_dcm(&s->file, &s->platter, 100);
    s->limits.image_bytes = 92159;
    assert_string_equal(specimen_read(s, NULL)->unreadable,
                        "it unpacks to 92160 bytes, more than the 92159 that --max-image-size allows");
}

static void missing_sectors_are_written_as_filler(void **state)
{
    struct specimen *s = *state;
    make_atr(s, 720, 256);
    uint8_t states[720] = { [1] = SECTOR_MISSING, [7] = SECTOR_FLAGGED, [719] = SECTOR_MISSING };
    const struct view file = plain_write(&s->arena, specimen_read(s, NULL), "atr", s->platter.bytes, states);
    memcpy(s->file.data, file.data, file.size);
    struct image *image = specimen_read(s, NULL);
    image_mark_filler(image, &s->arena);
    assert_string_equal(specimen_flaws(s, image), "1M 719M");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SPECIMEN_TEST(atr_of_every_density_reads_and_writes_back),
        SPECIMEN_TEST(every_double_density_layout_is_told_and_kept),
        SPECIMEN_TEST(blank_boot_sectors_leave_two_readings),
        SPECIMEN_TEST(habits_of_atr_writers_are_harmless),
        SPECIMEN_TEST(short_atr_lacks_sectors),
        SPECIMEN_TEST(wrong_atr_header_loses_nothing),
        SPECIMEN_TEST(atr_crc_is_checked_only_when_flagged),
        SPECIMEN_TEST(xfd_of_odd_size_is_unlikely),
        SPECIMEN_TEST(atx_keeps_each_sectors_status),
        SPECIMEN_TEST(broken_atx_track_costs_only_itself),
        SPECIMEN_TEST(dcm_unpacks_every_record),
        SPECIMEN_TEST(dcm_doubts_all_from_a_broken_pass_on),
        SPECIMEN_TEST(unpacking_heeds_the_size_limit),
        SPECIMEN_TEST(missing_sectors_are_written_as_filler),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
