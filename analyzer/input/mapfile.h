/* The map in which GNU ddrescue notes what it could read. */
#ifndef FLOPSY_MAPFILE_H
#define FLOPSY_MAPFILE_H

#include "analyzer/input/source.h"

enum { LARGEST_MAPFILE = 4 << 20 };

struct mapfile {
    LIST(struct byte_range) unread; /* of the image, in order; the last goes on for ever */
    const char *image;              /* its name on ddrescue's command line, without a folder; or "" */
};

/* Whether a file that starts so is worth reading as one. */
bool mapfile_may_start(struct view start);
/* False if the text is no map. From a line that makes no sense on, all counts as unread. */
bool mapfile_parse(struct arena *arena, struct view text, struct mapfile *map);

#endif
