/* An Atari binary load file: $FFFF, then segments of a first address, a last address and the bytes between.
 */
#include "analyzer/content/validator.h"

enum { MARK = 0xFFFF, MARK_SIZE = 2, SEGMENT_HEADER = 4, RUN_VECTOR = 0x02E0, INIT_VECTOR = 0x02E2 };
enum { FIRST_FREE_PAGE = 0x0200, RAM_END = 0xC000, LONGEST_PADDING = 256, SPARE_BYTES = 8 };

static bool sniff(struct view head, struct content *content)
{
    if (head.size <= MARK_SIZE + SEGMENT_HEADER || le16(head.data) != MARK)
        return false;
    const size_t at = le16(head.data + MARK_SIZE) == MARK && head.size > 8 ? 2 * MARK_SIZE : MARK_SIZE;
    const uint32_t first = le16(head.data + at), last = le16(head.data + at + 2);
    /* $FFFF is common in graphics, which seldom go on with two addresses that a program would load at. */
    content->has_signature =
        at == MARK_SIZE && first >= FIRST_FREE_PAGE && last < RAM_END && !bytes_uniform(head.data + at, 2);
    return first <= last && last != 0 && last != MARK;
}

static bool covers(uint32_t first, uint32_t last, uint32_t vector)
{
    return first <= vector && last > vector && last - first < SEGMENT_HEADER;
}

static void validate(struct view data, struct content *content)
{
    bool runs = false, calls = false; /* of the segment before */
    size_t at = 0;
    /* XMODEM and some linkers fill up the last block. */
    while (data.size - at > LONGEST_PADDING || at == 0 ||
           !(bytes_all(data.data + at, data.size - at, 0) ||
             bytes_all(data.data + at, data.size - at, END_OF_TEXT))) {
        const size_t header = at + (view_has(data, at, "\xFF\xFF") ? MARK_SIZE : 0);
        const bool whole = header + SEGMENT_HEADER <= data.size;
        const uint32_t first = whole ? le16(data.data + header) : 0,
                       last = whole ? le16(data.data + header + 2) : 0;
        if (whole && first == MARK) {
            at = header;
            continue;
        }
        const bool senseless = whole && (last < first || last == 0);
        const size_t end = header + SEGMENT_HEADER + (last - first + 1);
        if (!senseless && end <= data.size) {
            runs = at > 0 && covers(first, last, RUN_VECTOR);
            calls = covers(first, last, INIT_VECTOR);
            at = end;
            continue;
        }
        /* The run address is as a rule the last segment, and editors add a few bytes of their own. */
        if (runs || (at > 0 && data.size - at <= SPARE_BYTES))
            content_ends(content, data, at, FIT_PLAUSIBLE);
        else if (calls && senseless) /* the code that it calls may read the rest in its own way */
            content->valid = content->reached = at;
        else if (senseless)
            content_breaks(content, at);
        else
            content_runs_out(content, data);
        return;
    }
    content_ends(content, data, at, FIT_PARSES);
}

const struct validator content_atari_binary = {
    ON_ATARI,       "atari-binary",      "xex", "an Atari binary load file", .may_trail = true,
    .sniff = sniff, .validate = validate
};
