#include "cli/json.h"

#include "report/escape.h"

#include <stdlib.h>

json_t *json_text(const char *text)
{
    if (!text)
        return json_null();
    struct buffer valid = { 0 };
    escape_utf8(&valid, text);
    const char *string = buffer_string(&valid);
    json_t *json = valid.failed ? NULL : json_string(string);
    buffer_free(&valid);
    return json;
}

json_t *json_appended(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

void json_write(struct buffer *out, json_t *document)
{
    char *text = document ? json_dumps(document, JSON_INDENT(2)) : NULL;
    if (text)
        buffer_printf(out, "%s\n", text);
    out->failed |= !text;
    free(text);
    json_decref(document);
}
