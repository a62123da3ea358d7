/*
 * The readable form of a file while it is written. It holds only what is safe on a terminal, and is bounded.
 * Whatever is not the file's own text stands in braces.
 *
 * A parser that only checks passes NULL for the transcript, and the first group of functions does nothing.
 */
#ifndef FLOPSY_TRANSCRIPT_H
#define FLOPSY_TRANSCRIPT_H

#include "analyzer/content/readable.h"

struct transcript {
    struct arena *arena;
    const struct original *file;
    uint8_t *bytes;
    size_t size, room, limit;
    bool full;                  /* something was left out, and nothing more is taken */
    size_t shown;               /* the file's bytes from here on are not in the text */
    size_t title_at, title_end; /* the first comment that has words in it */
};

/* Makes room for `count` more bytes and a NUL, unless that would pass the limit. */
bool transcript_grow(struct transcript *out, size_t count);

/* `text` must be safe already: a keyword, or what charset.h gives. */
static inline void transcript_append(struct transcript *out, const void *text, size_t count)
{
    if (out && (count < out->room - out->size || transcript_grow(out, count))) {
        memcpy(out->bytes + out->size, text, count);
        out->size += count;
    }
}

static inline void transcript_sign(struct transcript *out, char sign)
{
    transcript_append(out, &sign, 1);
}

static inline void transcript_word(struct transcript *out, const char *word)
{
    for (; out && *word; word++)
        transcript_sign(out, *word);
}

void transcript_number(struct transcript *out, uint32_t number);
void transcript_printf(struct transcript *out, const char *format, ...) PRINTF_LIKE(2, 3);

/* A byte that has no meaning that we know, as {$A0}. */
void transcript_byte(struct transcript *out, uint8_t byte);

/* Text that stays on one line, and from which every byte can be told. */
void transcript_code_page(struct transcript *out, struct view text);
void transcript_atascii(struct transcript *out, struct view text, bool quoted);
void transcript_petscii(struct transcript *out, struct view text, bool mixed_case);

/* These need a transcript. */

/* A line end, a tab, or what a table of graphics gives. */
void transcript_character(struct transcript *out, uint32_t character);

/* The last byte written; a line end if there is none. */
static inline uint8_t transcript_last(const struct transcript *out)
{
    return out->size ? out->bytes[out->size - 1] : '\n';
}

void transcript_end_line(struct transcript *out);

/* A line of our own, in braces. */
void transcript_remark(struct transcript *out, const char *format, ...) PRINTF_LIKE(2, 3);

/* What was written from `from` on is a comment, which may serve as the title. */
void transcript_offer_title(struct transcript *out, size_t from);

/* The first of the file's gaps that ends after `at`, cut to the file; if there is none, an empty one at its
 * end. */
struct gap transcript_next_gap(const struct transcript *out, size_t at);

/* Whether nothing is left of its bytes. If not, they are as read, and may be right. */
bool transcript_gap_is_blank(const struct transcript *out, struct gap gap);
void transcript_mark_gap(struct transcript *out, struct gap gap);

/* A line without the rules and escapes around its words; empty if it has none. */
struct view words_of_line(struct view line);

#endif
