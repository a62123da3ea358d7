/* From one input to its autopsy. */
#ifndef FLOPSY_AUTOPSY_INPUT_H
#define FLOPSY_AUTOPSY_INPUT_H

#include "analyzer/input/open.h"
#include "recover/autopsy.h"

struct workbench {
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
struct cursor *autopsy_input(struct input *input, const struct workbench *bench);

static inline bool input_is_recorded(const struct input *input)
{
    return input->state != INPUT_SKIPPED && input->state != INPUT_OURS;
}

#endif
