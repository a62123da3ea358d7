#include "analyzer/image/pc/td0_stream.h"

enum { FIRST_ROOM = 512 << 10 };

uint8_t *unpacked_extend(struct unpacked *out, size_t count)
{
    if (count > out->most - out->size)
        return NULL;
    if (!out->bytes || count > out->room - out->size) {
        const size_t room = MIN(out->most, MAX((out->size + count) * 3, (size_t)FIRST_ROOM));
        uint8_t *bytes = arena_bytes(out->arena, room);
        if (!bytes)
            return NULL;
        if (out->bytes)
            memcpy(bytes, out->bytes, out->size);
        out->bytes = bytes;
        out->room = room;
    }
    out->size += count;
    return out->bytes + out->size - count;
}
