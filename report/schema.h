/* The check that a saved record passes before any format sees it. */
#ifndef FLOPSY_SCHEMA_H
#define FLOPSY_SCHEMA_H

#include "analyzer/base/buffer.h"

#include <jansson.h>

/* False, with the field and what it should be in `fault`. Fields that this release does not know pass. */
bool record_is_well_formed(const json_t *record, struct buffer *fault);

#endif
