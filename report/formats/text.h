/* What the text of a disk and the text of the summary share. */
#ifndef FLOPSY_TEXT_H
#define FLOPSY_TEXT_H

#include "report/format.h"

enum ink { INK_PLAIN, INK_BOLD, INK_FAINT, INK_GREEN, INK_YELLOW, INK_RED, INK_CYAN, INK_MAGENTA };

/* A verdict, a severity or a heading stands in a margin this wide. */
enum { TEXT_MARGIN = 15 };

struct page {
    struct buffer *out;
    struct report_style style;
};

extern const enum ink verdict_inks[VERDICTS], severity_inks[SEVERITIES];

/* Any text, made safe for a terminal. */
void text_add(struct page page, enum ink ink, const char *text);
/* Begins a line with a word of our own, and fills up the margin. */
void text_margin(struct page page, size_t indent, enum ink ink, const char *word);
/* "1 file", "2 files". */
void text_amount(struct page page, uint64_t count, const char *one, const char *many);
/* "12 files: 10 intact, 2 partial". */
void text_file_counts(struct page page, const struct file_counts *files);

/* What to read of a disk that is worth dumping again. */
void text_tracks(struct page page, const char *tracks);

void text_summary(struct buffer *out, const struct summary *summary, struct report_style style);

#endif
