/* Whether another read of the real disk could give what this dump lacks, and which tracks to read. */
#ifndef FLOPSY_DUMP_AGAIN_H
#define FLOPSY_DUMP_AGAIN_H

#include "analyzer/image/surface.h"
#include "recover/autopsy.h"

struct dump_again {
    bool wanted;
    bool reasons[FINDING_COUNT];
    /* Each of these heads on each of these cylinders. None if the tracks are not known. */
    bool cylinders[SURFACE_MOST_CYLINDERS], heads[SURFACE_MOST_HEADS];
};

/* Needs no memory. */
struct dump_again dump_again_of(const struct autopsy *autopsy);

#endif
