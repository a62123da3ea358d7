#include "analyzer/input/unpack.h"

#include <stdlib.h>

struct compressed {
    struct cursor cursor;
    const struct input *input;
    const struct limits *limits;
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

static void fetch_content(struct cursor *cursor, struct input *content, const struct room *room)
{
    const struct compressed *compressed = (struct compressed *)cursor;
    for (struct view more; (more = stream_next(compressed->stream)).size != 0;)
        if (!input_grow(content, more, compressed->limits, room))
            return;
    if (stream_fault(compressed->stream) != STREAM_SOUND)
        stream_blame(compressed->stream, content);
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
    if (packing_tar()->has_magic(stream_peek(stream))) {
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
        .stream = stream,
    };
    return &compressed->cursor;
}
