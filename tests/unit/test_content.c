#include "analyzer/content/content.h"
#include "tests/unit/content_samples.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#define ZLIB_CONST
#include <zlib.h>

#include <cmocka.h>

enum { ROOM = 4096, SMALLEST_UNIT = 125 };

static const struct sample {
    enum machine machine;
    enum content_fit fit;
    const char *hex, *type;
} samples[] = {
    { MACHINE_ATARI, FIT_PROVEN, arc_hex, "arc" },
    { MACHINE_PC, FIT_PROVEN, arc_cleared_hex, "arc" },
    { MACHINE_PC, FIT_PROVEN, zip_hex, "zip" },
    { MACHINE_PC, FIT_PROVEN, zip_streamed_hex, "zip" },
    { MACHINE_PC, FIT_PROVEN, gzip_hex, "gzip" },
    { MACHINE_PC, FIT_PARSES, cab_hex, "cab" },
    { MACHINE_PC, FIT_PROVEN, arj_hex, "arj" },
    { MACHINE_PC, FIT_PARSES, szdd_hex, "szdd" },
    { MACHINE_PC, FIT_PROVEN, lha_hex, "lha" },
    { MACHINE_PC, FIT_PARSES, gif_hex, "gif" },
    { MACHINE_PC, FIT_PARSES, png_hex, "png" },
    { MACHINE_PC, FIT_PARSES, mz_hex, "mz" },
    { MACHINE_PC, FIT_PARSES, st_hex, "st-program" },
    { MACHINE_PC, FIT_PARSES, gw_basic_hex, "gw-basic" },
    { MACHINE_PC, FIT_PLAUSIBLE, jpeg_hex, "jpeg" },
    { MACHINE_PC, FIT_PLAUSIBLE, wave_hex, "wav" },
    { MACHINE_PC, FIT_PLAUSIBLE, bmp_hex, "bmp" },
    { MACHINE_ATARI, FIT_PARSES, xex_hex, "atari-binary" },
    { MACHINE_ATARI, FIT_PARSES, atari_basic_hex, "atari-basic" },
    { MACHINE_COMMODORE, FIT_PARSES, cbm_basic_hex, "cbm-basic" },
};

static size_t unhex(uint8_t *bytes, const char *hex)
{
    size_t size = 0;
    for (; *hex; hex += 2)
        bytes[size++] = (uint8_t)strtoul((char[]){ hex[0], hex[1], 0 }, NULL, 16);
    return size;
}

/* From a block of just that size, so that a read past the end is caught. */
static struct content validate(enum machine machine, const void *bytes, size_t size)
{
    uint8_t *copy = malloc(MAX(size, 1));
    assert_non_null(copy);
    const struct content content =
        content_validate(machine, (struct view){ memcpy(copy, bytes, size), size });
    free(copy);
    assert_in_range(content.reached, content.valid, size);
    return content;
}

static void sound_files_give_their_type_and_length(void **state)
{
    (void)state;
    for (const struct sample *sample = samples; sample < samples + COUNT_OF(samples); sample++) {
        uint8_t bytes[ROOM];
        const size_t size = unhex(bytes, sample->hex);
        const struct content content = validate(sample->machine, bytes, size);
        if (content.fit != sample->fit || content.length != size || content.valid != size ||
            !content.has_signature)
            fail_msg("%s: fit %d, length %zu, valid %zu of %zu", sample->type, content.fit, content.length,
                     content.valid, size);
        assert_string_equal(content.type, sample->type);
        const struct content sniffed =
            content_sniff(sample->machine, (struct view){ bytes, MIN(size, SMALLEST_UNIT) });
        assert_string_equal(sniffed.type, sample->type);
        assert_int_equal(sniffed.fit, FIT_PLAUSIBLE);
    }
}

static void the_end_is_found_before_stale_bytes(void **state)
{
    (void)state;
    for (const struct sample *sample = samples; sample < samples + COUNT_OF(samples); sample++) {
        uint8_t bytes[ROOM];
        memset(bytes, 0xF6, sizeof bytes);
        const size_t size = unhex(bytes, sample->hex);
        bytes[size + 2] = 0;
        const struct content content = validate(sample->machine, bytes, size + 300);
        if (content.fit < FIT_PLAUSIBLE || content.valid != size)
            fail_msg("%s: fit %d, valid %zu of %zu", sample->type, content.fit, content.valid, size);
    }
}

static void a_cut_file_is_only_cut(void **state)
{
    (void)state;
    for (const struct sample *sample = samples; sample < samples + COUNT_OF(samples); sample++) {
        uint8_t bytes[ROOM];
        const size_t size = unhex(bytes, sample->hex);
        for (size_t cut = 0; cut < size; cut++) {
            const struct content content = validate(sample->machine, bytes, cut);
            if ((content.fit == FIT_BROKEN && !content.cut_short) || content.fit == FIT_PROVEN)
                fail_msg("%s cut at %zu: fit %d, valid %zu", sample->type, cut, content.fit, content.valid);
        }
    }
}

