#include "analyzer/base/error.h"

#include <stdarg.h>
#include <stdio.h>

bool fail(struct error *error, const char *format, ...)
{
    if (error->message[0] == '\0') {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(error->message, sizeof error->message, format, arguments);
        va_end(arguments);
    }
    return false;
}

struct errno_text errno_text(int number)
{
    struct errno_text result;
    if (strerror_r(number, result.text, sizeof result.text) != 0)
        snprintf(result.text, sizeof result.text, "error %d", number);
    return result;
}
