/* Writes a disk in a container that every emulator takes: ATR, XFD, D64, D71, D81, D80, D82 or raw. */
#ifndef FLOPSY_PLAIN_H
#define FLOPSY_PLAIN_H

#include "analyzer/image/image.h"

/*
 * The plain container for this image, as the record names it. An Atari disk goes by the extension of `name`
 * (which may be NULL), then by the container that the image came in, and is else ATR. A partition of a CMD
 * disk stays in that disk, unless `name` asks for the partition alone.
 */
const char *plain_container(const struct image *image, const char *name);
/* The usual extension of a plain image of this disk, without the dot. */
const char *plain_extension(const struct image *image);

/*
 * The file that holds `sectors`: the bytes of the disk in the order of `image`, at the disk's full size.
 * `container` comes from plain_container. Where the image lies in a sound file of that kind, that file's
 * header, layout and other partitions are kept, so unchanged sectors give an unchanged file.
 *
 * `states` is NULL, or has one for each sector. Sectors that are not good are then marked as far as the
 * container allows: by an error table, or else the missing ones by the filler that image_mark_filler knows.
 *
 * The result has no data if the arena is exhausted.
 */
struct view plain_write(struct arena *arena, const struct image *image, const char *container,
                        struct view sectors, const uint8_t *states);

/*
 * So many sectors, rounded up to a size that the machine's disks have. A file system that spans just so many
 * (`formatted`) was made for a drive of that size, unless it only leaves out a usual disk's last sectors.
 */
uint64_t plain_real_sectors(const struct image *image, uint64_t sectors, uint64_t formatted);

/* Whether plain_write can mark a sector in this state. */
bool plain_can_mark(const struct image *image, enum sector_state state);

#endif
