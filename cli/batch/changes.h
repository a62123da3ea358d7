/* What --resume says on standard error: the images that are new, gone, worse, better or otherwise changed. */
#ifndef FLOPSY_CHANGES_H
#define FLOPSY_CHANGES_H

#include "cli/batch/saved_run.h"
#include "cli/options/options.h"

enum change { CHANGE_NEW, CHANGE_GONE, CHANGE_WORSE, CHANGE_BETTER, CHANGE_OTHER, CHANGES };

/* All zeros has nothing to compare with. */
struct changes {
    const struct options *options;
    struct saved_run run;
    struct key_table records; /* of the saved run */
    size_t in_both;           /* of those */
    struct key_table others;  /* by path: this run's records that are not among those */
    struct buffer arrivals;   /* the same in order: each one's outcome, and its path with a NUL */
    uint64_t counts[CHANGES];
};

bool changes_open(struct changes *changes, const struct options *options, struct saved_run run,
                  struct error *error);
/* For each record of this run, one at a time. False without memory. */
bool changes_note(struct changes *changes, const char *path, const struct outcome *outcome);
/* `read` of the run's `images` were not taken from the journal. */
bool changes_tell(struct changes *changes, uint64_t read, uint64_t images, struct error *error);
void changes_close(struct changes *changes);

#endif
