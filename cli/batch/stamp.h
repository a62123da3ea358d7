/* Keys for all that a record depends on, which change whenever it might. None of them reads an input. */
#ifndef FLOPSY_STAMP_H
#define FLOPSY_STAMP_H

#include "analyzer/base/key.h"
#include "analyzer/input/input.h"
#include "cli/options/options.h"

/* The program, the options, the catalogues and the donors. False if one of these has no stamp. */
bool stamp_task(const struct options *options, const struct input_rules *rules, struct key *key);

/* Adds a file on the host, and those that are read along with it. False for a pipe or a device. */
bool stamp_input(const struct input *input, const struct input_rules *rules, struct key *key);

#endif
