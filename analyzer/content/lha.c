/* LHA's headers, of levels 0 to 2, and the CRC of members that are stored. */
#include "analyzer/content/validator.h"

enum { SUM = 1, METHOD = 2, PACKED = 7, LEVEL = 20, NAME_LENGTH = 21, NAME = 22, LEAST_HEADER = 24 };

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

static bool check_member(struct view data, struct content *content, size_t *at)
{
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
    const size_t start = *at + size, packed = le32(header + PACKED);
    if (!content_needs(content, data, start, packed))
        return false;
    *at = start + packed;

    /* Level 1 counts its further headers as packed data. */
    const size_t crc_at = header[LEVEL] == 2 ? NAME_LENGTH : NAME + (size_t)header[NAME_LENGTH];
    if (memcmp(header + METHOD, "-lh0-", 5) != 0 || header[LEVEL] == 1 || crc_at + 2 > size)
        return true;
    uint16_t crc = 0;
    for (size_t i = start; i < *at; i++)
        crc = crc16_add(crc, data.data[i]);
    return crc == le16(header + crc_at) || content_breaks_within(content, start, *at);
}

static void validate(struct view data, struct content *content)
{
    size_t at = 0;
    do {
        if (!check_member(data, content, &at))
            return;
    } while (at < data.size && data.data[at] != 0);
    content_ends(content, data, MIN(at + 1, data.size), FIT_PARSES); /* not every writer adds the 0 */
}

const struct validator content_lha = { ON_ANY,
                                       "lha",
                                       "lzh",
                                       "an LHA archive",
                                       .signature = true,
                                       .may_trail = true,
                                       .sniff = sniff,
                                       .validate = validate };
