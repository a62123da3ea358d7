/* A JPEG's markers. Between them, coded data may hold $FF only before a 0 or a restart marker. */
#include "analyzer/content/validator.h"

enum { MARK = 0xFF, FIRST_MARKER = 0xC0, FIRST_RESTART = 0xD0, START = 0xD8, END = 0xD9, SCAN = 0xDA };

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return view_has(head, 0, "\xFF\xD8\xFF") && head.size > 4 && head.data[3] >= FIRST_MARKER &&
           head.data[3] != MARK;
}

static size_t skip_scan(struct view data, size_t at)
{
    for (; at + 1 < data.size; at++) {
        const uint8_t *mark = memchr(data.data + at, MARK, data.size - 1 - at);
        if (!mark)
            return data.size - 1;
        at = (size_t)(mark - data.data);
        if (mark[1] != 0 && (mark[1] < FIRST_RESTART || mark[1] >= START))
            break;
    }
    return at;
}

static void validate(struct view data, struct content *content)
{
    for (size_t at = 2; content_needs(content, data, at, 2);) {
        const uint8_t marker = data.data[at + 1];
        if (data.data[at] != MARK || marker < FIRST_MARKER || marker == START) {
            content_breaks(content, at);
            return;
        }
        if (marker == END) {
            content_ends(content, data, at + 2, FIT_PLAUSIBLE); /* a unit without an $FF passes anywhere */
            return;
        }
        if (marker == MARK)
            at++;
        else if (content_needs(content, data, at, 4))
            at += 2U + be16(data.data + at + 2);
        else
            return;
        if (marker == SCAN)
            at = skip_scan(data, at);
    }
}

const struct validator content_jpeg = { ON_PC,
                                        "jpeg",
                                        "jpg",
                                        "a JPEG picture",
                                        .signature = true,
                                        .may_trail = true,
                                        .sniff = sniff,
                                        .validate = validate };
