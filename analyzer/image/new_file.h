/* A new image file for mended or merged sectors, under a name that does not belie its format. */
#ifndef FLOPSY_NEW_FILE_H
#define FLOPSY_NEW_FILE_H

#include "analyzer/base/error.h"
#include "analyzer/image/image.h"

struct new_file {
    const char *container; /* as the record names it */
    struct view bytes;
};

/* Whether the name ends as a disk image's does, or as a compressed one's. */
bool name_says_disk(const char *name);
/* The same, or as that of an archive or a report. */
bool name_says_format(const char *name);

/* The name for a plain copy of the image in the file `original`: x.d64 for x.g64.gz, and X.ST for X.ST. */
const char *new_file_name(struct arena *arena, const struct image *image, const char *original);

/*
 * The plain image of plain_write, or an IMD if `name` asks for one; `name` may be NULL. False if it stands
 * for any other format, with a cause that names no file. The bytes have no data if the arena is exhausted.
 */
bool new_file_make(struct new_file *file, struct arena *arena, const struct image *image, const char *name,
                   struct view sectors, const uint8_t *states, struct error *error);

/* Whether that file shows which sectors are in this state. */
bool new_file_can_mark(const struct new_file *file, const struct image *image, enum sector_state state);

#endif
