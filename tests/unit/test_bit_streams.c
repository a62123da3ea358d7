/* HFE, 86F, DMK, G71 and NIB; and what lists of sectors say of sides, steps and machines. */
#include "analyzer/image/pc/imd.h"
#include "fixtures/flux/captures.h"
#include "tests/support/specimen.h"

static const char *const ibm_streams[] = { "hfe", "hfe3", "86f", "dmk" };

static const char *flaws_in(struct specimen *s, enum recording recording, const char *extension)
{
    buffer_clear(&s->file);
    assert_true(
        encode_capture(&s->file, &(struct sitting){ s->platter, recording, .turn = 4003 }, extension));
    const struct image *image = specimen_read(s, NULL);
    assert_memory_equal(image->container, extension, 3);
    assert_false(image->header_fault || image->cut_short);
    return specimen_flaws(s, image);
}

static void ibm_streams_keep_each_sectors_fate(void **state)
{
    struct specimen *s = *state;
    for (size_t i = 0; i < COUNT_OF(ibm_streams); i++) {
        specimen_make(s, 72, 512, 9, 2);
        for (size_t fate = FATE_MISREAD; fate <= FATE_MISNUMBERED; fate++)
            s->fates[fate * 10] = (uint8_t)fate;
        assert_string_equal(flaws_in(s, RECORDED_MFM, ibm_streams[i]), "10F 20M 30M 50F 60M 72-719M");
        specimen_make(s, 54, 128, 18, 1);
        s->fates[20] = FATE_MISREAD;
        assert_string_equal(flaws_in(s, RECORDED_ATARI, ibm_streams[i]), "20F 54-719M");
    }
}

static void cut_streams_say_so_and_give_nothing_wrong(void **state)
{
    struct specimen *s = *state;
    for (size_t i = 0; i <= COUNT_OF(ibm_streams); i++) {
        const bool nib = i == COUNT_OF(ibm_streams);
        specimen_make(s, nib ? 84 : 36, nib ? 256 : 512, 9, nib ? 1 : 2);
        /* The boot sector's sector size, total, sectors a track and heads. */
        put_le16(s->bytes + 11, 512);
        put_le16(s->bytes + 19, 720);
        put_le32(s->bytes + 24, 9 | 2 << 16);
        const struct sitting sitting = { s->platter, nib ? RECORDED_GCR : RECORDED_MFM, .turn = 0 };
        encode_capture(&s->file, &sitting, nib ? "nib" : ibm_streams[i]);
        for (s->file.size -= 3000; s->file.size > 18; s->file.size = s->file.size * 2 / 3) {
            const struct image *image = specimen_read(s, NULL);
            assert_true(image->unreadable || (image->cut_short && *specimen_flaws(s, image)));
        }
    }
}

static void weak_cells_flag_their_sector(void **state)
{
    enum { FIRST_86F_TRACK = 8 + 2048 + 6, SURFACE = 25000, IN_FIRST_SECTOR = 600 };
    struct specimen *s = *state;
    specimen_make(s, 18, 512, 9, 2);
    const struct sitting sitting = { s->platter, RECORDED_MFM, .turn = 0 };
    encode_86f(&s->file, &sitting, true);
    assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)), "18-719M");
    s->file.data[FIRST_86F_TRACK + SURFACE + IN_FIRST_SECTOR] = 0x10;
    assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)), "0F 18-719M");

    /* Weak cells read as zeros, so here the CRC holds all the same. */
    memset(s->bytes, 0, 512);
    buffer_clear(&s->file);
    encode_hfe(&s->file, &sitting, 3);
    s->file.data[1024 + 2 * 512 + 50] = 0x2F;
    assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)), "0F 18-719M");
}

static void commodore_streams(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 1366, 256, 21, 2);
    s->fates[700] = FATE_MISREAD;
    assert_string_equal(flaws_in(s, RECORDED_GCR, "g71"), "700F");
    assert_int_equal(s->readings.at[0]->drive, DRIVE_1571);
    specimen_make(s, 105, 256, 21, 1);
    s->fates[30] = FATE_MISREAD;
    assert_string_equal(flaws_in(s, RECORDED_GCR, "nib"), "30F 105-682M");
    buffer_repeat(&s->file, 0, 15 * s->file.size);
    assert_non_null(specimen_read(s, NULL)->unsupported);
}

static void xf551_comes_back_along_side_1(void **state)
{
    struct specimen *s = *state;
    specimen_make_atari(s, 1440, 256);
    s->platter.heads = 2;
    s->bytes[0] = 0;
    assert_string_equal(flaws_in(s, RECORDED_ATARI, "dmk"), "");
    assert_int_equal(s->readings.at[0]->machine, MACHINE_ATARI);
    assert_int_equal(s->readings.at[1]->machine, MACHINE_PC);
}

