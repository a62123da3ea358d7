#include "analyzer/image/container.h"
#include "analyzer/image/decoder.h"
#include "analyzer/input/unpack.h"

#include <stdlib.h>

struct compressed {
    struct cursor cursor;
    const struct input *input;
    const struct limits *limits;
    const struct packing *compression;
    struct stream *stream;
    bool given;
};

static enum step_result next_content(struct cursor *cursor, struct input *content)
{
    struct compressed *compressed = (struct compressed *)cursor;
    if (compressed->given)
        return CURSOR_END;
    compressed->given = true;
    const struct rescue_map *map = compressed->input->map;
    const bool started = input_inside(content, compressed->input, NULL) &&
                         (!map || input_attach_map(content, map->name, map->unread, map->count, 0));
    return started ? CURSOR_INPUT : CURSOR_NO_MEMORY;
}

/* Without a checksum, the length is the only sign: one wrong bit shifts all that follows it. */
static bool may_be_shifted(struct view bytes)
{
    enum { SMALLEST_SECTOR = 128, ATR_HEADER = 16 };
    const struct view start = { bytes.data, MIN(bytes.size, (size_t)PACKING_START_BYTES) };
    if (bytes.size % SMALLEST_SECTOR == 0 || container_has_size(bytes.size))
        return atr_container.has_magic(start);
    if (atr_container.has_magic(start))
        return bytes.size % SMALLEST_SECTOR != ATR_HEADER;
    return !container_has_magic(start) && !packing_of(start); /* these have a structure that would break */
}

static void fetch_content(struct cursor *cursor, struct input *content, const struct room *room)
{
    const struct compressed *compressed = (struct compressed *)cursor;
    for (struct view more; (more = stream_next(compressed->stream)).size != 0;)
        if (!input_grow(content, more, compressed->limits, room))
            return;
    if (stream_fault(compressed->stream) != STREAM_SOUND)
        stream_blame(compressed->stream, content);
    else if (compressed->compression->unchecked && content->size > 0 &&
             may_be_shifted(buffer_view(&content->bytes)))
        content->suspect =
            "it unpacks to no whole number of sectors and has no checksum, so any byte may be wrong";
}

static void close_compressed(struct cursor *cursor)
{
    stream_close(((struct compressed *)cursor)->stream);
    free(cursor);
}

struct cursor *unpack_compressed(const struct input *input, const struct packing *compression,
                                 const struct limits *limits)
{
    struct stream *stream = stream_open(input, compression);
    if (!stream)
        return NULL;
    /* One that is named as a disk image may be a tar floppy, which has to be had whole. */
    if (packing_tar()->has_magic(stream_peek(stream)) &&
        !bare_name_passes(input->path, container_has_extension)) {
        stream_close(stream);
        return unpack_members(input, packing_tar(), compression, limits);
    }
    struct compressed *compressed = malloc(sizeof *compressed);
    if (!compressed) {
        stream_close(stream);
        return NULL;
    }
    *compressed = (struct compressed){
        .cursor = { .next = next_content, .fetch = fetch_content, .close = close_compressed },
        .input = input,
        .limits = limits,
        .compression = compression,
        .stream = stream,
    };
    return &compressed->cursor;
}
