/* From paths to files: arguments as given, and each folder's names in bytewise order. */
#ifndef FLOPSY_WALK_H
#define FLOPSY_WALK_H

#include "analyzer/input/input.h"

struct walk_plan {
    const char *const *paths;
    size_t count;
    uint32_t shard,
        shard_count; /* from 0; a file's shard depends on its path alone, and a set's on its first */
};

/* Opens only folders, and files whose names speak for a set or a map. The paths and the rules must outlive
 * it. NULL if memory ran out. */
struct cursor *walk_open(struct walk_plan plan, const struct input_rules *rules);

#endif
