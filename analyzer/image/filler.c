/* A plain image cannot say that a sector was never read, so some dumpers fill it with a phrase. */
#include "analyzer/image/container.h"

enum { PHRASE = 16 };

static const char phrases[][PHRASE + 1] = {
    "-=[BAD SECTOR]=-", /* Greaseweazle */
    "!! BAD SECTOR !!", /* HxC: a header without data */
    "!!  MISSING   !!", /* HxC: not even a header */
};

static bool is_filler(const uint8_t *sector, size_t size)
{
    for (size_t i = 0; i < COUNT_OF(phrases); i++)
        if (memcmp(sector, phrases[i], PHRASE) == 0)
            return memcmp(sector, sector + PHRASE, size - PHRASE) == 0;
    return false;
}

void image_mark_filler(struct image *image, struct arena *arena)
{
    const size_t size = image->sector_size;
    if (image->present <= image->head.size)
        return;
    const uint8_t *body = image_at(image, image->head.size, image->present - image->head.size);
    const uint32_t count = (uint32_t)MIN(image->present / size, image->sector_count);
    for (uint32_t sector = 0; body && sector < count; sector++) {
        const size_t at = sector * size;
        /* Only the first half of a widened boot sector comes from the dump. */
        if (at < image->head.size ? !is_filler(image->head.data + at, size / 2)
                                  : !is_filler(body + (at - image->head.size), size))
            continue;
        if (!image->states && !(image->states = ARENA_NEW(arena, uint8_t, image->sector_count)))
            return;
        image->states[sector] = SECTOR_MISSING;
    }
}

void write_filler(uint8_t *sector, size_t size)
{
    for (size_t at = 0; at + PHRASE <= size; at += PHRASE)
        memcpy(sector + at, phrases[0], PHRASE);
}
