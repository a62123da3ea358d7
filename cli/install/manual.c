/* The man page. */
#include "cli/inspect/severity.h"
#include "cli/install/documents.h"

static const char description[] =
    ".SH DESCRIPTION\n"
    ".B flopsy\n"
    "checks images of Atari 8-bit, Commodore and FAT disks, one at a time or whole collections,\n"
    "says what is wrong with each, and gets back every file that can be had.\n"
    "It knows formats by their content, looks inside folders and archives, and never changes an input.\n"
    ".PP\n"
    "Each file has a confidence, of which the first two are promises:\n"
    ".TP\n.B intact\nRead along its own structures, and every check on it passes.\n"
    ".TP\n.B rebuilt\nReconstructed, and independent evidence leaves one answer.\n"
    ".TP\n.B guessed\nThe best complete reading, unconfirmed.\n"
    ".TP\n.B partial\nBytes are known to be missing.\nHoles keep their length and are filled with zeros.\n";

static const char closing[] =
    ".SH EXIT STATUS\n"
    ".TP\n.B 0\nNo image is damaged, or the command did what was asked.\n"
    ".TP\n.B 1\nAn image is damaged, or\n.B cat\nwrote a file that is neither intact nor rebuilt.\n"
    ".TP\n.B 2\nWrong usage, or an input could not be read or an output written.\n"
    ".SH ENVIRONMENT\n"
    ".TP\n.B NO_COLOR\nTurns colour off, unless\n.B \\-\\-color always\nis given.\n"
    ".SH FILES\n"
    "Below the prefix that flopsy was installed in:\n"
    ".TP\n.I share/doc/flopsy/\nThe full manual.\n"
    ".TP\n.I share/flopsy/\nThe JSON Schema of the reports.\n"
    ".SH SEE ALSO\n"
    ".BR fsck.fat (8),\n.BR mtools (1)\n";

static void put_text(FILE *out, const char *text)
{
    for (bool line_start = true; *text; line_start = *text++ == '\n') {
        if (line_start && *text == '.')
            fputs("\\&", out);
        const char *escape = *text == '-'    ? "\\-"
                             : *text == '\\' ? "\\e"
                             : *text == '\'' ? "\\(aq"
                             : *text == '\n' ? "\n.PP\n"
                                             : NULL;
        if (!escape)
            fputc(*text, out);
        else if (!(line_start && *text == '\n'))
            fputs(escape, out);
    }
}

static void put_between(FILE *out, const char *before, const char *text, const char *after)
{
    fputs(before, out);
    put_text(out, text);
    fputs(after, out);
}

static void put_command(FILE *out, const struct command *command)
{
    fprintf(out, ".SS flopsy %s", command->name);
    put_between(out, " ", command->usage, "\n");
    put_between(out, "", command->description, "\n");
    fputs(".PP\n.nh\n.ad l\nOptions:\n", out);
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (!command_takes(command, id))
            continue;
        put_between(out, "\\fB\\-\\-", option_types[id].name, "\\fR");
        if (command_value(command, id) != option_types[id].value)
            put_between(out, "\\ ", command_value(command, id), "");
        fputc('\n', out);
    }
    fputs(".br\n.ad\n.hy\n", out);
    for (size_t i = 0; i < MAX_EXAMPLES && command->examples[i].line; i++) {
        put_between(out, ".TP\n\\fB", command->examples[i].line, "\\fR\n");
        put_between(out, "", command->examples[i].purpose, "\n");
    }
}

static void put_option(FILE *out, const struct option_type *option)
{
    fputs(".TP\n", out);
    if (option->letter)
        fprintf(out, "\\fB\\-%c\\fR, ", option->letter);
    put_between(out, "\\fB\\-\\-", option->name, "\\fR");
    if (option->value)
        put_between(out, " \\fI", option->value, "\\fR");
    put_between(out, "\n", option->help, "\n");
}

void write_manual(FILE *out)
{
    /* No date: the same source gives the same page. */
    fputs(".TH FLOPSY 1 \"\" \"flopsy " FLOPSY_VERSION "\" \"User Commands\"\n"
          ".SH NAME\nflopsy \\- audit floppy disk images and recover their files\n.SH SYNOPSIS\n",
          out);
    for (size_t i = 0; command_at(i); i++) {
        fprintf(out, ".B flopsy %s\n", command_at(i)->name);
        put_between(out, "", command_at(i)->usage, "\n.br\n");
    }
    fputs(".B flopsy \\-\\-help\n|\n.B \\-\\-version\n", out);
    fputs(description, out);
    fputs(".SH COMMANDS\n", out);
    for (size_t i = 0; command_at(i); i++)
        put_command(out, command_at(i));
    fputs(".SH OPTIONS\n", out);
    for (size_t i = 0; i < OPTION_COUNT; i++)
        put_option(out, &option_types[i]);
    fputs(".SH FINDINGS\n", out);
    for (size_t i = 0; i < FINDING_COUNT; i++) {
        put_between(out, ".TP\n\\fB", finding_types[i].code, "\\fR");
        put_between(out, " (", severity_range(&finding_types[i]), ")\n");
        put_between(out, "", finding_types[i].meaning, "\n");
    }
    fputs(closing, out);
}
