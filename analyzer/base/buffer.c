#include "analyzer/base/buffer.h"

#include <stdio.h>
#include <stdlib.h>

enum { FIRST_ROOM = 256 };

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){ 0 };
}

static bool give_up(struct buffer *buffer)
{
    buffer->failed = true;
    buffer->room = buffer->size;
    return false;
}

bool buffer_reserve(struct buffer *buffer, size_t more)
{
    if (buffer->failed || more > SIZE_MAX / 4 - buffer->size)
        return give_up(buffer);
    if (buffer->data && more <= buffer->room - buffer->size)
        return true;
    const size_t doubled = MAX(buffer->room * 2, (size_t)FIRST_ROOM);
    const size_t room = MAX(buffer->size + more, doubled);
    uint8_t *data = realloc(buffer->data, room);
    if (!data)
        return give_up(buffer);
    buffer->data = data;
    buffer->room = room;
    return true;
}

void buffer_repeat(struct buffer *buffer, char character, size_t count)
{
    if (!buffer_reserve(buffer, count))
        return;
    memset(buffer->data + buffer->size, character, count);
    buffer->size += count;
}

void buffer_number(struct buffer *buffer, uint64_t number)
{
    size_t digits = 1;
    for (uint64_t rest = number; rest >= 10; rest /= 10)
        digits++;
    if (!buffer_reserve(buffer, digits))
        return;
    uint8_t *first = buffer->data + buffer->size;
    buffer->size += digits;
    for (; digits > 0; number /= 10)
        first[--digits] = (uint8_t)('0' + number % 10);
}

void buffer_hex(struct buffer *buffer, struct view bytes)
{
    static const uint8_t digits[] = "0123456789abcdef";
    if (!buffer_reserve(buffer, bytes.size * 2))
        return;
    uint8_t *out = buffer->data + buffer->size;
    buffer->size += bytes.size * 2;
    for (size_t i = 0; i < bytes.size; i++) {
        *out++ = digits[bytes.data[i] >> 4];
        *out++ = digits[bytes.data[i] & 15];
    }
}

void buffer_vprintf(struct buffer *buffer, const char *format, va_list arguments)
{
    if (!buffer_reserve(buffer, 1))
        return;
    va_list again;
    va_copy(again, arguments);
    const size_t spare = buffer->room - buffer->size;
    const int length = vsnprintf((char *)buffer->data + buffer->size, spare, format, arguments);
    if (length < 0)
        give_up(buffer);
    else if ((size_t)length >= spare && buffer_reserve(buffer, (size_t)length + 1))
        vsnprintf((char *)buffer->data + buffer->size, (size_t)length + 1, format, again);
    va_end(again);
    if (!buffer->failed)
        buffer->size += (size_t)length;
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(buffer, format, arguments);
    va_end(arguments);
}

void buffer_clear(struct buffer *buffer)
{
    buffer->size = 0;
    if (buffer->failed)
        give_up(buffer);
}

const char *buffer_string(struct buffer *buffer)
{
    if (!buffer_reserve(buffer, 1))
        return "";
    buffer->data[buffer->size] = '\0';
    return (const char *)buffer->data;
}

char *heap_vprintf(const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    const int length = vsnprintf(NULL, 0, format, arguments);
    char *text = length < 0 ? NULL : malloc((size_t)length + 1);
    if (text)
        vsnprintf(text, (size_t)length + 1, format, again);
    va_end(again);
    return text;
}

char *heap_printf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = heap_vprintf(format, arguments);
    va_end(arguments);
    return text;
}
