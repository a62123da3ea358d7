/* ARJ: a header for the archive, one for each member, and an empty one to end them. */
#include "analyzer/input/archive/period.h"

#include <zlib.h>

enum { KIND_TEXT = 1 };

static bool crc_holds(struct view header)
{
    const size_t length = le16(header.data + ARJ_LENGTH);
    return ARJ_BODY + length + ARJ_CRC_SIZE <= header.size &&
           crc32_z(0, header.data + ARJ_BODY, length) == le32(header.data + ARJ_BODY + length);
}

bool arj_is_proven(struct view start)
{
    return crc_holds(start);
}

static bool skip_further_headers(struct period_walk *walk)
{
    for (const uint8_t *size; (size = period_take(walk, walk->at, 2)) != NULL;) {
        walk->at += 2;
        if (le16(size) == 0)
            return true;
        walk->at += (uint64_t)le16(size) + ARJ_CRC_SIZE;
    }
    return false;
}

static enum header read_header(struct period_walk *walk, struct packed_member *member)
{
    const uint8_t *header = period_take(walk, walk->at, ARJ_BODY);
    if (!header || le16(header) != ARJ_MARK)
        return period_bad_header(walk);
    const size_t length = le16(header + ARJ_LENGTH), size = ARJ_BODY + length + ARJ_CRC_SIZE;
    if (length == 0)
        return HEADER_END;
    if (length < ARJ_LEAST_BODY || length > ARJ_LONGEST_BODY ||
        !(header = period_take(walk, walk->at, size)) || !crc_holds((struct view){ header, size }) ||
        header[ARJ_BODY] > length)
        return period_bad_header(walk);

    period_add_name(walk, header + ARJ_BODY + header[ARJ_BODY], length - header[ARJ_BODY]);
    const bool is_first = walk->at == 0;
    *member = (struct packed_member){
        .kind = is_first || header[ARJ_KIND] > KIND_TEXT ? MEMBER_FOLDER : MEMBER_FILE,
        .obstacle = header[ARJ_FLAGS] & ARJ_GARBLED                       ? ENCRYPTED_MEMBER
                    : header[ARJ_FLAGS] & (ARJ_GOES_ON | ARJ_WENT_BEFORE) ? SPLIT_MEMBER
                                                                          : NULL,
        .packed = is_first ? 0 : le32(header + ARJ_PACKED),
        .size = le32(header + ARJ_SIZE),
        .crc = le32(header + ARJ_CRC),
        .method = header[ARJ_METHOD],
    };
    walk->at += size;
    if (!skip_further_headers(walk))
        return HEADER_BROKEN;
    member->at = walk->at;
    walk->at += member->packed;
    return HEADER_READ;
}

static struct unpacked unpack(const struct packed_member *member, struct view packed, uint64_t size,
                              struct buffer *keep)
{
    return unpack_arj(member->method, packed, size, keep);
}

const struct period_format arj_format = { read_header, unpack, NULL };
