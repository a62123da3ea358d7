/*
 * Anchors are the hashes by which a file is found: of its name, and of a few short windows. Those lie at its
 * start, at offsets that double, and at its end, so that whatever stretch survives is likely to hold one.
 */
#ifndef FLOPSY_ANCHOR_H
#define FLOPSY_ANCHOR_H

#include "recover/files.h"

enum { MOST_ANCHORS = 32 };

struct anchors {
    uint32_t keys[MOST_ANCHORS];
    uint32_t count;
};

/* Adds those that lie wholly in this stretch of a file, which is to hold no others of the same file. */
void anchors_add(struct anchors *anchors, struct view stretch, uint64_t offset, bool ends_file);

/* Leaves out the first letter, which deletion on FAT destroys. */
uint32_t anchor_of_name(const struct entry *entry);

#endif
