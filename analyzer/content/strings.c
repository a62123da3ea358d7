#include "analyzer/content/strings.h"

#include "analyzer/base/charset_8bit.h"
#include "analyzer/image/machine.h"

#include <utf8proc.h>

enum {
    INVERSE = 0x80,
    ROW_OF_BLANKS = 16, /* so many part two lines of a screen, which has no line ends */
    MEANT_STRING = 16,  /* one in some thousands of the strings in random bytes is so long */
};

static bool is_printable(uint32_t character)
{
    return character >= ' ' && character <= '~';
}

static bool is_capital(uint32_t character)
{
    return character >= 'A' && character <= 'Z';
}

static bool is_small(uint32_t character)
{
    return character >= 'a' && character <= 'z';
}

/* Frames and other graphics would join strings to the code around them. */
static uint16_t in_string(uint32_t character)
{
    if (character == '\r' || character == '\n')
        return '\n';
    if (character < INVERSE)
        return is_printable(character) || character == '\t' ? (uint16_t)character : 0;
    const utf8proc_category_t category = utf8proc_category((int32_t)character);
    const bool belongs = (category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO) ||
                         category == UTF8PROC_CATEGORY_SC || character == u'§' || character == u'°';
    return belongs && character <= UINT16_MAX ? (uint16_t)character : 0;
}

/* The screen has ATASCII's first three rows of 32 in another order: signs, capitals, graphics. */
static uint32_t atari_character(enum coding_kind kind, uint8_t byte)
{
    const uint8_t plain = byte & (INVERSE - 1);
    if (kind == CODING_CHARACTERS)
        return atascii_character(byte);
    return atascii_character((uint8_t)(plain < 0x40 ? plain + 0x20 : plain < 0x60 ? plain - 0x40 : plain));
}

/* The screen has the letters from 1, the signs where PETSCII has them, and the shifted letters from $41. */
static uint32_t commodore_character(enum coding_kind kind, enum letter_set set, uint8_t byte)
{
    const enum petscii_style style = set == SET_MIXED ? PETSCII_MIXED : PETSCII_LETTERS;
    const uint8_t plain = byte & (INVERSE - 1);
    if (kind == CODING_CHARACTERS)
        return byte == '\t' ? 0 : petscii_character(byte, style);
    if (plain == 0 || plain >= 0x60) /* @, but far more often a zero */
        return 0;
    return petscii_character((uint8_t)(plain < 0x20   ? plain + 0x40
                                       : plain < 0x40 ? plain
                                                      : plain + 0x80),
                             style);
}

static void make_code_page(struct coding *coding, struct arena *arena)
{
    uint8_t bytes[256 - ' '];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)(' ' + i);
    uint16_t *characters = coding->characters[SET_USUAL];
    for (uint32_t byte = 0; byte < 256; byte++)
        characters[byte] = byte < INVERSE ? in_string(byte) : u'ア';
    coding->is_double_byte = coding->charset == CHARSET_CP932;
    if (coding->is_double_byte)
        return;
    const struct view text =
        view_of_text(charset_name(arena, coding->charset, (struct view){ bytes, sizeof bytes }));
    for (size_t at = 0, byte = ' '; at < text.size && byte < 256; byte++)
        characters[byte] = in_string(utf8_next(text, &at));
}

bool coding_make(struct coding *coding, struct arena *arena, enum coding_kind kind, enum machine machine,
                 enum charset codepage)
{
    const enum charset own = machine_types[machine].charset;
    *coding = (struct coding){ kind, own, .has_mixed_set = own == CHARSET_PETSCII };
    if (machine_has_code_pages(&machine_types[machine])) {
        coding->charset = codepage;
        make_code_page(coding, arena);
        return kind == CODING_CHARACTERS;
    }
    for (enum letter_set set = 0; set < LETTER_SETS; set++)
        for (uint32_t byte = 0; byte < 256; byte++)
            coding->characters[set][byte] =
                in_string(coding->has_mixed_set ? commodore_character(kind, set, (uint8_t)byte)
                                                : atari_character(kind, (uint8_t)byte));
    return true;
}

struct view string_at(const struct coding *coding, struct view data, size_t at)
{
    const uint16_t *characters = coding->characters[SET_USUAL];
    while (at < data.size && !characters[data.data[at]])
        at++;
    size_t end = at;
    while (end < data.size && characters[data.data[end]])
        end++;
    while (at > 0 && at < end && characters[data.data[at - 1]])
        at--;
    return (struct view){ data.data + at, end - at };
}

uint32_t string_sets(const struct coding *coding, struct view string, enum letter_set sets[LETTER_SETS])
{
    sets[0] = SET_USUAL;
    sets[1] = SET_MIXED;
    if (!coding->has_mixed_set)
        return 1;
    /* ASCII, as GEOS has it, reads in the mixed set with its cases the wrong way round. */
    const uint16_t *mixed = coding->characters[SET_MIXED];
    size_t capitalised = 0, in_ascii = 0;
    for (size_t i = 1; i < string.size; i++) {
        capitalised += is_capital(mixed[string.data[i - 1]]) && is_small(mixed[string.data[i]]);
        in_ascii += is_small(coding->characters[SET_USUAL][string.data[i]]);
    }
    if (capitalised > in_ascii)
        sets[0] = SET_MIXED;
    return capitalised == 0 && in_ascii == 0 ? 2 : 1;
}

void string_decode(struct buffer *out, struct arena *arena, const struct coding *coding, enum letter_set set,
                   struct view string)
{
    enum { LONGEST_CHARACTER = 3 };
    if (coding->is_double_byte) {
        const struct view text = charset_text(arena, coding->charset, string);
        buffer_add(out, text.data, text.size);
        return;
    }
    if (!buffer_reserve(out, string.size * LONGEST_CHARACTER))
        return;
    uint8_t *to = out->data + out->size;
    for (size_t i = 0, blanks = 0; i < string.size; i++) {
        const uint16_t character = coding->characters[set][string.data[i]];
        if (character < INVERSE)
            *to++ = (uint8_t)character;
        else
            to += utf8proc_encode_char(character, to);
        blanks = character == ' ' ? blanks + 1 : 0;
        if (blanks == ROW_OF_BLANKS && coding->kind == CODING_SCREEN)
            to[-1] = '\n';
    }
    out->size = (size_t)(to - out->data);
}

struct view strings_as_text(struct arena *arena, const struct coding *coding, struct view data)
{
    struct buffer text = { 0 };
    for (struct view string = string_at(coding, data, 0); string.size != 0;
         string = string_at(coding, data, (size_t)(string.data - data.data) + string.size)) {
        if (string.size < MEANT_STRING)
            continue;
        /* Line by line, so that CR and LF together end only one. */
        enum letter_set sets[LETTER_SETS];
        string_sets(coding, string, sets);
        for (size_t from = 0, to = 0; from < string.size; from = ++to) {
            while (to < string.size && coding->characters[SET_USUAL][string.data[to]] != '\n')
                to++;
            string_decode(&text, arena, coding, sets[0], (struct view){ string.data + from, to - from });
            buffer_char(&text, '\n');
            to += view_has(string, to, "\r\n");
        }
    }
    arena->exhausted |= text.failed;
    const struct view copy = { text.size != 0 ? arena_copy(arena, text.data, text.size) : NULL, text.size };
    buffer_free(&text);
    return copy;
}
