/* Every reading of a file must keep the promises of image.h, and survive being written as a plain image. */
#include "analyzer/image/decoder.h"
#include "analyzer/image/plain.h"
#include "tests/fuzz/target.h"

enum { LARGEST_FILE = 1200000, SIZE_BYTES = 3, SECTORS_TRIED = 64 };

static void check_sector(const struct image *image, uint32_t sector)
{
    const uint64_t at = (uint64_t)sector * image->sector_size;
    const uint8_t *bytes = image_sector(image, sector);
    REQUIRE((bytes != NULL) == (at + image->sector_size <= image->present));
    REQUIRE(image_state(image, at, image->sector_size) <= SECTOR_MISSING);
    volatile uint8_t ends = bytes ? bytes[0] ^ bytes[image->sector_size - 1] : 0;
    (void)ends;
}

static void check_reading(struct image *image)
{
    if (image->unreadable || image->unsupported) {
        REQUIRE(image->present == 0);
        return;
    }
    REQUIRE(image->sector_count > 0);
    REQUIRE(image->present <= (uint64_t)image->sector_count * image->sector_size);
    const uint32_t tracks = geometry_tracks(&image->geometry);
    REQUIRE(tracks == 0 || geometry_first_sector(&image->geometry, tracks) == image->sector_count);
    const uint32_t held = (uint32_t)(image->present / image->sector_size);
    for (uint32_t i = 0; i < MIN(image->sector_count, (uint32_t)SECTORS_TRIED); i++)
        check_sector(image, i % 2 == 0 || held < i ? i / 2 : MIN(held - i / 2, image->sector_count - 1));
}

/* Some reading of the plain file must hold the same sectors. Atari boot sectors may lose their spare half. */
static void check_plain(struct arena *arena, struct image *image)
{
    const size_t size = (size_t)image->sector_count * image->sector_size,
                 skipped = 3 * (size_t)image->sector_size;
    if (size <= skipped || size < SMALLEST_HEADERLESS || size > LARGEST_FILE || image->machine == MACHINE_PC)
        return;
    const char *container = plain_container(image, "x.atr");
    const uint8_t *sectors = image_copy(image, arena, 0, size);
    struct source written =
        source_of_memory(plain_write(arena, image, container, (struct view){ sectors, size }, NULL));
    const image_list readings = container_readings(arena, &written, NULL, &DEFAULT_LIMITS);
    bool found = arena->exhausted;
    EACH (other, readings) {
        const uint8_t *again = image_at(*other, skipped, size - skipped);
        found |= again && memcmp(again, sectors + skipped, size - skipped) == 0;
    }
    REQUIRE(found);
}

void fuzz_container(const struct target *target, struct arena *arena, struct view input)
{
    const struct container *container = target->subject;
    const struct view start = { input.data, MIN(input.size, (size_t)CONTAINER_START_BYTES) };
    if (container->has_magic && !container->has_magic(start))
        return;

    struct source source = source_of_memory(input);
    const image_list readings =
        container_readings(arena, &source, arena_printf(arena, "x.%s", target->name), &DEFAULT_LIMITS);
    EACH (image, readings)
        check_reading(*image);
    if (readings.count > 0 && readings.at[0]->present > 0) {
        image_mark_filler(readings.at[0], arena);
        check_plain(arena, readings.at[0]);
    }
}

void fuzz_sized_container(const struct target *target, struct arena *arena, struct view input)
{
    if (input.size <= SIZE_BYTES)
        return;
    input.size -= SIZE_BYTES;
    const size_t size = le24(input.data + input.size) % LARGEST_FILE + 1, given = MIN(size, input.size);
    uint8_t *file = ARENA_NEW(arena, uint8_t, size);
    REQUIRE(file);
    /* Headers and partition tables lie at the start, error tables and padding at the end. */
    memcpy(file + size - given, input.data, given);
    memcpy(file, input.data, given);
    fuzz_container(target, arena, (struct view){ file, size });
}
