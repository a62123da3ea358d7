/*
 * json_dump_callback hashes the address of each container to find cycles, decodes each character and prints
 * each integer with snprintf. A record is a tree of valid strings, so this walks it directly, and hands to
 * jansson only the values that take some spelling.
 */
#include "report/dump.h"

#include "report/field.h"

static int add_piece(const char *piece, size_t size, void *out)
{
    buffer_add(out, piece, size);
    return 0;
}

static void add_by_jansson(struct buffer *out, const json_t *value)
{
    if (json_dump_callback(value, add_piece, out, JSON_ENCODE_ANY) != 0)
        out->failed = true;
}

/* False, with nothing added, if the text needs an escape. */
static bool add_plain_string(struct buffer *out, const char *text, size_t size)
{
    for (const uint8_t *at = (const uint8_t *)text, *end = at + size; at < end; at++)
        if (*at < ' ' || *at == '"' || *at == '\\')
            return false;
    buffer_char(out, '"');
    buffer_add(out, text, size);
    buffer_char(out, '"');
    return true;
}

static void add_object(struct buffer *out, json_t *object)
{
    void *const first = json_object_iter(object);
    buffer_char(out, '{');
    for (void *member = first; member; member = json_object_iter_next(object, member)) {
        const char *key = json_object_iter_key(member);
        if (member != first)
            buffer_char(out, ',');
        if (!add_plain_string(out, key, strlen(key))) {
            json_t *string = json_string_nocheck(key);
            add_by_jansson(out, string);
            json_decref(string);
        }
        buffer_char(out, ':');
        buffer_json(out, json_object_iter_value(member));
    }
    buffer_char(out, '}');
}

void buffer_json(struct buffer *out, const json_t *value)
{
    if (json_is_object(value)) {
        add_object(out, (json_t *)value); /* jansson's iterators take no const, but change nothing */
    } else if (json_is_array(value)) {
        buffer_char(out, '[');
        EACH_ITEM (item, value) {
            if (item_index != 0)
                buffer_char(out, ',');
            buffer_json(out, item);
        }
        buffer_char(out, ']');
    } else if (json_is_integer(value) && json_integer_value(value) >= 0) {
        buffer_number(out, (uint64_t)json_integer_value(value));
    } else if (!json_is_string(value) ||
               !add_plain_string(out, json_string_value(value), json_string_length(value))) {
        add_by_jansson(out, value);
    }
}
