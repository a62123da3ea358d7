#include "cli/inspect/severity.h"
#include "cli/options/help.h"
#include "cli/options/suggest.h"
#include "cli/terminal.h"

#include <strings.h>

enum { INDENT = 2, MEANING_AT = 26 };

static void explain(const struct finding_type *type)
{
    printf("%s (%s)\n", type->code, severity_range(type));
    help_wrap(stdout, type->meaning, 0, INDENT);
    const int column = printf("%*sWhat to do: ", INDENT, "");
    help_wrap(stdout, type->advice, column, column);
}

/* A whole code, or either half of one. */
static bool is_meant(const char *code, const char *word)
{
    const char *dot = strchr(code, '.');
    const size_t group = (size_t)(dot - code);
    return strcasecmp(word, code) == 0 || strcasecmp(word, dot + 1) == 0 ||
           (strlen(word) == group && strncasecmp(word, code, group) == 0);
}

static enum exit_status refuse(const char *word)
{
    struct suggestion suggestion = { .typed = word, .length = strlen(word) };
    for (size_t i = 0; i < FINDING_COUNT; i++)
        suggestion_consider(&suggestion, finding_types[i].code);
    if (suggestion.best)
        return complain("no finding has the code '%s'; did you mean %s?", word, suggestion.best);
    return complain("no finding has the code '%s'; 'flopsy explain' lists them all", word);
}

static enum exit_status run(const struct options *options)
{
    const char *word = options->arguments.count ? options->arguments.at[0] : NULL;
    uint32_t explained = 0;
    for (const struct finding_type *type = finding_types; type < finding_types + FINDING_COUNT; type++) {
        if (!word) {
            const int column = printf("%s ", type->code);
            help_wrap(stdout, type->meaning, column, MAX(column, MEANING_AT));
        } else if (is_meant(type->code, word)) {
            fputs(explained++ ? "\n" : "", stdout);
            explain(type);
        }
    }
    return word && !explained ? refuse(word) : EXIT_SOUND;
}

const struct command command_explain = {
    .name = "explain",
    .rank = 9,
    .summary = "say what a finding means, and what to do about it",
    .usage = "[CODE]",
    .description = "Explains the finding that has this code. Half a code gives all that share it, and none "
                   "lists every code.",
    .examples = { { "flopsy explain chain.cross-link", "Explain one finding." },
                  { "flopsy explain alloc", "Explain all findings about the allocation map." } },
    .most_arguments = 1,
    .run = run,
};
