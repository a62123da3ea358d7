/* Reads a stream from front to back. Past the end it gives zeros, and remembers that it did. */
#ifndef FLOPSY_CURSOR_H
#define FLOPSY_CURSOR_H

#include "analyzer/base/view.h"

struct cursor {
    struct view bytes;
    size_t at;
    bool overrun;
};

static inline size_t cursor_left(const struct cursor *cursor)
{
    return cursor->bytes.size - cursor->at;
}

/* NULL if there are not so many bytes left. */
static inline const uint8_t *cursor_take(struct cursor *cursor, size_t size)
{
    if (cursor->overrun || size > cursor_left(cursor)) {
        cursor->overrun = true;
        return NULL;
    }
    cursor->at += size;
    return cursor->bytes.data + cursor->at - size;
}

static inline uint8_t cursor_byte(struct cursor *cursor)
{
    const uint8_t *byte = cursor_take(cursor, 1);
    return byte ? *byte : 0;
}

static inline uint16_t cursor_le16(struct cursor *cursor)
{
    const uint8_t *word = cursor_take(cursor, 2);
    return word ? le16(word) : 0;
}

static inline uint16_t cursor_be16(struct cursor *cursor)
{
    const uint8_t *word = cursor_take(cursor, 2);
    return word ? be16(word) : 0;
}

#endif
