/* --help, from the tables of commands and options. */
#ifndef FLOPSY_HELP_H
#define FLOPSY_HELP_H

#include "cli/command.h"

#include <stdio.h>

void help_overview(FILE *stream);
void help_command(FILE *stream, const struct command *command);

#endif
