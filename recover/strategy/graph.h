/* The links among all the units that are not yet taken, indexed for the searches. */
#ifndef FLOPSY_GRAPH_H
#define FLOPSY_GRAPH_H

#include "recover/salvage.h"

struct vertex {
    unit_id next;       /* where its link leads, if that is a unit of the graph; else NO_UNIT */
    uint32_t to_end;    /* units from here to a proper end, both included; 0 if there is none */
    unit_id same_reach; /* another unit with the same `to_end` */
    unit_id from;       /* one of the units that `ways_in` counts */
    int32_t tag;
    uint8_t kind;                   /* enum link_kind */
    uint8_t ways_in, stale_ways_in; /* links to it from units with its tag: not free, and free */
    bool present, dead;
    bool is_start; /* of a claim that is being searched for */
    bool is_sound; /* part of a whole reading */
    bool visited;
};

struct graph {
    struct vertex *vertices; /* by unit */
    unit_id *reaching;       /* by `to_end`: the first of the units with that reach, or NO_UNIT */
    unit_list heads;         /* units that no link worth trusting leads to, and that are not dead */
    unit_list blanks;        /* the dead ones, unless they are known to be free */
    uint32_t broken_claims;
    link_style style;
    bool among_free; /* free units are no worse than others */
};

/* `vertices` is NULL without memory. */
struct graph graph_build(struct salvage *salvage, link_style style, claim_list claims, bool among_free);

/* Whether the unit has the claim's file number, if both have one. */
bool graph_tag_fits(const struct graph *graph, const struct claim *claim, unit_id unit);

/* search.c: proposes the good readings in which all units are there, but links are wrong. */
void search_readings(struct salvage *salvage, struct graph *graph, struct claim *claim);
/* pieces.c: proposes the best readings with holes in them. */
void place_pieces(struct salvage *salvage, struct graph *graph, struct claim *claim);

#endif
