/* Microsoft BASIC as GW-BASIC, BASICA and MSX save it: $FF, then lines that each begin with the next's
 * address. */
#include "analyzer/content/validator.h"

enum {
    MARK = 0xFF,
    FIRST_LINE = 1,
    LINE_NUMBER = 2,
    SHORTEST_LINE = 6,
    LONGEST_LINE = 320,
    LAST_NUMBER = 65529
};
enum { TELLING_LINES = 3 };

struct listing {
    size_t at; /* the line that ended the walk */
    uint32_t lines;
    bool closed, starved;
};

static struct listing walk_lines(struct view data, size_t second_line)
{
    const uint16_t origin = (uint16_t)(le16(data.data + FIRST_LINE) - second_line);
    struct listing listing = { .at = FIRST_LINE };
    for (int32_t previous = -1;; listing.lines++) {
        const uint8_t *line = data.data + listing.at;
        listing.closed = data.size - listing.at >= 2 && le16(line) == 0;
        listing.starved = !listing.closed && data.size - listing.at < SHORTEST_LINE;
        if (listing.closed || listing.starved)
            return listing;
        const size_t next = (uint16_t)(le16(line) - origin);
        const int32_t number = le16(line + LINE_NUMBER);
        if (next < listing.at + SHORTEST_LINE || next > listing.at + LONGEST_LINE || number <= previous ||
            number > LAST_NUMBER)
            return listing;
        listing.starved = next > data.size;
        if (listing.starved || data.data[next - 1] != 0)
            return listing;
        listing.at = next;
        previous = number;
    }
}

/* The file does not say where it lay in memory, and numbers hold zeros, so any zero may end the first line.
 */
static struct listing best_walk(struct view data)
{
    struct listing best = { 0 };
    for (size_t at = FIRST_LINE + SHORTEST_LINE;
         at <= MIN(data.size, LONGEST_LINE) && best.lines < TELLING_LINES; at++) {
        const struct listing listing = data.data[at - 1] == 0 ? walk_lines(data, at) : best;
        best = listing.lines > best.lines ? listing : best;
    }
    return best;
}

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return head.data[0] == MARK && best_walk(head).lines >= TELLING_LINES;
}

static void validate(struct view data, struct content *content)
{
    const struct listing listing = best_walk(data);
    const size_t end = listing.at + 2;
    if (listing.closed)
        content_ends(content, data, end < data.size && data.data[end] == END_OF_TEXT ? end + 1 : end,
                     FIT_PARSES);
    else if (listing.starved)
        content_runs_out(content, data);
    else
        content_breaks(content, listing.at);
}

const struct validator content_gw_basic = { ON_PC,
                                            "gw-basic",
                                            "bas",
                                            "a Microsoft BASIC program",
                                            .signature = true,
                                            .may_trail = true,
                                            .sniff = sniff,
                                            .validate = validate };
