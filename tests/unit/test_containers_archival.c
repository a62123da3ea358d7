/* STX, D88, ZipCode, E01, and the disks behind a header. */
#include "fixtures/archival/archival.h"
#include "tests/support/specimen.h"

#include <zlib.h>

static struct specimen *pc_disk(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 720, 512, 9, 2);
    put_le16(s->bytes + 11, 512);
    return s;
}

/* Where a sector lies in a file that stores it as it is. */
static size_t place_of(const struct specimen *s, uint32_t sector)
{
    for (size_t at = 0; at + 256 <= s->file.size; at++)
        if (memcmp(s->file.data + at, specimen_sector(s, sector), 256) == 0)
            return at;
    fail_msg("sector %u is not in the file", sector);
    return 0;
}

static size_t section_at(const struct specimen *s, const char *name)
{
    size_t at = s->file.size - 76;
    while (memcmp(s->file.data + at, name, strlen(name) + 1) != 0)
        assert_true(at-- > 0);
    return at;
}

static void stx_and_d88_keep_each_sectors_fate(void **state)
{
    for (int d88 = 0; d88 <= 1; d88++) {
        struct specimen *s = pc_disk(state);
        (d88 ? encode_d88 : encode_stx)(&s->file, &s->platter);
        specimen_read_whole(s, d88 ? "d88" : "stx");

        buffer_clear(&s->file);
        for (size_t fate = FATE_MISREAD; fate <= FATE_MISNUMBERED; fate++)
            s->fates[fate * 100] = (uint8_t)fate;
        (d88 ? encode_d88 : encode_stx)(&s->file, &s->platter);
        assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)), "100F 200M 300M 500F 600M");
    }
}

static void cut_stx_and_d88_give_what_is_there(void **state)
{
    for (int d88 = 0; d88 <= 1; d88++) {
        struct specimen *s = pc_disk(state);
        (d88 ? encode_d88 : encode_stx)(&s->file, &s->platter);
        s->file.size = place_of(s, 364) + 10;
        const struct image *image = specimen_read(s, NULL);
        assert_non_null(image->cut_short);
        assert_string_equal(specimen_flaws(s, image), "361M 363-719M");
    }
}

static void wrong_length_in_a_d88_costs_one_track(void **state)
{
    struct specimen *s = pc_disk(state);
    encode_d88(&s->file, &s->platter);
    s->file.data[place_of(s, 182) - 1] = 3;
    const struct image *image = specimen_read(s, NULL);
    assert_string_equal(image->header_fault, "the track of cylinder 10, side 0 makes no sense");
    assert_string_equal(specimen_flaws(s, image), "180F 181M 182F 183-188M");
}

static void plain_headers_are_taken_off(void **state)
{
    static const struct {
        const char *container;
        void (*encode)(struct buffer *out, const struct platter *platter);
    } kinds[] = { { "anex86", encode_anex86 },
                  { "dim", encode_fastcopy },
                  { "copydisk", encode_copydisk },
                  { "dc42", encode_diskcopy } };
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        struct specimen *s = pc_disk(state);
        kinds[i].encode(&s->file, &s->platter);
        assert_null(specimen_read_whole(s, kinds[i].container)->suspect);
        assert_null(specimen_reading(s, "raw", 512));
        s->file.size -= 1000;
        const struct image *image = specimen_read(s, NULL);
        assert_non_null(image->cut_short);
        assert_string_equal(specimen_flaws(s, image), "718-719M");
    }
}

static void checksums_of_the_whole_disk_are_heeded(void **state)
{
    for (int kind = 0; kind < 3; kind++) {
        struct specimen *s = pc_disk(state);
        if (kind == 2)
            encode_diskcopy(&s->file, &s->platter);
        else
            encode_savedskf(&s->file, &s->platter, kind);
        assert_null(specimen_read_whole(s, kind == 2 ? "dc42" : "savedskf")->suspect);
        s->file.data[s->file.size / 2] ^= 1;
        assert_non_null(specimen_read(s, NULL)->suspect);
    }
}

static void what_was_left_out_as_unused_is_missing_but_no_fault(void **state)
{
    for (int kind = 0; kind < 4; kind++) {
        struct specimen *s = pc_disk(state);
        memset(s->fates + 90, FATE_ABSENT, 9);
        memset(s->fates + 180, FATE_ABSENT, 540);
        (kind < 2 ? encode_savedskf : encode_diskdupe)(&s->file, &s->platter, kind % 2);
        const struct image *image = specimen_read(s, NULL);
        assert_true(image->omits_free_space && !image->cut_short && !image->suspect);
        assert_string_equal(specimen_flaws(s, image), kind < 2 ? "180-719M" : "90-98M 180-719M");
    }
}

