/* The search for every good reading of one claim. */
#ifndef FLOPSY_SEARCH_H
#define FLOPSY_SEARCH_H

#include "recover/strategy/graph.h"

enum {
    MOST_PIECES = 8,
    MOST_READINGS = 6,
    /* Costs are surprise, roughly in bits. A reading that costs this much more than the best is no rival. */
    COST_MARGIN = 8,
    /* Of believing a chain that ends properly, although another length is listed and a tail would fit. */
    COST_FALSE_COUNT = 22,
};

/* Units that follow their own links, after a hole of `gap` units. */
struct piece {
    unit_id first;
    uint32_t length, gap;
};

/* Loops over the units that a piece lies in, dead ones too. */
#define EACH_UNIT(unit, graph, piece)                                      \
    for (unit_id(unit) = (piece)->first, left = (piece)->length; left > 0; \
         left--, (unit) = (graph)->vertices[unit].next)

struct reading {
    uint32_t cost;
    uint32_t piece_count;
    struct piece pieces[MOST_PIECES]; /* the first is empty where the entry's start is wrong */
    bool far;                         /* some join is not where the allocator would have gone */
    bool ragged;       /* it has the length, but no mark that says where in the last unit it ends */
    const char *doubt; /* why it cannot be vouched for even if it has no rival, or NULL */
};

struct readings {
    struct reading best[MOST_READINGS]; /* cheapest first */
    uint32_t count;
    bool exhaustive;
};

void search_readings(struct salvage *salvage, struct graph *graph, const struct claim *claim, bool among_free,
                     struct readings *found);

/* Its units in order, with NO_UNIT for holes and dead units. */
unit_list reading_units(struct salvage *salvage, const struct graph *graph, const struct reading *reading);

#endif