static const struct image *through_imd(struct specimen *s, const struct dump *dump)
{
    buffer_clear(&s->file);
    imd_write(&s->file, dump);
    return specimen_read(s, NULL);
}

static struct dump dump_of_pc_disk(struct specimen *s)
{
    specimen_make(s, 720, 512, 9, 2);
    encode_imd(&s->file, &s->platter);
    return dump_of_image(&s->arena, specimen_read(s, NULL));
}

static void ids_that_name_the_other_head(void **state)
{
    struct specimen *s = *state;
    struct dump dump = dump_of_pc_disk(s);
    EACH (sector, dump.sectors)
        sector->other_head = sector->head;
    /* A formatter that writes 0 on both sides does no harm. */
    assert_string_equal(specimen_flaws(s, through_imd(s, &dump)), "");

    /* A drive that reads side 0 twice does. */
    EACH (sector, dump.sectors)
        sector->bytes = sector->head ? sector[-9].bytes : sector->bytes;
    const struct image *image = through_imd(s, &dump);
    assert_int_equal(strncmp(specimen_flaws(s, image), "9-17M 27-35M ", 13), 0);

    dump = dump_of_pc_disk(s);
    dump.sectors.at[10].other_head = 1;
    assert_string_equal(specimen_flaws(s, through_imd(s, &dump)), "10M");

    EACH (sector, dump.sectors) {
        sector->head ^= 1;
        sector->other_head = 1;
    }
    assert_string_equal(specimen_flaws(s, through_imd(s, &dump)), "");
}

/* An 80-track drive that writes a 40-track disk leaves the tracks between as they were. */
static void old_tracks_between_are_not_believed(void **state)
{
    struct specimen *s = *state;
    struct dump dump = dump_of_pc_disk(s);
    EACH (sector, dump.sectors)
        sector->position *= 2;
    dump.sectors.at[18].state = SECTOR_MISSING;
    struct dumped_sector old = dump.sectors.at[18];
    old.position = 1;
    old.state = SECTOR_GOOD;
    old.bytes = s->bytes;
    assert_true(LIST_ADD(&s->arena, dump.sectors, old));
    struct probe probe = { .arena = &s->arena, .limits = &s->limits };
    dump.probe = &probe;
    dump_finish(&dump);
    assert_string_equal(specimen_flaws(s, probe.readings.at[0]), "18F");
}

static void imd_keeps_odd_sectors_as_they_are(void **state)
{
    struct specimen *s = *state;
    struct dump dump = dump_of_pc_disk(s);
    struct dumped_sector *odd = dump.sectors.at + 20;
    odd[0].cylinder = 77;
    odd[1].other_head = 6;
    odd[2].size_code = 0;
    odd[3].deleted = true;
    odd[4].state = SECTOR_FLAGGED;
    odd[5].state = SECTOR_MISSING;
    const struct image *image = through_imd(s, &dump);
    assert_int_equal(image->left_out, 2);
    assert_int_equal(image->dump->sectors.count, 720);
    for (size_t i = 0; i < 6; i++) {
        const struct dumped_sector *again = &image->dump->sectors.at[20 + i];
        assert_memory_equal(again, &odd[i], offsetof(struct dumped_sector, fill));
        assert_true(again->other_head == odd[i].other_head && again->deleted == odd[i].deleted);
    }
}

static void atari_disk_in_an_imd(void **state)
{
    struct specimen *s = *state;
    for (uint32_t sectors = 720; sectors <= 1040; sectors += 320) {
        specimen_make_atari(s, sectors, 128);
        encode_atr(&s->file, &s->platter, BOOT_PACKED);
        const struct dump dump = dump_of_image(&s->arena, specimen_read(s, NULL));
        assert_int_equal(dump.sectors.at[0].bytes[0], s->bytes[0] ^ 0xFF);
        through_imd(s, &dump);
        memcpy(s->file.data, "ATR2IMD 1.0:", 12);
        assert_int_equal(specimen_read_whole(s, "imd")->machine, MACHINE_ATARI);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SPECIMEN_TEST(ibm_streams_keep_each_sectors_fate),
        SPECIMEN_TEST(cut_streams_say_so_and_give_nothing_wrong),
        SPECIMEN_TEST(weak_cells_flag_their_sector),
        SPECIMEN_TEST(commodore_streams),
        SPECIMEN_TEST(xf551_comes_back_along_side_1),
        SPECIMEN_TEST(ids_that_name_the_other_head),
        SPECIMEN_TEST(old_tracks_between_are_not_believed),
        SPECIMEN_TEST(imd_keeps_odd_sectors_as_they_are),
        SPECIMEN_TEST(atari_disk_in_an_imd),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
