#include "tests/support/specimen.h"

#include "fixtures/samples.h"

#include <stdlib.h>

int specimen_setup(void **state)
{
    struct specimen *s = *state = calloc(1, sizeof *s);
    if (!s)
        return -1;
    arena_init(&s->arena, SIZE_MAX);
    s->limits = DEFAULT_LIMITS;
    return 0;
}

int specimen_teardown(void **state)
{
    struct specimen *s = *state;
    buffer_free(&s->file);
    arena_free(&s->arena);
    free(s);
    return 0;
}

uint8_t *specimen_sector(const struct specimen *s, uint32_t sector)
{
    return s->bytes + (size_t)sector * s->platter.sector_size;
}

void specimen_make(struct specimen *s, uint32_t sectors, uint32_t sector_size, uint32_t track_sectors,
                   uint32_t heads)
{
    const size_t size = (size_t)sectors * sector_size;
    s->bytes = ARENA_NEW(&s->arena, uint8_t, size);
    s->fates = ARENA_NEW(&s->arena, uint8_t, sectors);
    s->platter = (struct platter){ { s->bytes, size }, sector_size, track_sectors, heads, s->fates, false };
    buffer_free(&s->file);

    struct dice dice = { sectors };
    for (uint32_t sector = 0; sector < sectors; sector++) {
        enum { NOISE, NEW_END, NEW_START, SAME, ZEROS, FILLED, SHORT_TEXT, KINDS };
        const uint32_t kind = sector < 4 ? NOISE : sector % KINDS;
        uint8_t *bytes = specimen_sector(s, sector);
        if (kind == NEW_END || kind == NEW_START || kind == SAME)
            memcpy(bytes, bytes - sector_size, sector_size);
        if (kind == FILLED)
            memset(bytes, 0xE5, sector_size);
        const uint32_t ends[KINDS] = {
            [NOISE] = sector_size, [NEW_END] = sector_size, [NEW_START] = 9, [SHORT_TEXT] = 70
        };
        for (uint32_t at = kind == NEW_END ? sector_size - 9 : 0; at < ends[kind]; at++)
            bytes[at] = (uint8_t)roll(&dice, 256);
    }
}

void specimen_make_atari(struct specimen *s, uint32_t sectors, uint32_t sector_size)
{
    specimen_make(s, sectors, sector_size, sectors == 1040 ? 26 : 18, 1);
    for (uint32_t sector = 0; sector < 3 && sector_size == 256; sector++)
        memset(specimen_sector(s, sector) + 128, 0, 128);
}

struct image *specimen_read(struct specimen *s, const char *name)
{
    /* A copy of just the right size, so that reading past the end is caught. */
    s->source =
        source_of_memory((struct view){ arena_copy(&s->arena, s->file.data, s->file.size), s->file.size });
    s->readings = container_readings(&s->arena, &s->source, name, &s->limits);
    assert_true(s->readings.count > 0);
    return s->readings.at[0];
}

struct image *specimen_reading(const struct specimen *s, const char *container, uint32_t sector_size)
{
    EACH (image, s->readings)
        if (strcmp((*image)->container, container) == 0 && (*image)->sector_size == sector_size)
            return *image;
    return NULL;
}

const char *specimen_flaws(struct specimen *s, const struct image *image)
{
    const size_t size = image->sector_size;
    const char *flaws = "";
    for (uint32_t first = 0, end; first < image->sector_count; first = end) {
        const enum sector_state state = image_state(image, first * size, size);
        for (end = first; end < image->sector_count && image_state(image, end * size, size) == state; end++)
            if (state == SECTOR_GOOD) {
                assert_true((end + 1) * size <= s->platter.bytes.size);
                assert_int_equal(memcmp(image_sector(image, end), s->bytes + end * size, size), 0);
            }
        if (state != SECTOR_GOOD)
            flaws = arena_printf(&s->arena, "%s%s%u%s%c", flaws, *flaws ? " " : "", first,
                                 end - first > 1 ? arena_printf(&s->arena, "-%u", end - 1) : "",
                                 state == SECTOR_FLAGGED ? 'F' : 'M');
    }
    return flaws;
}

struct image *specimen_read_whole(struct specimen *s, const char *container)
{
    struct image *image = specimen_read(s, NULL);
    assert_string_equal(image->container, container);
    assert_false(image->unlikely || image->header_fault || image->cut_short || image->unreadable);
    assert_int_equal(image->sector_size, s->platter.sector_size);
    assert_int_equal((size_t)image->sector_count * image->sector_size, s->platter.bytes.size);
    assert_string_equal(specimen_flaws(s, image), "");
    return image;
}

void specimen_cut_everywhere(struct specimen *s, const char *container)
{
    const size_t whole = s->file.size;
    uint64_t most = 0;
    for (size_t size = 16; size < whole - 16; size += size < 64 ? 5 : size / 2) {
        s->file.size = size;
        const struct image *image = specimen_read(s, NULL);
        assert_string_equal(image->container, container);
        assert_true(image->unreadable || *specimen_flaws(s, image));
        most = MAX(most, image->present);
    }
    assert_true(most > s->platter.bytes.size / 2);
    s->file.size = whole;
}
