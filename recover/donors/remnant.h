/* What is left of a file, as a test for donors: the bytes that survive, and the length that it had. */
#ifndef FLOPSY_REMNANT_H
#define FLOPSY_REMNANT_H

#include "recover/donors/anchor.h"

struct piece {
    uint64_t offset;
    struct view bytes;
};

struct remnant {
    const struct file *file;
    LIST(struct gap) holes;    /* its gaps, and what its content puts in doubt */
    LIST(struct piece) pieces; /* in order; bytes from a flagged sector are no part of any */
    uint64_t surviving;
    uint64_t shortest, longest; /* the true length, as far as the disk tells it */
    bool open_ended;            /* its end is gone, and nothing says how long it was */
    bool headless;              /* no entry names it, so it may be only the end of a file */
    uint64_t give;              /* how much shorter its holes may really be */
    struct anchors anchors;     /* which every donor that fits exactly must have */
};

/* In rising order. */
enum donor_fit {
    DONOR_UNFIT,
    DONOR_WEAK, /* it has every surviving byte, but their places or the length are its own word */
    DONOR_EXACT,
};

struct remnant remnant_of(struct arena *arena, const struct volume *volume, const struct file *file);

static inline bool remnant_may_shift(const struct remnant *remnant)
{
    return remnant->give != 0 || remnant->headless;
}

bool remnant_admits_size(const struct remnant *remnant, uint64_t size);
enum donor_fit remnant_fit(const struct remnant *remnant, struct view donor);

/* Whether so much survives that a donor which fits exactly can be taken for the very same file. */
bool remnant_is_telling(const struct remnant *remnant, uint64_t size);

#endif
