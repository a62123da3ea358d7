/* A disk's sectors as they are, in another container; and what that container cannot say of them. */
#ifndef FLOPSY_CONVERT_H
#define FLOPSY_CONVERT_H

#include "analyzer/base/error.h"
#include "analyzer/image/image.h"

/* Sectors in a row that are not good. */
struct bad_run {
    uint32_t first, last;
    enum sector_state state;
    const char *place; /* as that machine's users write it */
};

struct conversion {
    const char *container; /* as the record names it */
    struct view file;
    uint32_t counts[SECTOR_MISSING + 1]; /* of the sectors in each state */
    LIST(struct bad_run) bad;
    LIST(const char *) losses; /* a sentence each */
};

/* False unless the extension of `name` is one that can be written. */
bool convert_check_name(const char *name, struct error *error);
/* Whether the container that `name` asks for can hold a disk of this machine and drive. */
bool convert_fits(const struct image *image, const char *name);

/* The message of a failure names no file. All of the result is in the arena. */
bool convert_image(struct conversion *conversion, struct arena *arena, const struct image *image,
                   const char *name, struct error *error);

#endif
