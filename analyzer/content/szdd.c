/* What COMPRESS.EXE makes of SETUP.EXE as SETUP.EX_: an LZSS stream that must give just the stated size. */
#include "analyzer/content/validator.h"

enum { SIZE = 10, HEADER_SIZE = 14, SHORTEST_MATCH = 3 };

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return head.size >= HEADER_SIZE && view_has(head, 0, "SZDD\x88\xF0\x27\x33");
}

static void validate(struct view data, struct content *content)
{
    const uint32_t size = le32(data.data + SIZE);
    size_t at = HEADER_SIZE;
    uint64_t made = 0;
    for (unsigned literals = 1; made < size; literals >>= 1) {
        if (literals == 1 && at < data.size)
            literals = data.data[at++] | 0x100U;
        const size_t item = literals & 1 ? 1 : 2;
        if (!content_needs(content, data, at, item))
            return;
        made += item == 1 ? 1 : (data.data[at + 1] & 0x0FU) + SHORTEST_MATCH;
        at += item;
    }
    /* Any bytes at all are a valid stream, so only an end in the right place speaks for them. */
    if (made > size && at < data.size)
        content_fails_check(content, HEADER_SIZE, at);
    else if (made > size)
        content_breaks_within(content, HEADER_SIZE, at);
    else
        content_ends(content, data, at, at == data.size ? FIT_PARSES : FIT_PLAUSIBLE);
}

const struct validator content_szdd = {
    ON_PC, "szdd", "sz_", "a file packed by COMPRESS", .signature = true, .sniff = sniff, .validate = validate
};
