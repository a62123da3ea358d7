/* Atari BASIC as SAVE writes it: seven pointers, the variables' names and values, and the lines. */
#include "analyzer/content/validator.h"

enum { NAMES = 2, NAMES_END = 4, VALUES = 6, LINES = 8, DIRECT_LINE = 10, END = 12, HEADER_SIZE = 14 };
enum { LEAST_NAMES = 0x0100, MOST_NAMES = 0x1000, VALUE_SIZE = 8, DIRECT_NUMBER = 32768 };
enum { LINE_LENGTH = 2, FIRST_STATEMENT = 3, TOKEN_END = 0x16, END_OF_REMARK = 0x9B };

static size_t offset_of(const uint8_t *header, size_t pointer)
{
    return HEADER_SIZE + (size_t)le16(header + pointer) - le16(header + NAMES);
}

static bool sniff(struct view head, struct content *content)
{
    const uint8_t *header = head.data;
    if (head.size < HEADER_SIZE || le16(header) != 0 || le16(header + NAMES) < LEAST_NAMES ||
        le16(header + NAMES) > MOST_NAMES)
        return false;
    for (size_t pointer = NAMES; pointer < END; pointer += 2)
        if (le16(header + pointer) > le16(header + pointer + 2))
            return false;
    content->length = offset_of(header, END);
    return le16(header + VALUES) == le16(header + NAMES_END) + 1 &&
           (le16(header + LINES) - le16(header + VALUES)) % VALUE_SIZE == 0;
}

/* Each statement begins with the offset of the next. Returns that of the first fault, or 0. */
static size_t find_fault(const uint8_t *line, size_t length, size_t present)
{
    bool bare = false; /* Turbo-BASIC's -- is a command and no more */
    for (size_t at = FIRST_STATEMENT; at < MIN(length, present); at = line[at]) {
        if (line[at] < at + 2 || line[at] > length)
            return at;
        bare = line[at] == at + 2;
    }
    return length > present || bare || line[length - 1] == TOKEN_END || line[length - 1] == END_OF_REMARK
               ? 0
               : length - 1;
}

static void validate(struct view data, struct content *content)
{
    const size_t direct = offset_of(data.data, DIRECT_LINE);
    size_t at = offset_of(data.data, LINES);
    /* The variables go unchecked: scrambling them was the usual way to protect a program from LIST. */
    for (uint32_t previous = 0; at < direct;) {
        if (!content_needs(content, data, at, FIRST_STATEMENT))
            return;
        const uint8_t *line = data.data + at;
        const size_t length = line[LINE_LENGTH];
        if (le16(line) == DIRECT_NUMBER && previous > 0)
            break;
        if (le16(line) < previous || le16(line) > DIRECT_NUMBER || length < FIRST_STATEMENT + 2 ||
            at + length > direct) {
            content_breaks(content, at);
            return;
        }
        const size_t fault = find_fault(line, length, data.size - at);
        if (fault) {
            content_breaks(content, at + fault);
            return;
        }
        previous = le16(line);
        at += length;
    }
    content_ends(content, data, content->length, FIT_PARSES);
}

const struct validator content_atari_basic = {
    ON_ATARI,       "atari-basic",       "bas", "an Atari BASIC program", .signature = true,
    .sniff = sniff, .validate = validate
};
