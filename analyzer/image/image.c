#include "analyzer/image/image.h"

enum sector_state image_state(const struct image *image, uint64_t at, uint64_t size)
{
    if (at > image->present || size > image->present - at)
        return SECTOR_MISSING;
    if (!image->states)
        return SECTOR_GOOD;
    uint8_t worst = SECTOR_GOOD;
    const uint64_t end = MIN(divide_up(at + size, image->sector_size), image->sector_count);
    for (uint64_t sector = at / image->sector_size; sector < end; sector++)
        worst = MAX(worst, image->states[sector]);
    return (enum sector_state)worst;
}

static void copy_range(const struct image *image, uint8_t *to, uint64_t at, size_t size)
{
    while (size > 0) {
        size_t piece = MIN(size, image->sector_size - at % image->sector_size);
        if (at < image->present)
            piece = MIN(piece, image->present - at);
        const uint8_t *from = image_at(image, at, piece);
        if (from && image_state(image, at, piece) != SECTOR_MISSING)
            memcpy(to, from, piece);
        else
            memset(to, 0, piece);
        to += piece;
        at += piece;
        size -= piece;
    }
}

uint8_t *image_copy(const struct image *image, struct arena *arena, uint64_t at, size_t size)
{
    uint8_t *copy = arena_bytes(arena, size);
    if (copy)
        copy_range(image, copy, at, size);
    return copy;
}
