/*
 * The worker pool: audits every input that a cursor leads to, on several threads, and hands the results
 * over in the order of the inputs.
 */
#ifndef FLOPSY_POOL_H
#define FLOPSY_POOL_H

#include "analyzer/base/error.h"
#include "recover/autopsy_input.h"

#include <stdatomic.h>

/* One input. A client's own structure begins with this, and starts as zeros. */
struct job {
    struct input input;
    const struct room *room; /* of the worker that has it */
    uint32_t worker;         /* its number, below the plan's `workers`, for what a client keeps for each */
    bool holds_others;       /* its members are committed before it */
    bool unreadable;         /* and the input's `cause` says why */
    size_t weight;           /* set by `work`: the bytes that wait for `commit` */
    struct error error;      /* set by any step: ends the run once all before it is committed */

    struct job *next;
    struct cursor *cursor;
    enum { JOB_BUSY, JOB_READY /* its cursor is free */, JOB_DONE } state;
};

struct pool_client {
    void *context;
    size_t job_size;
    /* Optional. The inputs of one cursor come in order, one at a time. `parent` is NULL for a file. */
    void (*admit)(void *context, struct job *job, struct job *parent);
    /* On any thread, for each input that gets a record. */
    void (*work)(void *context, struct job *job, struct arena *arena, struct autopsy *autopsy);
    /* For every input, in order, one at a time. */
    void (*commit)(void *context, struct job *job);
    /* Frees what the client put into a job, committed or not. */
    void (*release)(struct job *job);
    /*
     * Optional, on any thread, after `admit`. True if the client knows what comes of the input, which is then
     * not read. If it holds others, the client gives the job a cursor for them.
     */
    bool (*recall)(void *context, struct job *job);
};

struct pool_plan {
    const struct input_rules *rules;
    const struct read_options *options;
    uint32_t workers;
    const atomic_int *interrupted; /* once this is not 0, no more is committed; may be NULL */
};

/* Closes the cursor, which may be NULL for want of memory. An interruption is no failure. */
bool pool_run(struct cursor *files, const struct pool_plan *plan, const struct pool_client *client,
              struct error *error);

#endif
