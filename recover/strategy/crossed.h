#ifndef FLOPSY_CROSSED_H
#define FLOPSY_CROSSED_H

#include "recover/salvage.h"

/* Lowers whole, current chains that seem to have each other's tails. */
void doubt_crossed_tails(struct salvage *salvage);

#endif
