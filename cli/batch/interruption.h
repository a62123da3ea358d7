/* Ctrl-C and its like. The first signal lets the images in hand be finished; a second one kills. */
#ifndef FLOPSY_INTERRUPTION_H
#define FLOPSY_INTERRUPTION_H

#include <stdatomic.h>

/* Returns what a pool is to watch. */
const atomic_int *interruption_catch(void);
/* The signal that asked for an end, or 0. */
int interruption_so_far(void);

#endif
