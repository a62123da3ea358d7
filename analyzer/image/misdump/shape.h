/* How a disk's tracks follow one another, in its own numbering or in a dumper's file. */
#ifndef FLOPSY_SHAPE_H
#define FLOPSY_SHAPE_H

#include "analyzer/image/image.h"

enum side_order {
    SIDES_ALTERNATE,    /* both tracks of a cylinder, then the next cylinder */
    SIDES_IN_TURN,      /* all of side 0, then all of side 1 */
    SIDES_OUT_AND_BACK, /* the same, with side 1 from its last track to its first */
    SIDES_MIRRORED,     /* and with each of those tracks from its last sector, as the XF551 counts them */
};

struct shape {
    struct geometry side; /* the tracks of one side */
    uint32_t heads;
    enum side_order order;
};

enum { MOST_SHAPES = 3, MOST_TRACK_LENGTHS = 9 };

struct shapes {
    uint32_t count;
    struct shape disks[MOST_SHAPES];           /* what the disk may be */
    uint8_t track_lengths[MOST_TRACK_LENGTHS]; /* what else a dumper may be set to; a 0 ends them */
};

struct shapes shapes_of(const struct image *dump, struct geometry stated);

static inline uint32_t shape_cylinders(const struct shape *shape)
{
    return geometry_tracks(&shape->side);
}

static inline uint32_t shape_sectors(const struct shape *shape)
{
    return geometry_first_sector(&shape->side, shape_cylinders(shape)) * shape->heads;
}

/* The sectors of one track are numbered first, first + step, and so on. */
struct track_place {
    uint32_t first, length; /* no length: the shape has no such track */
    int32_t step;
};

struct track_place shape_track(const struct shape *shape, uint32_t cylinder, uint32_t head);

#endif
