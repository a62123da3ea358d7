/* Plain texts and word processors' files, and hints. */
#include "tests/unit/readable_support.h"

#define LETTER \
    "Dear Anne, thank you for the books, which came just before my birthday.\nWith love from your father\n"

static void plain_text_of_each_machine(void **state)
{
    (void)state;
    struct built file = file_of(MACHINE_ATARI, BYTES("Ten \xC7reen\x7F"
                                                     "bottles\x9B"));
    assert_text(&file, "Ten Green\tbottles\n");
    file = file_of(MACHINE_COMMODORE, BYTES("\xD4"
                                            "EN GREEN BOTTLES\r"));
    assert_text(&file, "Ten green bottles\n");
    file = file_of(MACHINE_PC, BYTES("Zehn gr\x81ne Flaschen \x1B[2J\r\n\x1A"));
    assert_text(&file, "Zehn grüne Flaschen ␛[2J\n");
    file = file_of(MACHINE_PC, BYTES("\xFF\xFEZ\0e\0h\0n\0\r\0\n\0"));
    assert_text(&file, "Zehn\n");
}

static void other_files_have_no_readable_form(void **state)
{
    (void)state;
    uint32_t noise = 1;
    for (int round = 0; round < 300; round++) {
        struct built file = { .machine = (enum machine)(round % 3) };
        while (file.size < 3000)
            add_byte(&file,
                     round < 6 ? (size_t)round / 3 * 0xF6 : (noise = noise * 1664525 + 1013904223) >> 24);
        assert_null(text_of(&file));
        assert_null(hint_of(&file));
    }
    const struct original bytes = { MACHINE_PC, CHARSET_CP437, .data = BYTES("\x01\x02\x03\x04\x05\x82") };
    assert_string_equal((const char *)readable_anyhow(&arena, &bytes).data, "␁␂␃␄␅é");
}

static void gaps_in_a_text_are_marked(void **state)
{
    (void)state;
    struct built file = file_of(MACHINE_PC, BYTES(LETTER));
    file.gap = (struct gap){ 20, 52 };
    assert_text_holds(&file, "thank you\n{in doubt: 52 bytes at offset 20}\n for the books");
    memset(file.bytes + 20, 0, 52);
    assert_text(&file,
                "Dear Anne, thank you\n{missing: 52 bytes at offset 20}\nWith love from your father\n");
    memset(file.bytes, 0, 72);
    file.gap = (struct gap){ 0, 72 };
    assert_text(&file, "{missing: 72 bytes at offset 0}\nWith love from your father\n");
    assert_string_equal(hint_of(&file), "With love from your father");
    maltreat(file);
}

static void a_hint_is_the_first_line_with_words(void **state)
{
    (void)state;
    struct built file =
        file_of(MACHINE_PC, BYTES("\r\n=========\r\n** Minutes   of\tMay (draft) **\r\nmore\r\n"));
    assert_string_equal(hint_of(&file), "Minutes of May (draft)");
    file = file_of(MACHINE_PC, BYTES(LETTER));
    assert_string_equal(hint_of(&file), "Dear Anne, thank you for the books, which came just before m");
    file = file_of(MACHINE_PC, BYTES("1, 2, 3\r\n4, 5, 6\r\n"));
    assert_null(hint_of(&file));
}

static void output_is_bounded(void **state)
{
    (void)state;
    /* An Atari BASIC program with one variable of 200 letters, and lines that are nothing but it. */
    struct built file = file_of(MACHINE_ATARI, BYTES("\0\0\0\x01\xC8\x01\xC9\x01\xD1\x01\xFF\x7F\xFF\x7F"));
    while (file.size < 14 + 199)
        add_byte(&file, 'A');
    add(&file, BYTES("\xC1\0\0\0\0\0\0\0\0\0"));
    for (size_t number = 1; number < 30; number++) {
        add_word(&file, number);
        add(&file, BYTES("\xCD\xCD\x20"));
        for (int i = 0; i < 100; i++)
            add(&file, i < 99 ? BYTES("\x80\x15") : BYTES("\x80\x16"));
    }
    assert_text_holds(&file, "\n{the rest is too long to show}\n");
}

static struct built geowrite(const char *class, const struct view *pages, size_t count)
{
    struct built file = { .machine = MACHINE_COMMODORE, .size = 762 };
    file.bytes[21] = 1;
    memcpy(file.bytes + 30, "PRG formatted GEOS file V1.0", 28);
    memcpy(file.bytes + 254, "\x03\x15\xBF", 3);
    memcpy(file.bytes + 329, class, strlen(class));
    for (size_t record = 0; record < 65; record++) {
        const size_t page = record < 2 ? record : record == 61 ? 2 : record == 64 ? 3 : count;
        put_le16(file.bytes + 508 + 2 * record,
                 page < count ? 1 | (uint32_t)(pages[page].size + 1) << 8 : 0xFF00);
        if (page < count) {
            file.size = divide_up(file.size, 254) * 254;
            add(&file, pages[page]);
        }
    }
    return file;
}

#define RULER \
    "\x11"    \
    "LLRRttttttttttttttttPPJ..."
#define FONT \
    "\x17"   \
    "FFS"

