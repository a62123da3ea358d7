/* Whether a unit whose link was wrong can still be trusted with its bytes. */
#ifndef FLOPSY_JOINTS_H
#define FLOPSY_JOINTS_H

#include "recover/salvage.h"

/* Of the unit at that place in the claim's reading. */
void weigh_joint(struct salvage *salvage, struct claim *claim, uint32_t index);

#endif
