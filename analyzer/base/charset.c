#include "analyzer/base/charset.h"

#include "analyzer/base/charset_8bit.h"

#include <errno.h>
#include <iconv.h>
#include <strings.h>
#include <uchar.h>

enum {
    DOS_END_OF_TEXT = 0x1A,
    DELETE = 0x7F,
    CONTROL_PICTURES = 0x2400,
    DELETE_PICTURE = 0x2421,
    HIGH_SURROGATE = 0xD800,
    LOW_SURROGATE = 0xDC00,
    SURROGATES_END = 0xE000,
    REPLACEMENT = 0xFFFD,
    MOST_GROWTH = 3, /* bytes of UTF-8 that one byte of any character set can become */
};

static const struct {
    const char *option, *iconv_name;
} codepages[] = {
    [CHARSET_CP437] = { "437", "CP437" },      [CHARSET_CP850] = { "850", "CP850" },
    [CHARSET_CP866] = { "866", "CP866" },      [CHARSET_CP932] = { "932", "CP932" },
    [CHARSET_DIN66003] = { "din66003", NULL },
};

bool charset_from_codepage(const char *name, enum charset *charset)
{
    for (size_t i = 0; i < COUNT_OF(codepages); i++) {
        const char *bare = codepages[i].iconv_name && strncasecmp(name, "cp", 2) == 0 ? name + 2 : name;
        if (strcasecmp(bare, codepages[i].option) == 0) {
            *charset = (enum charset)i;
            return true;
        }
    }
    return false;
}

static bool is_surrogate(uint32_t character)
{
    return character >= HIGH_SURROGATE && character < SURROGATES_END;
}

uint32_t utf8_next(struct view text, size_t *at)
{
    static const uint32_t least[] = { 0, 0x80, 0x800, 0x10000 }; /* anything lower is an overlong form */
    const uint8_t first = text.data[(*at)++];
    if (first < 0x80)
        return first;
    const uint32_t stray = UTF8_STRAY + first;
    const size_t more = first >= 0xF0 ? 3 : first >= 0xE0 ? 2 : 1;
    if (first < 0xC0 || first >= 0xF8 || more > text.size - *at)
        return stray;
    uint32_t character = first & (0x3FU >> more);
    for (size_t i = 0; i < more; i++) {
        if ((text.data[*at + i] & 0xC0) != 0x80)
            return stray;
        character = character << 6 | (text.data[*at + i] & 0x3FU);
    }
    if (character < least[more] || character >= UTF8_STRAY || is_surrogate(character))
        return stray;
    *at += more;
    return character;
}

bool is_utf8(struct view text)
{
    for (size_t at = 0; at < text.size;)
        if (text.data[at] < 0x80)
            at++;
        else if (utf8_next(text, &at) >= UTF8_STRAY)
            return false;
    return true;
}

/* What would steer a terminal, reorder or hide the text around it, or be refused by XML. */
static bool is_treacherous(uint32_t c)
{
    return (c >= 0x80 && c < 0xA0) || c == 0x061C || c == 0x200B || c == 0x200E || c == 0x200F ||
           (c >= 0x2028 && c <= 0x202E) || (c >= 0x2060 && c <= 0x206F) || is_surrogate(c) || c == 0xFEFF ||
           (c & 0xFFFE) == 0xFFFE;
}

struct writer {
    uint8_t *bytes;
    size_t size;
    bool is_text; /* line ends and tabs keep their meaning */
    bool after_return;
};

static void put_utf8(struct writer *out, uint32_t character)
{
    out->size += utf8_encode(out->bytes + out->size, character);
}

/* Every character passes through here, so no character set can let a control out. */
static void put(struct writer *out, uint32_t character)
{
    static const uint8_t digits[] = "0123456789ABCDEF";
    const bool ends_pair = out->after_return && character == '\n';
    out->after_return = out->is_text && character == '\r';
    if (ends_pair)
        return;
    if (character >= UTF8_STRAY) {
        put_utf8(out, '%');
        put_utf8(out, digits[character >> 4 & 0xF]);
        put_utf8(out, digits[character & 0xF]);
    } else if (out->is_text && (character == '\r' || character == '\n' || character == '\t')) {
        put_utf8(out, character == '\t' ? '\t' : '\n');
    } else if (character < ' ') {
        put_utf8(out, CONTROL_PICTURES + character);
    } else {
        put_utf8(out, character == DELETE         ? DELETE_PICTURE
                      : is_treacherous(character) ? REPLACEMENT
                                                  : character);
    }
}

/* Most of any text is runs of bytes from the space to `last`, which stand for themselves. Returns the run's
 * end. */
static size_t put_run(struct writer *out, struct view raw, size_t at, uint8_t last)
{
    uint8_t *to = out->bytes + out->size;
    const size_t from = at;
    for (; at < raw.size && raw.data[at] >= ' ' && raw.data[at] <= last; at++)
        *to++ = raw.data[at];
    out->size += at - from;
    out->after_return &= at == from;
    return at;
}

/* Stops at the first byte that is not ASCII, and returns its place. */
static size_t put_ascii(struct writer *out, struct view raw)
{
    size_t at = 0;
    while ((at = put_run(out, raw, at, '~')) < raw.size && raw.data[at] <= DELETE)
        put(out, raw.data[at++]);
    return at;
}

