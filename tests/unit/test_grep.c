/* The sieve may save time but never lose a line, and strings come out as their machine shows them. */
#include "recover/grep/pattern.h"
#include "tests/support/cases.h"

#include <locale.h>
#include <stdlib.h>

/* The lines that match, each followed by a bar. */
static const char *lines_of(struct buffer *out, const struct pattern *pattern, struct view text)
{
    struct matcher matcher;
    struct match match;
    assert_true(matcher_open(&matcher, pattern));
    buffer_clear(out);
    for (size_t at = 0; matcher_next(&matcher, text, &at, &match); buffer_char(out, '|'))
        buffer_add(out, match.line.data, match.line.size);
    matcher_close(&matcher);
    return buffer_string(out);
}

static void expect_lines(const char *expression, struct pattern_options options, const char *text,
                         const char *lines)
{
    struct pattern pattern;
    struct buffer out = { 0 };
    assert_true(pattern_make(&pattern, expression, options, &(struct error){ "" }));
    assert_string_equal(lines_of(&out, &pattern, view_of_text(text)), lines);
    buffer_free(&out);
    pattern_free(&pattern);
}

#define PLAIN ((struct pattern_options){ 0 })

TEST(lines_match_as_in_grep)
{
    expect_lines("^b|c$", PLAIN, "ab\nba\n\nca\nac", "ba|ac|");
    expect_lines("^$", PLAIN, "a\n\nb\n", "|");
    expect_lines("", PLAIN, "a\nb\n", "a|b|");
    expect_lines("a.b", PLAIN, "a\nb\naäb\n", "aäb|");
    expect_lines("one\ntwo", PLAIN, "two\nthree\none", "two|one|");
    expect_lines("GRÜN", (struct pattern_options){ .ignore_case = true }, "grun\ngrün\n", "grün|");
    expect_lines("A$(1)+[.]{2}\\|^*?", (struct pattern_options){ .fixed = true }, "A1.\nA$(1)+[.]{2}\\|^*?",
                 "A$(1)+[.]{2}\\|^*?|");
}

TEST(the_sieve_holds_back_what_cannot_match)
{
    static const char *const expressions[] = {
        "Dad", "dear (dad|mum)", "[0-9]{3}-[0-9]{4}", "x*(Smith|Jones)+$", "\\<key\\>", "q.z", "größe",
    };
    const struct view text = view_of_text("The printer counts 12 lines.\nNothing else is here.\n");
    for (size_t i = 0; i < 2 * COUNT_OF(expressions); i++) {
        struct pattern pattern;
        assert_true(pattern_make(&pattern, expressions[i / 2],
                                 (struct pattern_options){ .ignore_case = i % 2 }, &(struct error){ "" }));
        assert_int_equal(sieve_next(&pattern.sieve, text, 0), text.size);
        pattern_free(&pattern);
    }
}

TEST(the_sieve_loses_no_line_of_any_expression)
{
    static const char *const tokens[] = {
        "a",           "b",
        "c",           "a",
        "b",           "ab",
        "B",           "ä",
        "Ä",           "s",
        ".",           "*",
        "+",           "?",
        "{2}",         "{0,1}",
        "{1,}",        "{,2}",
        "{0}",         "|",
        "(",           ")",
        "(",           ")",
        "(a|bc)",      "^",
        "$",           "[ab]",
        "[^a]",        "[]a]",
        "[^]]",        "[a-c]",
        "[[:alpha:]]", "[[:upper:]b]",
        "[ä]",         "[[.a.]]",
        "[|(]",        "\\.",
        "\\(",         "\\w",
        "\\b",         "\\<",
        "\\ä",         "]",
        "}",           " ",
    };
    static const char *const letters[] = { "a", "b", "c", "a", "b", "A", "B",  "ä", "Ä",
                                           "ſ", ".", "(", ")", "]", " ", "\n", "\n" };
    struct dice dice = { setting("FLOPSY_SEED", 1) };
    struct buffer text = { 0 }, expression = { 0 }, sieved = { 0 }, all = { 0 };
    uint32_t with_sieve = 0;
    for (int i = 0; i < 500; i++)
        buffer_text(&text, ROLL_AMONG(&dice, letters));
    for (uint32_t round = 0; round < setting("FLOPSY_SEEDS", 1500); round++) {
        buffer_clear(&expression);
        for (uint32_t count = roll_between(&dice, 1, 6); count > 0; count--)
            buffer_text(&expression, ROLL_AMONG(&dice, tokens));
        struct pattern pattern;
        const struct pattern_options options = { .ignore_case = roll(&dice, 2) };
        if (pattern_make(&pattern, buffer_string(&expression), options, &(struct error){ "" })) {
            with_sieve += pattern.sieve.lasts != 0;
            lines_of(&sieved, &pattern, buffer_view(&text));
            pattern.sieve = (struct sieve){ 0 };
            if (strcmp(buffer_string(&sieved), lines_of(&all, &pattern, buffer_view(&text))) != 0)
                fail_msg("%s%s loses lines", options.ignore_case ? "-i " : "", pattern.expression);
        }
        pattern_free(&pattern);
    }
    assert_true(with_sieve > 300);
    buffer_free(&text), buffer_free(&expression), buffer_free(&sieved), buffer_free(&all);
}