static void what_cannot_be_placed_is_named(void **state)
{
    struct specimen *s = pc_disk(state);
    encode_fastcopy(&s->file, &s->platter);
    s->file.data[3] = 1;
    s->file.size = 32 + 100 * 512;
    assert_string_equal(specimen_read(s, NULL)->unsupported, "a FastCopy image of only the used sectors");

    buffer_clear(&s->file);
    encode_diskdupe(&s->file, &s->platter, true);
    s->file.size -= 512;
    assert_non_null(specimen_read(s, NULL)->unsupported);
}

static void unknown_header_is_read_only_if_the_disk_fills_the_rest(void **state)
{
    struct specimen *s = pc_disk(state);
    memcpy(s->bytes + 11, (const uint8_t[]){ 0, 2, 2, 1, 0, 2, 112, 0, 0xD0, 2, 0xFD, 2, 0 }, 13);
    memcpy(specimen_sector(s, 1), (const uint8_t[]){ 0xFD, 0xFF, 0xFF }, 3);
    memcpy(specimen_sector(s, 3), specimen_sector(s, 1), 3);
    buffer_repeat(&s->file, '?', 77);
    buffer_add(&s->file, s->bytes, s->platter.bytes.size);
    specimen_read_whole(s, "wrapped");
    buffer_repeat(&s->file, 0, 320);
    assert_string_equal(specimen_read(s, NULL)->unsupported,
                        "a container of unknown kind, with the start of a FAT disk at byte 77");
}

/* Reads the specimen's file, which ends at each of `ends`, as a set. A part that is empty is left out. */
static const struct image *read_set(struct specimen *s, enum set_kind kind, const size_t *ends,
                                    uint32_t count)
{
    struct file_set *set = arena_array(&s->arena, 1, sizeof *set + count * sizeof *set->parts);
    set->kind = kind;
    for (uint32_t i = 0; i < count; i++) {
        const size_t at = i ? ends[i - 1] : 0;
        if (ends[i] > at)
            set->parts[set->count++] = (struct set_part){ .number = i + 1, .at = at, .size = ends[i] - at };
    }
    s->source =
        source_of_memory((struct view){ arena_copy(&s->arena, s->file.data, s->file.size), s->file.size });
    s->source.set = set;
    s->readings = container_readings(&s->arena, &s->source, NULL, &s->limits);
    assert_true(s->readings.count > 0);
    return s->readings.at[0];
}

static const struct image *read_zipcode(struct specimen *s, uint32_t files, uint32_t lost)
{
    size_t ends[5];
    buffer_clear(&s->file);
    for (uint32_t number = 1; number <= files; number++) {
        if (number != lost)
            encode_zipcode(&s->file, s->platter.bytes, number);
        ends[number - 1] = s->file.size;
    }
    return read_set(s, SET_ZIPCODE, ends, files);
}

static void zipcode_has_four_or_five_files(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 768, 256, 21, 1);
    for (uint32_t files = 4; files <= 5; files++) {
        const struct image *image = read_zipcode(s, files, 0);
        assert_int_equal(image->sector_count, files == 4 ? 683 : 768);
        assert_string_equal(specimen_flaws(s, image), "");
    }
    const struct image *image = read_zipcode(s, 4, 2);
    assert_string_equal(image->cut_short, "the set lacks its file 2!, with tracks 9 to 16");
    assert_string_equal(specimen_flaws(s, image), "168-335M");
}

static void zipcode_doubts_all_from_a_fault_on(void **state)
{
    struct specimen *s = *state;
    specimen_make(s, 683, 256, 21, 1);
    encode_zipcode(&s->file, s->platter.bytes, 1);
    const size_t at = place_of(s, 42) + 9;
    memmove(s->file.data + at, s->file.data + at + 1, --s->file.size - at);
    const struct image *image = specimen_read(s, NULL);
    assert_non_null(image->header_fault);
    assert_string_equal(specimen_flaws(s, image), "42-52F 53M 54-167F 168-682M");
}

static void ewf_marks_read_errors_and_rotten_chunks(void **state)
{
    for (int packed = 0; packed <= 1; packed++) {
        struct specimen *s = pc_disk(state);
        s->fates[70] = FATE_UNREAD;
        encode_ewf(&s->file, &s->platter, packed, 1, 1);
        assert_null(specimen_read(s, NULL)->header_fault);
        s->file.data[place_of(s, 322)] ^= 1;
        const struct image *image = specimen_read(s, NULL);
        assert_string_equal(image->header_fault, "1 of its chunks fails the checksum");
        assert_string_equal(specimen_flaws(s, image), "70M 320-325F 326M 327-332F 333M 334-335F");
    }
}

