/* LZW in blocks of 12-bit codes, each block with a new dictionary. */
#include "analyzer/image/pc/td0_stream.h"
#include "analyzer/image/scanner.h"

enum { FIRST_STRING = 256, CODES = 4096, CODE_NIBBLES = 3 };

/* Every string of the dictionary has been written before, so its place in the output defines it. */
struct string {
    uint32_t at, size;
};

/* Two codes share three bytes, as in a FAT. */
static uint32_t code_at(const uint8_t *block, size_t index)
{
    const uint32_t pair = le16(block + index * CODE_NIBBLES / 2);
    return index % 2 == 0 ? pair & (CODES - 1) : pair >> 4;
}

static bool unpack_block(const uint8_t *block, size_t count, struct unpacked *out)
{
    struct string strings[CODES - FIRST_STRING];
    uint32_t known = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t code = code_at(block, i);
        if (code >= FIRST_STRING + known)
            return false;
        const struct string string =
            code < FIRST_STRING ? (struct string){ 0, 1 } : strings[code - FIRST_STRING];
        uint8_t *to = unpacked_extend(out, string.size);
        if (!to)
            return false;
        /* Byte by byte: the newest string ends with the first byte that is written here. */
        for (uint32_t n = 0; n < string.size; n++)
            to[n] = code < FIRST_STRING ? (uint8_t)code : out->bytes[string.at + n];
        if (known < COUNT_OF(strings))
            strings[known++] = (struct string){ (uint32_t)(to - out->bytes), string.size + 1 };
    }
    return true;
}

void td0_unpack_lzw(struct view packed, struct unpacked *out)
{
    struct scanner in = { .bytes = packed };
    while (scanner_left(&in) > 2) {
        const size_t nibbles = scanner_le16(&in);
        const size_t size = MIN((nibbles + 1) / 2, scanner_left(&in));
        const uint8_t *block = scanner_take(&in, size);
        if (!block || !unpack_block(block, MIN(nibbles, size * 2) / CODE_NIBBLES, out))
            return;
    }
}
