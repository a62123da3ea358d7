/* Which of several saved runs has the last word on each path. It keeps 40 bytes for a record. */
#ifndef FLOPSY_OVERLAP_H
#define FLOPSY_OVERLAP_H

#include "report/totals.h"

struct mention {
    struct fingerprint path;
    uint64_t digest, size; /* of the image; 0 where the record has none */
    size_t run;
};

/* All zeros is empty. Memory that ran out shows in `mentions.failed`, which is the caller's to free. */
struct overlap {
    struct buffer mentions;
};

struct mention mention_of(struct view path, const json_t *record, size_t run);
bool mentions_differ(const struct mention *a, const struct mention *b);

void overlap_add(struct overlap *overlap, struct mention mention);
/* To be called once, after the last. Returns whether two runs share a path. */
bool overlap_close(struct overlap *overlap);
/* That path in the last run that has it, if this is a later run. Or NULL. */
const struct mention *overlap_later(const struct overlap *overlap, const struct mention *mention);

#endif
