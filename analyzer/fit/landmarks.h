/*
 * How well a volume's structure and the bytes that it leads to agree. A landmark is a sector of which the
 * structure lets us expect something: a file begins or ends there, or a directory, or a chain goes on.
 */
#ifndef FLOPSY_LANDMARKS_H
#define FLOPSY_LANDMARKS_H

#include "analyzer/filesystem.h"

enum landmark_kind { LANDMARK_HEAD, LANDMARK_TAIL, LANDMARK_DIRECTORY, LANDMARK_LINK, LANDMARK_SYSTEM };

struct landmark {
    enum landmark_kind kind;
    const struct entry *entry; /* NULL for a link, or a chain that no entry names */
    unit_id unit;
    uint32_t sector;
    uint32_t used;    /* bytes of the sector that are the file's; 0 if that is not known */
    uint32_t sibling; /* of a head: the head of an earlier file with the same extension, or 0 */
    bool is_last;     /* of a tail: the next sector is in no file */
};

typedef LIST(struct landmark) landmark_list;

/* Where units hold their own links, those are the landmarks. Elsewhere only content can be. */
landmark_list landmarks_of(const struct volume *volume);

/* Bits for the volume's reading, or against it, if the landmark is looked for `offset` sectors further on. */
int32_t landmark_weigh(const struct volume *volume, const struct landmark *landmark, int32_t offset);

/* Whether a file plainly begins or ends in the unit, whatever the structure says. */
bool holds_a_boundary(const struct volume *volume, unit_id unit);

/* So many bits are unlikely to come by chance, or from an honest file. */
enum { LANDMARK_HIT = 5, LANDMARK_MISS = -4 };

#endif
