/* The ways in which a file without links can lie, if the DOS gave it free units in rising order. */
#ifndef FLOPSY_UPWARD_H
#define FLOPSY_UPWARD_H

#include "recover/salvage.h"

struct ground {
    struct salvage *salvage;
    uint8_t *marks; /* by unit: enum mark */
};

enum mark {
    MARK_START = 1,         /* some entry starts here, */
    MARK_CURRENT_START = 2, /* and it is not a deleted one */
    MARK_SURVEYED = 4,      /* the rest are known: */
    MARK_SIGNATURE = 8,     /* it begins like a file */
    MARK_BORDER = 16,       /* what lies before it seems to end there */
    MARK_UNWRITTEN = 32,
};

/* The unit's marks, surveyed at the first call. */
uint8_t marks_of(struct ground *ground, unit_id unit);
/* Whether the claim cannot have the unit: it is another's, or was never to be had. */
bool is_barred(const struct ground *ground, const struct claim *claim, unit_id unit);
/* Adds how the reading ends, and what lies behind it. */
void weigh_end(struct ground *ground, const struct claim *claim, struct reading *reading);
/* Proposes the likeliest ways to go on from `head`, which is the claim's first units and their evidence. */
void propose_upward(struct ground *ground, struct claim *claim, struct reading head);

/* lay_out.c: chooses among all ways to lay a claim from its first unit, and adopts the best. */
void lay_claim(struct ground *ground, struct claim *claim);

#endif
