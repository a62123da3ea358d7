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

/* A name or label as valid UTF-8 that holds no control character. Never NULL. */
const char *charset_name(struct arena *arena, enum charset charset, struct view raw);

/* A text file as valid UTF-8, with LF for line ends and no other control character but tab. */
struct view charset_text(struct arena *arena, enum charset charset, struct view raw);

#endif
