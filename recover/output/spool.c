#include "recover/output/spool.h"

#include "analyzer/base/buffer.h"
#include "recover/output/staged.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <unistd.h>

/* The files of any floppy stay in memory. */
enum { MEMORY_LIMIT = 4 << 20, FIRST_ROOM = 4 << 10, PIECE_SIZE = 64 << 10 };

static bool spoil(struct spool *spool)
{
    if (!spool->error)
        spool->error = errno ? errno : EIO;
    errno = spool->error;
    return false;
}

bool write_piece(void *descriptor, struct view piece)
{
    while (piece.size > 0) {
        const ssize_t written = write(*(const int *)descriptor, piece.data, piece.size);
        if (written < 0 && errno != EINTR)
            return false;
        if (written > 0)
            piece = (struct view){ piece.data + written, piece.size - (size_t)written };
    }
    return true;
}

bool spool_open_file(struct spool *spool)
{
    spool->file = scratch_stream(spool->beside);
    return spool->file || spoil(spool);
}

bool spool_sync(struct spool *spool)
{
    struct stat status;
    errno = 0;
    if (fflush(spool->file) != 0 || ferror(spool->file) || fstat(fileno(spool->file), &status) != 0)
        return spoil(spool);
    spool->size = (uint64_t)status.st_size;
    return true;
}

static bool make_room(struct spool *spool, size_t room)
{
    uint8_t *bytes = realloc(spool->bytes, room);
    if (!bytes)
        return spoil(spool);
    spool->bytes = bytes;
    spool->room = room;
    return true;
}

void spool_expect(struct spool *spool, uint64_t size)
{
    if (size > spool->room && spool->room < MEMORY_LIMIT)
        make_room(spool, (size_t)MIN(size, MEMORY_LIMIT));
}

static bool spill(struct spool *spool, struct view more)
{
    if (!spool->file && !spool_open_file(spool))
        return false;
    int fd = fileno(spool->file);
    if (!write_piece(&fd, (struct view){ spool->bytes, spool->used }) || !write_piece(&fd, more))
        return spoil(spool);
    spool->used = 0;
    spool->size += more.size;
    return true;
}

bool spool_add(struct spool *spool, const void *data, size_t size)
{
    if (spool->error)
        return spoil(spool);
    if (size == 0)
        return true;
    if (size > MEMORY_LIMIT - spool->used)
        return spill(spool, (struct view){ data, size });
    const size_t needed = spool->used + size;
    if (needed > spool->room && !make_room(spool, MIN(2 * needed + FIRST_ROOM, MEMORY_LIMIT)))
        return false;
    memcpy(spool->bytes + spool->used, data, size);
    spool->used = needed;
    spool->size += size;
    return true;
}

bool spool_piece(void *spool, struct view piece)
{
    return spool_add(spool, piece.data, piece.size);
}

bool spool_print(struct spool *spool, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = heap_vprintf(format, arguments);
    va_end(arguments);
    if (!text)
        return spoil(spool);
    const bool added = spool_add(spool, text, strlen(text));
    free(text);
    return added || spoil(spool);
}

bool spool_pour(const struct spool *spool, uint64_t at, uint64_t size, piece_taker *take, void *context)
{
    if (spool->error || at > spool->size || size > spool->size - at) {
        errno = spool->error ? spool->error : EIO;
        return false;
    }
    const uint64_t in_file = spool->size - spool->used;
    while (size > 0 && at < in_file) {
        uint8_t piece[PIECE_SIZE];
        const size_t wanted = (size_t)MIN(MIN(size, in_file - at), sizeof piece);
        errno = EIO;
        const ssize_t got = pread(fileno(spool->file), piece, wanted, (off_t)at);
        if (got <= 0 || !take(context, (struct view){ piece, (size_t)got }))
            return false;
        at += (size_t)got;
        size -= (size_t)got;
    }
    return size == 0 || take(context, (struct view){ spool->bytes + (at - in_file), (size_t)size });
}

static bool copy_piece(void *cursor, struct view piece)
{
    void **to = cursor;
    *to = bytes_append(*to, piece.data, piece.size);
    return true;
}

bool spool_read(const struct spool *spool, uint64_t at, void *data, size_t size)
{
    return spool_pour(spool, at, size, copy_piece, &data);
}

void spool_free(struct spool *spool)
{
    if (spool->file)
        fclose(spool->file);
    free(spool->bytes);
    *spool = (struct spool){ .beside = spool->beside };
}
