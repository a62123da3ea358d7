/* One image, for the commands that work on a single disk. */
#ifndef FLOPSY_LOAD_H
#define FLOPSY_LOAD_H

#include "analyzer/base/error.h"
#include "analyzer/input/input.h"
#include "recover/autopsy.h"

/* Must not be moved once loaded. */
struct loaded_image {
    struct arena arena;     /* holds all of it; the command may allocate here too */
    struct source source;   /* the whole image, unpacked; in memory, unless it is a large capture */
    struct autopsy autopsy; /* its disk is a volume, has no file system, or is unsupported */
    const char *path;       /* as a record would give it: a.zip/x.d64, even if only a.zip was named */
    const char *host_path;  /* the file that was opened: a.zip */
    struct input input;
    bool has_company; /* its archive holds a second disk image, readable or not */
};

/*
 * `path` is an image, a compressed one, an archive that holds exactly one, or a way into an archive
 * (a.zip/x.d64). Of a hard disk it is the first FAT partition, or another by the path of its record.
 * A set is any of its files, or a folder that holds no other set.
 * False if it is unreadable or no disk. Call unload_image either way. `options` must outlive the image.
 */
bool load_image(struct loaded_image *image, const char *path, const struct read_options *options,
                const struct room *room, struct error *error);
void unload_image(struct loaded_image *image);

#endif
