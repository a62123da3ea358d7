/* JSON values to bytes. */
#ifndef FLOPSY_DUMP_H
#define FLOPSY_DUMP_H

#include "analyzer/base/buffer.h"

#include <jansson.h>

/* What jansson writes with JSON_COMPACT. The value must not contain itself. NULL fails the buffer. */
void buffer_json(struct buffer *out, const json_t *value);

#endif
