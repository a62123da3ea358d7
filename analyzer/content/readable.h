/* A file as a person can read it: a listing, a document's words, or plain text. */
#ifndef FLOPSY_READABLE_H
#define FLOPSY_READABLE_H

#include "analyzer/base/charset.h"
#include "analyzer/image/image.h"

struct original {
    enum machine machine;
    enum charset charset; /* the volume's */
    struct view data;
    const struct gap *gaps; /* in rising order */
    uint32_t gap_count;
    const char *name; /* a hint, for formats that have no signature; may be NULL */
};

/*
 * These give valid UTF-8, followed by a NUL, with no control character but LF and tab. They take memory
 * in proportion to the file, so a caller that goes through many files does well to reset a spare arena.
 */

/* `data` is NULL if the file has no readable form. */
struct view readable_form(struct arena *arena, const struct original *file);

/* The same. `shown` is where the bytes begin of which it says nothing, such as the code behind a program. */
struct view readable_part(struct arena *arena, const struct original *file, size_t *shown);

/* The readable form, or else every byte as a character. */
struct view readable_anyhow(struct arena *arena, const struct original *file);

enum { HINT_CHARACTERS = 60 };

/* The title in a program's first remark, or the first line that has words in it. NULL if there is none. */
const char *readable_hint(struct arena *arena, const struct original *file);

#endif
