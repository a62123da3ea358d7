/* TeleDisk's two kinds of "advanced compression". Neither stores a length: both end with their input. */
#ifndef FLOPSY_TD0_STREAM_H
#define FLOPSY_TD0_STREAM_H

#include "analyzer/base/arena.h"

struct unpacked {
    struct arena *arena;
    uint8_t *bytes;
    size_t size, room;
    size_t most; /* unpacking stops here */
};

/* Room for `count` more bytes, which count as written; NULL at the ceiling. */
uint8_t *unpacked_extend(struct unpacked *out, size_t count);

void td0_unpack_lzw(struct view packed, struct unpacked *out);   /* before version 2.0 */
void td0_unpack_lzhuf(struct view packed, struct unpacked *out); /* since */

#endif
