#include "analyzer/image/pc/heads.h"

/* An 80-track drive meets cylinder n of a 40-track disk at position 2n. Anything may lie in between. */
bool dump_is_double_stepped(const struct dump *dump)
{
    uint32_t single = 0, doubled = 0;
    EACH (sector, dump->sectors)
        if (sector->position > 0 && sector->position % 2 == 0) {
            single += sector->cylinder == sector->position;
            doubled += sector->cylinder == sector->position / 2;
        }
    return doubled > single;
}

/* Whether side 1 has bytes of its own, and is not just side 0 again. A few cylinders tell. */
static bool sides_differ(const struct dump *dump)
{
    enum { MOST_COMPARED = 256 };
    uint32_t compared = 0, same = 0, other = 0;
    EACH (front, dump->sectors) {
        const size_t size = (size_t)SMALLEST_SECTOR << front->size_code;
        if (front->head != 0 || front->state != SECTOR_GOOD || !front->bytes ||
            bytes_uniform(front->bytes, size) || compared++ >= MOST_COMPARED)
            continue;
        EACH (back, dump->sectors)
            if (back->head == 1 && back->state == SECTOR_GOOD && back->position == front->position &&
                back->number == front->number && back->size_code == front->size_code)
                ++*(back->bytes && memcmp(back->bytes, front->bytes, size) == 0 ? &same : &other);
    }
    return same * 16 <= other;
}

enum sides dump_sides(const struct dump *dump)
{
    uint32_t all[2] = { 0 }, misnamed[2] = { 0 };
    EACH (sector, dump->sectors) {
        all[sector->head]++;
        misnamed[sector->head] += sector->other_head & 1;
    }
    const bool front = misnamed[0] * 16 > all[0] * 15, back = misnamed[1] * 16 > all[1] * 15;
    if (front && back)
        return SIDES_AS_NAMED;
    return (front && all[1] == 0) || (back && sides_differ(dump)) ? SIDES_AS_READ : SIDES_IN_DOUBT;
}
