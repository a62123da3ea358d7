/*
 * Jobs stand in a queue in the order of their output. Some are cursors: the walk at the very end, and each
 * archive that is open. A worker takes the first free cursor, puts a job in front of it, fills that with the
 * cursor's next input, frees the cursor for others, and audits the input. So small archives are unpacked
 * side by side, and the members of a large one are spread over all workers. Whoever finishes the first job
 * commits it, and all finished ones behind it.
 *
 * Memory has two bounds. Finished jobs may pile up only so far behind a slow one. And a job that needs more
 * than its share waits until it is first, so there is one large image in memory at a time. Neither can
 * deadlock: since the first free cursor is always the one taken, some worker is busy ahead of any that waits.
 */
#include "cli/batch/pool.h"

#include "analyzer/base/system.h"
#include "cli/crash.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

enum {
    QUEUE_PER_WORKER = 32,
    QUEUE_BYTES = 8 << 20,
    SHARED_BYTES = 128 << 20,
    LEAST_SHARE = 16 << 20,
    ADDRESSES_PER_WORKER = 256 << 20,
    REUSED_BYTES = 9 << 20, /* more than an arena's block */
};

struct pool {
    const struct pool_plan *plan;
    const struct pool_client *client;
    uint32_t workers;
    struct error *error;
    atomic_uint started; /* workers so far */

    pthread_mutex_t lock; /* for all below, and for `next` and `state` in the jobs */
    pthread_cond_t changed;
    struct job *first;
    size_t length, weight;
    bool committing, stopped;
};

struct worker {
    struct pool *pool;
    uint32_t number;
    struct job *job;
    struct arena arena;
    struct room room;
};

static void free_job(struct pool *pool, struct job *job)
{
    if (job->cursor)
        job->cursor->close(job->cursor);
    pool->client->release(job);
    input_free(&job->input);
    free(job);
}

static void stop(struct pool *pool)
{
    pool->stopped = true;
    pthread_cond_broadcast(&pool->changed);
}

static bool is_stopped(struct pool *pool)
{
    if (!pool->stopped && pool->plan->interrupted && *pool->plan->interrupted)
        stop(pool);
    return pool->stopped;
}

