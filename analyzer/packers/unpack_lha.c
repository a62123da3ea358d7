/* LHA's methods by name. The early and the rare ones are left to liblhasa. */
#include "analyzer/packers/unpack.h"

#include <lha_decoder.h>
#include <stdio.h>

struct feed {
    struct view packed;
    size_t used;
};

static size_t give(void *to, size_t most, void *context)
{
    struct feed *feed = context;
    const size_t size = MIN(most, feed->packed.size - feed->used);
    memcpy(to, feed->packed.data + feed->used, size);
    feed->used += size;
    return size;
}

struct unpacked unpack_lha(const char *method, struct view packed, uint64_t size, struct buffer *keep)
{
    if (method[2] == 'h' && method[3] >= '4' && method[3] <= '7')
        return unpack_lzh(packed, size, method[3] >= '6', CRC_16, keep);
    char name[LHA_METHOD_SIZE + 1];
    snprintf(name, sizeof name, "%.*s", LHA_METHOD_SIZE, method);
    struct feed feed = { packed, 0 };
    LHADecoderType *type = lha_decoder_for_name(name);
    LHADecoder *decoder = type ? lha_decoder_new(type, give, &feed, (size_t)size) : NULL;
    struct unpacked result = { .end = UNPACK_UNKNOWN };
    if (type && !decoder && keep)
        keep->failed = true;
    if (!decoder)
        return result;
    uint8_t piece[8 << 10];
    for (size_t made; (made = lha_decoder_read(decoder, piece, sizeof piece)) > 0; result.size += made)
        if (keep)
            buffer_add(keep, piece, made);
    result.crc = lha_decoder_get_crc(decoder);
    lha_decoder_free(decoder);
    result.used = feed.used;
    result.end = result.size == size ? UNPACK_DONE : feed.used == packed.size ? UNPACK_STARVED : UNPACK_BAD;
    return result;
}
