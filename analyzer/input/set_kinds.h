/* How each kind of set names its files, and how they begin. A name proposes a set, and content confirms it.
 */
#ifndef FLOPSY_SET_KINDS_H
#define FLOPSY_SET_KINDS_H

#include "analyzer/input/source.h"

enum { SET_START_BYTES = 16 };

struct set_clue {
    enum set_kind kind; /* SET_NONE if the name fits none */
    size_t at, size;    /* the characters that differ from part to part */
    uint32_t number;
    int tag; /* the parts of one set have the same */
};

/* `name` has no folder. */
struct set_clue set_clue_of(const char *name);
/* Whether a file that starts so is such a part. May tell the clue more. */
bool set_clue_holds(struct set_clue *clue, struct view start);

/* Whether the names alone order the parts, so that one sound part speaks for others that are ruined. */
bool set_goes_by_names(enum set_kind kind);
uint32_t set_fewest_parts(enum set_kind kind);

#endif
