/* Every chunk of a PNG ends in a CRC. */
#include "analyzer/content/validator.h"

#include <zlib.h>

enum { SIGNATURE_SIZE = 8, NAME = 4, BODY = 8, CRC_SIZE = 4, CASE_BIT = 0x20 };

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return view_has(head, 0, "\x89PNG\r\n\x1A\n");
}

static bool check_chunk(struct view data, struct content *content, size_t *at)
{
    if (!content_needs(content, data, *at, BODY))
        return false;
    const size_t start = *at, length = be32(data.data + start);
    for (size_t i = start + NAME; i < start + BODY; i++)
        if ((data.data[i] | CASE_BIT) < 'a' || (data.data[i] | CASE_BIT) > 'z')
            return content_breaks(content, start);
    if (!content_needs(content, data, start + BODY, (uint64_t)length + CRC_SIZE))
        return false;
    *at = start + BODY + length + CRC_SIZE;
    return crc32_z(0, data.data + start + NAME, BODY - NAME + length) == be32(data.data + *at - CRC_SIZE) ||
           content_fails_check(content, start, *at);
}

static void validate(struct view data, struct content *content)
{
    size_t at = SIGNATURE_SIZE;
    for (bool last = false; !last;) {
        last = view_has(data, at + NAME, "IEND");
        if (!check_chunk(data, content, &at))
            return;
    }
    /* Writers cut the picture into chunks of a few kilobytes, and two of those could change places unseen. */
    content_ends(content, data, at, FIT_PARSES);
    content->summed = true;
}

const struct validator content_png = {
    ON_PC, "png", "png", "a PNG picture", .signature = true, .sniff = sniff, .validate = validate
};
