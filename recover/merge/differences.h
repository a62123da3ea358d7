/* How the files and the directory entries of several dumps differ. */
#ifndef FLOPSY_DIFFERENCES_H
#define FLOPSY_DIFFERENCES_H

#include "recover/merge/merge.h"
#include "recover/merge/pairing.h"

struct differences {
    dump_set compared;    /* the dumps that have a file system; with fewer than two, none */
    const char *label;    /* how the disk's name differs, or NULL */
    pairing_list entries; /* those that differ, in directory order */
    uint32_t same;        /* the others */
};

/* The dumps need not be of one disk. The result is void if the arena is exhausted. */
struct differences differences_find(struct arena *arena, const struct merge_input *inputs, uint32_t count);

#endif
