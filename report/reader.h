/* Reads the records of a saved run, one line at a time. */
#ifndef FLOPSY_READER_H
#define FLOPSY_READER_H

#include "analyzer/base/buffer.h"
#include "analyzer/base/error.h"

#include <jansson.h>
#include <stdio.h>

enum read_status {
    READ_RECORD,
    READ_END,
    READ_DAMAGED, /* this line is no record, but the next may be */
    READ_CUT,     /* the last line is no record and has no end, as when a run is killed */
    READ_FAILED,  /* the stream or memory failed, or a newer release wrote the run: stop */
};

/* Set the first two, and leave the rest zero. */
struct record_reader {
    FILE *stream;     /* the caller's to close */
    const char *name; /* for messages */

    uint64_t line;    /* of the last line that was read, from 1 */
    uint64_t line_at; /* where in the stream that line begins */
    uint64_t next_at; /* where the one after it begins */
    uint64_t skipped; /* the run's count of skipped files, which is taken out of its last record */

    struct buffer text;
    bool after_return;
    enum { READER_UTF8, READER_UTF16LE, READER_UTF16BE } encoding;
};

/*
 * With READ_RECORD, `*record` is the caller's to json_decref, and every field that a format reads has the
 * right type. With the last three, `error` names the file and the line.
 *
 * To resume a run: with N records read, cut the file at the Nth one's `line_at`, set the output's `written`
 * to N - 1, and append all N again. That rewrites the last line, which may lack its end or carry a total.
 */
enum read_status record_read(struct record_reader *reader, json_t **record, struct error *error);
void record_reader_free(struct record_reader *reader);

#endif
