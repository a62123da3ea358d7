/* jansson's own writer looks for cycles, by printing the address of each object, and took a tenth of an
 * audit. */
#include "report/dump.h"

static void add_string(struct buffer *out, const char *text, size_t size)
{
    static const char named[] = "\"\\\b\f\n\r\t", letters[] = "\"\\bfnrt";
    size_t done = 0;
    buffer_char(out, '"');
    for (size_t at = 0; at < size; at++) {
        const uint8_t byte = (uint8_t)text[at];
        if (byte >= ' ' && byte != '"' && byte != '\\')
            continue;
        const char *name = byte != '\0' ? strchr(named, byte) : NULL;
        buffer_add(out, text + done, at - done);
        if (name)
            buffer_printf(out, "\\%c", letters[name - named]);
        else
            buffer_printf(out, "\\u%04X", byte);
        done = at + 1;
    }
    buffer_add(out, text + done, size - done);
    buffer_char(out, '"');
}

static void add_object(struct buffer *out, json_t *object)
{
    char before = '{';
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at), before = ',') {
        const char *key = json_object_iter_key(at);
        buffer_char(out, before);
        add_string(out, key, strlen(key));
        buffer_char(out, ':');
        buffer_json(out, json_object_iter_value(at));
    }
    buffer_text(out, before == '{' ? "{}" : "}");
}

static void add_array(struct buffer *out, const json_t *array)
{
    buffer_char(out, '[');
    for (size_t i = 0; i < json_array_size(array); i++) {
        buffer_add(out, ",", i != 0);
        buffer_json(out, json_array_get(array, i));
    }
    buffer_char(out, ']');
}

static int add_piece(const char *piece, size_t size, void *out)
{
    buffer_add(out, piece, size);
    return 0;
}

void buffer_json(struct buffer *out, const json_t *value)
{
    if (json_is_string(value))
        add_string(out, json_string_value(value), json_string_length(value));
    else if (json_is_integer(value) && json_integer_value(value) >= 0)
        buffer_number(out, (uint64_t)json_integer_value(value));
    else if (json_is_object(value))
        add_object(out, (json_t *)value);
    else if (json_is_array(value))
        add_array(out, value);
    else if (json_is_boolean(value))
        buffer_text(out, json_is_true(value) ? "true" : "false");
    else if (json_dump_callback(value, add_piece, out, JSON_ENCODE_ANY) != 0)
        out->failed = true;
}