static void put_seven_bits(struct writer *out, struct view raw, bool german)
{
    static const char replaced[] = "@[\\]{|}~";
    static const char16_t letters[] = u"§ÄÖÜäöüß";
    for (size_t i = 0; i < raw.size; i++) {
        const uint8_t byte = raw.data[i];
        const char *place = german && byte ? strchr(replaced, byte) : NULL;
        put(out, place ? letters[place - replaced] : byte <= DELETE ? byte : REPLACEMENT);
    }
}

static void put_atascii(struct writer *out, struct view raw)
{
    for (size_t at = 0; (at = put_run(out, raw, at, '_')) < raw.size; at++) {
        const uint8_t byte = raw.data[at];
        if (byte >= 'a' && byte <= 'z')
            out->bytes[out->size++] = byte;
        else
            put(out, out->is_text && byte == ATASCII_TAB ? '\t' : atascii_character(byte));
    }
}

static void put_petscii(struct writer *out, struct view raw)
{
    const enum petscii_style style = out->is_text ? petscii_text_style(raw) : petscii_name_style(raw);
    for (size_t at = 0; at < raw.size;) {
        uint8_t *run = out->bytes + out->size;
        at = put_run(out, raw, at, 'Z');
        for (uint8_t *end = out->bytes + out->size; style == PETSCII_MIXED && run < end; run++)
            *run |= *run >= 'A' ? 'a' - 'A' : 0;
        if (at < raw.size)
            put(out, petscii_character(raw.data[at++], style));
    }
}

static void put_utf16(struct writer *out, struct view raw)
{
    for (size_t at = 0; at + 2 <= raw.size; at += 2) {
        uint32_t character = le16(raw.data + at);
        const uint32_t second = at + 4 <= raw.size ? le16(raw.data + at + 2) : 0;
        if (is_surrogate(character) && character < LOW_SURROGATE && is_surrogate(second) &&
            second >= LOW_SURROGATE) {
            character = 0x10000 + ((character - HIGH_SURROGATE) << 10) + (second - LOW_SURROGATE);
            at += 2;
        }
        put(out, character);
    }
    if (raw.size % 2)
        put(out, REPLACEMENT);
}

static void put_utf8_text(struct writer *out, struct view raw)
{
    for (size_t at = 0; (at = put_run(out, raw, at, '~')) < raw.size;)
        put(out, utf8_next(raw, &at));
}

/* A converter holds state, so each call opens its own: names that need one are rare. */
static void put_codepage(struct arena *arena, struct writer *out, const char *codepage, struct view raw)
{
    iconv_t converter = iconv_open("UTF-8", codepage);
    if ((intptr_t)converter == -1) {
        arena->exhausted = true; /* the C library has these code pages, whatever errno says of it */
        return;
    }
    char *from = (char *)raw.data;
    for (size_t left = raw.size; left > 0;) {
        uint8_t piece[1024];
        char *to = (char *)piece;
        size_t room = sizeof piece;
        const bool stuck = iconv(converter, &from, &left, &to, &room) == (size_t)-1 && errno != E2BIG;
        put_utf8_text(out, (struct view){ piece, sizeof piece - room });
        if (stuck) {
            put(out, REPLACEMENT);
            from++;
            left--;
        }
    }
    iconv_close(converter);
}

/* The result is followed by a NUL. */
static struct view convert(struct arena *arena, enum charset charset, struct view raw, bool is_text)
{
    struct writer out = { .bytes = arena_bytes(arena, raw.size * MOST_GROWTH + 1), .is_text = is_text };
    if (!out.bytes)
        return (struct view){ (const uint8_t *)"", 0 };
    if (charset == CHARSET_ATASCII) {
        put_atascii(&out, raw);
    } else if (charset == CHARSET_PETSCII) {
        put_petscii(&out, raw);
    } else if (charset == CHARSET_UTF16LE) {
        put_utf16(&out, raw);
    } else if (charset == CHARSET_UTF8) {
        put_utf8_text(&out, raw);
    } else if (charset == CHARSET_ASCII || charset == CHARSET_DIN66003) {
        put_seven_bits(&out, raw, charset == CHARSET_DIN66003);
    } else {
        const size_t ascii = put_ascii(&out, raw);
        if (ascii < raw.size)
            put_codepage(arena, &out, codepages[charset].iconv_name,
                         (struct view){ raw.data + ascii, raw.size - ascii });
    }
    out.bytes[out.size] = '\0';
    return (struct view){ out.bytes, out.size };
}

const char *charset_name(struct arena *arena, enum charset charset, struct view raw)
{
    return (const char *)convert(arena, charset, raw, false).data;
}

struct view charset_text(struct arena *arena, enum charset charset, struct view raw)
{
    /* DOS editors end a text with Ctrl-Z, and some fill its last record with more of them, or with zeros. */
    const bool from_dos = charset < COUNT_OF(codepages);
    while (from_dos && raw.size && (raw.data[raw.size - 1] == DOS_END_OF_TEXT || raw.data[raw.size - 1] == 0))
        raw.size--;
    return convert(arena, charset, raw, true);
}
