/* JSON values to bytes. */
#ifndef FLOPSY_DUMP_H
#define FLOPSY_DUMP_H

#include "analyzer/base/buffer.h"

#include <jansson.h>

/* In compact form. NULL fails the buffer. */
void buffer_json(struct buffer *out, const json_t *value);

#endif
