/* SEA's ARC: a header before each member, and a header of method 0 to end them. */
#include "analyzer/content/unpack.h"
#include "analyzer/content/validator.h"

enum { MARK = 0x1A, METHOD = 1, NAME = 2, PACKED = 15, CRC = 23, SIZE = 25, HEADER_SIZE = 29, END_SIZE = 2 };
enum { LAST_METHOD = 11 /* PAK's */, FIRST_NOTE = 20, LAST_NOTE = 31, LARGEST = 1 << 26, SPARE_BYTES = 4 };

static bool header_is_sane(const uint8_t *header)
{
    const size_t name_length = strnlen((const char *)header + NAME, PACKED - NAME);
    if (header[METHOD] >= FIRST_NOTE)
        return header[METHOD] <= LAST_NOTE;
    for (size_t i = 0; i < name_length; i++)
        if (header[NAME + i] < ' ')
            return false;
    return header[METHOD] <= LAST_METHOD && name_length > 0 && name_length < PACKED - NAME &&
           le32(header + PACKED) < LARGEST;
}

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    const uint8_t *header = head.data;
    if (head.size < HEADER_SIZE || header[0] != MARK || header[METHOD] == 0 || header[METHOD] > LAST_METHOD)
        return false;
    const uint32_t packed = le32(header + PACKED);
    const uint32_t size = header[METHOD] == ARC_OLD_STORED ? packed : le32(header + SIZE);
    /* ARC stores whatever it cannot make smaller. */
    return header_is_sane(header) && size < LARGEST &&
           (header[METHOD] <= ARC_STORED ? size == packed : packed > 0 && packed <= 2 * size + HEADER_SIZE);
}

struct tally {
    uint32_t passed, failed;
    bool garbled; /* a member does not even begin as its method must */
};

/* False if the walk cannot go on. */
static bool check_member(struct view data, struct content *content, const uint8_t *header, size_t start,
                         uint32_t size, struct tally *tally)
{
    const uint32_t packed_size = le32(header + PACKED);
    const struct view packed = { data.data + start, MIN(packed_size, data.size - start) };
    const struct unpacked got = unpack_arc((enum arc_method)header[METHOD], packed, size);
    const bool took_all =
        got.end != UNPACK_BAD && got.end != UNPACK_STOPPED && packed.size - got.used <= SPARE_BYTES;
    if (took_all && !content_needs(content, data, start, packed_size))
        return false;
    if (got.size == size && got.crc == le16(header + CRC) && got.end != UNPACK_BAD) {
        tally->passed++;
        return (took_all && got.end == UNPACK_DONE) ||
               content_breaks_within(content, start, start + got.used);
    }
    tally->failed++;
    tally->garbled |= got.end == UNPACK_BAD && got.used <= 1;
    unpack_fails(content, got, start, start + packed.size);
    return true;
}

static void walk(struct view data, struct content *content, struct tally *tally)
{
    enum content_fit fit = FIT_PROVEN;
    uint64_t budget = content_budget(data);
    for (size_t at = 0; content_needs(content, data, at, END_SIZE);) {
        const uint8_t *header = data.data + at, method = header[METHOD];
        const size_t start = at + (method == ARC_OLD_STORED ? SIZE : HEADER_SIZE);
        if (header[0] == MARK && method == 0) {
            content_ends(content, data, at + END_SIZE, fit);
            return;
        }
        if (header[0] == MARK && !content_needs(content, data, start, 0))
            return;
        if (header[0] != MARK || !header_is_sane(header)) {
            content_breaks(content, at);
            return;
        }
        const uint32_t size = le32(header + (method == ARC_OLD_STORED ? PACKED : SIZE));
        if ((method <= ARC_SQUEEZED || method == ARC_CRUNCHED || method == ARC_SQUASHED) && size <= budget) {
            budget -= size;
            if (!check_member(data, content, header, start, size, tally))
                return;
        } else {
            fit = FIT_PARSES;
        }
        at = start + MIN(le32(header + PACKED), data.size);
    }
}

static void validate(struct view data, struct content *content)
{
    struct tally tally = { 0 };
    walk(data, content, &tally);
    /* A password leaves no mark in the headers, and makes every member fail. */
    if (tally.passed == 0 && (tally.failed > 1 || tally.garbled))
        content->fault = FAULT_RULES;
}

const struct validator content_arc = { ON_ANY,
                                       "arc",
                                       "arc",
                                       "an ARC archive",
                                       .signature = true,
                                       .may_trail = true,
                                       .sniff = sniff,
                                       .validate = validate };
