/* The later COMPRESS.EXE, of MS-DOS 5 and Office. It has no checksum, but may state the size that it gives.
 */
#include "analyzer/content/members.h"
#include "analyzer/content/validator.h"
#include "analyzer/packers/bits.h"

enum { METHOD = 8, DATA = 10, FLAGS = 12, HEADER_SIZE = 14, SIZE = 14, SIZE_BYTES = 4, HAS_SIZE = 1 };
enum { STORED, INVERTED, LZSS, HUFFMAN, DEFLATED };
enum tree { MATCH, MATCH_AFTER_LITERALS, RUN, DISTANCE, LITERAL, TREES };
enum { FIXED, BY_BITS, BY_STEPS, LISTED }; /* how a tree's lengths are stored */
enum { LONGEST_RUN = 32, DISTANCE_BITS = 6, SHORTEST_MATCH = 3 };

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return head.size >= HEADER_SIZE && view_has(head, 0, "KWAJ\x88\xF0\x27\xD1") &&
           le16(head.data + METHOD) <= DEFLATED && le16(head.data + DATA) >= HEADER_SIZE;
}

static uint32_t next_length(struct bit_stream *stream, uint32_t style, uint32_t before)
{
    enum { ANY_STEP = 3 };
    if (style == BY_BITS)
        return !bits_take(stream, 1) ? before : !bits_take(stream, 1) ? before + 1 : bits_take(stream, 4);
    const uint32_t step = style == BY_STEPS ? bits_take(stream, 2) : ANY_STEP;
    return step == ANY_STEP ? bits_take(stream, 4) : before + step - 1;
}

static bool take_trees(struct prefix_code *codes, struct bit_stream *stream)
{
    static const uint8_t widths[TREES] = { 4, 4, 5, 6, 8 };
    uint32_t styles[TREES + 1];
    for (size_t i = 0; i < COUNT_OF(styles); i++)
        styles[i] = bits_take(stream, 4);
    for (enum tree tree = 0; tree < TREES; tree++) {
        uint8_t lengths[MOST_SYMBOLS];
        const uint32_t count = 1U << widths[tree], style = styles[tree];
        for (uint32_t i = 0; i < count; i++)
            lengths[i] = (uint8_t)(style == FIXED ? widths[tree]
                                   : i == 0       ? bits_take(stream, 4)
                                                  : next_length(stream, style, lengths[i - 1]));
        if (style > LISTED || !prefix_code_make(&codes[tree], lengths, count))
            return false;
    }
    return true;
}

static struct unpacked measure_huffman(struct view packed, uint64_t size)
{
    struct prefix_code codes[TREES] = { 0 };
    struct bit_stream stream = { .data = packed, .high_first = true };
    struct unpacked result = { 0 };
    bool sound = take_trees(codes, &stream);
    for (enum tree tree = MATCH; sound && result.size < size && !bits_overrun(&stream);) {
        const uint32_t match = prefix_code_take(&codes[tree], &stream);
        const uint32_t second = prefix_code_take(&codes[match ? DISTANCE : RUN], &stream);
        sound = match != NO_SYMBOL && second != NO_SYMBOL;
        stream.at += match ? DISTANCE_BITS : 0;
        for (uint32_t i = 0; !match && sound && i <= second; i++)
            sound = prefix_code_take(&codes[LITERAL], &stream) != NO_SYMBOL;
        result.size += match ? match - 1 + SHORTEST_MATCH : second + 1;
        tree = !match && second + 1 < LONGEST_RUN ? MATCH_AFTER_LITERALS : MATCH;
    }
    result.used = bits_bytes_used(&stream);
    result.end = bits_overrun(&stream) ? UNPACK_STARVED : sound ? UNPACK_DONE : UNPACK_BAD;
    return result;
}

/* Each block begins with its length and CK, and a length of 0 ends them. */
static void check_blocks(struct view data, struct content *content, size_t at)
{
    while (at < data.size && content_needs(content, data, at, 2)) {
        const size_t length = le16(data.data + at);
        if (length == 0) {
            content_ends(content, data, at + 2, FIT_PLAUSIBLE);
            return;
        }
        if (at + 4 <= data.size && !view_has(data, at + 2, "CK")) {
            content_breaks(content, at);
            return;
        }
        at += 2 + length;
    }
    if (at > data.size)
        content_runs_out(content, data);
}

static void validate(struct view data, struct content *content)
{
    const uint32_t method = le16(data.data + METHOD), start = le16(data.data + DATA);
    const bool sized = data.data[FLAGS] & HAS_SIZE && start >= SIZE + SIZE_BYTES;
    if (!content_needs(content, data, start, 0) || !(sized || method == DEFLATED))
        return;
    const uint32_t size = sized ? le32(data.data + SIZE) : 0;
    const struct view packed = { data.data + start, data.size - start };
    if (method == DEFLATED)
        check_blocks(data, content, start);
    else if (method == HUFFMAN || method == LZSS)
        unpack_ends(content, data, start, size,
                    (method == LZSS ? measure_lzss : measure_huffman)(packed, size));
    else
        content_ends(content, data, (uint64_t)start + size, FIT_PLAUSIBLE);
}

const struct validator content_kwaj = {
    ON_PC, "kwaj", "kw_", "a file packed by COMPRESS", .signature = true, .sniff = sniff, .validate = validate
};
