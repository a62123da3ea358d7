#include "analyzer/input/mapfile.h"
#include "tests/fuzz/target.h"

#include <zlib.h>

static void mend_sum(uint8_t *file, size_t size, size_t at, size_t length)
{
    if (length < size && at + length + 4 <= size)
        put_le32(file + at + length, (uint32_t)adler32_z(1, file + at, length));
}

/* No fuzzer finds a checksum, so those of the sections are mended, unless the last byte says not to. */
void fuzz_ewf(const struct target *target, struct arena *arena, struct view input)
{
    enum { FIRST = 13, HEAD = 76 };
    uint8_t *file = arena_copy(arena, input.data, input.size);
    REQUIRE(file);
    for (size_t at = FIRST; at + HEAD + 4 <= input.size && file[input.size - 1] % 4 != 3;) {
        const size_t body = at + HEAD, count = le32(file + body);
        mend_sum(file, input.size, at, HEAD - 4);
        if (file[at] == 'v')
            mend_sum(file, input.size, body, 1048);
        if (file[at] == 't' || file[at] == 'e') {
            const size_t head = file[at] == 't' ? 20 : 516;
            mend_sum(file, input.size, body, head);
            mend_sum(file, input.size, body + head + 4, count * (file[at] == 't' ? 4 : 8));
        }
        at = MAX(le32(file + at + 16), body);
    }
    fuzz_container(target, arena, (struct view){ file, input.size });
}

void fuzz_mapfile(const struct target *target, struct arena *arena, struct view input)
{
    (void)target;
    struct mapfile map;
    if (!mapfile_parse(arena, input, &map))
        return;
    uint64_t end = 0;
    EACH (range, map.unread) {
        REQUIRE(range->at >= end && range->end > range->at);
        end = range->end;
    }
    REQUIRE(end == UINT64_MAX && !strchr(map.image, '/'));
}
