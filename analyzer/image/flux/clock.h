/* The phase-locked loop that turns intervals into cells, as a disk controller's does. */
#ifndef FLOPSY_CLOCK_H
#define FLOPSY_CLOCK_H

#include "analyzer/image/flux/coding.h"
#include "analyzer/image/flux/flux.h"

enum { ONE_CELL = 1 << 16 };

/* The shares of each timing error by which the loop moves its phase and its rate, in 1024ths. */
struct gains {
    int32_t phase, rate;
};

/* A place in the flux, and the state of the loop there. */
struct clock {
    uint32_t at;    /* the next interval */
    uint32_t cells; /* the last ones, the latest in the lowest bit */
    uint64_t time;  /* in ticks */
    int64_t rate;   /* cells a tick, times 2^32 */
    int64_t nominal;
    int64_t phase; /* how late the last transition was, in parts of ONE_CELL */
};

struct clock clock_start(double cell_ticks);

static inline double clock_cell_ticks(const struct clock *clock)
{
    return (double)ONE_CELL * ONE_CELL / (double)clock->rate;
}

enum { MOST_GUESSES = 3 };

/* The shortest intervals that come many in a row, before interval `end`. Returns how many. */
uint32_t guess_even_runs(const struct flux *flux, uint32_t end, double guesses[MOST_GUESSES]);

/* Runs on to just behind the next sync. False if there is none before interval `end`. */
bool clock_find_sync(struct clock *clock, const struct flux *flux, uint32_t end, const struct coding *coding,
                     struct gains gains);

struct cells_read {
    bool whole;  /* the flux did not end first */
    bool steady; /* no transition was near the edge of its cell */
    bool weak;   /* a bit stream says that some cells read at random */
};

/* Clears `cells`, and puts in those that came with the sync. Returns their number. */
uint32_t start_cells(const struct clock *clock, const struct coding *coding, uint8_t *cells, uint32_t size);
/* Runs on from a sync through a field of `size` bytes. */
struct cells_read clock_read_cells(struct clock *clock, const struct flux *flux, const struct coding *coding,
                                   struct gains gains, uint8_t *cells, uint32_t size);

/* Moves on by about so many cells without reading them. */
void clock_skip(struct clock *clock, const struct flux *flux, uint32_t cells);

#endif
