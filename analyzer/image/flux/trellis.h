/*
 * The likeliest cells for a row of transitions, among all that the code allows. Each candidate carries a
 * clock of its own. Where two meet again, the dearer is kept as a doubt: another way to read that stretch.
 *
 * Costs are negative natural logarithms of likelihoods.
 */
#ifndef FLOPSY_TRELLIS_H
#define FLOPSY_TRELLIS_H

#include "analyzer/image/flux/vote.h"

enum { MOST_DOUBTS = 48 };

struct doubt {
    float cost;           /* beyond that of the likeliest cells */
    uint32_t first, last; /* the events that it reads otherwise */
    uint32_t node;
};

struct path {
    bool whole;     /* the events did not end first */
    uint32_t holes; /* places where no legal cells fit */
    float misfit;   /* the squared timing errors, and 1 for each hole */
    uint32_t doubt_count;
    struct doubt doubts[MOST_DOUBTS]; /* the cheapest first */
};

struct trellis;

/* For votes of up to `room` events. NULL without memory; release it with free(). */
struct trellis *trellis_new(const struct coding *coding, uint32_t room);

/* Call it for each new vote. */
void trellis_prepare(struct trellis *trellis, const struct vote *vote);

/* Each search learns where the noise is, which makes the next one's doubts truer. `gain` is the share of each
 * timing error by which a clock moves. The path lasts until the next call. */
const struct path *trellis_search(struct trellis *trellis, const struct vote *vote, uint32_t cell_count,
                                  float gain);

/* Sets the cells of the last path, from `first` on, read otherwise at the doubts whose bits are `chosen`. */
void trellis_cells(struct trellis *trellis, uint64_t chosen, uint8_t *cells, uint32_t first, uint32_t end);

#endif
