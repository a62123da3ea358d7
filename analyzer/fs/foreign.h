/* File systems that flopsy can name but not read. */
#ifndef FLOPSY_FOREIGN_H
#define FLOPSY_FOREIGN_H

#include "analyzer/filesystem.h"

struct foreign {
    const char *name;
    uint32_t score; /* on the scale of the readers' bids */
};

/* Tries only the signs that could beat the score `to_beat`. */
struct foreign foreign_identify(const struct image *image, uint32_t to_beat);

#endif
