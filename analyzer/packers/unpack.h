/*
 * The methods of the period's packers. Each runs a stream for its length and CRC, and appends the output to
 * `keep` unless that is NULL. Want of memory shows in that buffer.
 */
#ifndef FLOPSY_PACKERS_UNPACK_H
#define FLOPSY_PACKERS_UNPACK_H

#include "analyzer/base/buffer.h"

enum unpack_end {
    UNPACK_DONE,
    UNPACK_BAD,     /* the stream breaks its method's rules */
    UNPACK_STARVED, /* the input ends first */
    UNPACK_STOPPED, /* it gives more than was allowed */
    UNPACK_UNKNOWN, /* flopsy cannot unpack it */
};

struct unpacked {
    enum unpack_end end;
    size_t used; /* input that was taken */
    uint64_t size;
    uint32_t crc;
};

enum crc_kind { CRC_16, CRC_32 };

/* The CRC of ARC and LHA: polynomial $A001, whose table is regular enough to be worked out. */
static inline uint16_t crc16_add(uint16_t crc, uint8_t byte)
{
    const unsigned index = (crc ^ byte) & 0xFFU;
    return (uint16_t)(crc >> 8U ^ index << 6 ^ index << 7 ^ (__builtin_parity(index) ? 0xC001U : 0));
}

uint32_t crc_add(enum crc_kind kind, uint32_t crc, struct view bytes);

struct unpacked unpack_deflate(struct view packed, uint64_t most);

enum arc_method { ARC_OLD_STORED = 1, ARC_STORED, ARC_PACKED, ARC_SQUEEZED, ARC_CRUNCHED = 8, ARC_SQUASHED };

/* Most of ARC's streams have no end mark: they are done when the input is. */
struct unpacked unpack_arc(enum arc_method method, struct view packed, uint64_t most, struct buffer *keep);

/* The rest are done when they have given `size` bytes. */

struct unpacked unpack_stored(struct view packed, uint64_t size, enum crc_kind crc, struct buffer *keep);
struct unpacked unpack_arj(uint8_t method, struct view packed, uint64_t size, struct buffer *keep);
struct unpacked unpack_zoo(uint8_t method, struct view packed, uint64_t size, struct buffer *keep);

/* A large window goes with a code for literals, in all that PKZIP wrote. */
struct unpacked unpack_imploded(struct view packed, uint64_t size, bool is_large, struct buffer *keep);
struct unpacked unpack_shrunk(struct view packed, uint64_t size, struct buffer *keep);

enum { LHA_METHOD_SIZE = 5 };
/* `method` is such as "-lh5-", and need not end in a NUL. */
struct unpacked unpack_lha(const char *method, struct view packed, uint64_t size, struct buffer *keep);
struct unpacked unpack_lzh(struct view packed, uint64_t size, bool is_large, enum crc_kind crc,
                           struct buffer *keep);

#endif
