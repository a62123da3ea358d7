#include "report/field.h"

#include "report/escape.h"

#include <stdlib.h>

json_t *builder_finish(struct builder *builder, json_t *value)
{
    const bool failed = builder->failed || builder->scratch.failed;
    buffer_free(&builder->scratch);
    if (failed)
        json_decref(value);
    return failed ? NULL : value;
}

json_t *put(struct builder *builder, json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new_nocheck(object, key, value) == 0)
        return value;
    builder->failed = true;
    return NULL;
}

json_t *append(struct builder *builder, json_t *array, json_t *value)
{
    if (json_array_append_new(array, value) == 0)
        return value;
    builder->failed = true;
    return NULL;
}

json_t *make_text(struct builder *builder, const char *text)
{
    const struct view bytes = view_of_text(text);
    if (is_utf8(bytes))
        return json_stringn_nocheck(text, bytes.size);
    escape_utf8(&builder->scratch, text);
    json_t *value = json_string_nocheck(buffer_string(&builder->scratch));
    buffer_clear(&builder->scratch);
    return value;
}

void put_number(struct builder *builder, json_t *object, const char *key, uint64_t number)
{
    put(builder, object, key, json_integer((json_int_t)number));
}

void put_text(struct builder *builder, json_t *object, const char *key, const char *text)
{
    if (text)
        put(builder, object, key, make_text(builder, text));
}

void put_flag(struct builder *builder, json_t *object, const char *key, bool flag)
{
    if (flag)
        put(builder, object, key, json_true());
}

void put_hex(struct builder *builder, json_t *object, const char *key, struct view bytes)
{
    buffer_hex(&builder->scratch, bytes);
    put_ascii(builder, object, key, &builder->scratch);
}

void put_ascii(struct builder *builder, json_t *object, const char *key, struct buffer *text)
{
    if (text->size != 0)
        put(builder, object, key, json_stringn_nocheck((const char *)text->data, text->size));
    builder->failed |= text->failed;
    buffer_clear(text);
}

const char *field_text(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

static uint64_t number_of(const json_t *value)
{
    const json_int_t number = json_integer_value(value);
    return number < 0 ? 0 : (uint64_t)number;
}

uint64_t field_number(const json_t *object, const char *key)
{
    return number_of(json_object_get(object, key));
}

uint64_t number_at(const json_t *array, size_t index)
{
    return number_of(json_array_get(array, index));
}

bool field_flag(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_true(value);
}

void record_add_path(struct buffer *out, const json_t *record)
{
    const char *hex = field_text(record, "raw_path");
    if (*hex == '\0')
        buffer_text(out, field_text(record, "path"));
    for (; hex[0] && hex[1]; hex += 2)
        buffer_char(out, (char)strtol((const char[]){ hex[0], hex[1], '\0' }, NULL, 16));
}

#define WORD_READER(function, type, key, name_of, count)                    \
    type function(const json_t *object)                                     \
    {                                                                       \
        const char *word = field_text(object, key);                         \
        type value = 0;                                                     \
        while ((int)value < (count)-1 && strcmp(word, name_of(value)) != 0) \
            value++;                                                        \
        return value;                                                       \
    }

WORD_READER(record_verdict, enum verdict, "verdict", verdict_name, VERDICTS)
WORD_READER(finding_severity, enum severity, "severity", severity_name, SEVERITIES)
WORD_READER(file_confidence, enum confidence, "confidence", confidence_name, CONFIDENCES)
WORD_READER(file_origin, enum origin, "origin", origin_name, ORIGINS)
