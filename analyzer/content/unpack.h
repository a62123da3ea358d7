/* Runs a compressed stream for its length and CRC, keeping none of the output. */
#ifndef FLOPSY_UNPACK_H
#define FLOPSY_UNPACK_H

#include "analyzer/content/content.h"

enum unpack_end {
    UNPACK_DONE,
    UNPACK_BAD,     /* the stream breaks its method's rules */
    UNPACK_STARVED, /* the input ends first */
    UNPACK_STOPPED, /* it gives more than was allowed */
};

struct unpacked {
    enum unpack_end end;
    size_t used; /* input that was taken */
    uint64_t size;
    uint32_t crc;
};

/* The stream between `start` and `end` did not give what its header says. Returns false. */
bool unpack_fails(struct content *content, struct unpacked got, size_t start, size_t end);

struct unpacked unpack_deflate(struct view packed, uint64_t most);

enum arc_method { ARC_OLD_STORED = 1, ARC_STORED, ARC_PACKED, ARC_SQUEEZED, ARC_CRUNCHED = 8, ARC_SQUASHED };

/* Most of ARC's streams have no end mark: they are done when the input is. */
struct unpacked unpack_arc(enum arc_method method, struct view packed, uint64_t most);

#endif
