#include "analyzer/image/pc/mbr.h"
#include "analyzer/image/plain.h"
#include "tests/support/specimen.h"

#include <stdlib.h>

static void encode_plain_td0(struct buffer *out, const struct platter *platter)
{
    encode_td0(out, platter, TD0_PLAIN);
}

static void encode_lzw_td0(struct buffer *out, const struct platter *platter)
{
    encode_td0(out, platter, TD0_LZW);
}

static void encode_lzhuf_td0(struct buffer *out, const struct platter *platter)
{
    encode_td0(out, platter, TD0_LZHUF);
}

static const struct codec {
    const char *container;
    void (*encode)(struct buffer *out, const struct platter *platter);
} codecs[] = { { "imd", encode_imd },
               { "td0", encode_plain_td0 },
               { "td0", encode_lzw_td0 },
               { "td0", encode_lzhuf_td0 },
               { "msa", encode_msa } };

static void state_parameters(struct specimen *s, uint32_t total, uint32_t track_sectors, uint32_t heads)
{
    put_le16(s->bytes + 11, 512);
    put_le16(s->bytes + 19, total);
    put_le16(s->bytes + 24, track_sectors);
    put_le16(s->bytes + 26, heads);
}

static void every_codec_gives_back_the_disk(void **state)
{
    struct specimen *s = *state;
    for (const struct codec *codec = codecs; codec < codecs + COUNT_OF(codecs); codec++) {
        specimen_make(s, 720, 512, 9, 2);
        codec->encode(&s->file, &s->platter);
        specimen_cut_everywhere(s, codec->container);
        buffer_repeat(&s->file, 0x1A, 100);
        const struct image *image = specimen_read_whole(s, codec->container);
        assert_int_equal(image->geometry.heads, 2);
        assert_int_equal(image->geometry.zones[0].sectors, 9);
        assert_true(
            view_equal(plain_write(&s->arena, image, "raw", s->platter.bytes, NULL), s->platter.bytes));
    }
}

static void other_sector_sizes_and_double_stepping(void **state)
{
    struct specimen *s = *state;
    for (const struct codec *codec = codecs; codec < codecs + 2; codec++) {
        specimen_make(s, 2002, 128, 26, 1);
        codec->encode(&s->file, &s->platter);
        specimen_read_whole(s, codec->container);
        specimen_make(s, 400, 1024, 5, 2);
        s->platter.double_stepped = true;
        codec->encode(&s->file, &s->platter);
        specimen_read_whole(s, codec->container);
    }
}

static void fates_are_kept_and_noise_is_dropped(void **state)
{
    struct specimen *s = *state;
    for (const struct codec *codec = codecs; codec < codecs + 2; codec++) {
        specimen_make(s, 738, 512, 9, 2);
        for (size_t fate = FATE_MISREAD; fate <= FATE_MISNUMBERED; fate++)
            s->fates[fate * 10] = (uint8_t)fate;
        memset(s->fates + 722, FATE_MISREAD, 16);
        codec->encode(&s->file, &s->platter);
        const struct image *image = specimen_read(s, NULL);
        assert_int_equal(image->sector_count, 720);
        assert_null(image->header_fault);
        assert_string_equal(specimen_flaws(s, image), "10F 20M 30M 50F 60M");
    }
}

static void sectors_absent_from_every_track_shift_nothing(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 360, 512, 9, 1);
    state_parameters(s, 360, 9, 1);
    for (size_t track = 0; track < 40; track++) {
        s->fates[track * 9] = track > 0 ? FATE_ABSENT : FATE_READ;
        s->fates[track * 9 + 8] = FATE_ABSENT;
    }
    encode_imd(&s->file, &s->platter);
    const struct image *image = specimen_read(s, NULL);
    assert_int_equal(s->readings.count, 1);
    assert_int_equal(strncmp(specimen_flaws(s, image), "8-9M 17-18M ", 12), 0);
}