static void geowrite_documents(void **state)
{
    const struct view pages[] = { BYTES(RULER FONT "Dear\tAnne,\r\x10WHHRthank "),
                                  BYTES(RULER FONT "you.\fDad\x80\0"), BYTES(RULER FONT "Page one\0"),
                                  BYTES("a picture") };
    (void)state;
    struct built file = geowrite("Write Image V2.1", pages, 4);
    assert_text(&file, "Dear\tAnne,\n{picture}thank you.\nDad{$80}\n{header}\nPage one");
    assert_string_equal(content_of(&file).type, "geos-convert");
    file.size = 762 + 254 + 33;
    assert_text_holds(&file, "thank yo\n{the rest of the document is missing}\n");
    file = geowrite("Write Image V1.1", &BYTES("LLRRtttttttttttttttt" FONT "Old"), 1);
    assert_text(&file, "Old");
    file = geowrite("Paint Image V1.1", pages, 4);
    assert_null(text_of(&file));
}

#define WRAPPED                              \
    "Than\xEB \xA0yo\xF5 fo\xF2 th\xE5 \x02" \
    "books\x02\xAC \x8D\nwhic\xE8 cam\xE5 yester\x1F\x8D\nday.\r\n"

static void wordstar_documents(void **state)
{
    (void)state;
    struct built file = file_of(MACHINE_PC, BYTES(".op\r\n" WRAPPED "Ren\x1B\x82\x1C\x0FM.\x1A\x1Astale"));
    assert_text(&file, ".op\nThank you for the books, which came yesterday.\nRené M.");
    assert_string_equal(content_of(&file).type, "wordstar");
    assert_int_equal(content_of(&file).length, file.size - 6);
    maltreat(file);

    file = (struct built){ .machine = MACHINE_PC };
    while (file.size < 600)
        add(&file, BYTES("An address\r\n"));
    add(&file, BYTES(WRAPPED));
    assert_text_holds(&file, "address\nThank you for the books, which");

    file = (struct built){ .machine = MACHINE_PC,
                           .bytes = { 0x1D, 0x7D, 0, 0, 0x55, [125] = 0x7D, 0, 0x1D },
                           .size = 128 };
    add(&file, BYTES("\x1D\x06\0\x09..\x06\0\x1DSee\x1D\x0D\0\x03\x01\0\x01\0\0p. 4\x0D\0\x1D this.\r\n"));
    assert_text(&file, "\tSee{note: p. 4} this.\n");
    maltreat(file);
    add(&file, BYTES("\0\0\0\0\0\0"));
    assert_int_equal(content_of(&file).valid, file.size - 6);

    /* Accents at the ends of words are not WordStar's marks. */
    file = file_of(MACHINE_PC,
                   BYTES("Cos\x8D \x8A la citt\x85, perch\x82 s\x8D\ned ich wei\xE1 da\xE1 es so ist.\n"));
    assert_string_equal(content_of(&file).type, "text");
}

static void speedscript_documents(void **state)
{
    (void)state;
    struct built commodore = file_of(MACHINE_COMMODORE, BYTES("\x00\x25\x83")),
                 atari = file_of(MACHINE_ATARI, BYTES("\xE3"));
    for (const char *at = LETTER; *at; at++) {
        add_byte(&commodore, *at == '\n' ? 0x1F : *at >= 'a' ? *at - 0x60U : (size_t)*at);
        add_byte(&atari, *at == '\n' ? 0x5E : *at >= 'a' ? (size_t)*at : *at - 0x20U);
    }
    assert_text(&commodore, "{c}" LETTER);
    assert_text(&atari, "{c}" LETTER);
    assert_string_equal(content_of(&commodore).type, "speedscript");
    assert_string_equal(content_of(&atari).type, "speedscript");
    maltreat(commodore);

    /* A table of small numbers is all letters in screen codes. */
    struct built table = file_of(MACHINE_COMMODORE, BYTES("\x00\x25"));
    for (size_t i = 0; i < 400; i++)
        add_byte(&table, 1 + i / 3 % 32);
    assert_null(text_of(&table));
}

static void atariwriter_documents(void **state)
{
    (void)state;
    const struct built file = file_of(MACHINE_ATARI, BYTES("\x02"
                                                           "12 \x04"
                                                           "4 \x07"
                                                           "1 \x09"
                                                           "5 \x0A"
                                                           "0 \x0C"
                                                           "10 \x12"
                                                           "70 \x13"
                                                           "2 \x9B"
                                                           "\x03Minutes\x9B\x10It was \x0F"
                                                           "27 \xEE\xEF\xF4 agreed.\x9B"));
    assert_text(&file, "Minutes\n\tIt was not agreed.\n");
    assert_string_equal(content_of(&file).type, "atariwriter");
    assert_int_equal(content_of(&file).fit, FIT_PLAUSIBLE);
    maltreat(file);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(plain_text_of_each_machine), cmocka_unit_test(other_files_have_no_readable_form),
        cmocka_unit_test(gaps_in_a_text_are_marked),  cmocka_unit_test(a_hint_is_the_first_line_with_words),
        cmocka_unit_test(output_is_bounded),          cmocka_unit_test(geowrite_documents),
        cmocka_unit_test(wordstar_documents),         cmocka_unit_test(speedscript_documents),
        cmocka_unit_test(atariwriter_documents),
    };
    return cmocka_run_group_tests_name("documents", tests, open_arena, close_arena);
}
