/* Completion for bash and zsh. */
#include "cli/install/documents.h"

static bool has_choices(const struct option_type *option)
{
    return option->kind == VALUE_CHOICE || option->kind == VALUE_CHOICES;
}

static void put_choices(FILE *out, const char *choices)
{
    for (; *choices; choices++)
        fputc(*choices == '|' ? ' ' : *choices, out);
}

static bool takes_codes(const struct command *command)
{
    return strstr(command->usage, "CODE");
}

static void put_codes(FILE *out)
{
    for (size_t i = 0; i < FINDING_COUNT; i++)
        fprintf(out, "%s%s", i ? " " : "", finding_types[i].code);
}

static const char bash_opening[] = "# bash completion for flopsy\n"
                                   "_flopsy() {\n"
                                   "    local word=$2 before=$3 kept= options= choices= files=yes\n"
                                   "    # bash splits --format=json at the equals sign.\n"
                                   "    [[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD - 2]}\n"
                                   "    case ${COMP_WORDS[1]} in\n";

static const char bash_closing[] =
    "    [[ $word == -* ]] && choices=$options files=\n"
    "    COMPREPLY=()\n"
    "    if [[ $files ]]; then\n"
    "        compopt -o default 2>/dev/null\n"
    "    else\n"
    "        mapfile -t COMPREPLY < <(compgen -P \"$kept\" -W \"$choices\" -- \"${word#\"$kept\"}\")\n"
    "    fi\n"
    "    return 0\n"
    "}\n"
    "complete -F _flopsy flopsy\n";

static void put_bash_value(FILE *out, const struct command *command, enum option_id id)
{
    const struct option_type *option = &option_types[id];
    fprintf(out, "        --%s", option->name);
    if (option->letter)
        fprintf(out, " | -%c", option->letter);
    fputs(") files= choices='", out);
    put_choices(out, has_choices(option) ? command_value(command, id) : "");
    fprintf(out, "'%s ;;\n", option->kind == VALUE_CHOICES ? " kept=${word%\"${word##*,}\"}" : "");
}

static void put_bash_command(FILE *out, const struct command *command)
{
    fprintf(out, "    %s)\n        options='", command->name);
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        if (command_takes(command, id))
            fprintf(out, " --%s", option_types[id].name);
    fputs("'\n        case $before in\n", out);
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        if (command_takes(command, id) && option_types[id].kind != VALUE_NONE &&
            option_types[id].kind != VALUE_PATH)
            put_bash_value(out, command, id);
    if (takes_codes(command)) {
        fputs("        *) files= choices='", out);
        put_codes(out);
        fputs("' ;;\n", out);
    }
    fputs("        esac ;;\n", out);
}

void write_bash_completion(FILE *out)
{
    fputs(bash_opening, out);
    for (size_t i = 0; command_at(i); i++)
        put_bash_command(out, command_at(i));
    fputs("    esac\n    ((COMP_CWORD == 1)) && files= options='--help --version' choices='", out);
    for (size_t i = 0; command_at(i); i++)
        fprintf(out, " %s", command_at(i)->name);
    fputs("'\n", out);
    fputs(bash_closing, out);
}

/* For use between single quotes, where _arguments still reads brackets and colons. */
static void put_zsh_text(FILE *out, const char *text)
{
    for (; *text; text++)
        fprintf(out, "%s%c", *text == '\'' ? "'\\'" : strchr("[]:\\", *text) ? "\\" : "", *text);
}

static void put_zsh_option(FILE *out, const struct command *command, enum option_id id)
{
    const struct option_type *option = &option_types[id];
    const bool valued = option->kind != VALUE_NONE;
    fprintf(out, "        %s", strstr(option->help, "Repeatable") ? "'*'" : "");
    if (option->letter)
        fprintf(out, "{-%c%s,--%s%s}'[", option->letter, valued ? "+" : "", option->name, valued ? "=" : "");
    else
        fprintf(out, "'--%s%s[", option->name, valued ? "=" : "");
    put_zsh_text(out, option->help);
    fputc(']', out);
    if (has_choices(option)) {
        fprintf(out, ":%s:%s", option->name, option->kind == VALUE_CHOICES ? "_values -s , value " : "(");
        put_choices(out, command_value(command, id));
        fputs(option->kind == VALUE_CHOICES ? "" : ")", out);
    } else if (valued) {
        fprintf(out, ":%s:%s", option->value, option->kind == VALUE_PATH ? "_files" : " ");
    }
    fputs("' \\\n", out);
}

static void put_zsh_command(FILE *out, const struct command *command)
{
    fprintf(out, "%s)\n    _arguments -s -S \\\n", command->name);
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        if (command_takes(command, id))
            put_zsh_option(out, command, id);
    if (takes_codes(command)) {
        fputs("        '*:code:(", out);
        put_codes(out);
        fputs(")' ;;\n", out);
    } else {
        fputs("        '*:file:_files' ;;\n", out);
    }
}

void write_zsh_completion(FILE *out)
{
    fputs("#compdef flopsy\nif ((CURRENT == 2)); then\n    local -a subcommands=(\n", out);
    for (size_t i = 0; command_at(i); i++) {
        fprintf(out, "        '%s:", command_at(i)->name);
        put_zsh_text(out, command_at(i)->summary);
        fputs("'\n", out);
    }
    fputs(
        "        '--help:list the commands'\n        '--version:show the version'\n    )\n"
        "    _describe command subcommands\n    return\nfi\nshift words\n((CURRENT--))\ncase $words[1] in\n",
        out);
    for (size_t i = 0; command_at(i); i++)
        put_zsh_command(out, command_at(i));
    fputs("esac\n", out);
}
