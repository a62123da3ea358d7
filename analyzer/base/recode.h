/* Text files from the host, in whatever encoding they were saved, to UTF-8. */
#ifndef FLOPSY_RECODE_H
#define FLOPSY_RECODE_H

#include "analyzer/base/buffer.h"

/* What is taken for text that is not UTF-8, and does not say what it is. */
#define WESTERN_ENCODING "WINDOWS-1252"

/* UTF-16 or UTF-32 by a byte-order mark, else NULL. */
const char *marked_encoding(struct view text);
/* The same, or else by the zeros that pad its ASCII characters. */
const char *wide_encoding(struct view text);

enum recoding { RECODED, RECODING_BROKEN, RECODING_UNKNOWN };

/* Appends to `out`, as far as the bytes are of that encoding. Want of memory shows in the buffer. */
enum recoding recode(const char *encoding, struct view text, struct buffer *out);

#endif
