/* What flopsy says when it is ended from within a library, or by a fault of its own. */
#ifndef FLOPSY_CRASH_H
#define FLOPSY_CRASH_H

#include <stdbool.h>

/* False for want of memory. */
bool crash_handler_install(void);
/* From here on, an exit is the program's own. */
void crash_handler_remove(void);

/* The input that this thread has in hand, or NULL. It must last until the next call. */
void crash_note_input(const char *path);

#endif
