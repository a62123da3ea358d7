/* Bytes from an image are read through views and these accessors, never by casting to a struct. */
#ifndef FLOPSY_VIEW_H
#define FLOPSY_VIEW_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

struct view {
    const uint8_t *data;
    size_t size;
};

/* Bytes of a file that are missing, and read as zeros; or that came from a flagged sector, and are as read.
 */
struct gap {
    uint64_t offset, size;
};

static inline bool view_slice(struct view v, size_t at, size_t size, struct view *out)
{
    if (at > v.size || size > v.size - at) /* at + size could wrap: both come from the image */
        return false;
    *out = (struct view){ v.data + at, size };
    return true;
}

static inline bool view_equal(struct view a, struct view b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

/* Whether `text`, without its NUL, stands at this offset. */
static inline bool view_has(struct view v, size_t at, const char *text)
{
    struct view part;
    return view_slice(v, at, strlen(text), &part) && memcmp(part.data, text, part.size) == 0;
}

static inline bool bytes_uniform(const uint8_t *p, size_t size)
{
    return size < 2 || (p[0] == p[size - 1] && memcmp(p, p + 1, size - 1) == 0);
}

static inline bool bytes_all(const uint8_t *p, size_t size, uint8_t value)
{
    return size == 0 || (p[0] == value && bytes_uniform(p, size));
}

/* memcpy that returns the end of what it wrote. */
static inline uint8_t *bytes_append(uint8_t *to, const void *from, size_t size)
{
    return (uint8_t *)memcpy(to, from, size) + size;
}

static inline uint16_t le16(const uint8_t *p)
{
    return (uint16_t)(p[0] | p[1] << 8);
}

static inline uint32_t le24(const uint8_t *p)
{
    return le16(p) | (uint32_t)p[2] << 16;
}

static inline uint32_t le32(const uint8_t *p)
{
    return le16(p) | (uint32_t)le16(p + 2) << 16;
}

static inline uint16_t be16(const uint8_t *p)
{
    return (uint16_t)(p[0] << 8 | p[1]);
}

static inline void put_le16(uint8_t *p, uint32_t value)
{
    p[0] = (uint8_t)value;
    p[1] = (uint8_t)(value >> 8);
}

static inline void put_le32(uint8_t *p, uint32_t value)
{
    put_le16(p, value);
    put_le16(p + 2, value >> 16);
}

static inline uint64_t divide_up(uint64_t amount, uint64_t each)
{
    return amount / each + (amount % each != 0);
}

#endif
