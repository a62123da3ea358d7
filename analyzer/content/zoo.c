/* Rahul Dhesi's ZOO: entries that each give the place of their data and of the next entry. */
#include "analyzer/content/unpack.h"
#include "analyzer/content/validator.h"

enum { MARK_AT = 20, FIRST = 24, FIRST_NEGATED = 28, HEADER_SIZE = 34 };
enum { METHOD = 5, NEXT = 6, DATA = 10, CRC = 18, SIZE = 20, PACKED = 24, ENTRY_SIZE = 51 };
enum { STORED, LZW, LZH };

#define MARK "\xDC\xA7\xC4\xFD"

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return head.size >= HEADER_SIZE && view_has(head, MARK_AT, MARK) &&
           le32(head.data + FIRST) + le32(head.data + FIRST_NEGATED) == 0;
}

static struct unpacked unpack(uint8_t method, struct view packed, uint32_t size)
{
    if (method == LZW)
        return unpack_zoo(packed, size);
    return method == STORED || method == LZH
               ? unpack_lha(method == LZH ? "-lh5-" : "-lh0-", packed, size, CRC_16)
               : (struct unpacked){ .end = UNPACK_UNKNOWN };
}

static void validate(struct view data, struct content *content)
{
    struct members members = members_begin(data, content);
    size_t passed = HEADER_SIZE; /* or the same bytes could be unpacked again and again */
    for (size_t at = le32(data.data + FIRST); content_needs(content, data, at, NEXT + 4);) {
        const uint8_t *entry = data.data + at;
        if (at < passed || !view_has(data, at, MARK)) {
            content_breaks(content, at);
            return;
        }
        /* Comments lie between the members, under no checksum. The last entry is empty, and varies in size.
         */
        if (le32(entry + NEXT) == 0) {
            content_ends(content, data, data.size - at < (size_t)2 * ENTRY_SIZE ? data.size : at + ENTRY_SIZE,
                         FIT_PARSES);
            return;
        }
        if (!content_needs(content, data, at, ENTRY_SIZE))
            return;
        const struct member member = { le32(entry + DATA), le32(entry + PACKED), le32(entry + SIZE),
                                       le16(entry + CRC) };
        if (!content_needs(content, data, member.start, member.packed))
            return;
        if (member.start > at && members_afford(&members, member))
            members_check(&members, member, unpack(entry[METHOD], member_bytes(data, member), member.size));
        passed = MAX(at + ENTRY_SIZE, member.start + member.packed);
        at = le32(entry + NEXT);
    }
}

const struct validator content_zoo = { ON_ANY,
                                       "zoo",
                                       "zoo",
                                       "a ZOO archive",
                                       .signature = true,
                                       .may_trail = true,
                                       .sniff = sniff,
                                       .validate = validate };
