/* A PC Paintbrush picture: a header, runs that fill its lines, and perhaps a palette. */
#include "analyzer/content/validator.h"

enum { MARK = 0x0A, VERSION = 1, PACKING = 2, DEPTH = 3, TOP = 6, BOTTOM = 10, PLANES = 65, LINE_BYTES = 66 };
enum {
    LAST_VERSION = 5,
    MOST_PLANES = 4,
    HEADER_SIZE = 128,
    RUN = 0xC0,
    PALETTE_MARK = 0x0C,
    PALETTE_SIZE = 769
};

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    const uint8_t *header = head.data;
    return head.size >= LINE_BYTES + 2 && header[0] == MARK && header[VERSION] <= LAST_VERSION &&
           header[PACKING] == 1 && header[DEPTH] > 0 && 8 % header[DEPTH] == 0 && header[PLANES] > 0 &&
           header[PLANES] <= MOST_PLANES && le16(header + TOP) <= le16(header + BOTTOM) &&
           le16(header + LINE_BYTES) > 0;
}

static void validate(struct view data, struct content *content)
{
    const uint8_t *header = data.data;
    const uint64_t line = (uint64_t)header[PLANES] * le16(header + LINE_BYTES);
    const uint64_t total = line * (le16(header + BOTTOM) - le16(header + TOP) + 1U);
    size_t at = HEADER_SIZE;
    uint64_t made = 0;
    for (; made < total && at < data.size; at += data.data[at] >= RUN ? 2 : 1)
        made += data.data[at] >= RUN ? data.data[at] - (unsigned)RUN : 1;
    if (made + line < total) { /* some writers give the height for the last line's number */
        content_runs_out(content, data);
        return;
    }
    at += at + PALETTE_SIZE <= data.size && data.data[at] == PALETTE_MARK ? PALETTE_SIZE : 0;
    /* Any bytes at all are runs, so only an end in the right place speaks for them. */
    content_ends(content, data, at, made == total && at == data.size ? FIT_PARSES : FIT_PLAUSIBLE);
}

const struct validator content_pcx = { ON_PC,
                                       "pcx",
                                       "pcx",
                                       "a PCX picture",
                                       .signature = true,
                                       .may_trail = true,
                                       .sniff = sniff,
                                       .validate = validate };
