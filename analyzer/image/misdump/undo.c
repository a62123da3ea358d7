/* Slides as arrangements, and the image that an arrangement gives. */
#include "analyzer/image/machine.h"
#include "analyzer/image/misdump/misdump.h"

#include <inttypes.h>
#include <stdlib.h>

struct arrangement misdump_slide(struct arena *arena, const struct image *dump, const int8_t *shifts,
                                 uint32_t sector_count)
{
    struct arrangement slide = { .dump = dump, .geometry = dump->geometry, .sector_count = sector_count };
    slide.from = arena_bytes(arena, sector_count * sizeof *slide.from);
    if (!slide.from)
        return slide;
    memset(slide.from, 0xFF, sector_count * sizeof *slide.from);
    int32_t shift = 0;
    uint32_t first = 0;
    for (uint32_t dumped = 0; dumped < dumped_sectors(dump); dumped++) {
        if (shifts[dumped] != shift && slide.mistakes++ == 0)
            first = dumped;
        shift = (int32_t)shifts[dumped];
        const uint32_t sector = dumped + (uint32_t)shift;
        if (sector < sector_count)
            slide.from[sector] = dumped;
    }
    const bool left_out = shift ? shift > 0 : sector_count > dumped_sectors(dump);
    const char *how = left_out ? "left out" : "written twice";
    if (shift == 0)
        slide.what = arena_printf(arena, "sectors were %s, so that all behind has slid", how);
    else if (abs(shift) == 1)
        slide.what = arena_printf(arena, "a sector was %s near sector %s, so that all behind has slid", how,
                                  sector_label(arena, dump, first));
    else
        slide.what =
            arena_printf(arena, "%d sectors were %s from near sector %s on, so that all behind has slid",
                         abs(shift), how, sector_label(arena, dump, first));
    slide.advice = left_out ? FILL_IN_ADVICE : "each sector written once";
    return slide;
}

static void invert(uint8_t *bytes, size_t size)
{
    enum { BLOCK = 64 }; /* a fixed size takes vector instructions */
    size_t at = 0;
    for (; at + BLOCK <= size; at += BLOCK)
        for (size_t i = 0; i < BLOCK; i++)
            bytes[at + i] ^= 0xFF;
    for (; at < size; at++)
        bytes[at] ^= 0xFF;
}

struct image *misdump_undo(struct arena *arena, const struct arrangement *arrangement)
{
    const struct image *dump = arrangement->dump;
    const size_t size = dump->sector_size;
    struct image *image = arena_copy(arena, dump, sizeof *dump);
    struct source *source = ARENA_NEW(arena, struct source, 1);
    uint8_t *bytes = arena_bytes(arena, arrangement->sector_count * size);
    uint8_t *states = arena_bytes(arena, arrangement->sector_count);
    if (arena->exhausted)
        return NULL;
    image->misdump = (struct misdump){ arrangement->what, arrangement->advice, .undone = true };
    for (uint32_t sector = 0; sector < arrangement->sector_count; sector++) {
        const uint32_t from = arrangement->from[sector];
        const uint8_t *dumped = from == NO_SECTOR ? NULL : image_sector(dump, from);
        uint8_t *place = bytes + sector * size;
        states[sector] = dumped ? (uint8_t)image_state(dump, from * size, size) : SECTOR_MISSING;
        image->misdump.lost += !dumped;
        if (!dumped) {
            memset(place, 0, size);
            continue;
        }
        memcpy(place, dumped, size);
        /* Only the first half of a widened boot sector comes from the dump. */
        const size_t stored = from * size < dump->head.size ? size / 2 : size;
        if (arrangement->inverted)
            invert(place, stored);
    }
    *source = source_of_memory((struct view){ bytes, arrangement->sector_count * size });
    image->source = source;
    image->origin = 0;
    image->present = source->size;
    image->head = (struct view){ 0 };
    image->states = bytes_all(states, arrangement->sector_count, SECTOR_GOOD) ? NULL : states;
    image->sector_count = arrangement->sector_count;
    image->geometry = arrangement->geometry;
    image->in_place = image->unlikely = false;
    image->cut_short = NULL;
    return image;
}
