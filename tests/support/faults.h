/* Random faults, for the property that nothing vouched for differs from the truth. */
#ifndef FLOPSY_FAULTS_H
#define FLOPSY_FAULTS_H

#include "fixtures/samples.h"

/* Inflicts one fault that suits the disk, and says what it did. Only the first may involve a save. */
const char *inflict_fault(struct floppy *floppy, struct dice *dice, bool is_first);

/* Puts filler, noise or the sector before in one sector in the middle of a text. Links stay as they are. */
const char *spoil_text(struct floppy *floppy, struct dice *dice);

#endif
