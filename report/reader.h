/* Reads the records of a saved run, one at a time: from JSON lines, or from a JSON report in any layout. */
#ifndef FLOPSY_READER_H
#define FLOPSY_READER_H

#include "analyzer/base/buffer.h"
#include "analyzer/base/error.h"

#include <jansson.h>
#include <stdio.h>

enum read_status {
    READ_RECORD,
    READ_END,
    READ_DAMAGED, /* this is no record, but the next may be */
    READ_CUT,     /* the stream ends within a record or a report, as when a run is killed */
    READ_FAILED,  /* the stream or memory failed, or a newer release wrote the run: stop */
};

/* Set the first two, and leave the rest zero. */
struct record_reader {
    FILE *stream;     /* the caller's to close */
    const char *name; /* for messages */

    uint64_t line;    /* on which the last record begins, from 1 */
    uint64_t skipped; /* the run's count of skipped files, which is taken out of its last record */

    uint64_t bytes, line_ends;
    struct buffer text;
    int put_back;   /* a character that was read too early, or 0 */
    bool in_report; /* within its list of images */
    bool after_return, ended;
    enum { READER_UTF8, READER_UTF16LE, READER_UTF16BE } encoding;
};

/*
 * With READ_RECORD, `*record` is the caller's to json_decref, and every field that a format reads has the
 * right type. With the last three, `error` names the file and the line.
 */
enum read_status record_read(struct record_reader *reader, json_t **record, struct error *error);

/* The same in two steps, for those who need not parse every record. `text` lasts until the next read. */
enum read_status record_read_text(struct record_reader *reader, struct view *text, struct error *error);
enum read_status record_parse(struct record_reader *reader, struct view text, json_t **record,
                              struct error *error);

void record_reader_free(struct record_reader *reader);

#endif
