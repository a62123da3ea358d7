/* The progress line on standard error: count, rate and time left. */
#ifndef FLOPSY_PROGRESS_H
#define FLOPSY_PROGRESS_H

#include "analyzer/input/walk.h"

struct progress {
    bool enabled, shown;
    bool shares_terminal; /* with standard output */
    double started, next_tick;
    struct walk_plan plan;
    const struct input_rules *rules;
    uint64_t files; /* in all; 0 until they have been counted */
    char line[80];
};

/* It shows only on a terminal. */
void progress_start(struct progress *progress, bool wanted, struct walk_plan plan,
                    const struct input_rules *rules);

/* True a few times a second, whether the line shows or not. */
bool progress_is_due(struct progress *progress);
/* `last` is the input that was just finished. */
void progress_update(struct progress *progress, uint64_t images, const struct input *last);

/* To be put around whatever else goes to the terminal. */
void progress_hide(struct progress *progress);
void progress_show(struct progress *progress);

#endif
