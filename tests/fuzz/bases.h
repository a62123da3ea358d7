/*
 * Most of a disk is data that no reader looks at, so these harnesses' input is not a disk: it picks one from
 * the fixtures, and lists blows to the sectors that are in use.
 */
#ifndef FLOPSY_FUZZ_BASES_H
#define FLOPSY_FUZZ_BASES_H

#include "fixtures/floppy.h"

enum { BLOW_BYTES = 6 };

struct base;

/* Any number picks one. They are built at first use, and kept for the life of the process. */
const struct base *base_of(enum family family, uint8_t number);

struct view base_file(const struct base *base);
/* The same after those blows, in memory of just its size. */
struct view base_struck(const struct base *base, struct arena *arena, struct view blows);

#endif
