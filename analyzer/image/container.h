/* From the bytes of a file to the images that they may be. */
#ifndef FLOPSY_CONTAINER_H
#define FLOPSY_CONTAINER_H

#include "analyzer/base/limits.h"
#include "analyzer/image/image.h"

typedef LIST(struct image *) image_list;

/*
 * Every way to read `source` as a disk, likeliest first; none if it can be no disk image. A file without a
 * header has several (184320 bytes are an Atari or a PC disk), and the file systems' bids choose among them.
 * `name` only orders readings that are otherwise equal. Headerless readings copy nothing and fetch little.
 */
image_list container_readings(struct arena *arena, struct source *source, const char *name,
                              const struct limits *limits);

/* The container that a name's extension suggests, as the record names it, or NULL. */
const char *container_of_name(const char *name);
/* Whether the name ends as a disk image's does, in any letter case. */
bool container_has_extension(const char *name);

/* How much of a file's start the tests below like to see. They make do with less. */
enum { CONTAINER_START_BYTES = 64 };

/* Whether a file that starts so has the header of a disk container, readable or not. */
bool container_has_magic(struct view start);
/* Whether it is a capture, which is never held as a whole. `set` may be NULL. */
bool container_is_piecewise(struct view start, const struct file_set *set);
/* Whether a file of this size is, to the byte, an image without a header. */
bool container_has_size(uint64_t size);

/* Marks as missing the sectors that hold a dumper's filler. Reads the whole image. */
void image_mark_filler(struct image *image, struct arena *arena);
/* Fills one sector as a dumper would that could not read it. */
void write_filler(uint8_t *sector, size_t size);

#endif
