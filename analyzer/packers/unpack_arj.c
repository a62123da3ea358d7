#include "analyzer/packers/headers.h"
#include "analyzer/packers/window.h"

enum { WINDOW = 1 << 15, SHORTEST_MATCH = 3, LENGTH_BITS = 7, LEAST_DISTANCE_BITS = 9, DISTANCE_BITS = 13 };

/* Each 1 before the number widens it by a bit, and puts it beyond all that are narrower. */
static uint32_t take_number(struct bit_stream *stream, uint32_t width, uint32_t widest)
{
    uint32_t base = 0;
    for (; width < widest && bits_take(stream, 1); width++)
        base += 1U << width;
    return base + bits_take(stream, width);
}

static struct unpacked unpack_fastest(struct view packed, uint64_t size, struct buffer *keep)
{
    uint8_t bytes[WINDOW] = { 0 };
    struct window window = { .bytes = bytes, WINDOW - 1, CRC_32, keep };
    struct bit_stream stream = { .data = packed, .high_first = true };
    while (window.size < size && !bits_overrun(&stream)) {
        const uint32_t length = take_number(&stream, 0, LENGTH_BITS);
        if (length == 0)
            window_put(&window, (uint8_t)bits_take(&stream, 8));
        else
            window_copy(&window, 1 + take_number(&stream, LEAST_DISTANCE_BITS, DISTANCE_BITS),
                        MIN(length - 1 + SHORTEST_MATCH, size - window.size));
    }
    return window_close(&window, &stream, true);
}

struct unpacked unpack_arj(uint8_t method, struct view packed, uint64_t size, struct buffer *keep)
{
    if (method == ARJ_STORED)
        return unpack_stored(packed, size, CRC_32, keep);
    if (method <= ARJ_LAST_HUFFMAN_METHOD)
        return unpack_lzh(packed, size, true, CRC_32, keep);
    return method == ARJ_FASTEST ? unpack_fastest(packed, size, keep)
                                 : (struct unpacked){ .end = UNPACK_UNKNOWN };
}
