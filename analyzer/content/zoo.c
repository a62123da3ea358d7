/* Rahul Dhesi's ZOO: entries that each give the place of their data and of the next entry. */
#include "analyzer/content/members.h"
#include "analyzer/content/validator.h"

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return zoo_begins(head);
}

static void validate(struct view data, struct content *content)
{
    struct members members = members_begin(data, content);
    size_t passed = ZOO_HEADER_SIZE; /* or the same bytes could be unpacked again and again */
    for (size_t at = le32(data.data + ZOO_FIRST); content_needs(content, data, at, ZOO_NEXT + 4);) {
        const uint8_t *entry = data.data + at;
        if (at < passed || !view_has(data, at, ZOO_MARK)) {
            content_breaks(content, at);
            return;
        }
        /* Comments lie between the members, under no checksum. The last entry is empty, and varies in size.
         */
        if (le32(entry + ZOO_NEXT) == 0) {
            content_ends(content, data,
                         data.size - at < (size_t)2 * ZOO_ENTRY_SIZE ? data.size : at + ZOO_ENTRY_SIZE,
                         FIT_PARSES);
            return;
        }
        if (!content_needs(content, data, at, ZOO_ENTRY_SIZE))
            return;
        const struct member member = { le32(entry + ZOO_DATA), le32(entry + ZOO_PACKED),
                                       le32(entry + ZOO_SIZE), le16(entry + ZOO_CRC) };
        if (!content_needs(content, data, member.start, member.packed))
            return;
        if (member.start > at && members_afford(&members, member))
            members_check(&members, member,
                          unpack_zoo(entry[ZOO_METHOD], member_bytes(data, member), member.size, NULL));
        passed = MAX(at + ZOO_ENTRY_SIZE, member.start + member.packed);
        at = le32(entry + ZOO_NEXT);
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
