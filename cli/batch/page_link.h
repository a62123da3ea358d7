/* The page links to the files in OUT, by a way that still holds when both are moved together. */
#ifndef FLOPSY_PAGE_LINK_H
#define FLOPSY_PAGE_LINK_H

#include "analyzer/base/buffer.h"
#include "cli/options/options.h"
#include "report/report.h"

/* Sets `saved_at` if the report at `path` is a page. `link` holds the text, and is the caller's to free. */
bool link_page(struct report_style *style, struct buffer *link, const struct report_format *format,
               const char *path, const struct options *options, struct error *error);

#endif
