#include "analyzer/input/stream.h"

#include <archive.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#define ZLIB_CONST
#include <zlib.h>

enum { BLOCK = 64 << 10, GZIP_ONLY = 16 + MAX_WBITS, GZIP_FIRST_BYTE = 0x1F };

struct stream {
    const struct input *input;
    struct view peeked;
    bool ended;
    enum stream_fault fault;
    int error; /* an errno value, if that is the fault */

    uint64_t given;    /* bytes so far */
    uint64_t at, size; /* of a stream without compression, which begins at the input's `archive_at` */

    const struct packing *compression;
    struct stream *packed;  /* what is decompressed, */
    struct archive *filter; /* by this, or else by zlib */
    z_stream gzip;

    uint8_t block[];
};

static struct view stop(struct stream *stream, enum stream_fault fault, int error)
{
    stream->ended = true;
    stream->fault = fault;
    stream->error = error;
    return (struct view){ 0 };
}

static struct view next_plain(struct stream *stream)
{
    const struct input *input = stream->input;
    const uint64_t at = input->archive_at + stream->at;
    if (stream->at >= stream->size)
        return stop(stream, STREAM_SOUND, 0);
    const size_t size = (size_t)MIN(stream->size - stream->at, (uint64_t)BLOCK);
    stream->at += size;
    if (input->state == INPUT_MEMORY)
        return (struct view){ input->bytes.data + at, size };
    const int error = input_read(input, at, stream->block, size);
    return error ? stop(stream, STREAM_CUT, error) : (struct view){ stream->block, size };
}

static bool refill(struct stream *stream)
{
    if (stream->gzip.avail_in == 0) {
        const struct view more = stream_next(stream->packed);
        stream->gzip.next_in = more.data;
        stream->gzip.avail_in = (uInt)more.size;
    }
    return stream->gzip.avail_in != 0;
}

static struct view next_gzip(struct stream *stream)
{
    z_stream *gzip = &stream->gzip;
    gzip->next_out = stream->block;
    gzip->avail_out = BLOCK;
    while (gzip->avail_out != 0 && !stream->ended) {
        refill(stream);
        const int status = inflate(gzip, Z_NO_FLUSH);
        /* Another gzip may follow. Anything else is padding from a transfer. */
        if (status == Z_STREAM_END && refill(stream) && gzip->next_in[0] == GZIP_FIRST_BYTE)
            inflateReset(gzip);
        else if (status == Z_STREAM_END)
            stop(stream, stream->packed->fault, stream->packed->error);
        else if (status == Z_BUF_ERROR)
            stop(stream, STREAM_CUT, stream->packed->error);
        else if (status == Z_MEM_ERROR)
            stop(stream, STREAM_CUT, ENOMEM);
        else if (status != Z_OK)
            stop(stream, STREAM_CORRUPT, 0);
    }
    return (struct view){ stream->block, BLOCK - gzip->avail_out };
}

static struct view stop_filter(struct stream *stream, int status)
{
    if (status == ARCHIVE_EOF)
        return stop(stream, stream->packed->fault, stream->packed->error);
    if (packing_starved(stream->filter))
        return stop(stream, STREAM_CUT, ENOMEM);
    /* A filter asks for more only when it has used all that it had. */
    return stop(stream, stream->packed->ended ? STREAM_CUT : STREAM_CORRUPT, stream->packed->error);
}

static struct view next_filtered(struct stream *stream)
{
    const void *data = NULL;
    size_t size = 0;
    la_int64_t offset;
    int status = ARCHIVE_OK;
    while (size == 0 && status == ARCHIVE_OK)
        status = archive_read_data_block(stream->filter, &data, &size, &offset);
    return status == ARCHIVE_OK ? (struct view){ data, size } : stop_filter(stream, status);
}

struct view stream_peek(struct stream *stream)
{
    if (stream->peeked.size == 0 && !stream->ended)
        stream->peeked = !stream->compression ? next_plain(stream)
                         : stream->filter     ? next_filtered(stream)
                                              : next_gzip(stream);
    return stream->peeked;
}

struct view stream_next(struct stream *stream)
{
    const struct view next = stream_peek(stream);
    stream->peeked.size = 0;
    stream->given += next.size;
    return next;
}

uint64_t stream_given(const struct stream *stream)
{
    return stream->given;
}

