/* The donors that are worth reading for one remnant, from the index alone. */
#ifndef FLOPSY_CANDIDATES_H
#define FLOPSY_CANDIDATES_H

#include "recover/donors/index.h"
#include "recover/donors/remnant.h"

enum { MOST_CANDIDATES = 16 };

struct candidate {
    uint32_t donor;
    uint32_t anchors; /* of the remnant's, that it has */
    bool namesake;
};

struct candidates {
    struct candidate at[MOST_CANDIDATES]; /* likeliest first */
    uint32_t count;
    bool exhaustive; /* no other donor can fit exactly */
};

struct candidates candidates_for(const struct donors *donors, const struct remnant *remnant);

#endif
