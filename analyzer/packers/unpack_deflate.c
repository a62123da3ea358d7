#include "analyzer/packers/unpack.h"

#include <limits.h>
#include <stdalign.h>
#define ZLIB_CONST
#include <zlib.h>

/* zlib's state and window. On the stack, a verdict cannot depend on how much memory is left. */
struct pool {
    alignas(16) uint8_t bytes[64 << 10];
    size_t used;
};

static void *pool_take(void *opaque, unsigned count, unsigned each)
{
    struct pool *pool = opaque;
    const size_t size = ((size_t)count * each + 15) & ~(size_t)15;
    if (size > sizeof pool->bytes - pool->used)
        return NULL;
    pool->used += size;
    return pool->bytes + pool->used - size;
}

static void pool_keep(void *opaque, void *address)
{
    (void)opaque;
    (void)address;
}

struct unpacked unpack_deflate(struct view packed, uint64_t most)
{
    struct pool pool;
    pool.used = 0;
    z_stream stream = { .next_in = packed.data,
                        .avail_in = (unsigned)MIN(packed.size, UINT_MAX),
                        .zalloc = pool_take,
                        .zfree = pool_keep,
                        .opaque = &pool };
    struct unpacked result = { .end = UNPACK_STOPPED };
    int status = inflateInit2(&stream, -MAX_WBITS);
    while (status == Z_OK && result.size <= most) {
        uint8_t piece[16 << 10];
        stream.next_out = piece;
        stream.avail_out = (unsigned)MIN(sizeof piece - 1, most - result.size) + 1;
        status = inflate(&stream, Z_NO_FLUSH);
        const unsigned made = (unsigned)(stream.next_out - piece);
        result.crc = (uint32_t)crc32(result.crc, piece, made);
        result.size += made;
    }
    result.used = stream.total_in;
    if (result.size <= most && status != Z_MEM_ERROR)
        result.end = status == Z_STREAM_END  ? UNPACK_DONE
                     : status == Z_BUF_ERROR ? UNPACK_STARVED
                                             : UNPACK_BAD;
    inflateEnd(&stream);
    return result;
}
