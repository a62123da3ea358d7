/*
 * A command is one file, cli/commands/NAME.c, that defines `const struct command command_NAME`. The build
 * makes the list of commands from the files that are there.
 */
#ifndef FLOPSY_COMMAND_H
#define FLOPSY_COMMAND_H

#include "cli/options/options.h"

enum exit_status {
    EXIT_SOUND = 0,
    EXIT_DAMAGED = 1,
    EXIT_NO_MATCH = 1,
    EXIT_TROUBLE = 2, /* wrong usage, or an input could not be read or an output written */
};

enum { MAX_EXAMPLES = 8, ANY_NUMBER = UINT16_MAX };

struct example {
    const char *line;    /* as it is typed, from "flopsy" on */
    const char *purpose; /* a sentence */
};

struct command {
    const char *name;
    uint8_t rank; /* its place in --help: 1 to 3 audit, recover, repair; 4 merge; 5 report; 6 on ls... */
    const char *summary;                   /* one line, without a capital or a full stop */
    const char *usage;                     /* what follows the name: "PATH... -o OUT" */
    const char *description;               /* paragraphs, parted by \n and not wrapped */
    struct example examples[MAX_EXAMPLES]; /* up to the first without a line */

    option_set options;  /* TAKES(FORCE) | TAKES_READING; every command takes --help */
    option_set required; /* of those, the ones that must be given */
    const char *formats; /* for --format, as "text|json"; NULL for all of them */
    uint16_t least_arguments, most_arguments;

    /* Standard output is flushed and checked afterwards, so a command need not test each write to it. */
    enum exit_status (*run)(const struct options *options);
};

/* In order of rank, and then NULL. */
const struct command *command_at(size_t index);
const struct command *command_named(const char *name);

bool command_takes(const struct command *command, enum option_id id);
/* The option's `value`, but for --format the command's own choices. */
const char *command_value(const struct command *command, enum option_id id);

#endif
