/* What is known against a file from outside it: a ddrescue map, or a part that its archive could not give. */
#include "analyzer/image/decoder.h"

#include <inttypes.h>

static void add_fault(struct arena *arena, struct image *image, const char *fault)
{
    image->header_fault =
        image->header_fault ? arena_printf(arena, "%s; %s", fault, image->header_fault) : fault;
}

static bool give_states(struct arena *arena, struct image *image)
{
    if (!image->states)
        image->states = ARENA_NEW(arena, uint8_t, image->sector_count);
    return image->states != NULL;
}

/* ddrescue leaves zeros. Anything else may be from an earlier attempt, or was read in part, and is kept. */
static void mark_unread(struct image *image, uint64_t at, uint64_t end)
{
    const uint64_t last = MIN(divide_up(end, image->sector_size), image->sector_count);
    for (uint32_t sector = (uint32_t)MIN(at / image->sector_size, last); sector < last; sector++) {
        const uint8_t *bytes = image_sector(image, sector);
        const bool blank = !bytes || bytes_all(bytes, image->sector_size, 0);
        image->states[sector] = (uint8_t)MAX(image->states[sector], blank ? SECTOR_MISSING : SECTOR_FLAGGED);
    }
}

static void apply_range(struct probe *probe, struct image *image, struct byte_range range)
{
    const int64_t at = (int64_t)range.at - image->origin;
    const int64_t end = (int64_t)MIN(range.end, probe->source->size) - image->origin;
    if (end <= 0 || !give_states(probe->arena, image))
        return;
    /* The bytes of a `head` have been moved, so a hole among them may be in any. */
    const uint64_t head = image->head.size;
    mark_unread(image, at < (int64_t)head ? 0 : (uint64_t)at, MAX((uint64_t)end, head));
}

static void apply_map(struct probe *probe, struct image *image, const struct rescue_map *map)
{
    const struct byte_range *range = map->unread, *end = range + map->count;
    if (range == end || range->at >= probe->source->size || image->sector_count == 0)
        return;
    if (image->in_place) {
        for (; range < end && range->at < probe->source->size; range++)
            apply_range(probe, image, *range);
    } else if (give_states(probe->arena, image)) {
        for (uint32_t sector = 0; sector < image->sector_count; sector++)
            image->states[sector] = MAX(image->states[sector], SECTOR_FLAGGED);
        add_fault(probe->arena, image,
                  arena_printf(probe->arena,
                               "%s says that the file has a hole at byte %" PRIu64
                               ", which may touch any sector",
                               map->name, range->at));
    }
}

static void name_lost_parts(struct arena *arena, struct image *image, const struct file_set *set)
{
    const struct set_part *first = NULL;
    uint32_t lost = 0;
    for (const struct set_part *part = set->parts; part < set->parts + set->count; part++)
        if (part->fault && lost++ == 0)
            first = part;
    if (!first)
        return;
    const char *others = lost > 1 ? arena_printf(arena, " and %" PRIu32 " more are", lost - 1) : " is";
    add_fault(arena, image, arena_printf(arena, "%s%s left out: %s", first->name, others, first->fault));
}

void probe_note_losses(struct probe *probe)
{
    EACH (image, probe->readings) {
        if (probe->source->map)
            apply_map(probe, *image, probe->source->map);
        if (probe->source->set)
            name_lost_parts(probe->arena, *image, probe->source->set);
    }
}
