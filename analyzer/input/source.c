#include "analyzer/input/source.h"

#include <errno.h>
#include <unistd.h>

/* Large enough that one read brings a small floppy's boot sector, FATs and root directory. */
enum { PAGE = 8192, READ_AHEAD = 2 };

struct source source_of_memory(struct view bytes)
{
    return (struct source){ .data = bytes.data, .size = bytes.size, .fd = -1 };
}

bool source_of_file(struct source *source, struct arena *arena, int fd, size_t size)
{
    uint8_t *buffer = arena_bytes(arena, size);
    bool *fetched = ARENA_NEW(arena, bool, size / PAGE + 1);
    if (!buffer || !fetched)
        return false;
    *source = (struct source){ .data = buffer, .size = size, .fd = fd, .buffer = buffer, .fetched = fetched };
    return true;
}

static void read_range(struct source *source, size_t at, size_t end)
{
    while (at < end && source->error == 0) {
        const ssize_t got = pread(source->fd, source->buffer + at, end - at, (off_t)at);
        if (got > 0)
            at += (size_t)got;
        else if (got == 0 || errno != EINTR)
            source->error = got == 0 ? ENODATA : errno;
    }
    memset(source->buffer + at, 0, end - at);
}

static void fetch(struct source *source, size_t at, size_t size)
{
    size_t end = (size_t)divide_up(at + size, PAGE);
    /* Chains creep from one page to the next, and one long read costs less than several short ones. */
    if (at >= PAGE && !source->fetched[at / PAGE] && source->fetched[at / PAGE - 1])
        end = MIN(end + READ_AHEAD, (size_t)divide_up(source->size, PAGE));
    for (size_t page = at / PAGE; page < end; page++) {
        const size_t first = page;
        while (page < end && !source->fetched[page])
            source->fetched[page++] = true;
        if (page > first)
            read_range(source, first * PAGE, MIN(page * PAGE, source->size));
    }
}

const uint8_t *source_at(struct source *source, uint64_t at, size_t size)
{
    if (at > source->size || size > source->size - at || !source->data)
        return NULL;
    if (source->buffer && !(source->fetched[at / PAGE] && at % PAGE + size <= PAGE))
        fetch(source, (size_t)at, size);
    return source->data + at;
}

struct view source_all(struct source *source)
{
    source_at(source, 0, source->size);
    source->buffer = NULL;
    return (struct view){ source->data, source->size };
}
