/* A cabinet's data blocks. Their checksum is an XOR, blind to units that changed places, so it proves
 * nothing. */
#include "analyzer/content/validator.h"

enum { LENGTH = 8, VERSION = 24, FOLDERS = 26, FLAGS = 30, HEADER_SIZE = 36, RESERVES_SIZE = 4 };
enum { HAS_PREVIOUS = 1, HAS_NEXT = 2, HAS_RESERVES = 4 };
enum { FOLDER_BLOCKS = 4, FOLDER_SIZE = 8, BLOCK_PACKED = 4, BLOCK_SIZE = 8 };

static bool sniff(struct view head, struct content *content)
{
    if (head.size < HEADER_SIZE + RESERVES_SIZE || !view_has(head, 0, "MSCF") ||
        !view_has(head, VERSION, "\3\1"))
        return false;
    content->length = le32(head.data + LENGTH);
    return content->length >= HEADER_SIZE;
}

static uint32_t checksum(const uint8_t *bytes, size_t size)
{
    uint32_t sum = 0, rest = 0;
    for (size_t i = 0; i + 4 <= size; i += 4)
        sum ^= le32(bytes + i);
    for (size_t i = size - size % 4; i < size; i++)
        rest = rest << 8 | bytes[i];
    return sum ^ rest;
}

static bool check_block(struct view data, struct content *content, size_t reserve, size_t *at)
{
    if (!content_needs(content, data, *at, BLOCK_SIZE + reserve))
        return false;
    const uint8_t *block = data.data + *at;
    const size_t start = *at + BLOCK_SIZE + reserve, packed = le16(block + BLOCK_PACKED);
    if (packed == 0 || start + packed > content->length)
        return content_breaks(content, *at);
    if (!content_needs(content, data, start, packed))
        return false;
    const uint32_t sum = checksum(data.data + start, packed) ^ le32(block + BLOCK_PACKED);
    if (le32(block) != 0 && reserve == 0 && le32(block) != sum)
        return content_fails_check(content, *at, start + packed);
    *at = start + packed;
    return true;
}

static void validate(struct view data, struct content *content)
{
    const uint8_t flags = data.data[FLAGS], *reserves = data.data + HEADER_SIZE;
    size_t at = HEADER_SIZE, folder_reserve = 0, block_reserve = 0, blocks_end = 0;
    if (flags & HAS_RESERVES) {
        at += RESERVES_SIZE + (size_t)le16(reserves);
        folder_reserve = reserves[2];
        block_reserve = reserves[3];
    }
    /* A neighbour in the set is named by its file and its disk. */
    for (int names = 2 * __builtin_popcount(flags & (HAS_PREVIOUS | HAS_NEXT)); names > 0 && at <= data.size;
         names--)
        at += strnlen((const char *)data.data + at, data.size - at) + 1;
    for (uint32_t folder = le16(data.data + FOLDERS); folder > 0;
         folder--, at += FOLDER_SIZE + folder_reserve) {
        if (!content_needs(content, data, at, FOLDER_SIZE))
            return;
        if (le32(data.data + at) < blocks_end) { /* or the same blocks could be summed again and again */
            content_breaks(content, at);
            return;
        }
        blocks_end = le32(data.data + at);
        for (uint32_t block = le16(data.data + at + FOLDER_BLOCKS); block > 0; block--)
            if (!check_block(data, content, block_reserve, &blocks_end))
                return;
    }
    content_ends(content, data, content->length, FIT_PARSES);
}

/* A signature may follow. */
const struct validator content_cab = { ON_PC,
                                       "cab",
                                       "cab",
                                       "a cabinet archive",
                                       .signature = true,
                                       .may_trail = true,
                                       .sniff = sniff,
                                       .validate = validate };
