/*
 * SpeedScript saves its text as it stands on the screen, with a left arrow for each return and with format
 * keys in reverse video. A Commodore file begins with a load address; an Atari file has no header at all.
 */
#include "analyzer/base/charset_8bit.h"
#include "analyzer/content/prose.h"

enum { REVERSE = 0x80, LOAD_ADDRESS = 2, COMMODORE_RETURN = 0x1F, ATARI_RETURN = 0x5E };

static uint32_t from_commodore(uint8_t code)
{
    const int petscii = code < 0x20   ? code + 0x40
                        : code < 0x40 ? code
                        : code < 0x60 ? code + 0x80
                                      : code + 0x40;
    return code == COMMODORE_RETURN ? '\n' : petscii_character((uint8_t)petscii, PETSCII_MIXED);
}

static uint32_t from_atari(uint8_t code)
{
    const int atascii = code < 0x40 ? code + 0x20 : code < 0x60 ? code - 0x40 : code;
    return code == ATARI_RETURN ? '\n' : atascii_character((uint8_t)atascii);
}

static struct prose_step read_code(struct transcript *out, uint8_t code, uint32_t character)
{
    const bool format_key = code >= REVERSE && character != '\n';
    transcript_word(out, format_key ? "{" : "");
    if (out)
        transcript_character(out, character);
    transcript_word(out, format_key ? "}" : "");
    return (struct prose_step){ .size = 1, .odd = character > '~' };
}

static struct prose_step read_commodore(struct transcript *out, struct view rest)
{
    return read_code(out, rest.data[0], from_commodore(rest.data[0] % REVERSE));
}

static struct prose_step read_atari(struct transcript *out, struct view rest)
{
    return read_code(out, rest.data[0], from_atari(rest.data[0] % REVERSE));
}

/* Only the look of language tells a document from a table: words of small letters, with vowels in them. */
static bool reads_as_words(struct view codes, uint32_t (*decode)(uint8_t))
{
    size_t small = 0, vowels = 0, words = 0, spaces = 0, strange = 0;
    uint32_t letters = 0, before = ' ';
    for (size_t at = 0; at < codes.size; at++) {
        const uint32_t character = decode(codes.data[at] % REVERSE);
        strange += character > '~' || codes.data[at] >= REVERSE;
        if (strange > 8 + at / 16)
            return false;
        if (character >= 'a' && character <= 'z') {
            small++;
            vowels += strchr("aeiou", (int)character) != NULL;
            letters |= 1U << (character - 'a');
        }
        spaces += character == ' ';
        words += character == ' ' && before >= 'a' && before <= 'z';
        before = character;
    }
    return __builtin_popcount(letters) >= 12 && small * 2 > codes.size - spaces && vowels * 4 > small &&
           vowels * 2 < small + 4 && words * 12 > small && words * 2 < small;
}

static bool sniff_commodore(struct view head, struct content *content)
{
    (void)content;
    return head.size > LOAD_ADDRESS && head.data[0] == 0 && memchr(head.data, COMMODORE_RETURN, head.size) &&
           reads_as_words((struct view){ head.data + LOAD_ADDRESS, head.size - LOAD_ADDRESS },
                          from_commodore);
}

static bool sniff_atari(struct view head, struct content *content)
{
    (void)content;
    return memchr(head.data, ATARI_RETURN, head.size) && reads_as_words(head, from_atari);
}

static void validate_commodore(struct view data, struct content *content)
{
    prose_validate(data, read_commodore, LOAD_ADDRESS, content);
}

static void validate_atari(struct view data, struct content *content)
{
    prose_validate(data, read_atari, 0, content);
}

static void show_commodore(struct view data, struct transcript *out)
{
    prose_write(out, read_commodore, LOAD_ADDRESS, data.size);
}

static void show_atari(struct view data, struct transcript *out)
{
    prose_write(out, read_atari, 0, data.size);
}

const struct validator content_speedscript = {
    ON_COMMODORE,
    "speedscript",
    "prg",
    "a SpeedScript document",
    .sniff = sniff_commodore,
    .validate = validate_commodore,
    .show = show_commodore,
};
const struct validator content_speedscript_atari = {
    ON_ATARI,
    "speedscript",
    "spd",
    "a SpeedScript document",
    .sniff = sniff_atari,
    .validate = validate_atari,
    .show = show_atari,
};
