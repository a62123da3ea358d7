#include "analyzer/base/arena.h"

#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>

/* Under AddressSanitizer every allocation gets a poisoned margin, as it would from malloc. */
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define SANITIZED
#endif
#endif
#if defined(SANITIZED) || defined(__SANITIZE_ADDRESS__)
#include <sanitizer/asan_interface.h>
/* Poisoning a block touches an eighth of it, so blocks start small. */
enum { MARGIN = 32, SMALLEST_BLOCK = 256 << 10, LARGEST_BLOCK = 32 << 20 };
#else
#define ASAN_POISON_MEMORY_REGION(at, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(at, size) ((void)0)
/* Any floppy and its files fit in one block, whose pages cost nothing until they are touched. */
enum { MARGIN = 0, SMALLEST_BLOCK = 8 << 20, LARGEST_BLOCK = SMALLEST_BLOCK };
#endif

enum { ALIGNMENT = 16, FIRST_ROOM = 4 };

struct arena_block {
    struct arena_block *older;
    size_t used, size;
    alignas(ALIGNMENT) uint8_t bytes[];
};

void arena_init(struct arena *arena, size_t limit)
{
    *arena = (struct arena){ .limit = MIN(limit, SIZE_MAX / 2) };
}

void arena_reset(struct arena *arena)
{
    struct arena_block *kept = NULL;
    for (struct arena_block *block = arena->blocks, *older; block; block = older) {
        older = block->older;
        const bool better = block->size <= LARGEST_BLOCK && (!kept || block->size > kept->size);
        free(better ? kept : block);
        kept = better ? block : kept;
    }
    if (kept) {
        ASAN_POISON_MEMORY_REGION(kept->bytes, kept->used);
        kept->older = NULL;
        kept->used = 0;
    }
    *arena = (struct arena){ .blocks = kept, .limit = arena->limit };
}

void arena_free(struct arena *arena)
{
    arena_reset(arena);
    free(arena->blocks);
    arena->blocks = NULL;
}

static struct arena_block *add_block(struct arena *arena, size_t needed)
{
    const bool alone = needed > LARGEST_BLOCK / 2;
    const size_t size = alone ? needed : MIN(MAX(arena->used + needed, SMALLEST_BLOCK), LARGEST_BLOCK);
    struct arena_block *block = malloc(sizeof *block + size);
    if (!block)
        return NULL;
    /* A block for one large request goes second, so that the open block keeps filling. */
    struct arena_block **place = alone && arena->blocks ? &arena->blocks->older : &arena->blocks;
    block->older = *place;
    block->used = 0;
    block->size = size;
    *place = block;
    ASAN_POISON_MEMORY_REGION(block->bytes, size);
    return block;
}

static void *exhaust(struct arena *arena)
{
    arena->exhausted = true;
    return NULL;
}

void *arena_bytes(struct arena *arena, size_t size)
{
    if (arena->exhausted || size > arena->limit - arena->used)
        return exhaust(arena);
    const size_t needed = (size + MARGIN + ALIGNMENT - 1) & ~(size_t)(ALIGNMENT - 1);
    struct arena_block *block = arena->blocks;
    if (!block || needed > block->size - block->used)
        block = add_block(arena, needed);
    if (!block)
        return exhaust(arena);
    uint8_t *bytes = block->bytes + block->used;
    block->used += needed;
    arena->used += size;
    ASAN_UNPOISON_MEMORY_REGION(bytes, size);
    return bytes;
}

void *arena_array(struct arena *arena, size_t count, size_t each)
{
    if (each != 0 && count > SIZE_MAX / each)
        return exhaust(arena);
    void *array = arena_bytes(arena, count * each);
    return array ? memset(array, 0, count * each) : NULL;
}

void *arena_copy(struct arena *arena, const void *data, size_t size)
{
    void *copy = arena_bytes(arena, size);
    return copy && size ? memcpy(copy, data, size) : copy;
}

const char *arena_vprintf(struct arena *arena, const char *format, va_list arguments)
{
    char short_text[256];
    va_list again;
    va_copy(again, arguments);
    const int length = vsnprintf(short_text, sizeof short_text, format, arguments);
    const size_t size = (size_t)length + 1;
    char *text = length < 0 ? NULL : arena_bytes(arena, size);
    if (text && size <= sizeof short_text)
        memcpy(text, short_text, size);
    else if (text)
        vsnprintf(text, size, format, again);
    va_end(again);
    return text ? text : "";
}

const char *arena_printf(struct arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *text = arena_vprintf(arena, format, arguments);
    va_end(arguments);
    return text;
}

bool arena_grow(struct arena *arena, void *array_pointer, uint32_t *room, size_t each)
{
    if (*room > UINT32_MAX / 2)
        return exhaust(arena) != NULL;
    const uint32_t wider = *room ? *room * 2 : FIRST_ROOM;
    void *old;
    void *grown = arena_bytes(arena, wider * each);
    if (!grown)
        return false;
    memcpy(&old, array_pointer, sizeof old);
    if (*room)
        memcpy(grown, old, *room * each);
    memcpy(array_pointer, &grown, sizeof grown);
    *room = wider;
    return true;
}
