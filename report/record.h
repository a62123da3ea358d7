/* The record: all that is known of one image, as docs/report.schema.json describes it. */
#ifndef FLOPSY_RECORD_H
#define FLOPSY_RECORD_H

#include "analyzer/base/digest.h"
#include "recover/autopsy.h"
#include "report/catalogue/catalogue.h"

#include <jansson.h>

enum { RECORD_SCHEMA = 1 };

struct record_options {
    digest_set digests;                /* --hash; SHA-256 is always there */
    const struct catalogue *catalogue; /* --dat, or NULL */
    bool quick;                        /* no files, no digests, and so no catalogue */
    bool brief;                        /* only what plain text shows: see report_is_brief */
};

/*
 * Thread-safe. To be called once each `file.output` is set. `path` may be any bytes. The record borrows
 * nothing, and is the caller's to json_decref. NULL if memory ran out.
 */
json_t *record_make(const char *path, const struct autopsy *autopsy, const struct record_options *options);

#endif
