/* A tar has no checksum for its members, so all that speaks for one is what follows it. */
#ifndef FLOPSY_TAR_H
#define FLOPSY_TAR_H

#include "analyzer/input/input.h"
#include "analyzer/packers/tape.h"

/*
 * Whether an uncompressed tar, whose last member ends at `end`, seems to stop in a hole: a reader takes any
 * zeros for the closing mark, and these begin inside the member and are followed by more than padding.
 */
bool tar_ends_in_hole(const struct input *tar, uint64_t end);

#endif
