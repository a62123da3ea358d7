/*
 * One arena an image: parsers free nothing, and a hostile image meets a ceiling.
 *
 * The first failure is sticky. From then on arrays are NULL, strings are empty and lists stop growing, so
 * code may carry on with less; whoever owns the arena looks at `exhausted` once and discards the result.
 */
#ifndef FLOPSY_ARENA_H
#define FLOPSY_ARENA_H

#include "analyzer/base/view.h"

#include <stdarg.h>

struct arena {
    struct arena_block *blocks;
    size_t used, limit;
    bool exhausted;
};

void arena_init(struct arena *arena, size_t limit);
/* Forgets every allocation, but keeps one block warm for the next image. */
void arena_reset(struct arena *arena);
void arena_free(struct arena *arena);

void *arena_bytes(struct arena *arena, size_t size);               /* not cleared */
void *arena_array(struct arena *arena, size_t count, size_t each); /* cleared */
void *arena_copy(struct arena *arena, const void *data, size_t size);
#define ARENA_NEW(arena, type, count) ((type *)arena_array((arena), (count), sizeof(type)))

/* Never NULL. */
const char *arena_printf(struct arena *arena, const char *format, ...) PRINTF_LIKE(2, 3);
const char *arena_vprintf(struct arena *arena, const char *format, va_list arguments) PRINTF_LIKE(2, 0);

/* A growing array in an arena. All zeros is an empty list. */
#define LIST(type)            \
    struct {                  \
        __typeof__(type) *at; \
        uint32_t count, room; \
    }

/* Appends the last argument. False if the arena is exhausted. */
#define LIST_ADD(arena, list, ...)                                                                          \
    ((list).count < (list).room || arena_grow((arena), (void *)&(list).at, &(list).room, sizeof *(list).at) \
         ? ((list).at[(list).count++] = (__VA_ARGS__), true)                                                \
         : false)

/* Loops with `item` pointing at each element. The list must not grow meanwhile. */
#define EACH(item, list) \
    for (__typeof__(*(list).at) *(item) = (list).at; (item) && (item) < (list).at + (list).count; (item)++)

bool arena_grow(struct arena *arena, void *array_pointer, uint32_t *room, size_t each);

#endif
