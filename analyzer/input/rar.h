/* libarchive 3.6 checks the CRC or BLAKE2 of a packed RAR member, but not that of a stored one. */
#ifndef FLOPSY_RAR_H
#define FLOPSY_RAR_H

#include "analyzer/input/input.h"

/*
 * Whether the first file header from `at` on is that of a stored member of this size, with another checksum
 * than these bytes have.
 */
bool rar4_disowns(const struct input *archive, uint64_t at, struct view member);
bool rar5_disowns(const struct input *archive, uint64_t at, struct view member);

#endif
