#include "analyzer/image/surface.h"

#include "analyzer/image/commodore/cmd.h"

enum { CMD_CYLINDERS = 81 };

static struct surface cmd_surface(const struct image *image)
{
    const uint32_t track_blocks = cmd_disk_blocks(image) / CMD_CYLINDERS / 2;
    return (struct surface){ { geometry_uniform(CMD_CYLINDERS, 1, track_blocks), 2, SIDES_ALTERNATE },
                             .swapped = true,
                             .skipped = (uint32_t)(image->origin / image->sector_size) };
}

struct surface surface_of(const struct image *image, uint64_t size)
{
    if (cmd_is_in_disk(image))
        return cmd_surface(image);
    if (image->drive == DRIVE_CMD)
        return (struct surface){ 0 };
    const uint64_t stated = geometry_first_sector(&image->geometry, geometry_tracks(&image->geometry));
    size = MAX(size, stated * image->sector_size);
    const struct shapes shapes = shapes_of(image, image->geometry);
    for (const struct shape *shape = shapes.disks; shape < shapes.disks + shapes.count; shape++)
        if (shape_cylinders(shape) <= SURFACE_MOST_CYLINDERS &&
            (uint64_t)shape_sectors(shape) * image->sector_size >= size)
            return (struct surface){ *shape, .swapped = image->drive == DRIVE_1581 };
    return (struct surface){ 0 };
}

struct sector_span surface_track(const struct surface *surface, uint32_t cylinder, uint32_t head)
{
    const struct track_place place = shape_track(&surface->shape, cylinder, head ^ surface->swapped);
    const uint32_t first = place.step < 0 ? place.first + 1 - place.length : place.first;
    const uint32_t end = first + place.length;
    return (struct sector_span){ first - MIN(first, surface->skipped), end - MIN(end, surface->skipped) };
}
