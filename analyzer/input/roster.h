/* Which files of a folder or an archive belong together: the parts of a set, or an image and its map. */
#ifndef FLOPSY_ROSTER_H
#define FLOPSY_ROSTER_H

#include "analyzer/input/input.h"
#include "analyzer/input/mapfile.h"
#include "analyzer/input/set_kinds.h"

/* One input. It goes by the name of its first member. */
struct group {
    enum set_kind kind; /* SET_NONE: an image, and then its map */
    uint32_t count;
    struct member **members;
    const struct member *given_for; /* for the roster's user: the one at which it was given out */
};

struct member {
    const char *name; /* in an archive, with its folders */
    struct group *group;
    uint32_t place; /* among all that are in a group */
    struct set_clue clue;
    bool confirmed;
    const struct mapfile *map; /* if it is one */
};

/* Starts as an arena and zeros. If the arena is exhausted afterwards, the roster is worthless. */
struct roster {
    struct arena *arena;
    LIST(struct member) members;
    struct member last; /* that was added */
    uint32_t grouped;
};

/* Gives up to `size` bytes from the start of the file that is being added. It may be asked again for more. */
struct peeker {
    struct view (*peek)(void *context, size_t size);
    void *context;
};

/* Where no name is like this, there is no need for a roster. */
bool roster_is_needed_for(const char *name);

/* Add every regular file, and then close. */
void roster_add(struct roster *roster, const char *name, struct peeker peeker);
void roster_close(struct roster *roster);

/* NULL unless the file is in a group. */
struct member *roster_find(const struct roster *roster, const char *name);

/*
 * Makes an input, which is that of one member, the input of the whole group. The sizes of parts are still
 * to be set. False if memory ran out.
 */
bool roster_join(const struct member *member, struct input *input);

#endif
