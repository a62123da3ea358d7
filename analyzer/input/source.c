#include "analyzer/input/source.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

/* Large enough that one read brings a small floppy's boot sector, FATs and root directory. */
enum { PAGE = 8192, READ_AHEAD = 2 };
enum { HASHED_AT_ONCE = 64 << 10 };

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

struct source source_in_pieces(struct arena *arena, int fd, size_t size)
{
    return (struct source){ .size = size, .fd = fd, .piecewise = arena };
}

static int read_file(int fd, uint64_t at, uint8_t *to, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t got = pread(fd, to + done, size - done, (off_t)(at + done));
        if (got > 0)
            done += (size_t)got;
        else if (got == 0 || errno != EINTR)
            return got == 0 ? ENODATA : errno;
    }
    return 0;
}

/* Parts are not kept open: a few sets of 168 would use up a process's descriptors. */
int part_open(const struct file_set *set, const struct set_part *part)
{
    char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%s%s", set->folder, part->name);
    return open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
}

static int read_part(const struct file_set *set, const struct set_part *part, uint64_t at, uint8_t *to,
                     size_t size)
{
    const int fd = part_open(set, part);
    if (fd < 0)
        return errno;
    const int error = read_file(fd, at, to, size);
    close(fd);
    return error;
}

int files_read(int fd, const struct file_set *set, uint64_t at, uint8_t *to, size_t size)
{
    if (!set || !set->folder)
        return read_file(fd, at, to, size);
    int error = 0;
    for (const struct set_part *part = set->parts; part < set->parts + set->count && error == 0; part++) {
        const uint64_t first = MAX(at, part->at), end = MIN(at + size, part->at + part->size);
        if (first < end)
            error = read_part(set, part, first - part->at, to + (first - at), (size_t)(end - first));
    }
    return error;
}

static void read_range(struct source *source, uint64_t at, uint8_t *to, size_t size)
{
    if (source->error == 0)
        source->error = files_read(source->fd, source->set, at, to, size);
    if (source->error != 0)
        memset(to, 0, size);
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
            read_range(source, first * PAGE, source->buffer + first * PAGE,
                       MIN(page * PAGE, source->size) - first * PAGE);
    }
}

const uint8_t *source_fetch(struct source *source, uint64_t at, size_t size)
{
    if (source->piecewise) {
        uint8_t *copy = arena_bytes(source->piecewise, size);
        if (copy)
            read_range(source, at, copy, size);
        return copy;
    }
    if (source->buffer && !(source->fetched[at / PAGE] && at % PAGE + size <= PAGE))
        fetch(source, (size_t)at, size);
    return source->data ? source->data + at : NULL;
}

struct view source_all(struct source *source)
{
    const uint8_t *all = source_at(source, 0, source->size);
    if (all) {
        source->data = all;
        source->buffer = NULL;
        source->piecewise = NULL;
    }
    return (struct view){ all, all ? source->size : 0 };
}

void source_prefetch(struct source *source)
{
    if (!source->piecewise)
        source_all(source);
}

const uint8_t *source_piece(const struct source *source, uint64_t at, size_t size, uint8_t *spare, int *error)
{
    if (at > source->size || size > source->size - at)
        return NULL;
    if (!source->piecewise && !source->buffer)
        return source->data ? source->data + at : NULL;
    const int number = files_read(source->fd, source->set, at, spare, size);
    if (number != 0)
        *error = number;
    return number == 0 ? spare : NULL;
}

struct digest source_digest(struct source *source, enum digest_kind kind, uint64_t at, uint64_t size)
{
    uint8_t spare[HASHED_AT_ONCE];
    struct hasher hasher;
    hasher_start(&hasher, kind);
    for (uint64_t done = 0; done < size && source->error == 0; done += sizeof spare) {
        const size_t length = (size_t)MIN(size - done, sizeof spare);
        const uint8_t *piece = source_piece(source, at + done, length, spare, &source->error);
        hasher_add(&hasher, (struct view){ piece, piece ? length : 0 });
    }
    return hasher_finish(&hasher);
}
