/* One statement of Atari BASIC or a dialect of it: whether it is grammatical, and how it is spelt. */
#ifndef FLOPSY_ATARI_BASIC_STATEMENT_H
#define FLOPSY_ATARI_BASIC_STATEMENT_H

#include "analyzer/content/transcript.h"

enum atari_dialect { NO_KEYWORDS, ATARI_BASIC, TURBO_BASIC_XL, BASIC_XL };

enum { MOST_VARIABLES = 256 };

struct atari_variables {
    struct view names[MOST_VARIABLES]; /* empty if lost; else ASCII but for bit 7 of the last byte */
    bool is_string[MOST_VARIABLES];
    bool lost;
};

struct atari_reader {
    struct transcript *out; /* or NULL */
    enum atari_dialect dialect;
    struct atari_variables *variables; /* may be NULL if `out` is. Reading shows which are strings */
    uint32_t statements, misfits;
    uint32_t extended, extended_misfits; /* those with tokens that Atari BASIC lacks */
};

/* `tokens` begins with the statement's own, and may be cut anywhere after it. */
void atari_read_statement(struct atari_reader *reader, struct view tokens);

#endif
