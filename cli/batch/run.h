/* The state of a batch: batch.c sets it up and finishes it, and run.c takes each input through it. */
#ifndef FLOPSY_RUN_H
#define FLOPSY_RUN_H

#include "cli/batch/changes.h"
#include "cli/batch/donors.h"
#include "cli/batch/journal.h"
#include "cli/batch/leftovers.h"
#include "cli/batch/pool.h"
#include "cli/batch/progress.h"
#include "cli/batch/sinks.h"

struct run_state {
    const struct options *options;
    struct input_rules rules;
    struct record_options record_options;
    struct donors *donors;
    struct sinks sinks;
    struct output *output;        /* NULL for an audit */
    struct report *output_report; /* apart from the others, since it may have more records */
    bool names_faults;            /* on standard error */

    struct journal journal;
    bool stamped; /* inputs get keys, which begin with */
    struct key task;
    struct changes changes;
    struct leftovers leftovers;

    struct progress progress;
    uint64_t records, records_recalled, last_file_recorded;
};

struct image_job {
    struct job job;
    struct image_job *parent; /* which is committed later; NULL for a file */
    struct parcel *parcel;
    struct rendered *rendered, *rendered_for_output;
    struct outcome outcome;

    bool has_key; /* for the journal */
    bool has_gap; /* one of its members has no entry there */
    struct key key;
    uint32_t members; /* so far */
    bool recalled;    /* from the journal, as */
    enum result_kind kind;
};

struct pool_client run_client(struct run_state *run);

/* Renders a job's record for all reports. */
bool run_render(const struct run_state *run, struct image_job *own, const json_t *record);

#endif
