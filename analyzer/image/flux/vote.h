/*
 * Lays the reads of one field over each other, transition by transition. No cells are counted here, so the
 * reads stay in step even through damage that makes a clock slip, as long as that damage repeats.
 */
#ifndef FLOPSY_VOTE_H
#define FLOPSY_VOTE_H

#include "analyzer/image/flux/clock.h"

/* A transition that some of the reads have. */
struct event {
    float place;   /* the mean, in cells from the sync */
    float scatter; /* the sum of their squared distances from it */
    uint32_t seen; /* by so many reads */
};

struct vote {
    struct event *events, *spare; /* each has room for `room` */
    float *places;                /* likewise */
    uint32_t room, count, reads;
    float cell_ticks, length, gap_cost;
};

/* Begins with one read of a field that has so many cells. */
void vote_start(struct vote *vote, const struct flux *flux, const struct coding *coding,
                const struct clock *read, uint32_t cells);
/* Adds another, unless it is too unlike those before. */
void vote_add(struct vote *vote, const struct flux *flux, const struct clock *clock);

#endif
