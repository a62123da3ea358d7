/* Diagnostics, and what the terminal can show. */
#ifndef FLOPSY_TERMINAL_H
#define FLOPSY_TERMINAL_H

#include "cli/command.h"

/*
 * Writes "flopsy: ", the message and a line end to standard error. Control characters and bytes that are not
 * UTF-8 are shown as \xNN, so any name may go in. Returns EXIT_TROUBLE, for `return complain(...)`.
 */
enum exit_status complain(const char *format, ...) PRINTF_LIKE(1, 2);

/* For standard output: heeds --color, NO_COLOR and TERM. */
bool terminal_wants_color(const struct options *options);

/* Whether this is a terminal that takes escape sequences. */
bool terminal_is_smart(int fd);

#endif
