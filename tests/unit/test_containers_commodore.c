#include "analyzer/image/plain.h"
#include "tests/support/specimen.h"

static const struct {
    const char *container;
    enum drive drive;
    uint32_t tracks, blocks;
} disks[] = {
    { "d64", DRIVE_1541, 35, 683 },  { "d64", DRIVE_1541, 36, 700 },   { "d64", DRIVE_1541, 40, 768 },
    { "d64", DRIVE_1541, 42, 802 },  { "d71", DRIVE_1571, 70, 1366 },  { "d81", DRIVE_1581, 80, 3200 },
    { "d80", DRIVE_8050, 77, 2083 }, { "d82", DRIVE_8250, 154, 4166 },
};

static void make_image(struct specimen *s, uint32_t blocks)
{
    specimen_make(s, blocks, 256, 0, 1);
    buffer_add(&s->file, s->bytes, s->platter.bytes.size);
}

static uint8_t *add_table(struct specimen *s)
{
    const size_t at = s->file.size;
    buffer_repeat(&s->file, 1, at / 256);
    return s->file.data + at;
}

static void every_size_names_its_drive(void **state)
{
    struct specimen *s = *state;
    for (size_t i = 0; i < COUNT_OF(disks); i++) {
        make_image(s, disks[i].blocks);
        for (int with_table = 0; with_table < 2; with_table++) {
            assert_true(container_has_size(s->file.size));
            const struct image *image = specimen_read_whole(s, disks[i].container);
            assert_int_equal(image->drive, disks[i].drive);
            assert_int_equal(geometry_tracks(&image->geometry), disks[i].tracks);
            assert_string_equal(plain_container(image, "x.atr"), disks[i].container);
            add_table(s);
        }
    }
}

static void error_bytes_become_states(void **state)
{
    static const uint8_t codes[] = { 0, 2, 3, 4, 5, 7, 8, 9, 10, 11, 15, 16, 20, 23, 24, 25, 29, 74, 200 };
    struct specimen *s = *state;
    make_image(s, 683);
    uint8_t *table = add_table(s);
    for (size_t i = 0; i < COUNT_OF(codes); i++)
        table[i * 7] = codes[i];
    table[200] = 9; /* on a block of zeros, which the dumper cannot have read */
    assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)),
                        "7M 14M 21F 28F 49F 63F 70M 77F 84M 91F 98F 112F 119M 126F 200M");
}

static void error_table_is_written_with_its_old_codes(void **state)
{
    struct specimen *s = *state;
    make_image(s, 683);
    add_table(s)[7] = 9;
    const struct image *image = specimen_read(s, NULL);
    assert_true(view_equal(plain_write(&s->arena, image, "d64", s->platter.bytes, NULL), s->platter.bytes));
    uint8_t states[683] = { [7] = SECTOR_FLAGGED, [8] = SECTOR_FLAGGED, [9] = SECTOR_MISSING };
    const struct view file = plain_write(&s->arena, image, "d64", s->platter.bytes, states);
    assert_int_equal(file.size, 175531);
    assert_memory_equal(file.data + 174848 + 6, "\x01\x09\x05\x02\x01", 5);
}

static void padding_is_neither_tracks_nor_errors(void **state)
{
    struct specimen *s = *state;
    make_image(s, 683);
    buffer_repeat(&s->file, 0x1A, 256);
    const struct image *image = specimen_read(s, "a.d64");
    assert_true(image->unlikely && !image->cut_short);
    assert_string_equal(specimen_flaws(s, image), "");

    make_image(s, 768);
    add_table(s)[767] = 5;
    buffer_repeat(&s->file, 0x1A, 2000);
    assert_string_equal(specimen_flaws(s, specimen_read(s, "a.d64")), "767F");
}

static void short_file_may_be_any_larger_disk(void **state)
{
    struct specimen *s = *state;
    make_image(s, 1366);
    s->file.size = 400 * 256 + 9;
    const struct image *image = specimen_read(s, "a.d64");
    assert_true(image->unlikely && image->cut_short);
    assert_string_equal(specimen_flaws(s, image), "400-682M");
    assert_string_equal(specimen_flaws(s, specimen_reading(s, "d71", 256)), "400-1365M");
    assert_string_equal(specimen_flaws(s, specimen_reading(s, "d82", 256)), "400-4165M");

    s->file.size = 730 * (size_t)256;
    assert_string_equal(specimen_flaws(s, specimen_read(s, "a.d64")), "730-767M");

    s->file.size = 683 * (size_t)256;
    assert_string_equal(specimen_read(s, "a.d71")->container, "d64");
    assert_null(specimen_reading(s, "d71", 256));
}

static void magic_in_the_first_block_does_not_hide_a_disk(void **state)
{
    struct specimen *s = *state;
    make_image(s, 683);
    memcpy(s->file.data, "IMD 1:", 6);
    specimen_read(s, NULL);
    assert_int_equal(specimen_reading(s, "d64", 256)->present, 174848);
}

static void x64_goes_by_size_then_by_header(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 3200, 256, 0, 1);
    encode_x64(&s->file, s->platter.bytes, 1);
    assert_int_equal(specimen_read_whole(s, "x64")->drive, DRIVE_1581);
    assert_int_equal(s->readings.count, 1);
    s->file.data[6] = 8;
    specimen_cut_everywhere(s, "x64");
    s->file.size = 64 + 600 * 256;
    assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)), "600-3199M");
}

static void g64_is_read_from_any_angle(void **state)
{
    struct specimen *s = *state;
    static const size_t turns[] = { 0, 35, 61, 1003 };
    for (size_t i = 0; i < COUNT_OF(turns); i++) {
        specimen_make(s, i == 0 ? 768 : 683, 256, 0, 1);
        encode_g64(&s->file, &s->platter, turns[i]);
        specimen_read_whole(s, "g64");
    }
    specimen_cut_everywhere(s, "g64");
}

static void g64_keeps_each_blocks_fate(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 683, 256, 0, 1);
    for (size_t fate = FATE_MISREAD; fate <= FATE_MISNUMBERED; fate++)
        s->fates[fate * 10] = (uint8_t)fate;
    encode_g64(&s->file, &s->platter, 0);
    put_le32(s->file.data + 12 + 34 * (size_t)8, 0);
    assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)), "10F 20M 30M 50F 60M 666-682M");
}

static void g64_never_gives_a_header_the_next_sectors_data(void **state)
{
    enum { FIRST_TRACK = 12 + 84 * 8 + 2, HEADER = 5 + 10 + 9, DATA = 5 + 325 + 9 };
    struct specimen *s = *state;
    specimen_make(s, 683, 256, 0, 1);
    encode_g64(&s->file, &s->platter, 0);
    memset(s->file.data + FIRST_TRACK + HEADER, 0x55, DATA + HEADER);
    assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)), "0M 2M");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SPECIMEN_TEST(every_size_names_its_drive),
        SPECIMEN_TEST(error_bytes_become_states),
        SPECIMEN_TEST(error_table_is_written_with_its_old_codes),
        SPECIMEN_TEST(padding_is_neither_tracks_nor_errors),
        SPECIMEN_TEST(short_file_may_be_any_larger_disk),
        SPECIMEN_TEST(magic_in_the_first_block_does_not_hide_a_disk),
        SPECIMEN_TEST(x64_goes_by_size_then_by_header),
        SPECIMEN_TEST(g64_is_read_from_any_angle),
        SPECIMEN_TEST(g64_keeps_each_blocks_fate),
        SPECIMEN_TEST(g64_never_gives_a_header_the_next_sectors_data),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
