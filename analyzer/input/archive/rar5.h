/* libarchive 3.6 checks the CRC or BLAKE2 of a packed RAR 5 member, but not that of a stored one. */
#ifndef FLOPSY_RAR5_H
#define FLOPSY_RAR5_H

#include "analyzer/input/input.h"

/*
 * Whether the first file header from `at` on is that of a stored member of this size, with another checksum
 * than these bytes have.
 */
bool rar5_disowns(const struct input *archive, uint64_t at, struct view member);

/* Whether the checksum of the header behind the signature holds. */
bool rar5_is_proven(struct view start);
/* Whether it is one of several volumes. libarchive passes over the pieces of members in silence. */
bool rar5_is_volume(const struct input *archive);

#endif
