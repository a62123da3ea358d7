/* The methods of ARC, and the one of ZOO that is like them. */
#include "analyzer/packers/bits.h"
#include "analyzer/packers/unpack.h"

enum { REPEAT = 0x90, SQUEEZE_END = 256, MOST_NODES = 256, NODE_SIZE = 4 };
enum { CLEAR = 256, ZOO_END = 257, FIRST_WIDTH = 9, CRUNCH_WIDTH = 12, SQUASH_WIDTH = 13, GROUP = 8 };

struct sink {
    struct unpacked result;
    uint64_t most;
    struct buffer *keep;
    bool expands_runs, after_repeat;
    uint8_t last;
};

/* $90 and a count repeat the byte before; a count of 0 is $90 itself, which a later count does not repeat. */
static bool put(struct sink *sink, uint8_t byte)
{
    unsigned count = 1;
    if (sink->after_repeat) {
        sink->after_repeat = false;
        count = byte ? byte - 1U : 1;
        byte = byte ? sink->last : REPEAT;
    } else if (byte == REPEAT && sink->expands_runs) {
        sink->after_repeat = true;
        return true;
    } else {
        sink->last = byte;
    }
    sink->result.size += count;
    if (sink->keep)
        buffer_repeat(sink->keep, (char)byte, count);
    while (count-- > 0)
        sink->result.crc = crc16_add((uint16_t)sink->result.crc, byte);
    return sink->result.size <= sink->most;
}

static enum unpack_end copy(struct sink *sink, struct view packed)
{
    while (sink->result.used < packed.size)
        if (!put(sink, packed.data[sink->result.used++]))
            return UNPACK_STOPPED;
    return UNPACK_DONE;
}

/* A Huffman tree of node pairs, in which a leaf is the complement of its symbol; then the codes. */
static enum unpack_end unsqueeze(struct sink *sink, struct view packed)
{
    const size_t nodes = packed.size < 2 ? 0 : le16(packed.data), codes_at = 2 + nodes * NODE_SIZE;
    if (nodes > MOST_NODES)
        return UNPACK_BAD;
    sink->result.used = MIN(codes_at, packed.size);
    if (codes_at > packed.size)
        return UNPACK_STARVED;
    if (nodes == 0)
        return UNPACK_DONE;
    size_t node = 0;
    while (sink->result.used < packed.size) {
        for (unsigned bits = packed.data[sink->result.used++] | 0x100U; bits > 1; bits >>= 1) {
            node = le16(packed.data + 2 + node * NODE_SIZE + (size_t)(bits & 1) * 2);
            if (node < nodes)
                continue;
            const size_t symbol = UINT16_MAX - node;
            if (symbol >= SQUEEZE_END)
                return symbol == SQUEEZE_END ? UNPACK_DONE : UNPACK_BAD;
            if (!put(sink, (uint8_t)symbol))
                return UNPACK_STOPPED;
            if (sink->result.size == sink->most) /* ARC does not always write all of the end symbol */
                return UNPACK_DONE;
            node = 0;
        }
    }
    return UNPACK_STARVED;
}

/* LZW as Unix compress has it: codes come in groups of eight, and a clear code ends its group. */
static const struct lzw {
    uint32_t widest, first_code, group;
} crunch = { CRUNCH_WIDTH, CLEAR + 1, GROUP }, squash = { SQUASH_WIDTH, CLEAR + 1, GROUP },
  zoo = { SQUASH_WIDTH, ZOO_END + 1, 1 };

static enum unpack_end uncrunch(struct sink *sink, struct view packed, const struct lzw *lzw)
{
    uint16_t prefix[1 << SQUASH_WIDTH];
    uint8_t suffix[1 << SQUASH_WIDTH], reversed[1 << SQUASH_WIDTH], first = 0;
    uint32_t width = FIRST_WIDTH, next = lzw->first_code, previous = CLEAR, in_group = 0;
    struct bit_stream stream = { .data = packed, .at = (uint64_t)sink->result.used * 8 };
    while (stream.at + width <= (uint64_t)packed.size * 8) {
        const uint32_t code = bits_take(&stream, width);
        sink->result.used = bits_bytes_used(&stream);
        in_group++;
        if (code == CLEAR) {
            stream.at += (uint64_t)width * ((lzw->group - in_group % lzw->group) % lzw->group);
            in_group = 0;
            width = FIRST_WIDTH;
            next = lzw->first_code;
            previous = CLEAR;
            continue;
        }
        if (code > CLEAR && code < lzw->first_code)
            return UNPACK_DONE;
        if (code > (previous == CLEAR ? UINT8_MAX : next))
            return UNPACK_BAD;
        size_t length = 0;
        uint32_t link = code;
        if (code == next) { /* the string that is just being defined */
            reversed[length++] = first;
            link = previous;
        }
        for (; link > UINT8_MAX; link = prefix[link]) /* NOLINT(clang-analyzer-core.uninitialized.Assign) */
            reversed[length++] = suffix[link];        /* NOLINT(clang-analyzer-core.uninitialized.Assign) */
        reversed[length++] = first = (uint8_t)link;
        while (length > 0)
            if (!put(sink, reversed[--length]))
                return UNPACK_STOPPED;
        if (previous != CLEAR && next < 1U << lzw->widest) {
            prefix[next] = (uint16_t)previous;
            suffix[next++] = first;
            width += next == 1U << width && width < lzw->widest;
        }
        previous = code;
    }
    sink->result.used = packed.size;
    return UNPACK_DONE;
}

struct unpacked unpack_zoo(uint8_t method, struct view packed, uint64_t size, struct buffer *keep)
{
    enum { STORED, LZW, LZH };
    if (method != LZW)
        return method == STORED ? unpack_stored(packed, size, CRC_16, keep)
               : method == LZH  ? unpack_lzh(packed, size, false, CRC_16, keep)
                                : (struct unpacked){ .end = UNPACK_UNKNOWN };
    struct sink sink = { .most = size, .keep = keep };
    sink.result.end = uncrunch(&sink, packed, &zoo);
    return sink.result;
}

struct unpacked unpack_arc(enum arc_method method, struct view packed, uint64_t most, struct buffer *keep)
{
    struct sink sink = { .most = most,
                         .keep = keep,
                         .expands_runs = method >= ARC_PACKED && method != ARC_SQUASHED };
    if (method == ARC_SQUEEZED) {
        sink.result.end = unsqueeze(&sink, packed);
    } else if (method == ARC_SQUASHED) {
        sink.result.end = uncrunch(&sink, packed, &squash);
    } else if (method == ARC_CRUNCHED && packed.size > 0) {
        sink.result.used = 1;
        sink.result.end = packed.data[0] == CRUNCH_WIDTH ? uncrunch(&sink, packed, &crunch) : UNPACK_BAD;
    } else {
        sink.result.end = copy(&sink, packed);
    }
    return sink.result;
}
