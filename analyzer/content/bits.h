/* Streams of bits, and the prefix codes that several packers write into them. */
#ifndef FLOPSY_CONTENT_BITS_H
#define FLOPSY_CONTENT_BITS_H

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
static inline uint32_t bits_take(struct bit_stream *stream, uint32_t count)
{
    const uint64_t first = stream->at / 8;
    const uint32_t skip = stream->at % 8;
    uint32_t window = 0;
    for (uint32_t i = 0; i < 3 && 8 * i < skip + count && first + i < stream->data.size; i++)
        window |= (uint32_t)stream->data.data[first + i] << (stream->high_first ? 16 - 8 * i : 8 * i);
    stream->at += count;
    return window >> (stream->high_first ? 24 - skip - count : skip) & ((1U << count) - 1);
}

enum { LONGEST_CODE = 16, MOST_SYMBOLS = 256, NO_SYMBOL = MOST_SYMBOLS };

/* Shorter codes come first, and among those of one length the lower symbols. */
struct prefix_code {
    uint16_t counts[LONGEST_CODE + 1];
    uint8_t symbols[MOST_SYMBOLS];
    bool inverted; /* every bit of a code is stored as its opposite */
};

/* A length of 0 is a symbol that has no code. False if the lengths are too long, or too many are short. */
bool prefix_code_make(struct prefix_code *code, const uint8_t *lengths, uint32_t count);
/* NO_SYMBOL if the next bits are no code. */
uint32_t prefix_code_take(const struct prefix_code *code, struct bit_stream *stream);

#endif
