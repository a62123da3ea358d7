/* BLAKE2sp, which RAR 5 may keep in the place of a CRC, and which nettle lacks. */
#ifndef FLOPSY_BLAKE2_H
#define FLOPSY_BLAKE2_H

#include "analyzer/base/view.h"

enum { BLAKE2_SIZE = 32 };

void blake2sp(struct view bytes, uint8_t digest[static BLAKE2_SIZE]);

#endif
