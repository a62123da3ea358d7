/* Finds identical images, and different images that hold the same files. */
#ifndef FLOPSY_DUPLICATES_H
#define FLOPSY_DUPLICATES_H

#include "report/totals.h"

/* With its path, this is all that a run keeps of an image. */
struct copy {
    struct fingerprint image, file_set;
    uint64_t path_at; /* in `paths`, and so in the order of the run */
    uint64_t harm;    /* 0 for the soundest that there can be */
};

/* All zeros is an empty index. */
struct duplicates {
    struct buffer copies, paths;
    struct buffer groups; /* from duplicates_group */
};

enum likeness { LIKE_IDENTICAL, LIKE_SAME_FILES, LIKENESSES };

struct copy_group {
    enum likeness likeness;
    const struct copy *copies; /* identical ones lie together, in the order of the run */
    size_t count;
    const struct copy *soundest; /* the first of them, among equals */
};

void duplicates_add(struct duplicates *index, const struct disk_totals *totals);
/* To be called once, after the last image. False if memory ran out, now or before. */
bool duplicates_group(struct duplicates *index);
void duplicates_free(struct duplicates *index);

/* By likeness, and then in the order of the run. NULL after the last. */
const struct copy_group *duplicates_at(const struct duplicates *index, size_t group);
const char *copy_path(const struct duplicates *index, const struct copy *copy);

#endif
