/* Where an image's sectors lie on the real disk, by the cylinders and heads of a PC's drive. */
#ifndef FLOPSY_SURFACE_H
#define FLOPSY_SURFACE_H

#include "analyzer/image/misdump/shape.h"

enum { SURFACE_MOST_CYLINDERS = 86, SURFACE_MOST_HEADS = 2 };

struct surface {
    struct shape shape; /* no heads: it is no floppy, or its tracks are not known */
    bool swapped;       /* what the disk calls side 0 lies under head 1 */
    uint32_t skipped;   /* sectors of the disk that come before the image, which is then a partition */
};

/* `size` is the least bytes that the disk has, which a cut dump may not know. */
struct surface surface_of(const struct image *image, uint64_t size);

/* The image's sectors from `first` up to `end`. They may go on past the image's last. */
struct sector_span {
    uint32_t first, end;
};

struct sector_span surface_track(const struct surface *surface, uint32_t cylinder, uint32_t head);

#endif
