/* What flopsy says when it is ended from within a library, or by a fault of its own. */
#ifndef FLOPSY_LAST_WORDS_H
#define FLOPSY_LAST_WORDS_H

#include <stdbool.h>

/* False for want of memory. */
bool last_words_arm(void);
/* From here on, an exit is the program's own. */
void last_words_disarm(void);

/* The input that this thread has in hand, or NULL. It must last until the next call. */
void last_words_about(const char *path);

#endif
