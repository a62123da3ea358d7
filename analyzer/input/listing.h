/* The names in a folder of the host, and which of them belong together. */
#ifndef FLOPSY_LISTING_H
#define FLOPSY_LISTING_H

#include "analyzer/input/roster.h"

struct listing {
    struct buffer names; /* each after a byte that is 1 if it is known to be a regular file */
    const char **sorted; /* bytewise */
    size_t count;
    struct roster roster; /* lives in the arena, so it outlasts listing_free */
};

/* An empty `folder` is the current one. Returns 0 or an errno value. Call listing_free either way. */
int listing_read(struct listing *listing, struct arena *arena, const char *folder);
void listing_free(struct listing *listing);

/* The same for the folder that a file is in. One that cannot be listed has no groups. False without memory.
 */
bool roster_around(struct roster *roster, struct arena *arena, const char *path);

/* Makes the input of a host file that of its group, if it has one. False without memory. */
bool input_join_neighbours(struct input *input);
/* If a folder holds just one set, makes its input the input of that. */
bool input_enter_sole_set(struct input *input);

/* Whether the file is read along with one of these, as a part of its set or as its map. True without memory.
 */
bool is_read_along(const char *path, const char *const *inputs, size_t count);

#endif