static void disk_formatted_over_a_larger_one_is_read_as_dos_would(void **state)
{
    struct specimen *s = *state;
    for (int by_fat_id = 0; by_fat_id < 2; by_fat_id++) {
        specimen_make(s, 720, 512, 9, 2);
        if (by_fat_id)
            put_le32(specimen_sector(s, 1), 0xFFFFFE);
        else
            state_parameters(s, 320, 8, 1);
        encode_imd(&s->file, &s->platter);
        const struct image *image = specimen_read(s, NULL);
        assert_int_equal(image->sector_count, 320);
        assert_memory_equal(image_sector(image, 2 * 8 + 3), specimen_sector(s, 2 * 18 + 3), 512);
        assert_int_equal(s->readings.count, 2);
        assert_true(s->readings.at[1]->unlikely);
        assert_string_equal(specimen_flaws(s, s->readings.at[1]), "");
    }
}

/* Where in the file the first bytes of this sector are stored. */
static uint8_t *stored(const struct specimen *s, uint32_t sector)
{
    uint8_t *at = memmem(s->file.data, s->file.size, specimen_sector(s, sector), 16);
    assert_non_null(at);
    return at;
}

static void broken_imd_track_costs_only_itself(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 720, 512, 9, 2);
    encode_imd(&s->file, &s->platter);
    stored(s, 49)[-1] = 0x77; /* the third to pass, of the track from 45 on */
    const struct image *image = specimen_read(s, NULL);
    assert_non_null(image->header_fault);
    assert_string_equal(specimen_flaws(s, image), "45F 46M 47F 48-53M");
}

static void td0_checksums_find_a_changed_byte(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 720, 512, 9, 2);
    encode_td0(&s->file, &s->platter, TD0_PLAIN);
    uint8_t *sector = stored(s, 49);
    sector[100] ^= 1;
    const struct image *image = specimen_read(s, NULL);
    assert_string_equal(image->header_fault, "a sector fails the file's own checksum on cylinder 2, side 1");
    assert_string_equal(specimen_flaws(s, image), "49F");

    sector[-1] = 9; /* no such method */
    assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)), "46M 48-53M");

    s->file.data[3] ^= 1;
    assert_string_equal(specimen_read(s, NULL)->header_fault, "the header fails its checksum");
}

static void broken_packing_puts_all_that_follows_in_doubt(void **state)
{
    struct specimen *s = *state;
    for (enum td0_packing packing = TD0_LZW; packing <= TD0_LZHUF; packing++) {
        specimen_make(s, 180, 512, 9, 2);
        encode_td0(&s->file, &s->platter, packing);
        s->file.data[s->file.size / 2] ^= 0x10;
        const struct image *image = specimen_read(s, NULL);
        const size_t first_doubt = strtoul(specimen_flaws(s, image), NULL, 10);
        assert_non_null(image->header_fault);
        assert_in_range(first_doubt, 72, 99);
        assert_null(memchr(image->states + first_doubt, SECTOR_GOOD, image->sector_count - first_doubt));
    }
}

static void msa_track_of_the_wrong_length_is_flagged(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 720, 512, 9, 2);
    encode_msa(&s->file, &s->platter);
    uint8_t *run = memmem(s->file.data, s->file.size, "\xE5\x00\x02\x00", 4);
    assert_non_null(run);
    run[3] = 1;
    const struct image *image = specimen_read(s, NULL);
    assert_string_equal(image->header_fault, "cylinder 0, side 0 does not unpack to a whole track");
    assert_string_equal(specimen_flaws(s, image), "0-8F");
    s->file.data[5] = 7;
    assert_string_equal(specimen_read(s, NULL)->unreadable, "the MSA header describes no floppy");
}

static void raw_size_is_a_hint(void **state)
{
    static const struct {
        uint32_t size, sector_size;
        bool unlikely;
    } files[] = { { 1474560, 512, false },
                  { 256256, 128, false },
                  { 1261568, 1024, false },
                  { 1024, 512, true },
                  { 300001, 512, true } };
    struct specimen *s = *state;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        buffer_clear(&s->file);
        buffer_repeat(&s->file, 0, files[i].size);
        const struct image *image = specimen_read(s, "a.img");
        assert_string_equal(image->container, "raw");
        assert_int_equal(image->sector_size, files[i].sector_size);
        assert_int_equal(image->present, files[i].size);
        assert_int_equal(image->unlikely, files[i].unlikely);
    }
    s->file.size = 184320;
    assert_string_equal(specimen_read(s, "a.xfd")->container, "xfd");
    assert_string_equal(specimen_read(s, "a")->container, "raw");
    struct source small = source_of_memory((struct view){ s->file.data, 1023 });
    assert_int_equal(container_readings(&s->arena, &small, "a.img", &s->limits).count, 0);
}

