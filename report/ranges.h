/*
 * Units as one string, in their order: "4-36,88,x,90", where x is a hole. Commodore's chains are interleaved
 * and have no ranges to speak of, and a JSON value for each of their blocks would cost more than the audit.
 */
#ifndef FLOPSY_RANGES_H
#define FLOPSY_RANGES_H

#include "analyzer/base/buffer.h"
#include "checks/findings.h"

/* Adds to the list that `out` holds. A hole is the range of NO_UNIT alone. */
void ranges_add(struct buffer *out, struct unit_range range);
void ranges_add_units(struct buffer *out, const unit_list *units);

/* False at the end of the list, where `*text` is then empty, or at what is no range. */
bool ranges_take(const char **text, struct unit_range *range);

#endif
