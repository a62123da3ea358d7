/*
 * A growing run of bytes on the heap. All zeros is an empty buffer.
 *
 * The first failure is sticky: later additions do nothing, and the owner looks at `failed` once.
 */
#ifndef FLOPSY_BUFFER_H
#define FLOPSY_BUFFER_H

#include "analyzer/base/view.h"

#include <stdarg.h>

#include <stdarg.h>

struct buffer {
    uint8_t *data; /* not ended by a NUL; see buffer_string */
    size_t size, room;
    bool failed;
};

/* Leaves an empty buffer that can be used again. */
void buffer_free(struct buffer *buffer);

/* Makes room for `more` bytes after the last, so that `data` is not NULL. */
bool buffer_reserve(struct buffer *buffer, size_t more);

static inline void buffer_add(struct buffer *buffer, const void *data, size_t size)
{
    /* A failed buffer has no spare room, so it always takes the slow path. */
    const bool fits = buffer->data && size <= buffer->room - buffer->size;
    if (size != 0 && (fits || buffer_reserve(buffer, size)) && buffer->data) {
        memcpy(buffer->data + buffer->size, data, size);
        buffer->size += size;
    }
}

static inline void buffer_text(struct buffer *buffer, const char *text)
{
    buffer_add(buffer, text, strlen(text));
}

static inline void buffer_char(struct buffer *buffer, char character)
{
    buffer_add(buffer, &character, 1);
}

static inline struct view buffer_view(const struct buffer *buffer)
{
    return (struct view){ buffer->data, buffer->size };
}

static inline struct view view_of_text(const char *text)
{
    return (struct view){ (const uint8_t *)text, strlen(text) };
}

void buffer_repeat(struct buffer *buffer, char character, size_t count);
void buffer_number(struct buffer *buffer, uint64_t number);
/* Two lower-case digits a byte. */
void buffer_hex(struct buffer *buffer, struct view bytes);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
void buffer_vprintf(struct buffer *buffer, const char *format, va_list arguments) PRINTF_LIKE(2, 0);

/* Empties it, but keeps its memory, and a failure. */
void buffer_clear(struct buffer *buffer);
/* The content with a NUL after it, until the next addition. Empty after a failure. */
const char *buffer_string(struct buffer *buffer);

/* A new string for free(), or NULL without memory. */
char *heap_printf(const char *format, ...) PRINTF_LIKE(1, 2);
char *heap_vprintf(const char *format, va_list arguments) PRINTF_LIKE(1, 0);

#endif