static void ewf_needs_only_one_of_its_tables_and_heads(void **state)
{
    static const char *const sections[] = { "sectors", "table", "table2" };
    for (unsigned spoilt = 0; spoilt < 14; spoilt++) {
        struct specimen *s = pc_disk(state);
        encode_ewf(&s->file, &s->platter, spoilt / 7, 1, 1);
        for (size_t i = 0; i < COUNT_OF(sections); i++)
            if (spoilt % 7 >> i & 1)
                s->file.data[section_at(s, sections[i]) + (i == 1 ? 105 : 20)] ^= 1;
        const struct image *image = specimen_read(s, NULL);
        assert_string_equal(specimen_flaws(s, image), "");
        assert_int_equal(image->header_fault != NULL, spoilt % 7 != 0);
    }
}

static void ewf_without_its_list_of_errors_doubts_zeros(void **state)
{
    struct specimen *s = pc_disk(state);
    memset(s->fates + 32, FATE_UNREAD, EWF_CHUNK_SECTORS);
    encode_ewf(&s->file, &s->platter, true, 1, 1);
    s->file.data[section_at(s, "error2") + 600] ^= 1;
    assert_non_null(strstr(specimen_flaws(s, specimen_read(s, NULL)), " 25M 32-47M 53M "));

    s->file.size = place_of(s, 336) + 10;
    const struct image *image = specimen_read(s, NULL);
    assert_string_equal(image->cut_short, "segment 1 is cut short");
    assert_string_equal(specimen_flaws(s, image), "32-47M 336F 337-719M");
}

static void ewf_that_was_never_finished_gives_its_chunks(void **state)
{
    struct specimen *s = pc_disk(state);
    encode_ewf(&s->file, &s->platter, true, 1, 1);
    const size_t head = section_at(s, "sectors"), volume = section_at(s, "volume") + 76;
    put_le32(s->file.data + head + 16, (uint32_t)head + 76);
    put_le32(s->file.data + head + 72, (uint32_t)adler32(1, s->file.data + head, 72));
    put_le32(s->file.data + volume + 16, 0);
    put_le32(s->file.data + volume + 1048, (uint32_t)adler32(1, s->file.data + volume, 1048));
    s->file.size = place_of(s, 336) + 10;
    assert_string_equal(specimen_flaws(s, specimen_read(s, NULL)), "336F 337-351M");
}

static void ewf_segments_keep_their_places_when_one_is_lost(void **state)
{
    static const char *const flaws[] = { "", "0-239M", "240-479M", "480-719M", "240-479M" };
    for (uint32_t lost = 0; lost < COUNT_OF(flaws); lost++) {
        struct specimen *s = pc_disk(state);
        size_t ends[3];
        for (uint32_t number = 1; number <= 3; number++) {
            struct buffer segment = { 0 };
            const bool foreign = lost == 4 && number == 2;
            s->bytes[0] ^= foreign;
            encode_ewf(&segment, &s->platter, true, number, 3);
            s->bytes[0] ^= foreign;
            buffer_add(&s->file, segment.data, number == lost ? 0 : segment.size);
            buffer_free(&segment);
            ends[number - 1] = s->file.size;
        }
        const struct image *image = read_set(s, SET_EWF, ends, 3);
        assert_string_equal(specimen_flaws(s, image), flaws[lost]);
        assert_int_equal(image->cut_short != NULL, lost != 0);
    }
}

static void the_size_limit_is_heeded(void **state)
{
    for (int ewf = 0; ewf <= 1; ewf++) {
        struct specimen *s = pc_disk(state);
        if (ewf)
            encode_ewf(&s->file, &s->platter, true, 1, 1);
        else
            encode_savedskf(&s->file, &s->platter, false);
        s->limits.image_bytes = s->platter.bytes.size - 1;
        assert_non_null(strstr(specimen_read(s, NULL)->unreadable, "--max-image-size"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SPECIMEN_TEST(stx_and_d88_keep_each_sectors_fate),
        SPECIMEN_TEST(cut_stx_and_d88_give_what_is_there),
        SPECIMEN_TEST(wrong_length_in_a_d88_costs_one_track),
        SPECIMEN_TEST(plain_headers_are_taken_off),
        SPECIMEN_TEST(checksums_of_the_whole_disk_are_heeded),
        SPECIMEN_TEST(what_was_left_out_as_unused_is_missing_but_no_fault),
        SPECIMEN_TEST(what_cannot_be_placed_is_named),
        SPECIMEN_TEST(unknown_header_is_read_only_if_the_disk_fills_the_rest),
        SPECIMEN_TEST(zipcode_has_four_or_five_files),
        SPECIMEN_TEST(zipcode_doubts_all_from_a_fault_on),
        SPECIMEN_TEST(ewf_marks_read_errors_and_rotten_chunks),
        SPECIMEN_TEST(ewf_needs_only_one_of_its_tables_and_heads),
        SPECIMEN_TEST(ewf_without_its_list_of_errors_doubts_zeros),
        SPECIMEN_TEST(ewf_that_was_never_finished_gives_its_chunks),
        SPECIMEN_TEST(ewf_segments_keep_their_places_when_one_is_lost),
        SPECIMEN_TEST(the_size_limit_is_heeded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
