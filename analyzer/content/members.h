/* What the validators of archives and packed files share. */
#ifndef FLOPSY_CONTENT_MEMBERS_H
#define FLOPSY_CONTENT_MEMBERS_H

#include "analyzer/content/content.h"
#include "analyzer/packers/headers.h"

enum { SETUP_COST = 1024 }; /* of beginning a stream, in bytes of output */

/* The stream between `start` and `end` did not give what its header says. Returns false. */
bool unpack_fails(struct content *content, struct unpacked got, size_t start, size_t end);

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
