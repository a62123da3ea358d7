/*
 * Matches and literals in blocks, each under Huffman codes of its own: LHA's -lh4- to -lh7-, and the methods
 * that ARJ and ZOO took from it. Most members have one of them, and liblhasa is several times slower.
 */
#include "analyzer/packers/window.h"

enum {
    ITEMS = 510,
    ITEM_COUNT_BITS = 9,
    LENGTH_CODES = 19,
    LENGTH_COUNT_BITS = 5,
    NO_SKIP = 0,
    SKIP_AFTER = 3
};
enum { FIRST_MATCH = 256, SHORTEST_MATCH = 3, SMALL_WINDOW_BITS = 13, LARGE_WINDOW_BITS = 16 };

/* A count of 0 is followed by the only symbol that there is. */
static bool take_count(struct prefix_code *code, struct bit_stream *stream, uint32_t bits, uint32_t most,
                       uint32_t *count)
{
    *count = bits_take(stream, bits);
    const uint32_t only = *count == 0 ? bits_take(stream, bits) : 0;
    if (*count == 0)
        prefix_code_of_one(code, only);
    return *count <= most && only < most;
}

static bool take_small_code(struct prefix_code *code, struct bit_stream *stream, uint32_t bits, uint32_t most,
                            uint32_t skip_after)
{
    enum { LONG = 7 };
    uint8_t lengths[LENGTH_CODES] = { 0 };
    uint32_t count;
    if (!take_count(code, stream, bits, most, &count))
        return false;
    for (uint32_t i = 0; i < count;) {
        uint32_t length = bits_take(stream, 3);
        while (length >= LONG && length <= LONGEST_CODE && bits_take(stream, 1))
            length++;
        lengths[i++] = (uint8_t)length;
        i += i == skip_after ? bits_take(stream, 2) : 0;
    }
    return count == 0 || prefix_code_make(code, lengths, count);
}

static bool take_item_code(struct prefix_code *code, struct bit_stream *stream)
{
    enum { ONE_UNUSED, FEW_UNUSED, MANY_UNUSED };
    struct prefix_code of_lengths = { 0 };
    uint8_t lengths[ITEMS] = { 0 };
    uint32_t count;
    if (!take_small_code(&of_lengths, stream, LENGTH_COUNT_BITS, LENGTH_CODES, SKIP_AFTER) ||
        !take_count(code, stream, ITEM_COUNT_BITS, ITEMS, &count))
        return false;
    for (uint32_t i = 0; i < count;) {
        const uint32_t symbol = prefix_code_take(&of_lengths, stream);
        if (symbol == NO_SYMBOL)
            return false;
        if (symbol > MANY_UNUSED)
            lengths[i] = (uint8_t)(symbol - MANY_UNUSED);
        i += symbol == FEW_UNUSED    ? bits_take(stream, 4) + 3
             : symbol == MANY_UNUSED ? bits_take(stream, ITEM_COUNT_BITS) + 20
                                     : 1;
    }
    return count == 0 || prefix_code_make(code, lengths, count);
}

struct unpacked unpack_lzh(struct view packed, uint64_t size, bool is_large, enum crc_kind crc,
                           struct buffer *keep)
{
    const uint32_t window_bits = is_large ? LARGE_WINDOW_BITS : SMALL_WINDOW_BITS;
    uint8_t bytes[1 << LARGE_WINDOW_BITS];
    struct window window = {
        .bytes = memset(bytes, ' ', (size_t)1 << window_bits), (1U << window_bits) - 1, crc, keep
    };
    struct bit_stream stream = { .data = packed, .high_first = true };
    struct prefix_code items = { 0 }, distances = { 0 };
    bool sound = true;
    while (sound && window.size < size && !bits_overrun(&stream)) {
        uint32_t left = bits_take(&stream, 16);
        sound = take_item_code(&items, &stream) &&
                take_small_code(&distances, &stream, is_large ? 5 : 4, window_bits + 1, NO_SKIP);
        for (left = left ? left : 1U << 16; sound && left > 0 && window.size < size; left--) {
            const uint32_t item = prefix_code_take(&items, &stream);
            if (item < FIRST_MATCH) {
                window_put(&window, (uint8_t)item);
                continue;
            }
            const uint32_t width = prefix_code_take(&distances, &stream);
            sound = item != NO_SYMBOL && width != NO_SYMBOL;
            if (sound)
                window_copy(&window, 1 + (width ? 1U << (width - 1) | bits_take(&stream, width - 1) : 0),
                            MIN(item - FIRST_MATCH + SHORTEST_MATCH, size - window.size));
        }
    }
    return window_close(&window, &stream, sound);
}
