/* What COMPRESS.EXE makes of SETUP.EXE as SETUP.EX_: an LZSS stream that must give just the stated size. */
#include "analyzer/content/members.h"
#include "analyzer/content/validator.h"

enum { SIZE = 10, HEADER_SIZE = 14, SHORTEST_MATCH = 3 };

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return head.size >= HEADER_SIZE && view_has(head, 0, "SZDD\x88\xF0\x27\x33");
}

struct unpacked measure_lzss(struct view packed, uint64_t size)
{
    struct unpacked result = { .end = UNPACK_STARVED };
    for (unsigned literals = 1; result.size < size; literals >>= 1) {
        if (literals == 1 && result.used < packed.size)
            literals = packed.data[result.used++] | 0x100U;
        const size_t item = literals & 1 ? 1 : 2;
        if (item > packed.size - result.used)
            return result;
        result.size += item == 1 ? 1 : (packed.data[result.used + 1] & 0x0FU) + SHORTEST_MATCH;
        result.used += item;
    }
    result.end = UNPACK_DONE;
    return result;
}

static void validate(struct view data, struct content *content)
{
    const uint32_t size = le32(data.data + SIZE);
    const struct view packed = { data.data + HEADER_SIZE, data.size - HEADER_SIZE };
    unpack_ends(content, data, HEADER_SIZE, size, measure_lzss(packed, size));
}

const struct validator content_szdd = {
    ON_PC, "szdd", "sz_", "a file packed by COMPRESS", .signature = true, .sniff = sniff, .validate = validate
};
