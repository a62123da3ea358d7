#include "analyzer/base/charset.h"
#include "analyzer/base/wildcard.h"

#include <setjmp.h>

#include <cmocka.h>

#define BYTES(text) ((struct view){ (const uint8_t *)(text), sizeof(text) - 1 })
#define NAME_IS(charset, raw, expected) \
    assert_string_equal(charset_name(*state, charset, BYTES(raw)), expected)
#define TEXT_IS(charset, raw, expected) \
    assert_true(view_equal(charset_text(*state, charset, BYTES(raw)), BYTES(expected)))

static void atascii(void **state)
{
    NAME_IS(CHARSET_ATASCII, "\xD4\xC9\xD4LE\x00\x12\x60\x7B\x1B\x9B", "TITLE♥─♦♠␛␊");
    TEXT_IS(CHARSET_ATASCII, "One\x7Ftwo\x9B\x0D\x9B", "One\ttwo\n▔\n");
}

static void petscii_names_tell_words_from_art(void **state)
{
    NAME_IS(CHARSET_PETSCII, "GAME \x5C\x5E\x5F\xFF\x0D\x93", "GAME £↑←π␍�");
    NAME_IS(CHARSET_PETSCII, "\xC8OT \xD7ORD", "HOT WORD");
    NAME_IS(CHARSET_PETSCII, "readme", "readme");
    NAME_IS(CHARSET_PETSCII, "\xD5\xC3\xC3\xC3\xC9", "╭───╮");
    NAME_IS(CHARSET_PETSCII, "\xC2SIDE\xC2", "│SIDE│");
    NAME_IS(CHARSET_PETSCII, "\xB0\xC0\xD3\x60\xEE", "┌─♥─┐");
}

static void petscii_text_finds_its_case(void **state)
{
    TEXT_IS(CHARSET_PETSCII, "\xC8OT NEWS\r\r", "Hot news\n\n");
    TEXT_IS(CHARSET_PETSCII, "HOT \xD3\r", "HOT ♥\n");
    TEXT_IS(CHARSET_PETSCII, "Hot news\r\n", "Hot news\n");
}

static void code_pages(void **state)
{
    NAME_IS(CHARSET_CP437, "GR\x9ASSE\x9B\x01", "GRÜSSE¢␁");
    NAME_IS(CHARSET_CP850, "\x9B", "ø");
    NAME_IS(CHARSET_CP866, "\x8C\x88\x90", "МИР");
    NAME_IS(CHARSET_CP932, "\x95\x5C\xB1\x81", "表ｱ�");
    NAME_IS(CHARSET_DIN66003, "]BUNG@[\\{|}~\x00\x80", "ÜBUNG§ÄÖäöüß␀�");
    TEXT_IS(CHARSET_CP437, "a\r\n\xC4\x1B\x1A\tb\rc\x1A\x1A\0", "a\n─␛␚\tb\nc");

    enum charset charset;
    assert_true(charset_from_codepage("CP866", &charset) && charset == CHARSET_CP866);
    assert_true(charset_from_codepage("din66003", &charset) && charset == CHARSET_DIN66003);
    assert_false(charset_from_codepage("1252", &charset));
}

static void long_text_survives_the_pieces(void **state)
{
    uint8_t raw[3000];
    memset(raw, 0xC4, sizeof raw);
    const struct view text = charset_text(*state, CHARSET_CP437, (struct view){ raw, sizeof raw });
    assert_int_equal(text.size, 3 * sizeof raw);
    for (size_t at = 0; at < text.size; at += 3)
        assert_true(view_has(text, at, "─"));
}

static void unicode_is_mended(void **state)
{
    NAME_IS(CHARSET_UTF16LE, "A\0\x3D\xD8\xBE\xDC\x3D\xD8Z\0\x2E\x20\xFF\xFF!", "A💾�Z���");
    NAME_IS(CHARSET_UTF8, "caf\xE9 café 💾", "caf%E9 café 💾");
    NAME_IS(CHARSET_UTF8, "\xC0\xAF\xED\xA0\x80\xF4\x90\x80\x80\xE2\x82",
            "%C0%AF%ED%A0%80%F4%90%80%80%E2%82");
    NAME_IS(CHARSET_UTF8, "\x1B[2J\xC2\x9B\x7F\n", "␛[2J�␡␊");
}

static void no_byte_gives_a_control(void **state)
{
    uint8_t all[256];
    for (size_t i = 0; i < sizeof all; i++)
        all[i] = (uint8_t)i;
    for (enum charset charset = CHARSET_CP437; charset <= CHARSET_UTF8; charset++) {
        const char *name = charset_name(*state, charset, (struct view){ all, sizeof all });
        const struct view text = { (const uint8_t *)name, strlen(name) };
        assert_true(text.size >= sizeof all);
        for (size_t at = 0; at < text.size;) {
            const uint32_t c = utf8_next(text, &at);
            assert_true((c >= ' ' && c < 0x7F) || (c >= 0xA0 && c < UTF8_STRAY));
        }
    }
}

static void wildcards(void **state)
{
    static const struct {
        const char *pattern, *name, *path;
        bool matches;
    } cases[] = {
        { "PRO*.BAS", "prog1.bas", "A/prog1.bas", true },
        { "PRO*.BAS", "PROG.BAK", "PROG.BAK", false },
        { "TEST??", "TEST12", "TEST12", true },
        { "TEST??", "TEST", "TEST", true },
        { "TEST??", "TEST1.TXT", "TEST1.TXT", true },
        { "TEST??", "TEST123", "TEST123", false },
        { "A?C", "AC", "AC", false },
        { "TEST", "TEST.TXT", "TEST.TXT", false },
        { "*.*", "README", "README", true },
        { "*.", "README", "README", true },
        { "*.", "A.TXT", "A.TXT", false },
        { "????????.???", "A.B", "A.B", true },
        { "gr?sse.*", "GRÜSSE.TXT", "GRÜSSE.TXT", true },
        { "übung", "ÜBUNG", "ÜBUNG", true },
        { "I*", "IN/OUT", "IN/OUT", true },
        { "dos\\*.com", "A.COM", "DOS/A.COM", true },
        { "/*.COM", "A.COM", "DOS/A.COM", false },
        { "DOS/", "A.COM", "DOS/OLD/A.COM", true },
        { "DOS/*", "DOS", "DOS", false },
        { "", "A", "A", false },
        { "*A*A*A*A*A*A*A*A*A*A*A*A*A*A*A*A*B", "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA", "", false },
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        if (wildcard_match(cases[i].pattern, cases[i].name, cases[i].path) != cases[i].matches)
            fail_msg("%s against %s", cases[i].pattern, cases[i].path);
}

static int open_arena(void **state)
{
    static struct arena arena;
    arena_init(&arena, 1 << 20);
    *state = &arena;
    return 0;
}

static int close_arena(void **state)
{
    arena_free(*state);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(atascii),
        cmocka_unit_test(petscii_names_tell_words_from_art),
        cmocka_unit_test(petscii_text_finds_its_case),
        cmocka_unit_test(code_pages),
        cmocka_unit_test(long_text_survives_the_pieces),
        cmocka_unit_test(unicode_is_mended),
        cmocka_unit_test(no_byte_gives_a_control),
        cmocka_unit_test(wildcards),
    };
    return cmocka_run_group_tests_name("charset", tests, open_arena, close_arena);
}
