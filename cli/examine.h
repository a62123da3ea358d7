/* From one input to its autopsy. */
#ifndef FLOPSY_EXAMINE_H
#define FLOPSY_EXAMINE_H

#include "analyzer/input/open.h"
#include "recover/autopsy.h"

struct examiner {
    const struct input_rules *rules;
    const struct read_options *options;
    const struct room *room;
    struct arena *arena; /* empty; its limit is set here */
    struct source *source;
    struct autopsy *autopsy;
};

/*
 * Returns a cursor if the input holds others. If not, and it is_recorded, the autopsy is filled in, and holds
 * for as long as the arena and the input's bytes do.
 */
struct cursor *examine(struct input *input, const struct examiner *examiner);

static inline bool input_is_recorded(const struct input *input)
{
    return input->state != INPUT_SKIPPED && input->state != INPUT_OURS;
}

#endif
