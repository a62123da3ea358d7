#include "report/schema.h"

#include "report/format.h"
#include "report/ranges.h"

/* What the page's script can hold exactly. */
#define LARGEST_NUMBER ((json_int_t)1 << 53)

struct schema {
    const char *description;
    bool (*test)(const json_t *value);
    const struct member *members; /* of an object, up to one without a key */
    const struct schema *item;    /* of an array, or of an object whose keys are free */
};

struct member {
    const char *key;
    const struct schema *schema;
    bool required;
};

static bool is_object(const json_t *value)
{
    return json_is_object(value);
}

static bool is_array(const json_t *value)
{
    return json_is_array(value);
}

static bool is_text(const json_t *value)
{
    return json_is_string(value);
}

static bool is_flag(const json_t *value)
{
    return json_is_boolean(value);
}

static bool is_fact(const json_t *value)
{
    return json_is_string(value) || json_is_integer(value) || json_is_boolean(value);
}

static bool is_between(const json_t *value, json_int_t least, json_int_t most)
{
    return json_is_integer(value) && json_integer_value(value) >= least && json_integer_value(value) <= most;
}

static bool is_number(const json_t *value)
{
    return is_between(value, 0, LARGEST_NUMBER);
}

static bool is_offset(const json_t *value)
{
    return is_between(value, -LARGEST_NUMBER, LARGEST_NUMBER);
}

static bool is_small(const json_t *value)
{
    return is_between(value, 0, UINT32_MAX);
}

static bool is_pair(const json_t *value)
{
    return json_array_size(value) == 2;
}

static bool is_triple(const json_t *value)
{
    return json_array_size(value) == 3;
}

static bool is_made_of(const json_t *value, const char *alphabet)
{
    return json_is_string(value) && strspn(json_string_value(value), alphabet) == json_string_length(value);
}

static bool is_word(const json_t *value)
{
    return is_made_of(value, "abcdefghijklmnopqrstuvwxyz0123456789.-_") && json_string_length(value) != 0 &&
           json_string_length(value) <= WORD_MAX;
}

static bool is_hex(const json_t *value)
{
    return is_made_of(value, "0123456789abcdef") && json_string_length(value) % 2 == 0;
}

/* People paste it into a shell. */
static bool is_tracks(const json_t *value)
{
    return is_made_of(value, "ch=:,-0123456789") && json_string_value(value)[0] == 'c';
}

static bool is_ranges(const json_t *value)
{
    const char *text = json_string_value(value);
    for (struct unit_range range; text && ranges_take(&text, &range);)
        continue;
    return text && *text == '\0';
}

static bool is_stamp(const json_t *value)
{
    const char *text = json_string_value(value);
    uint32_t parts[6] = { 0 }, part = 0;
    for (const char *pattern = "0000-00-00T00:00:00"; text && *pattern; pattern++, text++)
        if (*pattern == '0' && *text >= '0' && *text <= '9')
            parts[part] = parts[part] * 10 + (uint32_t)(*text - '0');
        else if (*pattern == *text)
            part++;
        else
            return false;
    return text && *text == '\0' &&
           stamp_of(parts[0], parts[1], parts[2], parts[3], parts[4], parts[5]).year != 0;
}

#define WORD_TEST(function, name_of, count)                             \
    static bool function(const json_t *value)                           \
    {                                                                   \
        for (unsigned i = 0; json_is_string(value) && i < (count); i++) \
            if (strcmp(json_string_value(value), name_of(i)) == 0)      \
                return true;                                            \
        return false;                                                   \
    }

WORD_TEST(is_verdict, verdict_name, VERDICTS)
WORD_TEST(is_severity, severity_name, SEVERITIES)
WORD_TEST(is_confidence, confidence_name, CONFIDENCES)
WORD_TEST(is_origin, origin_name, ORIGINS)

/* clang-format off */
#define VALUE(description, test) &(const struct schema){ description, test, NULL, NULL }
#define ARRAY_OF(item) &(const struct schema){ "a list", is_array, NULL, item }
#define MAP_OF(item) &(const struct schema){ "an object", is_object, NULL, item }
#define OBJECT(...) &(const struct schema){ "an object", is_object, (const struct member[]){ __VA_ARGS__, { 0 } }, NULL }
#define MUST(key, schema) { key, schema, true }
#define MAY(key, schema) { key, schema, false }

static const struct schema
    text = { .description = "text", .test = is_text },
    word = { .description = "a short lower-case word", .test = is_word },
    hex = { .description = "hex digits", .test = is_hex },
    flag = { .description = "true or false", .test = is_flag },
    number = { .description = "a whole number from 0 to 2^53", .test = is_number },
    small = { .description = "a whole number from 0 to 2^32 - 1", .test = is_small },
    ranges = { .description = "a list of ranges", .test = is_ranges },
    pair = { .description = "a pair of numbers", .test = is_pair, .item = &small },
    triple = { .description = "three numbers", .test = is_triple, .item = &number };

#define DIGESTS MAY("sha256", &hex), MAY("sha1", &hex), MAY("md5", &hex), MAY("crc32", &hex)

