#include "analyzer/packers/window.h"

#include <zlib.h>

uint32_t crc_add(enum crc_kind kind, uint32_t crc, struct view bytes)
{
    if (kind == CRC_32)
        return bytes.size ? (uint32_t)crc32_z(crc, bytes.data, bytes.size) : crc;
    for (size_t i = 0; i < bytes.size; i++)
        crc = crc16_add((uint16_t)crc, bytes.data[i]);
    return crc;
}

struct unpacked unpack_stored(struct view packed, uint64_t size, enum crc_kind crc, struct buffer *keep)
{
    const struct view bytes = { packed.data, (size_t)MIN(size, packed.size) };
    if (keep)
        buffer_add(keep, bytes.data, bytes.size);
    return (struct unpacked){ bytes.size == size ? UNPACK_DONE : UNPACK_STARVED, bytes.size, bytes.size,
                              crc_add(crc, 0, bytes) };
}

void window_flush(struct window *window, size_t count)
{
    window->crc = crc_add(window->crc_kind, window->crc, (struct view){ window->bytes, count });
    if (window->keep)
        buffer_add(window->keep, window->bytes, count);
}

struct unpacked window_close(struct window *window, const struct bit_stream *stream, bool sound)
{
    window_flush(window, window->size & window->mask);
    return (struct unpacked){ bits_overrun(stream) ? UNPACK_STARVED
                              : sound              ? UNPACK_DONE
                                                   : UNPACK_BAD,
                              bits_bytes_used(stream), window->size, window->crc };
}
