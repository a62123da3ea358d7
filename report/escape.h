/* Text from a disk, a host or a saved run stays text, wherever it is written. */
#ifndef FLOPSY_ESCAPE_H
#define FLOPSY_ESCAPE_H

#include "analyzer/base/buffer.h"

/* Valid UTF-8: each byte that is not becomes %XX. */
void escape_utf8(struct buffer *out, const char *text);
/* The same, with controls and the marks that reorder a line spelt out: \x1b, \u202e. */
void escape_terminal(struct buffer *out, const char *text);
/* As for a terminal, and fit for XML's content and its attributes in double quotes. */
void escape_xml(struct buffer *out, const char *text);
/* As for a terminal, and one CSV field that no spreadsheet takes for a formula. */
void escape_csv(struct buffer *out, const char *text);

#endif
