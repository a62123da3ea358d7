/* ARJ's headers, each under a CRC: one for the archive, one a member, and an empty one to end them. */
#include "analyzer/content/validator.h"

#include <zlib.h>

enum { MARK = 0xEA60, LENGTH = 2, BODY = 4, CRC_SIZE = 4, LEAST_BODY = 30, LONGEST_BODY = 2600 };
enum { KIND = BODY + 6, PACKED = BODY + 12, KIND_ARCHIVE = 2 };

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return head.size > KIND && le16(head.data) == MARK && le16(head.data + LENGTH) <= LONGEST_BODY &&
           head.data[BODY] >= LEAST_BODY && head.data[BODY] < le16(head.data + LENGTH) &&
           head.data[KIND] == KIND_ARCHIVE;
}

static void validate(struct view data, struct content *content)
{
    for (uint64_t at = 0; content_needs(content, data, at, BODY);) {
        const uint8_t *header = data.data + at;
        const uint32_t length = le16(header + LENGTH);
        const bool sane = le16(header) == MARK && length >= LEAST_BODY && length <= LONGEST_BODY;
        if (le32(header) == MARK) {
            content_ends(content, data, at + BODY, FIT_PARSES);
            return;
        }
        if (sane && !content_needs(content, data, at, BODY + length + CRC_SIZE))
            return;
        if (!sane || crc32(0, header + BODY, length) != le32(header + BODY + length)) {
            content_breaks(content, (size_t)at);
            return;
        }
        const uint32_t packed = at == 0 ? 0 : le32(header + PACKED);
        at += BODY + length + CRC_SIZE;
        while (at + 2 <= data.size && le16(data.data + at) != 0) /* further headers */
            at += 2U + le16(data.data + at) + CRC_SIZE;
        at += 2 + (uint64_t)packed;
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
