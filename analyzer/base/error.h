/* Errors are about us, not the disk: what is wrong with a disk is a finding. */
#ifndef FLOPSY_ERROR_H
#define FLOPSY_ERROR_H

#include "analyzer/base/view.h"

struct error {
    char message[1024]; /* names the file and the cause; empty while all is well */
};

/* Keeps the first message and returns false, for `return fail(error, ...)`. */
bool fail(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

struct errno_text {
    char text[128];
};

/* strerror for any thread, as `errno_text(errno).text`, which lasts to the end of the statement. */
struct errno_text errno_text(int number);

#endif
