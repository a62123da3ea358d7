/* What the headers of a dump's sectors say of where the drive's heads really were. */
#ifndef FLOPSY_HEADS_H
#define FLOPSY_HEADS_H

#include "analyzer/image/pc/tracks.h"

/* What it means where a sector's header names the head that did not read it. */
enum sides {
    SIDES_AS_READ,  /* nothing: some controllers neither write nor check that byte */
    SIDES_AS_NAMED, /* the heads are the other way round, as in a 1581 */
    SIDES_IN_DOUBT, /* the drive failed to change heads, or it is a trick */
};

enum sides dump_sides(const struct dump *dump);

/* Whether it is of a 40-track disk in an 80-track drive. */
bool dump_is_double_stepped(const struct dump *dump);

#endif
