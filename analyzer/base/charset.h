/* The machines' character sets, to UTF-8. */
#ifndef FLOPSY_CHARSET_H
#define FLOPSY_CHARSET_H

#include "analyzer/base/arena.h"

enum charset {
    CHARSET_CP437,
    CHARSET_CP850,
    CHARSET_CP866,
    CHARSET_CP932,
    CHARSET_DIN66003,
    CHARSET_ASCII, /* GEOS */
    CHARSET_ATASCII,
    CHARSET_PETSCII,
    CHARSET_UTF16LE, /* long FAT names */
    CHARSET_UTF8,    /* host names, which may be anything */
};

/* Takes what --codepage takes: 437, 850, 866, 932 or din66003. */
bool charset_from_codepage(const char *name, enum charset *charset);

/*
 * A name or label as valid UTF-8 that holds no control character. Never NULL.
 * Controls become their pictures (U+2400 on) or U+FFFD. A byte that is not UTF-8 becomes %XX, so that host
 * names which differ only there stay apart.
 */
const char *charset_name(struct arena *arena, enum charset charset, struct view raw);

/* A text file as valid UTF-8, with LF for line ends and no other control character but tab. */
struct view charset_text(struct arena *arena, enum charset charset, struct view raw);

enum { UTF8_STRAY = 0x110000 }; /* past Unicode; a byte that begins no character is added to it */

/* Decodes the character at `*at`, which must be inside the text, and steps past it. */
uint32_t utf8_next(struct view text, size_t *at);
bool is_utf8(struct view text);

/* Writes up to four bytes, and returns their number. */
static inline size_t utf8_encode(uint8_t *bytes, uint32_t character)
{
    static const uint8_t lead[] = { 0x00, 0xC0, 0xE0, 0xF0 };
    const uint32_t more = character < 0x80 ? 0 : character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;
    bytes[0] = (uint8_t)(lead[more] | character >> 6 * more);
    for (uint32_t i = 1; i <= more; i++)
        bytes[i] = (uint8_t)(0x80 | (character >> 6 * (more - i) & 0x3F));
    return more + 1;
}

#endif
