/* Takes what came of an input from the journal, if nothing that went into it has changed. */
#ifndef FLOPSY_RECALL_H
#define FLOPSY_RECALL_H

#include "cli/batch/run.h"

/* A member's key is that of its place in its archive, whose own key covers all its bytes. */
struct key recall_member_key(struct key holder, uint32_t number);

/* For the pool. Gives a file its key. */
bool recall(void *run, struct job *job);

#endif
