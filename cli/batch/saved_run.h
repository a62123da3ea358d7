/* The records of an earlier run, and what is kept of each new one to hold it against them. */
#ifndef FLOPSY_SAVED_RUN_H
#define FLOPSY_SAVED_RUN_H

#include "analyzer/base/error.h"
#include "analyzer/base/key.h"
#include "report/field.h"

struct outcome {
    struct key text; /* of the whole record */
    struct key path;
    struct key image; /* of its bytes and its folder in OUT; without a folder, as `text` */
    enum verdict verdict;
    uint32_t digest;   /* the start of its SHA-256, or 0 */
    uint32_t doubtful; /* live files without a promise */
};

/* `text` is the record as JSON. Equal records have one key, wherever in a run they stand. */
struct key record_key(struct view text);
struct outcome outcome_of(const json_t *record, struct key text);

struct saved_run {
    FILE *stream; /* NULL if there is none */
    const char *name;
};

/* Parsing takes most of the time, so a record is parsed only if it is wanted by its key. */
struct scan {
    void *context;
    bool (*wants)(void *context, struct key text);
    bool (*take)(void *context, json_t *record, struct key text, struct error *error);
    bool damaged; /* set if something was no record */
};

/* From the start. Fails if it cannot be read, or is of a newer schema. */
bool saved_run_scan(struct saved_run run, struct scan *scan, struct error *error);
/* Puts the key of each record into the table, with the value 1. */
bool saved_run_index(struct saved_run run, struct key_table *table, struct error *error);
/* Fails if the file begins as no run does. */
bool saved_run_check(struct saved_run run, struct error *error);

#endif
