/* One track as the times between its flux transitions. Bit streams are put into this form too. */
#ifndef FLOPSY_FLUX_H
#define FLOPSY_FLUX_H

#include "analyzer/base/buffer.h"

/* Sixty revolutions of a high-density track. Any more are left unread. */
enum { MOST_INTERVALS = 6 << 20 };
/* A longer time without a transition is stored as several intervals. */
enum { LONGEST_INTERVAL = UINT16_MAX };
/* In a bit stream: the ticks of one cell, and the interval that stands for cells which read at random. */
enum { CELL_TICKS = 16, WEAK_CELLS = 0 };

struct flux {
    uint16_t *intervals; /* in ticks */
    uint32_t count, room;
    double tick_ns;
    uint64_t turn; /* the ticks of one revolution, or 0 if that is not known */
    uint32_t rest; /* in a bit stream, the ticks since the last transition */
    bool exact;    /* a bit stream: its cells are given, and no effort can change them */
    bool failed;   /* for want of memory */
};

/* Empties it for another track, but keeps its memory. */
void flux_clear(struct flux *flux);
void flux_free(struct flux *flux);

/* Makes room for up to `wanted` more intervals, and returns how many may be added. */
uint32_t flux_reserve(struct flux *flux, uint64_t wanted);
void flux_add_long(struct flux *flux, uint64_t ticks);

static inline void flux_add(struct flux *flux, uint64_t ticks)
{
    if (flux->count < flux->room && ticks <= LONGEST_INTERVAL)
        flux->intervals[flux->count++] = (uint16_t)ticks;
    else
        flux_add_long(flux, ticks);
}

/* Adds the lowest `count` bits as cells of a bit stream, the highest of them first. */
void flux_add_cells(struct flux *flux, uint32_t cells, uint32_t count);
void flux_add_weak_cells(struct flux *flux, uint32_t count);
/* Ends a bit stream. A `ring` is exactly one revolution. */
void flux_end_cells(struct flux *flux, bool ring);

uint64_t flux_ticks(const struct flux *flux, uint32_t first, uint32_t end);
void flux_reverse(struct flux *flux);
/* If it is just one revolution, repeats it, for the sector that lies across the seam. */
void flux_close_ring(struct flux *flux);

#endif
