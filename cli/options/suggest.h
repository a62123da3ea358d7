/* What a mistyped word was probably meant to be. */
#ifndef FLOPSY_SUGGEST_H
#define FLOPSY_SUGGEST_H

#include "analyzer/base/view.h"

/* Set the first two, and leave the rest zero. */
struct suggestion {
    const char *typed;
    size_t length;
    const char *best; /* NULL while nothing is near enough */
    size_t distance;
};

void suggestion_consider(struct suggestion *suggestion, const char *word);

#endif
