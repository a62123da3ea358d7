/* What a report format supplies. A new one is a file under formats/ and a row in report.c. */
#ifndef FLOPSY_FORMAT_H
#define FLOPSY_FORMAT_H

#include "report/dump.h"
#include "report/report.h"
#include "report/summary.h"

/* The field in which the last record of a run carries the count of files that were no disk images. */
#define SKIPPED_FIELD "skipped_files"

struct report_format {
    const char *name;
    const char *extensions[2];
    bool takes_brief; /* unless it is verbose */
    bool summarises;  /* `end` lists disks */

    /* Optional, and only `record` is called from several threads. */
    void (*begin)(struct buffer *out);
    void (*record)(struct buffer *out, const json_t *record, const struct disk_totals *totals,
                   struct report_style style);
    const char *between;
    /* Edits the bytes of the last record, which are held back for it. */
    void (*note_skipped)(struct buffer *last, uint64_t skipped);
    void (*end)(struct buffer *out, const struct summary *summary, struct report_style style);
};

extern const struct report_format format_text, format_json, format_jsonl, format_csv, format_files_csv,
    format_dfxml, format_html;

#endif
