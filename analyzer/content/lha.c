/* LHA's headers, of levels 0 to 2, and the CRC of each member. */
#include "analyzer/content/members.h"
#include "analyzer/content/validator.h"

static bool begins_member(const uint8_t *header)
{
    return header[LHA_METHOD] == '-' && header[LHA_METHOD + 1] == 'l' && header[LHA_METHOD + 4] == '-' &&
           (header[LHA_METHOD + 2] == 'h' || header[LHA_METHOD + 2] == 'z') && header[LHA_LEVEL] <= 2;
}

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return head.size >= LHA_LEAST_HEADER && begins_member(head.data);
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
    const size_t header_at = (size_t)(header - data.data), size = member.start - header_at;
    const size_t crc_at =
        header[LHA_LEVEL] == 2 ? LHA_NAME_LENGTH : LHA_NAME + (size_t)header[LHA_NAME_LENGTH];
    if (memcmp(header + LHA_METHOD, "-lhd-", LHA_METHOD_SIZE) == 0 && member.packed <= LONGEST_UNCHECKED)
        return;
    if (crc_at + 2 > size || (header[LHA_LEVEL] == 1 && !skip_further_headers(data, &member)) ||
        (header[LHA_METHOD + 3] == '7' && crc_at + 2 < size && header[crc_at + 2] == LHA_LHARK)) {
        members->fit = FIT_PARSES;
        return;
    }
    if (member.start - header_at - (header[LHA_LEVEL] < 2 ? size : 0) > LONGEST_UNCHECKED)
        members->fit = FIT_PARSES;
    member.crc = le16(header + crc_at);
    if (members_afford(members, member))
        members_check(
            members, member,
            unpack_lha((const char *)header + LHA_METHOD, member_bytes(data, member), member.size, NULL));
}

static bool check_member(struct view data, struct members *members, size_t *at)
{
    struct content *content = members->content;
    if (!content_needs(content, data, *at, LHA_LEAST_HEADER))
        return false;
    const uint8_t *header = data.data + *at;
    const size_t size = header[LHA_LEVEL] == 2 ? le16(header) : header[0] + 2U;
    if (!begins_member(header) || size < LHA_LEAST_HEADER)
        return content_breaks(content, *at);
    if (!content_needs(content, data, *at, size))
        return false;
    if (header[LHA_LEVEL] < 2 && !lha_sum_holds((struct view){ header, size }))
        return content_breaks(content, *at);
    const struct member member = { .start = *at + size, le32(header + LHA_PACKED), le32(header + LHA_SIZE) };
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
