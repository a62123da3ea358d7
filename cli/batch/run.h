/* The state of a batch: batch.c sets it up and finishes it, and run.c takes each input through it. */
#ifndef FLOPSY_RUN_H
#define FLOPSY_RUN_H

#include "cli/batch/donors.h"
#include "cli/batch/pool.h"
#include "cli/batch/progress.h"
#include "cli/batch/resume.h"
#include "cli/batch/sinks.h"
#include "recover/output/output.h"

struct run_state {
    const struct options *options;
    struct input_rules rules;
    struct record_options record_options;
    struct donors *donors;
    struct sinks sinks;
    struct output *output;   /* NULL for an audit */
    bool output_holds_files; /* a parcel carries its files until it is appended */
    bool may_skip_work;      /* for a saved record: nothing else that came of its input was lost */
    bool names_faults;       /* on standard error */

    struct resume resume;
    bool resuming; /* changes only while one thread works alone */
    struct progress progress;
    uint64_t records, last_file_recorded;
};

struct pool_client run_client(struct run_state *run);

#endif
