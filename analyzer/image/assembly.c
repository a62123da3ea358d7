#include "analyzer/image/assembly.h"

#include <inttypes.h>

static void give_up(struct image *image, const char *why)
{
    image->unreadable = why;
    image->sector_count = 0;
    image->present = 0;
    image->states = NULL;
    image->geometry = (struct geometry){ 0 };
}

bool assembly_start(struct assembly *assembly, struct probe *probe, struct image *image)
{
    const size_t size = (size_t)image->sector_count * image->sector_size;
    if (size > probe->limits->image_bytes) {
        probe->refused = true;
        give_up(image, arena_printf(probe->arena,
                                    "it unpacks to %zu bytes, more than the %" PRIu64
                                    " that --max-image-size allows",
                                    size, probe->limits->image_bytes));
        return false;
    }
    struct source *source = ARENA_NEW(probe->arena, struct source, 1);
    *assembly = (struct assembly){ image, ARENA_NEW(probe->arena, uint8_t, size),
                                   ARENA_NEW(probe->arena, bool, image->sector_count) };
    image->states = arena_bytes(probe->arena, image->sector_count);
    if (!source || !assembly->bytes || !assembly->disputed || !image->states) {
        give_up(image, "there is not enough memory to unpack it");
        return false;
    }
    memset(image->states, SECTOR_MISSING, image->sector_count);
    *source = source_of_memory((struct view){ assembly->bytes, size });
    image->source = source;
    image->present = size;
    image->in_place = false;
    return true;
}

void assembly_place(struct assembly *assembly, uint32_t sector, const uint8_t *bytes, enum sector_state state)
{
    const struct image *image = assembly->image;
    if (sector >= image->sector_count || assembly->disputed[sector])
        return;
    uint8_t *place = assembly->bytes + (size_t)sector * image->sector_size;
    if (state < image->states[sector]) {
        memcpy(place, bytes, image->sector_size);
        image->states[sector] = (uint8_t)state;
    } else if (state == SECTOR_GOOD && memcmp(place, bytes, image->sector_size) != 0) {
        image->states[sector] = SECTOR_FLAGGED;
        assembly->disputed[sector] = true;
    }
}

void assembly_finish(struct assembly *assembly)
{
    struct image *image = assembly->image;
    if (bytes_all(image->states, image->sector_count, SECTOR_MISSING))
        give_up(image, image->header_fault ? image->header_fault
                       : image->cut_short  ? image->cut_short
                                           : "it holds no sector that can be read");
    else if (bytes_all(image->states, image->sector_count, SECTOR_GOOD))
        image->states = NULL;
}
