/* What happens when the reader of standard output leaves, as `head` does. It is never a fault. */
#ifndef FLOPSY_CLOSED_PIPE_H
#define FLOPSY_CLOSED_PIPE_H

#include "cli/command.h"

/*
 * A command that only prints then ends by SIGPIPE, in silence. One that also writes files finishes them, and
 * its writes to standard output fail with EPIPE.
 */
void closed_pipe_prepare(const struct command *command, const struct options *options);

/* Whether standard output is a pipe without a reader. */
bool closed_pipe_is_output(void);

#endif