static bool start_filter(struct stream *stream)
{
    struct archive *filter = stream->filter = packing_new_reader();
    if (!filter || archive_read_support_format_raw(filter) != ARCHIVE_OK ||
        archive_read_support_format_empty(filter) != ARCHIVE_OK)
        return false;
    /* Any other answer means that this libarchive would start a program for it. */
    if (stream->compression->support(filter) != ARCHIVE_OK) {
        stop(stream, STREAM_CUT, ENOTSUP);
        return true;
    }
    struct archive_entry *entry;
    int status = stream_attach(stream->packed, filter);
    if (status == ARCHIVE_OK)
        status = archive_read_next_header(filter, &entry);
    if (status != ARCHIVE_OK)
        stop_filter(stream, status);
    else if (archive_filter_count(filter) == 1) /* the filter did not take it */
        stop(stream, STREAM_CORRUPT, packing_starved(filter) ? ENOMEM : 0);
    return true;
}

struct stream *stream_open(const struct input *input, const struct packing *compression)
{
    struct stream *stream = malloc(sizeof *stream + BLOCK);
    if (!stream)
        return NULL;
    *stream = (struct stream){ .input = input,
                               .size = input->size - input->archive_at,
                               .compression = compression };
    if (!compression)
        return stream;
    stream->packed = stream_open(input, NULL);
    if (stream->packed && compression->unpadded_size)
        stream->packed->size = compression->unpadded_size(input);
    if (stream->packed &&
        (compression->support ? start_filter(stream) : inflateInit2(&stream->gzip, GZIP_ONLY) == Z_OK))
        return stream;
    stream_close(stream);
    return NULL;
}

void stream_close(struct stream *stream)
{
    if (!stream)
        return;
    archive_read_free(stream->filter);
    inflateEnd(&stream->gzip);
    free(stream->packed);
    free(stream);
}

enum stream_fault stream_fault(const struct stream *stream)
{
    return stream->fault;
}

bool stream_starved(const struct stream *stream)
{
    return !stream || stream->error == ENOMEM;
}

void stream_blame(const struct stream *stream, struct input *input)
{
    if (stream->error != 0)
        input_refuse_errno(input, "read", stream->error);
    else
        input_refuse(input, INPUT_FAILED, "the %s data %s", stream->compression->name,
                     stream->fault == STREAM_CUT ? "is cut short" : "is corrupt, or fails its checksum");
}

float stream_file_done(const struct stream *stream)
{
    return input_file_done(stream->input, stream->packed ? stream->packed->at : stream->at);
}

static la_ssize_t read_block(struct archive *reader, void *context, const void **data)
{
    struct stream *stream = context;
    const struct view next = stream_next(stream);
    *data = next.data;
    if (next.size != 0 || stream->fault == STREAM_SOUND)
        return (la_ssize_t)next.size;
    archive_set_error(reader, EIO, "cannot be read");
    return ARCHIVE_FATAL;
}

static la_int64_t seek(struct archive *reader, void *context, la_int64_t offset, int whence)
{
    struct stream *stream = context;
    const uint64_t size = stream->size;
    const uint64_t base = whence == SEEK_SET ? 0 : whence == SEEK_END ? size : stream->at;
    const uint64_t at = base + (uint64_t)offset;
    if (at > INT64_MAX || stream->fault != STREAM_SOUND) {
        archive_set_error(reader, EINVAL, "an offset in it leads outside the file");
        return ARCHIVE_FATAL;
    }
    stream->at = at;
    stream->ended = false;
    return (la_int64_t)at;
}

/* Never past the end, or a member that is cut short would seem whole. */
static la_int64_t skip(struct archive *reader, void *context, la_int64_t wanted)
{
    struct stream *stream = context;
    const uint64_t left = stream->size - MIN(stream->at, stream->size);
    const uint64_t skipped = MIN((uint64_t)wanted, left);
    (void)reader;
    stream->at += skipped;
    return (la_int64_t)skipped;
}

int stream_attach(struct stream *stream, struct archive *reader)
{
    if (!stream->compression) {
        archive_read_set_seek_callback(reader, seek);
        archive_read_set_skip_callback(reader, skip);
    }
    archive_read_set_read_callback(reader, read_block);
    const int status = archive_read_set_callback_data(reader, stream);
    return status == ARCHIVE_OK ? archive_read_open1(reader) : status;
}
