/* The depositor's own fields for bag-info.txt. */
#ifndef FLOPSY_BAG_INFO_H
#define FLOPSY_BAG_INFO_H

#include "analyzer/base/buffer.h"
#include "analyzer/base/error.h"

/* Whether what --bag-info was given names a file of fields, and is no field itself. */
bool bag_info_is_file(const char *given);

/* Appends the field, or those in the file, to `fields` as lines of bag-info.txt. */
bool bag_info_add(struct buffer *fields, const char *given, struct error *error);
/* The same for a text in any encoding, with any line ends. `name` is for messages. */
bool bag_info_parse(struct buffer *fields, const char *name, struct view text, struct error *error);

#endif
