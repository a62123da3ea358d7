/* Runs a compressed stream for its length and CRC, keeping none of the output. */
#ifndef FLOPSY_UNPACK_H
#define FLOPSY_UNPACK_H

#include "analyzer/content/content.h"

enum { SETUP_COST = 1024 }; /* of beginning a stream, in bytes of output */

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

/* The stream between `start` and `end` did not give what its header says. Returns false. */
bool unpack_fails(struct content *content, struct unpacked got, size_t start, size_t end);

struct unpacked unpack_deflate(struct view packed, uint64_t most);

enum arc_method { ARC_OLD_STORED = 1, ARC_STORED, ARC_PACKED, ARC_SQUEEZED, ARC_CRUNCHED = 8, ARC_SQUASHED };

/* Most of ARC's streams have no end mark: they are done when the input is. */
struct unpacked unpack_arc(enum arc_method method, struct view packed, uint64_t most);
struct unpacked unpack_zoo(struct view packed, uint64_t most);

/* These streams have no end mark either, and are done when they have given `size` bytes. */

/* A large window goes with a code for literals, in all that PKZIP wrote. */
struct unpacked unpack_imploded(struct view packed, uint64_t size, bool is_large);
struct unpacked unpack_shrunk(struct view packed, uint64_t size);

enum crc_kind { CRC_16, CRC_32 };
enum { LHA_METHOD_SIZE = 5 };
/* `method` is such as "-lh5-", and need not end in a NUL. */
struct unpacked unpack_lha(const char *method, struct view packed, uint64_t size, enum crc_kind crc);
struct unpacked unpack_lzh(struct view packed, uint64_t size, bool is_large, enum crc_kind crc);

/* Only counts, and so gives no CRC. */
struct unpacked measure_lzss(struct view packed, uint64_t size);
/* Ends a file that is one stream from `start`, with nothing but its stated size to check it by. */
void unpack_ends(struct content *content, struct view data, size_t start, uint64_t size, struct unpacked got);

/* An archive's members, as they are checked one after the other. */
struct members {
    struct content *content;
    uint64_t budget;
    enum content_fit fit; /* the best that it can still be */
};

struct member {
    size_t start;
    uint32_t packed, size, crc;
};

struct members members_begin(struct view data, struct content *content);
/* False if the member is too large to unpack, and so stays unchecked. */
bool members_afford(struct members *members, struct member member);
void members_check(struct members *members, struct member member, struct unpacked got);

static inline struct view member_bytes(struct view data, struct member member)
{
    return (struct view){ data.data + member.start, member.packed };
}

#endif
