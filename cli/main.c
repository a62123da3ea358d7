#include "cli/closed_pipe.h"
#include "cli/crash.h"
#include "cli/options/help.h"
#include "cli/options/suggest.h"
#include "cli/terminal.h"
#include "recover/output/staged.h"

#include <errno.h>
#include <fcntl.h>
#include <jansson.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>
#include <wchar.h>

/* With a standard stream closed, the next file to be opened would take its place, and get its text. */
static void fill_standard_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            open("/dev/null", O_RDONLY);
}

/* No output may depend on the host's locale or time zone. libarchive heeds both. */
static bool fix_locale(void)
{
    wchar_t wide;
    if (setenv("TZ", "UTC0", 1) != 0 ||
        (!setlocale(LC_CTYPE, "C.UTF-8") && !setlocale(LC_CTYPE, "en_US.UTF-8")))
        return false;
    tzset();
    return mbrtowc(&wide, "\xC3\xA9", 2, NULL) == 2; /* its converter is loaded on first use */
}

static enum exit_status refuse_command(const char *word)
{
    const char *name = word + strspn(word, "-");
    struct suggestion suggestion = { .typed = name, .length = strlen(name) };
    if (word[0] == '-') {
        suggestion_consider(&suggestion, "help");
        suggestion_consider(&suggestion, "version");
        return suggestion.best ? complain("unknown option %s; did you mean --%s?", word, suggestion.best)
                               : complain("a command must come before %s; see flopsy --help", word);
    }
    const struct command *command;
    for (size_t i = 0; (command = command_at(i)); i++)
        suggestion_consider(&suggestion, command->name);
    if (suggestion.best)
        return complain("unknown command '%s'; did you mean %s?", word, suggestion.best);
    if (access(word, F_OK) == 0)
        return complain("a command must come first; did you mean: flopsy audit %s", word);
    return complain("unknown command '%s'; see flopsy --help", word);
}

static enum exit_status run_command(const struct command *command, char *const *words)
{
    struct arena arena;
    struct options options;
    struct error error = { 0 };
    enum exit_status status = EXIT_SOUND;
    arena_init(&arena, SIZE_MAX);
    if (!options_parse(&options, &arena, command, words, &error)) {
        status = complain("%s", error.message);
        fprintf(stderr, "See flopsy %s --help.\n", command->name);
    } else if (options.given & TAKES(HELP)) {
        help_command(stdout, command);
    } else {
        closed_pipe_prepare(command, &options);
        status = command->run(&options);
    }
    arena_free(&arena);
    return status;
}

static enum exit_status dispatch(char *const *words)
{
    if (!words[0]) {
        help_overview(stderr);
        return EXIT_TROUBLE;
    }
    if (strcmp(words[0], "--version") == 0 || strcmp(words[0], "-V") == 0) {
        puts("flopsy " FLOPSY_VERSION);
        return EXIT_SOUND;
    }
    const bool asks_help =
        strcmp(words[0], "--help") == 0 || strcmp(words[0], "-h") == 0 || strcmp(words[0], "help") == 0;
    const char *name = words[asks_help];
    if (!name) {
        help_overview(stdout);
        return EXIT_SOUND;
    }
    const struct command *command = command_named(name);
    if (!command)
        return refuse_command(name);
    if (!asks_help)
        return run_command(command, words + 1);
    help_command(stdout, command);
    return EXIT_SOUND;
}

int main(int count, char **words)
{
    fill_standard_streams();
    signal(SIGPIPE, SIG_DFL); /* the parent may have had it ignored */
    /* A failed write is to end in a message and an exit status, like any other fault. */
    signal(SIGXFSZ, SIG_IGN);
    json_object_seed(0);
    if (count < 1 || !fix_locale() || !crash_handler_install())
        return (int)complain("cannot start: out of memory, or the system lacks the C.UTF-8 locale");
    enum exit_status status = dispatch(words + 1);
    errno = 0;
    if (fflush(stdout) != 0 || ferror(stdout)) {
        struct error error = { 0 };
        fail_to_write(&error, "standard output");
        status = closed_pipe_is_output() ? status : complain("%s", error.message);
    }
    crash_handler_remove();
    return (int)status;
}
