/* SEA's ARC: a header before each member, and a header of method 0 to end them. */
#include "analyzer/content/members.h"
#include "analyzer/content/validator.h"

enum { SPARE_BYTES = 4 };

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return arc_begins(head);
}

struct tally {
    uint32_t passed, failed;
    bool garbled; /* a member does not even begin as its method must */
};

/* False if the walk cannot go on. */
static bool check_member(struct view data, struct content *content, const uint8_t *header, size_t start,
                         uint32_t size, struct tally *tally)
{
    const uint32_t packed_size = le32(header + ARC_PACKED_SIZE);
    const struct view packed = { data.data + start, MIN(packed_size, data.size - start) };
    const struct unpacked got = unpack_arc((enum arc_method)header[ARC_METHOD], packed, size, NULL);
    const bool took_all =
        got.end != UNPACK_BAD && got.end != UNPACK_STOPPED && packed.size - got.used <= SPARE_BYTES;
    if (took_all && !content_needs(content, data, start, packed_size))
        return false;
    if (got.size == size && got.crc == le16(header + ARC_CRC) && got.end != UNPACK_BAD) {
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
    for (size_t at = 0; content_needs(content, data, at, ARC_END_SIZE);) {
        const uint8_t *header = data.data + at, method = header[ARC_METHOD];
        const size_t start = at + (method == ARC_OLD_STORED ? ARC_SIZE : ARC_HEADER_SIZE);
        if (header[0] == ARC_MARK && method == 0) {
            content_ends(content, data, at + ARC_END_SIZE, fit);
            return;
        }
        if (header[0] == ARC_MARK && !content_needs(content, data, start, 0))
            return;
        if (header[0] != ARC_MARK || !arc_header_is_sane(header)) {
            content_breaks(content, at);
            return;
        }
        const uint32_t size = le32(header + (method == ARC_OLD_STORED ? ARC_PACKED_SIZE : ARC_SIZE));
        if (arc_method_is_known(method) && size <= budget) {
            budget -= size;
            if (!check_member(data, content, header, start, size, tally))
                return;
        } else {
            fit = FIT_PARSES;
        }
        at = start + MIN(le32(header + ARC_PACKED_SIZE), data.size);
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
