/* Building records and reading them. Both take NULL for any object, so that no step needs a check. */
#ifndef FLOPSY_FIELD_H
#define FLOPSY_FIELD_H

#include "analyzer/base/buffer.h"
#include "checks/findings.h"
#include "recover/files.h"

#include <jansson.h>

/* All zeros is a new builder. Any failure shows in builder_finish. */
struct builder {
    struct buffer scratch;
    bool failed;
};

/* Returns `value`, or frees it and returns NULL if any step failed. */
json_t *builder_finish(struct builder *builder, json_t *value);

/* Both take over `value`, and return it as a borrowed reference, or NULL. */
json_t *put(struct builder *builder, json_t *object, const char *key, json_t *value);
json_t *append(struct builder *builder, json_t *array, json_t *value);

/* Bytes that are not UTF-8 become %XX. */
json_t *make_text(struct builder *builder, const char *text);

void put_number(struct builder *builder, json_t *object, const char *key, uint64_t number);
/* These leave out NULL, false and no bytes. */
void put_text(struct builder *builder, json_t *object, const char *key, const char *text);
void put_flag(struct builder *builder, json_t *object, const char *key, bool flag);
void put_hex(struct builder *builder, json_t *object, const char *key, struct view bytes);
/* Puts the ASCII that `text` holds, unless that is nothing, and clears it. */
void put_ascii(struct builder *builder, json_t *object, const char *key, struct buffer *text);

/* A field that is absent, or of another type, reads as "", 0 or false. */
const char *field_text(const json_t *object, const char *key);
uint64_t field_number(const json_t *object, const char *key);
bool field_flag(const json_t *object, const char *key);
uint64_t number_at(const json_t *array, size_t index);

static inline bool field_has(const json_t *object, const char *key)
{
    return json_object_get(object, key) != NULL;
}

/* Loops with `item` at each element of an array, and `item_index` at its place. */
#define EACH_ITEM(item, array)                                                       \
    for (const json_t *item##_all = (array), *(item); item##_all; item##_all = NULL) \
        for (size_t item##_index = 0; ((item) = json_array_get(item##_all, item##_index)); item##_index++)

enum {
    VERDICTS = VERDICT_UNREADABLE + 1,
    SEVERITIES = SEV_ERROR + 1,
    CONFIDENCES = CONFIDENCE_PARTIAL + 1,
    ORIGINS = ORIGIN_ORPHAN + 1,
};

/* Adds the very bytes of the record's path, which `path` alone may only spell out. */
void record_add_path(struct buffer *out, const json_t *record);

/* A word that is not known reads as the last of its kind, which promises least. */
enum verdict record_verdict(const json_t *object);
enum severity finding_severity(const json_t *object);
enum confidence file_confidence(const json_t *object);
enum origin file_origin(const json_t *object);

#endif