static const struct schema *const record_schema = OBJECT(
    MAY("release", &text), MUST("path", &text), MAY("raw_path", &hex), MAY("size", &number), DIGESTS,
    MAY("parts", ARRAY_OF(OBJECT(MUST("name", &text), MUST("size", &number), DIGESTS, MAY("output", &text)))),
    MAY("rescue_map", &text), MAY("folder", &text), MAY("image_output", &text), MAY("superseded", &flag),
    MAY("container", &word), MAY("filesystem", &word), MAY("variant", &text),
    MAY("label", &text), MAY("raw_label", &hex),
    MUST("verdict", VALUE("a verdict", is_verdict)), MAY("quick", &flag), MAY(SKIPPED_FIELD, &number),
    MAY("catalogue", OBJECT(
        MUST("status", &word), MAY("title", &text), MAY("dump", &text), MAY("source", &text))),
    MAY("dump_again", OBJECT(MUST("reasons", ARRAY_OF(&word)), MAY("tracks", VALUE("a set of tracks", is_tracks)))),
    MAY("geometry", OBJECT(
        MUST("sector_size", &small), MUST("sectors", &small), MAY("drive", &text), MAY("heads", &small),
        MAY("zones", ARRAY_OF(&pair)), MAY("dumped", &small), MAY("flagged", &ranges), MAY("missing", &ranges))),
    MAY("space", MAP_OF(&number)),
    MAY("layout", OBJECT(
        MUST("unit", &word), MUST("unit_size", &small), MUST("first_unit", &small), MUST("units", &small),
        MUST("units_at", &number), MUST("payload_at", &small), MUST("payload_size", &small),
        MAY("origin", VALUE("a whole number", is_offset)))),
    MAY("unit_states", MAP_OF(&ranges)),
    MAY("details", MAP_OF(MAP_OF(VALUE("text, a whole number, true or false", is_fact)))),
    MAY("findings", ARRAY_OF(OBJECT(
        MUST("code", &word), MUST("severity", VALUE("a severity", is_severity)), MAY("file", &small),
        MAY("units", ARRAY_OF(&pair)), MUST("message", &text)))),
    MAY("files", ARRAY_OF(OBJECT(
        MUST("name", &text), MUST("origin", VALUE("an origin", is_origin)),
        MUST("confidence", VALUE("a confidence", is_confidence)), MUST("size", &number), DIGESTS,
        MAY("composed", &flag), MAY("raw_name", &hex), MAY("short_name", &text), MAY("type", &text),
        MAY("attributes", ARRAY_OF(&word)), MAY("modified", VALUE("a date and time", is_stamp)),
        MAY("record_length", &small), MAY("listed_size", &number),
        MAY("units", &ranges), MAY("other_units", &ranges), MAY("runs", ARRAY_OF(&triple)),
        MAY("gaps", ARRAY_OF(OBJECT(MUST("offset", &number), MUST("size", &number)))),
        MAY("content_type", &text), MAY("content_check", &word),
        MAY("evidence", ARRAY_OF(&text)), MAY("hint", &text),
        MAY("output", &text), MAY("text_output", &text), MAY("text_sha256", &hex)))),
    MAY("free_space", ARRAY_OF(OBJECT(
        MUST("place", &word), MAY("file", &small), MAY("units", &ranges), MAY("offset", &number),
        MUST("size", &number), DIGESTS, MAY("output", &text), MAY("text_output", &text), MAY("text_sha256", &hex)))));
/* clang-format on */

/* Where a value lies in the record, from the inside out. */
struct place {
    const struct place *parent;
    const char *key; /* NULL in an array */
    size_t index;
};

static void name_place(struct buffer *out, const struct place *place)
{
    if (place->parent)
        name_place(out, place->parent);
    if (place->key)
        buffer_printf(out, "%s%.*s", place->parent ? "." : "", WORD_MAX, place->key);
    else
        buffer_printf(out, "[%zu]", place->index);
}

static bool fits(const json_t *value, const struct schema *schema, const struct place *place,
                 struct buffer *fault)
{
    if (!value || !schema->test(value)) {
        name_place(fault, place ? place : &(struct place){ .key = "it" });
        buffer_printf(fault, value ? " is not %s" : " is missing, and should be %s", schema->description);
        return false;
    }
    for (const struct member *member = schema->members; member && member->key; member++) {
        const json_t *inner = json_object_get(value, member->key);
        if ((inner || member->required) &&
            !fits(inner, member->schema, &(struct place){ place, member->key, 0 }, fault))
            return false;
    }
    if (!schema->item)
        return true;
    EACH_ITEM (item, value)
        if (!fits(item, schema->item, &(struct place){ place, NULL, item_index }, fault))
            return false;
    const char *key;
    const json_t *inner;
    json_object_foreach ((json_t *)value, key, inner)
        if (!fits(inner, schema->item, &(struct place){ place, key, 0 }, fault))
            return false;
    return true;
}

bool record_is_well_formed(const json_t *record, struct buffer *fault)
{
    return fits(record, record_schema, NULL, fault);
}
