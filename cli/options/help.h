/* --help, from the tables of commands and options. */
#ifndef FLOPSY_HELP_H
#define FLOPSY_HELP_H

#include "cli/command.h"

#include <stdio.h>

/* Prints a paragraph, going on from `column`, and starts each further line at `indent`. */
void help_wrap(FILE *stream, const char *text, int column, int indent);

void help_overview(FILE *stream);
void help_command(FILE *stream, const struct command *command);

#endif
