#include "analyzer/image/misdump/shape.h"

#include "analyzer/image/atari/atari.h"
#include "analyzer/image/pc/raw.h"

struct track_place shape_track(const struct shape *shape, uint32_t cylinder, uint32_t head)
{
    if (cylinder >= shape_cylinders(shape) || head >= shape->heads)
        return (struct track_place){ 0 };
    const uint32_t all = shape_sectors(shape);
    const uint32_t before = geometry_first_sector(&shape->side, cylinder);
    const uint32_t length = geometry_first_sector(&shape->side, cylinder + 1) - before;
    if (shape->order == SIDES_ALTERNATE)
        return (struct track_place){ before * shape->heads + head * length, length, 1 };
    if (shape->order == SIDES_IN_TURN || head == 0)
        return (struct track_place){ head * all / 2 + before, length, 1 };
    if (shape->order == SIDES_OUT_AND_BACK)
        return (struct track_place){ all - before - length, length, 1 };
    return (struct track_place){ all - before - 1, length, -1 };
}

/* `geometry` has tracks of one length, or else each side's zones in turn. */
static void add_shape(struct shapes *shapes, struct geometry geometry, enum side_order order)
{
    if (geometry.zone_count == 0 || geometry.heads < 1 || geometry.heads > 2)
        return;
    struct shape shape = { geometry, geometry.heads, geometry.heads == 2 ? order : SIDES_ALTERNATE };
    shape.side.heads = 1;
    if (geometry.zone_count == 1)
        shape.side.zones[0].tracks = (uint16_t)divide_up(geometry.zones[0].tracks, geometry.heads);
    else
        shape.side.zone_count /= geometry.heads;
    shapes->disks[shapes->count++] = shape;
}

static struct shapes atari_shapes(const struct image *dump)
{
    static const uint32_t sizes[] = { ATARI_USUAL_SECTORS, ATARI_ENHANCED_SECTORS, ATARI_QUAD_SECTORS };
    struct shapes shapes = { .track_lengths = { 18, 26 } };
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        add_shape(&shapes, atari_geometry(dump->sector_size, sizes[i]), SIDES_MIRRORED);
    return shapes;
}

static struct shapes commodore_shapes(const struct image *dump)
{
    struct shapes shapes = { 0 };
    /* What a 1581 calls a track is both sides of a cylinder. */
    if (dump->drive == DRIVE_1581)
        add_shape(&shapes, geometry_uniform(2 * geometry_tracks(&dump->geometry), 2, 20), SIDES_ALTERNATE);
    else
        add_shape(&shapes, dump->geometry, SIDES_IN_TURN);
    return shapes;
}

struct shapes shapes_of(const struct image *dump, struct geometry stated)
{
    if (dump->machine == MACHINE_ATARI)
        return atari_shapes(dump);
    if (dump->machine == MACHINE_COMMODORE)
        return commodore_shapes(dump);
    struct shapes shapes = { .track_lengths = { 8, 9, 10, 11, 15, 18, 21, 36 } };
    const struct geometry sized = raw_geometry(dump->present, dump->sector_size);
    add_shape(&shapes, stated.zone_count > 0 ? stated : sized, SIDES_ALTERNATE);
    if (stated.zone_count == 0 && memcmp(&sized, &dump->geometry, sizeof sized) != 0)
        add_shape(&shapes, dump->geometry, SIDES_ALTERNATE);
    return shapes;
}
