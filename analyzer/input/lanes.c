/*
 * Inflating a zip member costs more than auditing it, so one reader would keep the workers waiting. Here one
 * reader only lists the members, and a few more, the lanes, each skip ahead to a member and unpack it.
 */
#include "analyzer/input/unpack.h"

#include <pthread.h>
#include <stdlib.h>

/* Each holds the zip's whole directory. */
enum { LANES = 4 };

struct lane {
    struct cursor cursor;
    struct lanes *lanes;
    struct cursor *reader; /* or NULL */
    uint64_t passed, wanted;
    bool busy;
};

struct lanes {
    struct cursor cursor;
    struct cursor *lister;
    uint64_t listed;

    pthread_mutex_t lock; /* for `busy` */
    pthread_cond_t freed;
    struct lane all[LANES];
};

static void drop_reader(struct lane *lane)
{
    if (lane->reader)
        lane->reader->close(lane->reader);
    lane->reader = NULL;
    lane->passed = 0;
}

static bool reach(struct lane *lane, const struct input *member)
{
    if (!lane->reader)
        lane->reader = unpack_archive_again(lane->lanes->lister);
    bool reached = false;
    for (bool more = lane->reader != NULL; more && lane->passed < lane->wanted; lane->passed++) {
        struct input passed = { 0 };
        more = lane->reader->next(lane->reader, &passed) == CURSOR_INPUT;
        reached = more && passed.state == INPUT_MEMORY && strcmp(passed.path, member->path) == 0;
        input_free(&passed);
    }
    if (!reached)
        drop_reader(lane);
    return reached;
}

/* A broken member may have led a reader astray, but a new one goes the way that the lister went. */
static void fetch_in_lane(struct cursor *cursor, struct input *member, const struct room *room)
{
    struct lane *lane = (struct lane *)cursor;
    if ((lane->reader && reach(lane, member)) || reach(lane, member))
        lane->reader->fetch(lane->reader, member, room);
    else
        input_refuse(member, INPUT_FAILED, "the archive changed while it was being read, or memory ran out");
}

static void leave_lane(struct cursor *cursor)
{
    struct lane *lane = (struct lane *)cursor;
    struct lanes *lanes = lane->lanes;
    pthread_mutex_lock(&lanes->lock);
    lane->busy = false;
    pthread_cond_signal(&lanes->freed);
    pthread_mutex_unlock(&lanes->lock);
}

static struct cursor *take_lane(struct cursor *cursor)
{
    struct lanes *lanes = (struct lanes *)cursor;
    struct lane *lane = lanes->all;
    pthread_mutex_lock(&lanes->lock);
    while (lane->busy)
        if (++lane == lanes->all + LANES) {
            pthread_cond_wait(&lanes->freed, &lanes->lock);
            lane = lanes->all;
        }
    lane->busy = true;
    pthread_mutex_unlock(&lanes->lock);
    lane->wanted = lanes->listed;
    return &lane->cursor;
}

static enum step_result next_listed(struct cursor *cursor, struct input *member)
{
    struct lanes *lanes = (struct lanes *)cursor;
    lanes->listed++;
    return lanes->lister->next(lanes->lister, member);
}

static void fetch_listed(struct cursor *cursor, struct input *member, const struct room *room)
{
    struct cursor *lister = ((struct lanes *)cursor)->lister;
    lister->fetch(lister, member, room);
}

static void close_lanes(struct cursor *cursor)
{
    struct lanes *lanes = (struct lanes *)cursor;
    for (struct lane *lane = lanes->all; lane < lanes->all + LANES; lane++) {
        pthread_mutex_lock(&lanes->lock);
        while (lane->busy)
            pthread_cond_wait(&lanes->freed, &lanes->lock);
        pthread_mutex_unlock(&lanes->lock);
        drop_reader(lane);
    }
    lanes->lister->close(lanes->lister);
    free(lanes);
}

struct cursor *unpack_in_lanes(const struct input *input, const struct packing *format,
                               const struct limits *limits)
{
    struct lanes *lanes = malloc(sizeof *lanes);
    struct cursor *lister = lanes ? unpack_archive(input, format, NULL, limits) : NULL;
    if (!lister) {
        free(lanes);
        return NULL;
    }
    *lanes = (struct lanes){
        .cursor = { .next = next_listed, .fetch = fetch_listed, .close = close_lanes, .detach = take_lane },
        .lister = lister,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .freed = PTHREAD_COND_INITIALIZER,
    };
    for (size_t i = 0; i < LANES; i++)
        lanes->all[i] =
            (struct lane){ .cursor = { .fetch = fetch_in_lane, .close = leave_lane }, .lanes = lanes };
    return &lanes->cursor;
}
