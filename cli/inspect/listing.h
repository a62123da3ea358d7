/* A directory as its own machine would list it. The layouts are in styles.c. */
#ifndef FLOPSY_LISTING_H
#define FLOPSY_LISTING_H

#include "recover/files.h"

struct listing_totals {
    uint32_t files;
    uint64_t bytes;
};

struct listing_style {
    void (*print_heading)(const struct volume *volume);                                  /* optional */
    void (*print_directory)(const struct volume *volume, const struct entry *directory); /* NULL: the root */
    const char *(*line)(const struct volume *volume, const struct entry *entry);
    int width; /* of a usual line; remarks stand beyond it */
    void (*print_footing)(const struct volume *volume, struct listing_totals totals);
};

const struct listing_style *listing_style_of(const struct volume *volume);

/* The text, with spaces after it up to that many columns of a terminal. */
const char *padded(struct arena *arena, const char *text, int columns);

#endif