static void partitions_are_listed_once_each(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 100, 512, 0, 1);
    encode_mbr(&s->file, (const struct view[]){ s->platter.bytes, s->platter.bytes, s->platter.bytes }, 3);
    /* The last table leads back to itself. */
    memcpy(s->file.data + 234 * (size_t)512 + 0x1CE, s->file.data + 117 * (size_t)512 + 0x1CE, 16);
    const struct image *image = specimen_read_whole(s, "raw");
    assert_true(
        view_equal(plain_write(&s->arena, image, "raw", s->platter.bytes, NULL), buffer_view(&s->file)));
    const partition_list list = mbr_fat_partitions(&s->arena, &s->source);
    assert_int_equal(list.count, 3);
    for (uint32_t i = 0; i < list.count; i++) {
        assert_int_equal(list.at[i].number, i == 0 ? 1 : 4 + i);
        assert_int_equal(list.at[i].offset, (17 + i * 117) * 512);
        assert_int_equal(list.at[i].size, 100 * 512);
    }
    s->file.size = (17 + 60) * (size_t)512;
    assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)), "60-99M");

    memcpy(s->file.data + 11, "\x00\x02\x01\x01\x00\x02",
           6); /* a floppy whose boot code looks like a table */
    assert_int_equal(specimen_read(s, "a.img")->origin, 0);
}

static void filler_must_fill_the_sector(void **state)
{
    static const char *const phrases[] = { "-=[BAD SECTOR]=-", "!! BAD SECTOR !!", "!!  MISSING   !!" };
    struct specimen *s = *state;
    specimen_make(s, 720, 512, 9, 2);
    for (uint32_t i = 0; i < 4; i++)
        for (size_t at = 0; at < (i < 3 ? 512 : 496); at += 16)
            memcpy(specimen_sector(s, 10 + i * 2) + at, phrases[i % 3], 16);
    buffer_add(&s->file, s->bytes, s->platter.bytes.size);
    struct image *image = specimen_read_whole(s, "raw");
    image_mark_filler(image, &s->arena);
    assert_string_equal(specimen_flaws(s, image), "10M 12M 14M");
}

static void other_containers_are_named(void **state)
{
    static const char *const files[][2] = {
        { "CAPS", "ipf" },       { "HXCMFM", "mfm" },
        { "RSY", "stx" },        { "EXTENDED CPC DSK File", "cpc-dsk" },
        { "\x02\xD0P3", "pro" },
    };
    struct specimen *s = *state;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        buffer_clear(&s->file);
        buffer_text(&s->file, files[i][0]);
        buffer_repeat(&s->file, 0, 5000);
        assert_string_equal(specimen_read(s, NULL)->container, files[i][1]);
        assert_non_null(s->readings.at[0]->unsupported);
        assert_int_equal(s->readings.count, 1);
    }
    static const char *const texts[] = { "SCP copies files.\n", "CAPS LOCK\n", "td, th { margin: 0 }\n",
                                         "IMD is a format.\n" };
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_false(container_has_magic((struct view){ (const uint8_t *)texts[i], strlen(texts[i]) }));
    assert_true(container_has_extension("box/GAME.Td0"));
    assert_false(container_has_extension("a.d64/notes"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SPECIMEN_TEST(every_codec_gives_back_the_disk),
        SPECIMEN_TEST(other_sector_sizes_and_double_stepping),
        SPECIMEN_TEST(fates_are_kept_and_noise_is_dropped),
        SPECIMEN_TEST(sectors_absent_from_every_track_shift_nothing),
        SPECIMEN_TEST(disk_formatted_over_a_larger_one_is_read_as_dos_would),
        SPECIMEN_TEST(broken_imd_track_costs_only_itself),
        SPECIMEN_TEST(td0_checksums_find_a_changed_byte),
        SPECIMEN_TEST(broken_packing_puts_all_that_follows_in_doubt),
        SPECIMEN_TEST(msa_track_of_the_wrong_length_is_flagged),
        SPECIMEN_TEST(raw_size_is_a_hint),
        SPECIMEN_TEST(partitions_are_listed_once_each),
        SPECIMEN_TEST(filler_must_fill_the_sector),
        SPECIMEN_TEST(other_containers_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
