/*
 * A report is the records of one run, on their way to any number of outputs. Every format is rendered from
 * the records alone, so a saved run can be rendered again to the same bytes.
 *
 *     report_new, report_add_output...
 *     in any thread:      record_make, report_render, json_decref
 *     one at a time:      report_append, in the order of the inputs
 *     report_finish, report_free
 */
#ifndef FLOPSY_REPORT_H
#define FLOPSY_REPORT_H

#include "report/record.h"

#include <stdio.h>

struct report;
struct report_format;
struct rendered;

/* What --format takes, and "files-csv" for --files-csv. NULL if there is none such. */
const struct report_format *report_format_named(const char *name);
/* By extension, in any letter case: .txt .json .jsonl .csv .html .htm .dfxml .xml. Or NULL. */
const struct report_format *report_format_of_path(const char *path);

struct report_style {
    bool verbose;           /* -v */
    bool quiet;             /* only what needs attention, */
    bool fail_on_irregular; /* which an irregular disk then does too */
    bool colour;
    const char *saved_at; /* the way from a page to OUT, as part of a URL; NULL if none leads there */
};

struct report_output {
    const struct report_format *format;
    FILE *stream;     /* the caller's to close; each record is one fwrite */
    const char *name; /* for messages; not copied */
    struct report_style style;
    bool reader_may_leave; /* a closed pipe is no fault, and the other outputs go on */
};

/* To be called before any thread starts. NULL if memory ran out. */
struct report *report_new(void);
void report_free(struct report *report);

/* All outputs are added before the first record. Writes nothing yet. */
bool report_add_output(struct report *report, struct report_output output, struct error *error);
/* Whether brief records are enough for every output. */
bool report_is_brief(const struct report *report);

/* Thread-safe. The result borrows nothing from the record. NULL if memory ran out, or `record` is NULL. */
struct rendered *report_render(const struct report *report, const json_t *record);
/* Its bytes, for a bound on what waits to be appended. */
size_t rendered_size(const struct rendered *rendered);
/* The record as JSON, if one of the outputs has that form; else empty. */
struct view rendered_json(const struct report *report, const struct rendered *rendered);
/* For one that will not be appended. Takes NULL. */
void rendered_free(struct rendered *rendered);

/* Frees `rendered`. NULL counts as memory that ran out. */
bool report_append(struct report *report, struct rendered *rendered, struct error *error);
/* Counts files that were no disk images. In jsonl the last record of the run carries their total. */
void report_skip(struct report *report, uint64_t files);

/* Writes the summaries and flushes. */
bool report_finish(struct report *report, struct error *error);
/* In its place, for a run that was interrupted: flushes every record appended so far, and no summary. */
bool report_abandon(struct report *report, struct error *error);

/* Images so far with that verdict. */
uint64_t report_count(const struct report *report, enum verdict verdict);

#endif
