#include "analyzer/content/window.h"

#include "analyzer/content/validator.h"

#include <zlib.h>

void window_flush(struct window *window, size_t count)
{
    uint32_t crc =
        window->crc_kind == CRC_32 ? (uint32_t)crc32_z(window->crc, window->bytes, count) : window->crc;
    for (size_t i = 0; i < count && window->crc_kind == CRC_16; i++)
        crc = crc16_add((uint16_t)crc, window->bytes[i]);
    window->crc = crc;
}

struct unpacked window_close(struct window *window, const struct bit_stream *stream, bool sound)
{
    window_flush(window, window->size & window->mask);
    return (struct unpacked){ bits_overrun(stream) ? UNPACK_STARVED
                              : sound              ? UNPACK_DONE
                                                   : UNPACK_BAD,
                              bits_bytes_used(stream), window->size, window->crc };
}
