/* Whether a unit whose link was wrong can still be trusted with its bytes. */
#ifndef FLOPSY_JOINTS_H
#define FLOPSY_JOINTS_H

#include "recover/salvage.h"

/* Why not, or NULL. `before` is the unit that leads to it, or NO_UNIT. */
const char *joint_doubt(struct salvage *salvage, const struct claim *claim, unit_id before, unit_id unit);

#endif
