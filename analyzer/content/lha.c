/* LHA's headers, of levels 0 to 2, and the CRC of each member. */
#include "analyzer/content/unpack.h"
#include "analyzer/content/validator.h"

enum {
    SUM = 1,
    METHOD = 2,
    PACKED = 7,
    SIZE = 11,
    LEVEL = 20,
    NAME_LENGTH = 21,
    NAME = 22,
    LEAST_HEADER = 24
};

static bool begins_member(const uint8_t *header)
{
    return header[METHOD] == '-' && header[METHOD + 1] == 'l' && header[METHOD + 4] == '-' &&
           (header[METHOD + 2] == 'h' || header[METHOD + 2] == 'z') && header[LEVEL] <= 2;
}

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return head.size >= LEAST_HEADER && begins_member(head.data);
}

/* Level 1 counts its further headers as packed data. Each ends in the size of the next. */
static bool skip_further_headers(struct view data, struct member *member)
{
    for (uint32_t size; (size = le16(data.data + member->start - 2)) != 0; member->start += size) {
        if (size < 2 || size > member->packed)
            return false;
        member->packed -= size;
    }
    return true;
}

static void check_data(struct view data, struct members *members, const uint8_t *header, struct member member)
{
    enum { LHARK = ' ' }; /* a maker's mark; its -lh7- is not LHA's */
    const size_t header_at = (size_t)(header - data.data), size = member.start - header_at;
    const size_t crc_at = header[LEVEL] == 2 ? NAME_LENGTH : NAME + (size_t)header[NAME_LENGTH];
    if (memcmp(header + METHOD, "-lhd-", LHA_METHOD_SIZE) == 0 && member.packed <= LONGEST_UNCHECKED)
        return;
    if (crc_at + 2 > size || (header[LEVEL] == 1 && !skip_further_headers(data, &member)) ||
        (header[METHOD + 3] == '7' && crc_at + 2 < size && header[crc_at + 2] == LHARK)) {
        members->fit = FIT_PARSES;
        return;
    }
    if (member.start - header_at - (header[LEVEL] < 2 ? size : 0) > LONGEST_UNCHECKED)
        members->fit = FIT_PARSES;
    member.crc = le16(header + crc_at);
    if (members_afford(members, member))
        members_check(
            members, member,
            unpack_lha((const char *)header + METHOD, member_bytes(data, member), member.size, CRC_16));
}

static bool check_member(struct view data, struct members *members, size_t *at)
{
    struct content *content = members->content;
    if (!content_needs(content, data, *at, LEAST_HEADER))
        return false;
    const uint8_t *header = data.data + *at;
    const size_t size = header[LEVEL] == 2 ? le16(header) : header[0] + 2U;
    if (!begins_member(header) || size < LEAST_HEADER)
        return content_breaks(content, *at);
    if (!content_needs(content, data, *at, size))
        return false;
    uint8_t sum = 0;
    for (size_t i = METHOD; i < size; i++)
        sum += header[i];
    if (header[LEVEL] < 2 && sum != header[SUM])
        return content_breaks(content, *at);
    const struct member member = { .start = *at + size, le32(header + PACKED), le32(header + SIZE) };
    if (!content_needs(content, data, member.start, member.packed))
        return false;
    *at = member.start + member.packed;
    check_data(data, members, header, member);
    return true;
}

static void validate(struct view data, struct content *content)
{
    struct members members = members_begin(data, content);
    size_t at = 0;
    do {
        if (!check_member(data, &members, &at))
            return;
    } while (at < data.size && data.data[at] != 0);
    /* Not every writer adds the 0, but without it nothing shows that no member is missing. */
    content_ends(content, data, MIN(at + 1, data.size), at < data.size ? members.fit : FIT_PARSES);
}

const struct validator content_lha = { ON_ANY,
                                       "lha",
                                       "lzh",
                                       "an LHA archive",
                                       .signature = true,
                                       .may_trail = true,
                                       .sniff = sniff,
                                       .validate = validate };
