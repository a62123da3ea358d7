/* Streams of bits, and the prefix codes that several packers write into them. */
#ifndef FLOPSY_PACKERS_BITS_H
#define FLOPSY_PACKERS_BITS_H

#include "analyzer/base/view.h"

struct bit_stream {
    struct view data;
    uint64_t at;     /* in bits; past the end they read as 0 */
    bool high_first; /* each byte, and each number, begins with its highest bit */
};

static inline bool bits_overrun(const struct bit_stream *stream)
{
    return stream->at > (uint64_t)stream->data.size * 8;
}

static inline size_t bits_bytes_used(const struct bit_stream *stream)
{
    return (size_t)MIN(divide_up(stream->at, 8), stream->data.size);
}

/* At most 16 bits. */
static inline uint32_t bits_peek(const struct bit_stream *stream, uint32_t count)
{
    const uint64_t first = stream->at / 8;
    const uint32_t skip = stream->at % 8;
    uint8_t padded[4] = { 0 };
    const uint8_t *bytes = first + sizeof padded <= stream->data.size ? stream->data.data + first : padded;
    for (uint64_t at = first; bytes == padded && at < stream->data.size; at++)
        padded[at - first] = stream->data.data[at];
    const uint32_t window = stream->high_first
                                ? ((uint32_t)be16(bytes) << 8 | bytes[2]) >> (24 - skip - count)
                                : le24(bytes) >> skip;
    return window & ((1U << count) - 1);
}

static inline uint32_t bits_take(struct bit_stream *stream, uint32_t count)
{
    const uint32_t value = bits_peek(stream, count);
    stream->at += count;
    return value;
}

enum { LONGEST_CODE = 16, QUICK_BITS = 10, MOST_SYMBOLS = 512, NO_SYMBOL = MOST_SYMBOLS };

/* Shorter codes come first, and among those of one length the lower symbols. */
struct prefix_code {
    uint16_t counts[LONGEST_CODE + 1], symbols[MOST_SYMBOLS];
    struct quick_code {
        uint16_t symbol;
        uint8_t length;
        bool known;
    } quick[1 << QUICK_BITS]; /* by the next bits, the first of them highest */
    bool inverted;            /* every bit of a code is stored as its opposite */
};

/* A length of 0 is a symbol that has no code. False if the lengths are too long, or too many are short. */
bool prefix_code_make(struct prefix_code *code, const uint8_t *lengths, uint32_t count);
/* Its one symbol takes no bits. */
void prefix_code_of_one(struct prefix_code *code, uint32_t symbol);

/* These two give NO_SYMBOL if the next bits are no code. The second is only for plain codes, high bit first.
 */
uint32_t prefix_code_search(const struct prefix_code *code, struct bit_stream *stream);

static inline uint32_t prefix_code_take(const struct prefix_code *code, struct bit_stream *stream)
{
    const struct quick_code quick = code->quick[bits_peek(stream, QUICK_BITS)];
    stream->at += quick.length;
    return quick.known ? quick.symbol : prefix_code_search(code, stream);
}

#endif