static size_t count_matches(const char *expression, struct view text)
{
    struct pattern pattern;
    struct matcher matcher;
    struct match match;
    size_t count = 0;
    assert_true(pattern_make(&pattern, expression, PLAIN, &(struct error){ "" }) &&
                matcher_open(&matcher, &pattern));
    for (size_t at = 0; matcher_next(&matcher, text, &at, &match); count++)
        assert_true(match.line.size <= LONGEST_LINE && is_utf8(match.line));
    matcher_close(&matcher);
    pattern_free(&pattern);
    return count;
}

TEST(a_long_line_gives_its_match_once_wherever_that_lies)
{
    struct buffer text = { 0 };
    for (size_t before = 0; before < (size_t)3 * LONGEST_LINE; before += 61) {
        buffer_clear(&text);
        while (text.size < before)
            buffer_text(&text, "─x");
        buffer_text(&text, "Dear Dad");
        while (text.size < (size_t)4 * LONGEST_LINE)
            buffer_text(&text, "─x");
        assert_int_equal(count_matches("Dear Dad", buffer_view(&text)), 1);
        assert_int_equal(count_matches("Dear Dad|$^", buffer_view(&text)), 1); /* which has no sieve */
        assert_int_equal(count_matches("^Dear", buffer_view(&text)), before == 0);
        assert_int_equal(count_matches("x$", buffer_view(&text)), 1);
    }
    buffer_free(&text);
}

static void expect_shown(enum machine machine, enum charset codepage, enum coding_kind kind,
                         const char *bytes, const char *shown)
{
    struct arena arena;
    struct coding coding;
    struct buffer out = { 0 };
    enum letter_set sets[LETTER_SETS];
    arena_init(&arena, SIZE_MAX);
    assert_true(coding_make(&coding, &arena, kind, machine, codepage));
    const struct view string = string_at(&coding, view_of_text(bytes), 0);
    for (uint32_t i = 0; i < string_sets(&coding, string, sets); i++) {
        buffer_text(&out, i > 0 ? "|" : "");
        string_decode(&out, &arena, &coding, sets[i], string);
    }
    assert_string_equal(buffer_string(&out), shown);
    buffer_free(&out);
    arena_free(&arena);
}

TEST(strings_in_each_machines_codes)
{
    expect_shown(MACHINE_ATARI, 0, CODING_CHARACTERS,
                 "\x02Hi \xC4\xE1\xE4\x9B"
                 "1\x10x",
                 "Hi Dad\n1");
    expect_shown(MACHINE_ATARI, 0, CODING_SCREEN, "\x50\x28\x69\x80\xA4\xE1\xE4\x11\x41x", "Hi Dad1");
    expect_shown(MACHINE_COMMODORE, 0, CODING_CHARACTERS,
                 "\x93\xC8I \xC4"
                 "AD\r1\x12x",
                 "Hi Dad\n1");
    expect_shown(MACHINE_COMMODORE, 0, CODING_CHARACTERS, "HI DAD", "HI DAD|hi dad");
    expect_shown(MACHINE_COMMODORE, 0, CODING_CHARACTERS, "Hi Dad, from GEOS", "Hi Dad, from GEOS");
    expect_shown(MACHINE_COMMODORE, 0, CODING_SCREEN,
                 "\x66\x48\x09 \xC4\x81\x84"
                 "1\x66x",
                 "Hi Dad1");
    expect_shown(MACHINE_COMMODORE, 0, CODING_SCREEN, "\x08\x09\xA0\x04\x01\x04", "HI DAD|hi dad");
    expect_shown(MACHINE_PC, CHARSET_CP437, CODING_CHARACTERS,
                 "\xC4Gr\x94\xE1"
                 "e \x9C"
                 "5\xB3x",
                 "Größe £5");
    expect_shown(MACHINE_PC, CHARSET_CP866, CODING_CHARACTERS, "\x01\x8F\xA0\xAF\xA0\x1B", "Папа");
    expect_shown(MACHINE_PC, CHARSET_CP932, CODING_CHARACTERS, "\x01\x93\xFA\x96\x7B\x01", "日本");
    expect_shown(MACHINE_PC, CHARSET_DIN66003, CODING_CHARACTERS, "gr}n", "grün");
}

TEST(only_long_strings_make_a_text)
{
    struct arena arena;
    struct coding coding;
    arena_init(&arena, SIZE_MAX);
    coding_make(&coding, &arena, CODING_CHARACTERS, MACHINE_PC, CHARSET_CP437);
    const struct view text =
        strings_as_text(&arena, &coding, view_of_text("\1xYz\1Dear Dad,\r\n\r\nall is well.\r\n\1q"));
    assert_true(view_equal(text, view_of_text("Dear Dad,\n\nall is well.\n")));
    assert_null(strings_as_text(&arena, &coding, view_of_text("\1xYz\1")).data);
    arena_free(&arena);
}

int main(void)
{
    return setlocale(LC_CTYPE, "C.UTF-8") ? run_cases() : EXIT_FAILURE;
}
