#ifndef FLOPSY_MEND_H
#define FLOPSY_MEND_H

#include "recover/salvage.h"

/* Searches for all the claims at once, and decides those for which a reading is found. */
void mend_claims(struct salvage *salvage, claim_list claims, bool among_free);

#endif
