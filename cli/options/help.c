#include "cli/options/help.h"

enum { WIDTH = 80, OPTION_HELP_AT = 28, PURPOSE_AT = 6 };

void help_wrap(FILE *stream, const char *text, int column, int indent)
{
    for (bool line_begins = true; *text;) {
        const int length = (int)strcspn(text, " \n");
        if (!line_begins && column + 1 + length > WIDTH) {
            fputc('\n', stream);
            column = 0;
            line_begins = true;
        }
        column += fprintf(stream, "%*s%.*s", line_begins ? indent - column : 1, "", length, text);
        text += length;
        line_begins = *text == '\n';
        text += strspn(text, " \n");
        if (line_begins && *text) {
            fputs("\n\n", stream);
            column = 0;
        }
    }
    fputc('\n', stream);
}

static void show_example(FILE *stream, const struct example *example)
{
    fprintf(stream, "  %s\n", example->line);
    help_wrap(stream, example->purpose, 0, PURPOSE_AT);
}

static void show_option(FILE *stream, const struct command *command, enum option_id id)
{
    const struct option_type *type = &option_types[id];
    const char *value = command_value(command, id);
    int column = type->letter ? fprintf(stream, "  -%c, ", type->letter) : fprintf(stream, "      ");
    column += fprintf(stream, "--%s%s%s", type->name, value ? " " : "", value ? value : "");
    if (column + 2 > OPTION_HELP_AT) {
        fputc('\n', stream);
        column = 0;
    }
    help_wrap(stream, type->help, column, OPTION_HELP_AT);
}

void help_overview(FILE *stream)
{
    fputs("flopsy audits Atari 8-bit, Commodore and FAT floppy images, and gets back every\n"
          "file that can be had. It never changes an input.\n\n"
          "Usage: flopsy COMMAND [OPTION...] ARGUMENT...\n"
          "       flopsy COMMAND --help\n"
          "       flopsy --version\n\nCommands:\n",
          stream);
    const struct command *command;
    for (size_t i = 0; (command = command_at(i)); i++) {
        const int column = fprintf(stream, "  %-9s", command->name);
        help_wrap(stream, command->summary, column, column);
    }
    fputs("\nExamples:\n", stream);
    for (size_t i = 0; (command = command_at(i)); i++)
        if (command->examples[0].line)
            fprintf(stream, "  %s\n", command->examples[0].line);
    fputs("\nExit status: 0 if no image is damaged; 1 if one is; 2 for wrong usage, or if an\n"
          "input could not be read or an output written.\n",
          stream);
}

void help_command(FILE *stream, const struct command *command)
{
    fprintf(stream, "Usage: flopsy %s [OPTION...] %s\n\n", command->name, command->usage);
    help_wrap(stream, command->description, 0, 0);
    fputs("\nOptions:\n", stream);
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        if (command_takes(command, id))
            show_option(stream, command, id);
    fputs("\nExamples:\n", stream);
    for (size_t i = 0; i < MAX_EXAMPLES && command->examples[i].line; i++)
        show_example(stream, &command->examples[i]);
}