static void no_wrong_unit_is_proven(void **state)
{
    (void)state;
    for (const struct sample *sample = samples; sample < samples + COUNT_OF(samples); sample++) {
        uint8_t truth[ROOM], bytes[ROOM];
        const size_t size = unhex(truth, sample->hex);
        for (size_t at = 1; at < size; at++) {
            for (int fill = 0; fill < 3; fill++) {
                memcpy(bytes, truth, size);
                for (size_t i = 0; i < SMALLEST_UNIT; i++)
                    bytes[at + i] = fill == 0 ? 0 : fill == 1 ? 0xF6 : truth[(at + i + 77) % size];
                const struct content content = validate(sample->machine, bytes, size);
                if (content.fit == FIT_PROVEN && content.length == size && memcmp(bytes, truth, size) != 0)
                    fail_msg("%s: fill %d at %zu", sample->type, fill, at);
            }
        }
    }
}

static void the_first_doubt_is_placed(void **state)
{
    static const struct {
        const char *hex;
        size_t at, valid, reached;
        enum machine machine;
        uint8_t value;
    } cases[] = {
        { zip_hex, 31, 31, 31, MACHINE_PC, 0x07 },   /* no such kind of deflate block */
        { zip_hex, 321, 275, 275, MACHINE_PC, 'X' }, /* the central directory has another name */
        { arc_hex, 206, 206, 206, MACHINE_PC, 0 },   /* the second header */
        { arc_hex, 600, 592, 612, MACHINE_PC, 0 },   /* a stored member */
        { arc_hex, 31, 31, 31, MACHINE_PC, 0xFF },   /* a code that is not defined yet */
        { lha_hex, 29, 25, 30, MACHINE_PC, 0 },
        { gif_hex, 43, 43, 43, MACHINE_PC, 0xFC },
        { png_hex, 42, 33, 55, MACHINE_PC, 0 },
        { mz_hex, 31, 28, 28, MACHINE_PC, 0x70 }, /* a relocation outside the program */
        { st_hex, 34, 34, 34, MACHINE_PC, 0x70 }, /* an address outside it */
        { jpeg_hex, 15, 14, 14, MACHINE_PC, 0x05 },
        { xex_hex, 15, 10, 10, MACHINE_ATARI, 0x10 },       /* a segment that ends before it begins */
        { atari_basic_hex, 33, 33, 33, MACHINE_ATARI, 99 }, /* a statement longer than its line */
        { cbm_basic_hex, 20, 20, 20, MACHINE_COMMODORE, 0x77 },
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        uint8_t bytes[ROOM];
        const size_t size = unhex(bytes, cases[i].hex);
        bytes[cases[i].at] = cases[i].value;
        const struct content content = validate(cases[i].machine, bytes, size);
        if (content.fit != FIT_BROKEN || content.cut_short || content.valid != cases[i].valid ||
            content.reached != cases[i].reached)
            fail_msg("case %zu: fit %d, valid %zu, reached %zu", i, content.fit, content.valid,
                     content.reached);
    }
}

static void what_no_checksum_covers_is_not_proven(void **state)
{
    (void)state;
    uint8_t bytes[ROOM] = { 0 };
    size_t size = unhex(bytes, zip_hex);
    bytes[size - 2] = 1; /* a comment */
    assert_int_equal(validate(MACHINE_PC, bytes, size + 1).fit, FIT_PARSES);
    size = unhex(bytes, zip_hex);
    bytes[6] |= 1; /* an encrypted member */
    assert_int_equal(validate(MACHINE_PC, bytes, size).fit, FIT_PARSES);
    size = unhex(bytes, arc_hex);
    bytes[1] = 10; /* a method of PAK's */
    assert_int_equal(validate(MACHINE_PC, bytes, size).fit, FIT_PARSES);
}

static void a_bomb_is_left_unchecked(void **state)
{
    (void)state;
    static uint8_t zeros[4 << 20], packed[64 << 10];
    z_stream stream = {
        .next_in = zeros, .avail_in = sizeof zeros, .next_out = packed, .avail_out = sizeof packed
    };
    assert_int_equal(deflateInit2(&stream, 1, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY), Z_OK);
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    deflateEnd(&stream);
    assert_int_equal(validate(MACHINE_PC, packed, stream.total_out).fit, FIT_PLAUSIBLE);
}

static void quirks_of_real_programs_are_no_fault(void **state)
{
    (void)state;
    uint8_t bytes[ROOM];
    size_t size = unhex(bytes, mz_hex);
    assert_int_equal(validate(MACHINE_PC, bytes, size - 3).fit, FIT_PLAUSIBLE);
    size = unhex(bytes, "000000010001010101010601060100"
                        "0a00050554"); /* 10 -- */
    assert_int_equal(validate(MACHINE_ATARI, bytes, size).fit, FIT_PARSES);
}