static void wait_to_be_first(void *context)
{
    struct worker *worker = context;
    struct pool *pool = worker->pool;
    pthread_mutex_lock(&pool->lock);
    while (pool->first != worker->job && !is_stopped(pool))
        pthread_cond_wait(&pool->changed, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
}

/* The link to the first cursor that may be taken, or NULL. */
static struct job **find_cursor(struct pool *pool)
{
    const bool crowded =
        pool->length >= (size_t)pool->workers * QUEUE_PER_WORKER || pool->weight >= QUEUE_BYTES;
    size_t ahead = 0, weight_ahead = 0;
    for (struct job **link = &pool->first; *link; link = &(*link)->next, ahead++) {
        if (crowded && (ahead > 2 * (size_t)pool->workers || weight_ahead >= QUEUE_BYTES))
            break;
        if ((*link)->state == JOB_READY)
            return link;
        weight_ahead += (*link)->state == JOB_DONE ? (*link)->weight : 0;
    }
    return NULL;
}

/* A new job, in front of the cursor that is to fill it. NULL when there is no more to do. */
static struct job *begin_job(struct pool *pool, struct job **parent)
{
    struct job *job = calloc(1, pool->client->job_size), **link = NULL;
    pthread_mutex_lock(&pool->lock);
    if (!job) {
        fail(pool->error, "out of memory");
        stop(pool);
    }
    while (job && !is_stopped(pool) && pool->first && !(link = find_cursor(pool)))
        pthread_cond_wait(&pool->changed, &pool->lock);
    if (link) {
        *parent = job->next = *link;
        (*parent)->state = JOB_BUSY;
        *link = job;
        pool->length++;
    }
    pthread_mutex_unlock(&pool->lock);
    if (!link)
        free(job);
    return link ? job : NULL;
}

/* A job stays first while it is committed, so that a large one behind it does not start yet. */
static void commit_finished(struct pool *pool)
{
    if (pool->committing)
        return;
    pool->committing = true;
    for (struct job *job; (job = pool->first) && job->state == JOB_DONE && !is_stopped(pool);) {
        pthread_mutex_unlock(&pool->lock);
        if (job->input.path && !job->error.message[0])
            pool->client->commit(pool->client->context, job);
        pthread_mutex_lock(&pool->lock);
        if (job->error.message[0]) {
            fail(pool->error, "%s", job->error.message);
            stop(pool);
        }
        pool->first = job->next;
        pool->length--;
        pool->weight -= job->weight;
        free_job(pool, job);
        pthread_cond_broadcast(&pool->changed);
    }
    pool->committing = false;
}

static void put_back(struct pool *pool, struct job *job)
{
    if (!job->cursor)
        input_release(&job->input);
    pthread_mutex_lock(&pool->lock);
    job->state = job->cursor ? JOB_READY : JOB_DONE;
    if (job->cursor) {
        pthread_cond_broadcast(&pool->changed);
    } else {
        pool->weight += job->weight;
        commit_finished(pool);
    }
    pthread_mutex_unlock(&pool->lock);
}

static bool is_recalled(const struct pool_client *client, struct job *job)
{
    crash_note_input(NULL); /* its path may be replaced */
    const bool recalled = client->recall && client->recall(client->context, job);
    crash_note_input(job->input.path);
    return recalled;
}

/* Frees the parent's cursor for others as early as it can. False if there is nothing to audit. */
static bool fill_job(struct worker *worker, struct job *job, struct job *parent)
{
    const struct pool_client *client = worker->pool->client;
    struct cursor *cursor = parent->cursor, *detached = NULL;
    crash_note_input(parent->input.path);
    const enum step_result step = cursor->next(cursor, &job->input);
    crash_note_input(job->input.path);
    if (step == CURSOR_NO_MEMORY)
        fail(&job->error, "out of memory");
    if (step == CURSOR_INPUT && client->admit)
        client->admit(client->context, job, job->input.inside ? parent : NULL);

    const bool filled = step == CURSOR_INPUT && !job->error.message[0];
    const bool is_member =
        filled && job->input.state == INPUT_MEMORY; /* whose bytes only this cursor can give */
    const bool wanted = is_member && !is_recalled(client, job);
    if (!filled) {
        cursor->close(cursor);
        parent->cursor = NULL;
    } else if (wanted) {
        if (cursor->detach)
            detached = cursor->detach(cursor);
        else
            cursor->fetch(cursor, &job->input, &worker->room);
    }
    put_back(worker->pool, parent);
    if (detached) {
        detached->fetch(detached, &job->input, &worker->room);
        detached->close(detached);
    }
    return is_member ? wanted : filled && !is_recalled(client, job);
}

static void autopsy_job(struct worker *worker, struct job *job)
{
    const struct pool *pool = worker->pool;
    struct source source;
    struct autopsy autopsy;
    const struct workbench bench = {
        pool->plan->rules, pool->plan->options, &worker->room, &worker->arena, &source, &autopsy,
    };
    job->room = &worker->room;
    job->worker = worker->number;
    job->cursor = autopsy_input(&job->input, &bench);
    job->holds_others = job->cursor != NULL;
    if (!job->holds_others && input_is_recorded(&job->input)) {
        pool->client->work(pool->client->context, job, &worker->arena, &autopsy);
        job->unreadable = autopsy.audit.verdict == VERDICT_UNREADABLE;
    }
    if (job->unreadable && autopsy.audit.findings.at[0].message != job->input.cause)
        snprintf(job->input.cause, sizeof job->input.cause, "%s", autopsy.audit.findings.at[0].message);
    arena_reset(&worker->arena);
}

static bool do_one_job(struct worker *worker)
{
    struct job *parent;
    struct job *job = worker->job = begin_job(worker->pool, &parent);
    if (!job)
        return false;
    if (fill_job(worker, job, parent))
        autopsy_job(worker, job);
    crash_note_input(NULL);
    put_back(worker->pool, job);
    return true;
}

static void *work_to_the_end(void *context)
{
    struct pool *pool = context;
    const uint64_t share = MAX(SHARED_BYTES / MAX(pool->workers, 1), (uint32_t)LEAST_SHARE);
    struct worker worker = { pool, pool->started++, .room = { share, wait_to_be_first, &worker } };
    while (do_one_job(&worker))
        continue;
    arena_free(&worker.arena);
    return NULL;
}

/* Stacks and heaps take much address space that they never touch, but `ulimit -v` counts it. */
static uint32_t plan_memory(uint32_t workers)
{
    struct rlimit limit;
    const bool limited = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
    /* The next image reuses the pages of the last, which would otherwise go back to the kernel each time. */
    system_tune_heap(REUSED_BYTES, limited);
    if (!limited)
        return workers;
    return (uint32_t)MIN(workers, MAX(limit.rlim_cur / ADDRESSES_PER_WORKER, 1));
}

static void run_workers(struct pool *pool)
{
    /* Threads that cannot be had only make the run slower. */
    pthread_t *threads = calloc(MAX(pool->workers, 1), sizeof *threads);
    uint32_t started = 0;
    while (threads && started + 1 < pool->workers &&
           pthread_create(&threads[started], NULL, work_to_the_end, pool) == 0)
        started++;
    work_to_the_end(pool);
    while (started > 0)
        pthread_join(threads[--started], NULL);
    free(threads);
}

bool pool_run(struct cursor *files, const struct pool_plan *plan, const struct pool_client *client,
              struct error *error)
{
    struct pool pool = {
        .plan = plan,
        .client = client,
        .workers = plan_memory(plan->workers),
        .error = error,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
        .first = files ? calloc(1, client->job_size) : NULL,
        .length = 1,
    };
    if (!pool.first) {
        if (files)
            files->close(files);
        return fail(error, "out of memory");
    }
    pool.first->cursor = files;
    pool.first->state = JOB_READY;
    run_workers(&pool);

    for (struct job *job; (job = pool.first);) {
        pool.first = job->next;
        free_job(&pool, job);
    }
    return !error->message[0];
}
