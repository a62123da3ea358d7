/* ARJ's headers, each under a CRC: one for the archive, one a member, and an empty one to end them. */
#include "analyzer/content/unpack.h"
#include "analyzer/content/validator.h"

#include <zlib.h>

enum { MARK = 0xEA60, LENGTH = 2, BODY = 4, CRC_SIZE = 4, LEAST_BODY = 30, LONGEST_BODY = 2600 };
enum { FLAGS = BODY + 4, METHOD, KIND, PACKED = BODY + 12, SIZE = BODY + 16, CRC = BODY + 20 };
enum { GARBLED = 0x01, KIND_ARCHIVE = 2, STORED = 0, LAST_HUFFMAN_METHOD = 3 };

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return head.size > KIND && le16(head.data) == MARK && le16(head.data + LENGTH) <= LONGEST_BODY &&
           head.data[BODY] >= LEAST_BODY && head.data[BODY] < le16(head.data + LENGTH) &&
           head.data[KIND] == KIND_ARCHIVE;
}

static void check_data(struct view data, struct members *members, const uint8_t *header, struct member member)
{
    if (header[KIND] > KIND_ARCHIVE && member.packed == 0) /* a directory or a label */
        return;
    if (header[FLAGS] & GARBLED || header[METHOD] > LAST_HUFFMAN_METHOD)
        members->fit = FIT_PARSES;
    else if (members_afford(members, member))
        members_check(members, member,
                      unpack_lha(header[METHOD] == STORED ? "-lh0-" : "-lh6-", member_bytes(data, member),
                                 member.size, CRC_32));
}

static void validate(struct view data, struct content *content)
{
    struct members members = members_begin(data, content);
    for (uint64_t at = 0; content_needs(content, data, at, BODY);) {
        const uint8_t *header = data.data + at;
        const uint32_t length = le16(header + LENGTH);
        if (le32(header) == MARK) {
            content_ends(content, data, at + BODY, members.fit);
            return;
        }
        if (le16(header) != MARK || length < LEAST_BODY || length > LONGEST_BODY) {
            content_breaks(content, (size_t)at);
            return;
        }
        if (!content_needs(content, data, at, BODY + length + CRC_SIZE))
            return;
        if (crc32(0, header + BODY, length) != le32(header + BODY + length)) {
            content_breaks(content, (size_t)at);
            content_fails_check(content, (size_t)at, (size_t)at + BODY + length);
            return;
        }
        at += BODY + length + CRC_SIZE;
        for (; at + 2 <= data.size && le16(data.data + at) != 0;
             members.fit = FIT_PARSES) /* further headers */
            at += 2U + le16(data.data + at) + CRC_SIZE;
        at += 2;
        if (header == data.data)
            continue;
        const struct member member = { (size_t)at, le32(header + PACKED), le32(header + SIZE),
                                       le32(header + CRC) };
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
