/* The runs of characters in data that is no text as a whole, as strings(1) finds them in ASCII. */
#ifndef FLOPSY_STRINGS_H
#define FLOPSY_STRINGS_H

#include "analyzer/base/buffer.h"
#include "analyzer/base/charset.h"
#include "analyzer/image/image.h"

enum coding_kind {
    CODING_CHARACTERS, /* the machine's character set, in normal or inverse video */
    CODING_SCREEN,     /* the other codes in which an Atari or a Commodore keeps its screen */
    CODING_KINDS,
};

enum letter_set { SET_USUAL, SET_MIXED /* a Commodore's second one, with small letters */, LETTER_SETS };

struct coding {
    enum coding_kind kind;
    enum charset charset;
    bool has_mixed_set;
    bool is_double_byte; /* `characters` then tells only which bytes a string may have */
    /* 0 for a byte that ends a string, and LF for each that ends a line within one. */
    uint16_t characters[LETTER_SETS][256];
};

/* False if the machine has no such coding. `codepage` is for a machine that has code pages. */
bool coding_make(struct coding *coding, struct arena *arena, enum coding_kind kind, enum machine machine,
                 enum charset codepage);

/* The string that holds the byte at `at`, or else the next one. Empty if there is none. */
struct view string_at(const struct coding *coding, struct view data, size_t at);

/*
 * The sets in which a string may be meant, the likelier first; returns how many. No file says which set it
 * was written for, and only a capitalised word or a small letter tells.
 */
uint32_t string_sets(const struct coding *coding, struct view string, enum letter_set sets[LETTER_SETS]);

/* Adds it as UTF-8. Unless the coding is double-byte, that is one character for each byte. */
void string_decode(struct buffer *out, struct arena *arena, const struct coding *coding, enum letter_set set,
                   struct view string);

/* All strings that are long enough to be meant, as one text. `data` is NULL if there is none. */
struct view strings_as_text(struct arena *arena, const struct coding *coding, struct view data);

#endif
