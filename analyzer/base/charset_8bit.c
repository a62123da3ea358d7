#include "analyzer/base/charset_8bit.h"

#include <uchar.h>

enum { SHIFT = 0x80, INVERSE_VIDEO = 0x80, FIRST_GRAPHIC = 0xA0, PETSCII_PI = 0xDE };

static const char16_t atascii_low[] = u"♥├▕┘┤┐╱╲◢▗◣▝▘▔▂▖"
                                      u"♣┌─┼●▄▎┬┴▌└␛↑↓←→";
static const char16_t atascii_high[] = u"♠|↰◀▶"; /* from $7B */
static const char16_t petscii_signs[] = u"£]↑←"; /* from $5C */
static const char16_t petscii_graphics[] = u" ▌▄▔▁▏▒▕▒◤▕├▗└┐▂"
                                           u"┌┴┬┤▎▍▐▔▀▃┘▖▝┘▘▚"
                                           u"─♠│──▔─││╮╰╯└╲╱┌"
                                           u"┐●▁♥▏╭╳○♣▕♦┼▒│π◥";
_Static_assert(COUNT_OF(atascii_low) == 32 + 1 && COUNT_OF(petscii_graphics) == 64 + 1, "one for each code");

uint32_t atascii_character(uint8_t byte)
{
    const uint8_t plain = byte & (INVERSE_VIDEO - 1);
    if (byte == ATASCII_EOL)
        return '\n';
    if (plain < ' ')
        return atascii_low[plain];
    if (plain >= '{')
        return atascii_high[plain - '{'];
    return plain == '`' ? u'♦' : plain;
}

static bool is_unshifted(uint8_t byte)
{
    return byte >= 'A' && byte <= 'Z';
}

static bool is_shifted(uint8_t byte)
{
    return is_unshifted(byte ^ SHIFT);
}

static bool is_ascii_small(uint8_t byte)
{
    return byte >= 'a' && byte <= 'z';
}

/* $60-$7F repeat $C0-$DF, and $E0-$FE repeat $A0-$BE. */
static uint8_t without_alias(uint8_t byte)
{
    if (byte == 0xFF)
        return PETSCII_PI;
    if (byte >= 0xE0)
        return (uint8_t)(byte - 0x40);
    return byte >= 0x60 && byte < 0x80 ? (uint8_t)(byte + 0x60) : byte;
}

uint32_t petscii_character(uint8_t byte, enum petscii_style style)
{
    if (style == PETSCII_LETTERS && is_ascii_small(byte))
        return byte;
    byte = without_alias(byte);
    if (style != PETSCII_GRAPHICS && is_shifted(byte))
        return byte ^ SHIFT;
    if (style == PETSCII_MIXED && is_unshifted(byte))
        return byte + (uint32_t)('a' - 'A');
    if (byte >= FIRST_GRAPHIC)
        return petscii_graphics[byte - FIRST_GRAPHIC];
    return byte >= '\\' && byte <= '_' ? petscii_signs[byte - '\\'] : byte;
}

/* Directory art has rules, frames and other graphics; a word typed in mixed case has none of these. */
enum petscii_style petscii_name_style(struct view name)
{
    bool begins_word = false;
    uint32_t seen = 0;
    for (size_t i = 0; i < name.size; i++) {
        const uint8_t byte = without_alias(name.data[i]);
        if (byte <= FIRST_GRAPHIC)
            continue;
        const bool rule = i >= 2 && bytes_uniform(name.data + i - 2, 3);
        const bool frame = i + 1 == name.size && name.data[i] == name.data[0] && (seen & (seen - 1)) == 0;
        if (!is_shifted(byte) || rule || frame)
            return PETSCII_GRAPHICS;
        begins_word |= i + 1 < name.size && is_unshifted(name.data[i + 1]);
        seen |= 1U << (byte - SHIFT - 'A');
    }
    return begins_word || __builtin_popcount(seen) >= 3 ? PETSCII_LETTERS : PETSCII_GRAPHICS;
}

enum petscii_style petscii_text_style(struct view text)
{
    size_t unshifted = 0, small = 0, capitalised = 0;
    for (size_t i = 0; i < text.size; i++) {
        unshifted += is_unshifted(text.data[i]);
        small += is_ascii_small(text.data[i]);
        capitalised += i > 0 && is_unshifted(text.data[i]) && is_shifted(without_alias(text.data[i - 1]));
    }
    if (small > unshifted)
        return PETSCII_LETTERS;
    return capitalised ? PETSCII_MIXED : PETSCII_GRAPHICS;
}

bool petscii_is_distinct(uint8_t byte, enum petscii_style style)
{
    /* Their likeness in petscii_graphics is that of another code. Pi is typed as $FF. */
    static const char borrowed[] =
        "\xA0\xA8\xAA\xB7\xBA\xC2\xC3\xC4\xC5\xC6\xC7\xC8\xCC\xCF\xD0\xD2\xD4\xD9\xDC\xDE";
    if (byte == 0xFF || (byte >= ' ' && byte <= '_') || (style != PETSCII_GRAPHICS && is_shifted(byte)))
        return true;
    return byte >= FIRST_GRAPHIC && byte == without_alias(byte) &&
           !memchr(borrowed, byte, sizeof borrowed - 1);
}

const char *petscii_control_name(uint8_t byte)
{
    /* clang-format off */
    static const char *const names[] = {
        [0x03] = "stop", [0x05] = "white", [0x07] = "bell", [0x0A] = "line-feed", [0x0D] = "return", "lower-case",
        [0x11] = "down", "rvs-on", "home", "delete", [0x1B] = "esc", "red", "right", "green", "blue",
        [0x81] = "orange", [0x85] = "f1", "f3", "f5", "f7", "f2", "f4", "f6", "f8", "shift-return", "upper-case",
        [0x90] = "black", "up", "rvs-off", "clear", "insert", "brown", "light-red", "dark-grey",
        [0x98] = "grey", "light-green", "light-blue", "light-grey", "purple", "left", "yellow", "cyan",
        [0xA0] = "shift-space",
    };
    /* clang-format on */
    return byte < COUNT_OF(names) ? names[byte] : NULL;
}

const char *atascii_control_name(uint8_t byte)
{
    /* clang-format off */
    static const char *const names[UINT8_MAX + 1] = {
        [0x1B] = "esc", "up", "down", "left", "right",
        [0x7D] = "clear", "backspace", "tab",
        [0x9B] = "eol", "delete-line", "insert-line", "clear-tab", "set-tab",
        [0xFD] = "bell", "delete", "insert",
    };
    /* clang-format on */
    return names[byte];
}
