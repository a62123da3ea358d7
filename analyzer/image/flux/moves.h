/* A coding as an automaton: from each of its states, the legal ways to cross so many cells to a transition.
 */
#ifndef FLOPSY_MOVES_H
#define FLOPSY_MOVES_H

#include "analyzer/image/flux/coding.h"

enum { MOST_STATES = 40, LONGEST_MOVE = 12, MOST_MOVES = 8, MOST_LOST = 2 };

/* Where in a word the next cell falls, and which words that can still be. */
struct state {
    uint8_t phase;
    uint16_t words;
};

/* A legal way to reach the next transition that was seen. */
struct move {
    uint16_t cells; /* the last in the lowest bit */
    uint8_t state, lost, last_run;
};

struct moves {
    const struct coding *coding;
    struct state states[MOST_STATES];
    uint8_t state_count, first_state, after_hole[8];
    uint8_t counts[MOST_STATES][LONGEST_MOVE + 1];
    struct move from[MOST_STATES][LONGEST_MOVE + 1][MOST_MOVES];
};

/* `moves` must be all zeros. */
void moves_list(struct moves *moves, const struct coding *coding);

#endif
