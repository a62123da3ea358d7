/* From what the user names to a stream of records: a saved run, or the OUT that holds a report. */
#ifndef FLOPSY_SAVED_RUNS_H
#define FLOPSY_SAVED_RUNS_H

#include "analyzer/base/arena.h"
#include "analyzer/base/error.h"

#include <stdio.h>

struct named_run {
    const char *file; /* to be opened; of a folder, its report */
    const char *name; /* for messages */
    const char *out;  /* the folder or archive that its files were saved to, if that shows; or NULL */
};

/* Opens nothing. `argument` may be "-". Void if the arena is exhausted. */
struct named_run named_run_find(struct arena *arena, const char *argument);

/* Unpacks an archive's report, or a compressed run. With `must_seek`, a pipe is copied. NULL on failure. */
FILE *named_run_open(const struct named_run *run, bool must_seek, struct error *error);

#endif