static void commodore_heads(void **state)
{
    (void)state;
    uint8_t bytes[ROOM] = { 0 };
    /* 10 SYS2061, with a link that only LOAD makes right. */
    struct content content =
        validate(MACHINE_COMMODORE, bytes, unhex(bytes, "010812340a009e32303631000000a9008d20d060"));
    assert_string_equal(content.type, "cbm-program");
    assert_true(content.fit == FIT_PLAUSIBLE && content.has_signature && content.length == 0);
    assert_string_equal(validate(MACHINE_COMMODORE, bytes, unhex(bytes, "00c04c10c060")).type, "cbm-program");
    assert_null(validate(MACHINE_COMMODORE, bytes, unhex(bytes, "17c04c10c060")).type);

    memset(bytes, 0, sizeof bytes);
    unhex(bytes + 254, "0315bf");
    assert_string_equal(validate(MACHINE_COMMODORE, bytes + 254, 254).type, "geos-info");
    bytes[21] = 1;
    bytes[28] = 5;
    memcpy(bytes + 30, "PRG formatted GEOS file V1.0", 29);
    unhex(bytes + 508, "0280"
                       "00ff"
                       "010b"); /* two blocks, an empty record, ten bytes */
    content = validate(MACHINE_COMMODORE, bytes, 1280);
    assert_string_equal(content.type, "geos-convert");
    assert_true(content.fit == FIT_PARSES && content.length == 1280);
}

static void text(void **state)
{
    static const char *const lines[] = { [MACHINE_ATARI] = "Ten \xC7reen bottles\x9B",
                                         [MACHINE_COMMODORE] = "\xD4"
                                                               "EN \x1EGREEN BOTTLES\r",
                                         [MACHINE_PC] = "Zehn gr\x81ne Flaschen\r\n" };
    (void)state;
    for (enum machine machine = MACHINE_ATARI; machine <= MACHINE_PC; machine++) {
        uint8_t bytes[ROOM] = { 0 };
        const size_t line = strlen(lines[machine]), size = 30 * line;
        for (size_t at = 0; at < size; at += line)
            memcpy(bytes + at, lines[machine], line);
        assert_string_equal(validate(machine, bytes, size).type, "text");
        assert_int_equal(validate(machine, bytes, size + 200).length, size);
        bytes[100] = 7; /* a bell is no fault */
        unhex(bytes + size, "0102030441424344");
        const struct content content = validate(machine, bytes, size + 200);
        assert_true(content.fit == FIT_BROKEN && content.valid == size);
        bytes[size] = 0x1A;
        assert_int_equal(validate(machine, bytes, size + 100).length, size + 1);
    }
}

static void fill_is_nothing(void **state)
{
    (void)state;
    for (int fill = 0; fill <= UINT8_MAX; fill++) {
        uint8_t bytes[600];
        memset(bytes, fill, sizeof bytes);
        for (enum machine machine = MACHINE_ATARI; machine <= MACHINE_PC; machine++)
            assert_int_equal(validate(machine, bytes, sizeof bytes).fit, FIT_UNKNOWN);
    }
}

/* `validate` holds the assertions, and the sanitizers the rest. */
static void any_byte_may_be_anything(void **state)
{
    static const uint8_t values[] = { 0x00, 0x01, 0x7F, 0xFF };
    (void)state;
    for (const struct sample *sample = samples; sample < samples + COUNT_OF(samples); sample++) {
        uint8_t bytes[ROOM];
        const size_t size = unhex(bytes, sample->hex);
        for (size_t at = 0; at < size; at++) {
            const uint8_t was = bytes[at];
            for (size_t i = 0; i < COUNT_OF(values); i++) {
                bytes[at] = values[i];
                validate(sample->machine, bytes, size);
                validate(sample->machine, bytes, MIN(size, at + 9));
            }
            bytes[at] = was;
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sound_files_give_their_type_and_length),
        cmocka_unit_test(the_end_is_found_before_stale_bytes),
        cmocka_unit_test(a_cut_file_is_only_cut),
        cmocka_unit_test(no_wrong_unit_is_proven),
        cmocka_unit_test(the_first_doubt_is_placed),
        cmocka_unit_test(what_no_checksum_covers_is_not_proven),
        cmocka_unit_test(a_bomb_is_left_unchecked),
        cmocka_unit_test(quirks_of_real_programs_are_no_fault),
        cmocka_unit_test(commodore_heads),
        cmocka_unit_test(text),
        cmocka_unit_test(fill_is_nothing),
        cmocka_unit_test(any_byte_may_be_anything),
    };
    return cmocka_run_group_tests_name("content", tests, NULL, NULL);
}
