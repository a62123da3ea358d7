/* Dumps a built disk with wrong settings. */
#ifndef FLOPSY_MISDUMPS_H
#define FLOPSY_MISDUMPS_H

#include "fixtures/samples.h"

/* clang-format off */
#define MISTAKES(X) \
    X(SIDE_AFTER_SIDE) X(OUT_AND_BACK) X(HEADS_SWAPPED) X(ONE_HEAD) X(TWO_HEADS) X(HALF_STEPS) X(DOUBLE_STEPS) \
    X(LONG_TRACKS) X(SHORT_TRACKS) X(INVERTED) X(FIRST_LEFT_OUT) X(ONE_LEFT_OUT) X(SEVERAL_LEFT_OUT)
/* clang-format on */
#define AS_ENUM(name) name,
enum mistake { MISTAKES(AS_ENUM) MISTAKE_COUNT };
#undef AS_ENUM

const char *mistake_name(enum mistake mistake);

/* Bare sectors, for a file with the extension below. Empty if this disk cannot be dumped so. */
struct view misdump(struct floppy *floppy, enum mistake mistake, struct dice *dice);
const char *misdump_extension(const struct floppy *floppy);

/* The bare sectors, but for one. */
struct view without_sector(struct floppy *floppy, uint32_t sector);

#endif
