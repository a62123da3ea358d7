#include "analyzer/input/padding.h"

#include <zlib.h>

enum { LONGEST_PADDING = 32 << 10, XMODEM_BLOCK = 128, CONTROL_Z = 0x1A };

/* Empty if it cannot be read, which will show again. */
static struct view read_tail(const struct input *input, uint8_t tail[static LONGEST_PADDING])
{
    const size_t size = (size_t)MIN(input->size, (uint64_t)LONGEST_PADDING);
    return (struct view){ tail, input_read(input, input->size - size, tail, size) == 0 ? size : 0 };
}

/* A stream ends in a footer under a CRC. Zeros may follow, and then another stream. */
uint64_t xz_unpadded_size(const struct input *input)
{
    enum { FOOTER = 12, FIELDS = 4, FIELDS_SIZE = 6, FIRST_BYTE = 0xFD };
    uint8_t bytes[LONGEST_PADDING];
    const struct view tail = read_tail(input, bytes);
    for (size_t end = tail.size; end >= FOOTER; end--) {
        const uint8_t *footer = bytes + end - FOOTER;
        if (!view_has(tail, end - 2, "YZ") || crc32(0, footer + FIELDS, FIELDS_SIZE) != le32(footer))
            continue;
        size_t next = end;
        while (next < tail.size && bytes[next] == 0)
            next++;
        return input->size - (next < tail.size && bytes[next] == FIRST_BYTE ? 0 : tail.size - end);
    }
    return input->size;
}

enum { ZSTD_MAGIC_SIZE = 4, ZSTD_START = 8 };

/* Where the frame ends whose header has these flags; past the end of the input if it does not. */
static uint64_t zstd_frame_end(const struct input *input, uint64_t at, uint8_t flags)
{
    enum { HAS_CHECKSUM = 0x04, ONE_SEGMENT = 0x20, CHECKSUM_SIZE = 4, IS_LAST = 1, REPEATED = 1 };
    static const uint8_t dictionary_bytes[] = { 0, 1, 2, 4 }, size_bytes[] = { 0, 2, 4, 8 };
    /* One byte gives the window, or else the smallest of sizes. */
    const bool has_byte = !(flags & ONE_SEGMENT) || flags >> 6 == 0;
    at += ZSTD_MAGIC_SIZE + 1U + has_byte + dictionary_bytes[flags & 3] + size_bytes[flags >> 6];
    for (uint8_t header[3]; input_read(input, at, header, sizeof header) == 0 && le24(header) != 0;) {
        at += sizeof header + ((header[0] >> 1 & 3) == REPEATED ? 1 : le24(header) >> 3);
        if (header[0] & IS_LAST)
            return at + (flags & HAS_CHECKSUM ? CHECKSUM_SIZE : 0);
    }
    return UINT64_MAX;
}

uint64_t zstd_unpadded_size(const struct input *input)
{
    enum { FIRST_BYTE = 0x28, SKIPPABLE = 0x50 };
    for (uint64_t at = 0; at < input->size;) {
        uint8_t start[ZSTD_START] = { 0 };
        if (input_read(input, at, start, (size_t)MIN(input->size - at, sizeof start)) != 0)
            break;
        if (start[0] == FIRST_BYTE)
            at = zstd_frame_end(input, at, start[ZSTD_MAGIC_SIZE]);
        else if ((start[0] & 0xF0) == SKIPPABLE)
            at += ZSTD_START + (uint64_t)le32(start + ZSTD_MAGIC_SIZE);
        else
            return input->size - at <= LONGEST_PADDING ? at : input->size;
    }
    return input->size;
}

/* Nothing marks the end. Zeros may well be data, but XMODEM's Ctrl-Z hardly is. */
uint64_t compress_unpadded_size(const struct input *input)
{
    uint8_t bytes[LONGEST_PADDING];
    const struct view tail = read_tail(input, bytes);
    size_t padding = 0;
    while (input->size % XMODEM_BLOCK == 0 && padding < tail.size &&
           bytes[tail.size - 1 - padding] == CONTROL_Z)
        padding++;
    return input->size - padding;
}
