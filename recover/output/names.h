/* Names that are safe on Linux, macOS and Windows, and that no two outputs share on any of them. */
#ifndef FLOPSY_NAMES_H
#define FLOPSY_NAMES_H

#include "analyzer/base/arena.h"
#include "analyzer/base/key.h"

enum { LONGEST_NAME = 255 }; /* in bytes */

/* The names that are taken. It keeps a key for each, not the name. All zeros is an empty table. */
struct names {
    struct key_table numbers; /* of a name, the last one added to it; of an identity, its own */
    bool for_bag;             /* no percent sign: BagIt escapes it, and common validators do not undo that */
};

/*
 * Takes a name in `folder` ("" or a path that ends in a slash), and returns the whole path. `name` may be any
 * bytes; `extension` is added to it unless NULL. A name that is taken gets a number, as in "GAME (2).BAS".
 * Without memory, the arena is marked as exhausted.
 */
const char *names_take(struct names *names, struct arena *arena, const char *folder, const char *name,
                       const char *extension);

/*
 * The same for a folder, whose path ends in a slash. It is placed in `top` if the path would grow too long.
 * Asked again with the same `identity`, it gives the same answer; NULL asks for a new folder.
 */
const char *names_take_folder(struct names *names, struct arena *arena, const char *top, const char *folder,
                              const char *name, const char *identity);

void names_free(struct names *names);

/*
 * Keys that are the same for all the paths that some file system takes for the same. The first adds the next
 * part of `*path` to `*key`, and moves past it; it is false at the end.
 */
bool names_step(const char **path, struct key *key);
struct key names_key(const char *path);

/* Whether a path out of a report lies in a folder below OUT, as all do that flopsy wrote. */
bool names_are_safe(const char *path);

#endif
