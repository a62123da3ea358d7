/* For commands that write a JSON report of their own. A failure is NULL, and rises to json_write. */
#ifndef FLOPSY_CLI_JSON_H
#define FLOPSY_CLI_JSON_H

#include "analyzer/base/buffer.h"

#include <jansson.h>

/* Any bytes as a string, and NULL as null. */
json_t *json_text(const char *text);
/* Takes over both. */
json_t *json_appended(json_t *array, json_t *item);
/* Takes over the document. Marks `out` as failed if it is NULL. */
void json_write(struct buffer *out, json_t *document);

#endif
