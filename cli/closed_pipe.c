#include "cli/closed_pipe.h"

#include "cli/terminal.h"
#include "recover/output/staged.h"

#include <poll.h>
#include <signal.h>
#include <unistd.h>

/* /dev/stdout is only another way to print. */
static bool is_file(const char *path)
{
    struct stat named, printed;
    return path && !(stat(path, &named) == 0 && fstat(STDOUT_FILENO, &printed) == 0 &&
                     S_ISFIFO(printed.st_mode) && same_file(&named, &printed));
}

static bool writes_files(const struct options *options)
{
    bool writes = is_file(options->output) || is_file(options->files_csv);
    EACH (path, options->reports)
        writes |= is_file(*path);
    return writes;
}

/* Or the shell's prompt would follow the progress line. */
static void erase_line_and_end(int number)
{
    static const char erase[] = "\r\x1B[K";
    const ssize_t written = write(STDERR_FILENO, erase, sizeof erase - 1);
    (void)written;
    signal(number, SIG_DFL);
    raise(number);
}

void closed_pipe_prepare(const struct command *command, const struct options *options)
{
    if (writes_files(options))
        signal(SIGPIPE, SIG_IGN);
    else if (command->options & TAKES(NO_PROGRESS) && !options->no_progress &&
             terminal_is_smart(STDERR_FILENO))
        signal(SIGPIPE, erase_line_and_end);
    else
        signal(SIGPIPE, SIG_DFL);
}

bool closed_pipe_is_output(void)
{
    struct pollfd output = { .fd = STDOUT_FILENO, .events = POLLOUT };
    struct stat status;
    return fstat(output.fd, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode)) &&
           poll(&output, 1, 0) == 1 && output.revents & (POLLERR | POLLHUP);
}
