/* The last bytes that an unpacker gave, for its matches to copy from, and the CRC of all before them. */
#ifndef FLOPSY_PACKERS_WINDOW_H
#define FLOPSY_PACKERS_WINDOW_H

#include "analyzer/packers/bits.h"
#include "analyzer/packers/unpack.h"

struct window {
    uint8_t *bytes;
    uint32_t mask; /* its size, a power of 2, less 1 */
    enum crc_kind crc_kind;
    struct buffer *keep; /* or NULL */
    uint32_t crc;
    uint64_t size;
};

/* Adds the first so many bytes to the CRC, and to what is kept. */
void window_flush(struct window *window, size_t count);
struct unpacked window_close(struct window *window, const struct bit_stream *stream, bool sound);

static inline void window_put(struct window *window, uint8_t byte)
{
    window->bytes[window->size++ & window->mask] = byte;
    if ((window->size & window->mask) == 0)
        window_flush(window, window->mask + (size_t)1);
}

static inline void window_copy(struct window *window, uint32_t distance, uint64_t length)
{
    for (; length > 0; length--)
        window_put(window, window->bytes[(window->size - distance) & window->mask]);
}

#endif
