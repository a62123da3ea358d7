/* SEA's ARC, and PKARC. */
#include "analyzer/input/archive/period.h"

enum { FOLDER = 30, FOLDER_END = 31 };

static enum header read_header(struct period_walk *walk, struct packed_member *member)
{
    const uint8_t *header = period_take(walk, walk->at, ARC_END_SIZE);
    if (!header || header[0] != ARC_MARK)
        return period_bad_header(walk);
    const uint8_t method = header[ARC_METHOD];
    if (method == 0 && walk->left == 0)
        return HEADER_END;
    if (method == 0 || method == FOLDER_END) {
        walk->left -= walk->left > 0;
        walk->at += ARC_END_SIZE;
        member->kind = MEMBER_FOLDER;
        return HEADER_READ;
    }
    const size_t size = method == ARC_OLD_STORED ? ARC_SIZE : ARC_HEADER_SIZE;
    if (!(header = period_take(walk, walk->at, size)) || !arc_header_is_sane(header))
        return period_bad_header(walk);

    period_add_name(walk, header + ARC_NAME, ARC_PACKED_SIZE - ARC_NAME);
    *member = (struct packed_member){
        .obstacle = arc_method_is_known(method) ? NULL : UNKNOWN_METHOD,
        .at = walk->at + size,
        .packed = le32(header + ARC_PACKED_SIZE),
        .size = le32(header + (method == ARC_OLD_STORED ? ARC_PACKED_SIZE : ARC_SIZE)),
        .crc = le16(header + ARC_CRC),
        .method = method,
    };
    /* A folder's members lie in its data, with headers of their own and a mark to end them. */
    if (method >= ARC_FIRST_NOTE)
        member->kind = MEMBER_FOLDER;
    walk->left += method == FOLDER;
    walk->at = member->at + (method == FOLDER ? 0 : member->packed);
    return HEADER_READ;
}

static struct unpacked unpack(const struct packed_member *member, struct view packed, uint64_t size,
                              struct buffer *keep)
{
    return unpack_arc((enum arc_method)member->method, packed, size, keep);
}

const struct period_format arc_format = { read_header, unpack, "its data is corrupt, or has a password" };
