#include "cli/terminal.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { LONGEST_MESSAGE = 8192, FIRST_DELETE = 0x7F, LAST_CONTROL = 0x9F, ESCAPE_SIZE = 4 };

/* Needs no memory: it may have to say that there is none. */
enum exit_status complain(const char *format, ...)
{
    char message[LONGEST_MESSAGE], shown[LONGEST_MESSAGE * ESCAPE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    const struct view text = { (const uint8_t *)message, strlen(message) };
    size_t length = 0;
    for (size_t at = 0; at < text.size;) {
        size_t from = at;
        const uint32_t character = utf8_next(text, &at);
        const bool unsafe = character < ' ' || (character >= FIRST_DELETE && character <= LAST_CONTROL) ||
                            character >= UTF8_STRAY;
        for (; from < at; from++)
            length += (size_t)snprintf(shown + length, sizeof shown - length, unsafe ? "\\x%02X" : "%c",
                                       text.data[from]);
    }
    fprintf(stderr, "flopsy: %.*s\n", (int)length, shown);
    return EXIT_TROUBLE;
}

bool terminal_is_smart(int fd)
{
    const char *kind = getenv("TERM");
    return isatty(fd) && !(kind && strcmp(kind, "dumb") == 0);
}

bool terminal_wants_color(const struct options *options)
{
    const char *refused = getenv("NO_COLOR");
    if (options->color != COLOR_AUTO)
        return options->color == COLOR_ALWAYS;
    return !(refused && *refused) && terminal_is_smart(STDOUT_FILENO);
}
