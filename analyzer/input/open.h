/* From an input to its bytes, or to the inputs that it holds. Formats are told by content. */
#ifndef FLOPSY_OPEN_H
#define FLOPSY_OPEN_H

#include "analyzer/input/input.h"

/*
 * Returns a cursor if the input holds others. If not, either input_has_bytes and `source` gives them, or its
 * state says why it has none. Files are opened read-only.
 */
struct cursor *input_open(struct input *input, struct arena *arena, struct source *source,
                          const struct input_rules *rules, const struct room *room);

static inline bool input_has_bytes(const struct input *input)
{
    return input->state == INPUT_FILE || input->state == INPUT_MEMORY;
}

/* A new source for an input that has bytes. False if the arena is exhausted. */
bool input_source(const struct input *input, struct arena *arena, struct source *source);

/* Its path without a closing .gz or the like, as a hint at the container. */
const char *input_hint(const struct input *input, struct arena *arena);

/* Whether it gets a record even if it proves to be no disk: the user named it, or its name promises one. */
bool input_is_expected(const struct input *input);

#endif
