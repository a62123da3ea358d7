#ifndef FLOPSY_LISTED_H
#define FLOPSY_LISTED_H

#include "recover/salvage.h"

/* Decides a current claim whose units are not linked: they are listed in a map, or it is a map or a fixed
 * block. */
void decide_listed(struct salvage *salvage, struct claim *claim, bool disputed);

#endif
