/*
 * Inflating a zip member costs more than auditing it, so one reader would keep the workers waiting. Here one
 * reader only lists the members, and a few more, the fetchers, each skip ahead to a member and unpack it.
 */
#include "analyzer/input/unpack.h"

#include <pthread.h>
#include <stdlib.h>

/* Each holds the zip's whole directory. */
enum { FETCHERS = 4 };

struct fetcher {
    struct cursor cursor;
    struct parallel_zip *zip;
    struct cursor *reader; /* or NULL */
    uint64_t passed, wanted;
    bool busy;
};

struct parallel_zip {
    struct cursor cursor;
    struct cursor *lister;
    uint64_t listed;

    pthread_mutex_t lock; /* for `busy` */
    pthread_cond_t freed;
    struct fetcher all[FETCHERS];
};

static void drop_reader(struct fetcher *fetcher)
{
    if (fetcher->reader)
        fetcher->reader->close(fetcher->reader);
    fetcher->reader = NULL;
    fetcher->passed = 0;
}

static bool reach(struct fetcher *fetcher, const struct input *member)
{
    if (!fetcher->reader)
        fetcher->reader = unpack_archive_again(fetcher->zip->lister);
    bool reached = false;
    for (bool more = fetcher->reader != NULL; more && fetcher->passed < fetcher->wanted; fetcher->passed++) {
        struct input passed = { 0 };
        more = fetcher->reader->next(fetcher->reader, &passed) == CURSOR_INPUT;
        reached = more && passed.state == INPUT_MEMORY && strcmp(passed.path, member->path) == 0;
        input_free(&passed);
    }
    if (!reached)
        drop_reader(fetcher);
    return reached;
}

/* A broken member may have led a reader astray, but a new one goes the way that the lister went. */
static void fetch_member(struct cursor *cursor, struct input *member, const struct room *room)
{
    struct fetcher *fetcher = (struct fetcher *)cursor;
    if ((fetcher->reader && reach(fetcher, member)) || reach(fetcher, member))
        fetcher->reader->fetch(fetcher->reader, member, room);
    else
        input_refuse(member, INPUT_FAILED, "the archive changed while it was being read, or memory ran out");
}

static void leave_fetcher(struct cursor *cursor)
{
    struct fetcher *fetcher = (struct fetcher *)cursor;
    struct parallel_zip *zip = fetcher->zip;
    pthread_mutex_lock(&zip->lock);
    fetcher->busy = false;
    pthread_cond_signal(&zip->freed);
    pthread_mutex_unlock(&zip->lock);
}

static struct cursor *take_fetcher(struct cursor *cursor)
{
    struct parallel_zip *zip = (struct parallel_zip *)cursor;
    struct fetcher *fetcher = zip->all;
    pthread_mutex_lock(&zip->lock);
    while (fetcher->busy)
        if (++fetcher == zip->all + FETCHERS) {
            pthread_cond_wait(&zip->freed, &zip->lock);
            fetcher = zip->all;
        }
    fetcher->busy = true;
    pthread_mutex_unlock(&zip->lock);
    fetcher->wanted = zip->listed;
    return &fetcher->cursor;
}

static enum step_result next_listed(struct cursor *cursor, struct input *member)
{
    struct parallel_zip *zip = (struct parallel_zip *)cursor;
    zip->listed++;
    return zip->lister->next(zip->lister, member);
}

static void fetch_listed(struct cursor *cursor, struct input *member, const struct room *room)
{
    struct cursor *lister = ((struct parallel_zip *)cursor)->lister;
    lister->fetch(lister, member, room);
}

static void close_zip(struct cursor *cursor)
{
    struct parallel_zip *zip = (struct parallel_zip *)cursor;
    for (struct fetcher *fetcher = zip->all; fetcher < zip->all + FETCHERS; fetcher++) {
        pthread_mutex_lock(&zip->lock);
        while (fetcher->busy)
            pthread_cond_wait(&zip->freed, &zip->lock);
        pthread_mutex_unlock(&zip->lock);
        drop_reader(fetcher);
    }
    zip->lister->close(zip->lister);
    free(zip);
}

struct cursor *unpack_in_parallel(struct cursor *lister)
{
    struct parallel_zip *zip = malloc(sizeof *zip);
    if (!zip)
        return NULL;
    *zip = (struct parallel_zip){
        .cursor = { .next = next_listed, .fetch = fetch_listed, .close = close_zip, .detach = take_fetcher },
        .lister = lister,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .freed = PTHREAD_COND_INITIALIZER,
    };
    for (size_t i = 0; i < FETCHERS; i++)
        zip->all[i] =
            (struct fetcher){ .cursor = { .fetch = fetch_member, .close = leave_fetcher }, .zip = zip };
    return &zip->cursor;
}
