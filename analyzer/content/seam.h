/* What bytes say about where a file begins, where it ends, and whether one piece goes on from another. */
#ifndef FLOPSY_SEAM_H
#define FLOPSY_SEAM_H

#include "analyzer/content/content.h"

/* What a stretch from anywhere in a file is like. */
enum texture {
    TEXTURE_SPARSE, /* too few or too even to tell */
    TEXTURE_TEXT,
    TEXTURE_PACKED, /* compressed, or noise */
    TEXTURE_MIXED,  /* code, pictures and all else */
};

enum texture texture_of(enum machine machine, struct view bytes);

enum seam {
    SEAM_CLASHES, /* text on one side, and none on the other */
    SEAM_JARS,    /* each side makes the other's bytes at the seam unlikely */
    SEAM_SILENT,
    SEAM_FITS,    /* likely */
    SEAM_RUNS_ON, /* very likely */
};

/* Looks at no more than a kilobyte on each side. */
enum seam seam_between(enum machine machine, struct view before, struct view after);

/* Whether the bytes are the rest of something: they begin within a line, or within a known structure. */
bool begins_midway(enum machine machine, struct view data);

#endif
