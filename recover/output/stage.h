/*
 * A folder OUT that is in use stays as it is until the run has finished. New files wait on a stage inside it,
 * and what is to be removed or moved is only planned.
 */
#ifndef FLOPSY_STAGE_H
#define FLOPSY_STAGE_H

#include "recover/output/earlier.h"
#include "recover/output/writer.h"

/* In the order in which they are done. */
enum stage_step { STEP_REMOVE, STEP_MOVE, STEP_PRUNE, STEP_BRING_IN, STEP_COUNT };

/* All zeros is no stage. */
struct stage {
    char *path;
    struct destination *destination; /* which writes to the stage */
    int out, lock;
    bool was_there; /* a run that was cut off left it */
    bool stays;     /* for the next run */
    FILE *plan;
};

/* Turns the destination from OUT to its stage. */
bool stage_open(struct stage *stage, struct destination *destination, struct error *error);
/* `to` is for a move, and else empty. A failure shows in stage_carry_out. */
void stage_plan(struct stage *stage, enum stage_step step, const char *path, const char *to);

/* Takes OUT's report away, and a bag's tags if asked to, and does what was planned. */
bool stage_carry_out(struct stage *stage, bool without_tags, struct error *error);
/* Brings in the report and the tags, which wait on the stage. */
bool stage_finish(struct stage *stage, const member_list *tags, struct error *error);
void stage_close(struct stage *stage);

#endif
