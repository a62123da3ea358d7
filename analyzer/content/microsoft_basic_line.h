/* The tokens of one line of a Microsoft BASIC: where they end, whether they fit a dialect, and their
 * spelling. */
#ifndef FLOPSY_MICROSOFT_BASIC_LINE_H
#define FLOPSY_MICROSOFT_BASIC_LINE_H

#include "analyzer/content/transcript.h"

enum microsoft_dialect { UNKNOWN_DIALECT, GW_BASIC, MSX_BASIC };

struct microsoft_reader {
    struct transcript *out; /* or NULL */
    enum microsoft_dialect dialect;
    uint32_t fits, misfits; /* statements that speak for the dialect, and statements and tokens against it */
    uint32_t controls;      /* outside strings and remarks, where no editor puts them */
};

/* Returns the place of the zero that ends the line, or the size of `text` if there is none. */
size_t microsoft_read_line(struct microsoft_reader *reader, struct view text);

#endif
