/* ARJ's headers, each under a CRC: one for the archive, one a member, and an empty one to end them. */
#include "analyzer/content/members.h"
#include "analyzer/content/validator.h"

#include <zlib.h>

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return arj_begins(head);
}

static void check_data(struct view data, struct members *members, const uint8_t *header, struct member member)
{
    if (header[ARJ_KIND] > ARJ_KIND_ARCHIVE && member.packed == 0) /* a directory or a label */
        return;
    if (header[ARJ_FLAGS] & ARJ_GARBLED || header[ARJ_METHOD] > ARJ_LAST_HUFFMAN_METHOD)
        members->fit = FIT_PARSES;
    else if (members_afford(members, member))
        members_check(members, member,
                      unpack_arj(header[ARJ_METHOD], member_bytes(data, member), member.size, NULL));
}

static void validate(struct view data, struct content *content)
{
    struct members members = members_begin(data, content);
    for (uint64_t at = 0; content_needs(content, data, at, ARJ_BODY);) {
        const uint8_t *header = data.data + at;
        const uint32_t length = le16(header + ARJ_LENGTH);
        if (le32(header) == ARJ_MARK) {
            content_ends(content, data, at + ARJ_BODY, members.fit);
            return;
        }
        if (le16(header) != ARJ_MARK || length < ARJ_LEAST_BODY || length > ARJ_LONGEST_BODY) {
            content_breaks(content, (size_t)at);
            return;
        }
        if (!content_needs(content, data, at, ARJ_BODY + length + ARJ_CRC_SIZE))
            return;
        if (crc32(0, header + ARJ_BODY, length) != le32(header + ARJ_BODY + length)) {
            content_breaks(content, (size_t)at);
            content_fails_check(content, (size_t)at, (size_t)at + ARJ_BODY + length);
            return;
        }
        at += ARJ_BODY + length + ARJ_CRC_SIZE;
        for (; at + 2 <= data.size && le16(data.data + at) != 0;
             members.fit = FIT_PARSES) /* further headers */
            at += 2U + le16(data.data + at) + ARJ_CRC_SIZE;
        at += 2;
        if (header == data.data)
            continue;
        const struct member member = { (size_t)at, le32(header + ARJ_PACKED), le32(header + ARJ_SIZE),
                                       le32(header + ARJ_CRC) };
        if (!content_needs(content, data, at, member.packed))
            return;
        check_data(data, &members, header, member);
        at += member.packed;
    }
}

const struct validator content_arj = { ON_PC,
                                       "arj",
                                       "arj",
                                       "an ARJ archive",
                                       .signature = true,
                                       .may_trail = true,
                                       .sniff = sniff,
                                       .validate = validate };
