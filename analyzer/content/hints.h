/* Kinds that have no signature. For this folder only. */
#ifndef FLOPSY_CONTENT_HINTS_H
#define FLOPSY_CONTENT_HINTS_H

#include "analyzer/content/content.h"

/* Leaves the content alone if nothing fits. `name` may be NULL. */
void content_take_hints(enum machine machine, const char *name, struct view data, struct content *content);

#define UNKNOWN_ORIGIN UINT32_MAX

/* Whether the bytes, loaded at that address, begin with a good stretch of 6502 instructions. */
bool runs_as_6502(struct view code, uint32_t origin);

#endif
