#include "analyzer/image/flux/flux.h"

#include <stdlib.h>

#define USUAL_TURN_NS 200e6

void flux_clear(struct flux *flux)
{
    *flux = (struct flux){ .intervals = flux->intervals, .room = flux->room, .failed = flux->failed };
}

void flux_free(struct flux *flux)
{
    free(flux->intervals);
    *flux = (struct flux){ 0 };
}

uint32_t flux_reserve(struct flux *flux, uint64_t wanted)
{
    const uint32_t needed = (uint32_t)MIN(flux->count + wanted, (uint64_t)MOST_INTERVALS);
    if (needed > flux->room && !flux->failed) {
        const uint32_t room = MIN(needed + needed / 2, (uint32_t)MOST_INTERVALS);
        uint16_t *grown = realloc(flux->intervals, room * sizeof *grown);
        flux->failed = !grown;
        if (grown) {
            flux->intervals = grown;
            flux->room = room;
        }
    }
    return MIN(needed, flux->room) - flux->count;
}

void flux_add_long(struct flux *flux, uint64_t ticks)
{
    for (uint32_t left = flux_reserve(flux, ticks / LONGEST_INTERVAL + 1); left > 0; left--) {
        const uint16_t part = (uint16_t)MIN(ticks, (uint64_t)LONGEST_INTERVAL);
        flux->intervals[flux->count++] = part;
        ticks -= part;
    }
}

void flux_add_cells(struct flux *flux, uint32_t cells, uint32_t count)
{
    for (cells &= (1U << count) - 1; cells != 0; cells ^= 1U << count) {
        const uint32_t after = 31 - (uint32_t)__builtin_clz(cells);
        flux_add(flux, flux->rest + (uint64_t)(count - after) * CELL_TICKS);
        flux->rest = 0;
        count = after;
    }
    flux->rest += count * CELL_TICKS;
}

void flux_add_weak_cells(struct flux *flux, uint32_t count)
{
    flux_add(flux, WEAK_CELLS);
    flux->rest += count * CELL_TICKS;
}

void flux_end_cells(struct flux *flux, bool ring)
{
    if (ring && flux->count > 0)
        flux->intervals[0] = (uint16_t)MIN(flux->intervals[0] + flux->rest, (uint32_t)LONGEST_INTERVAL);
    else
        flux_add_cells(flux, 1, 1);
    const uint64_t ticks = flux_ticks(flux, 0, flux->count);
    flux->exact = true;
    flux->turn = ring ? ticks : 0;
    flux->tick_ns = USUAL_TURN_NS / (double)MAX(ticks, 1);
}

uint64_t flux_ticks(const struct flux *flux, uint32_t first, uint32_t end)
{
    uint64_t ticks = 0;
    for (uint32_t i = first; i < end; i++)
        ticks += flux->intervals[i];
    return ticks;
}

void flux_reverse(struct flux *flux)
{
    for (uint32_t i = 0; i < flux->count / 2; i++) {
        const uint16_t first = flux->intervals[i];
        flux->intervals[i] = flux->intervals[flux->count - 1 - i];
        flux->intervals[flux->count - 1 - i] = first;
    }
}

void flux_close_ring(struct flux *flux)
{
    const uint64_t slack = flux->turn / 1024;
    const uint32_t count = flux->count;
    uint64_t ticks = 0;
    for (uint32_t i = 0; i < count && ticks <= flux->turn + slack; i++)
        ticks += flux->intervals[i];
    if (count == 0 || ticks + slack < flux->turn || ticks > flux->turn + slack ||
        flux_reserve(flux, count) < count)
        return;
    memcpy(flux->intervals + count, flux->intervals, count * sizeof *flux->intervals);
    /* The time from the last transition to the index may be in no interval. */
    if (ticks < flux->turn)
        flux->intervals[count] =
            (uint16_t)MIN(flux->intervals[0] + (flux->turn - ticks), (uint64_t)LONGEST_INTERVAL);
    flux->count += count;
}
