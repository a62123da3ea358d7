/* The case notes of an EWF image: packed text, with a line of keys and a line of values between tabs. */
#include "analyzer/base/charset.h"
#include "analyzer/base/recode.h"
#include "analyzer/image/ewf/ewf.h"

#include <stdlib.h>
#include <time.h>

enum { LONGEST_NOTES = 64 << 10, KEYS_LINE = 2, DATE_NUMBERS = 6, DATE_SIZE = 32 };

static const struct field {
    const char *key, *name;
    bool is_date;
} fields[] = {
    { "c", "case_number", false },   { "n", "evidence_number", false }, { "a", "description", false },
    { "e", "examiner", false },      { "t", "notes", false },           { "md", "drive_model", false },
    { "sn", "drive_serial", false }, { "m", "acquired", true },         { "av", "software_version", false },
    { "ov", "system", false },
};

/* In UTF-8, or NULL. */
static char *unpack_text(struct arena *arena, struct view packed)
{
    uint8_t *bytes = packed.size ? arena_bytes(arena, LONGEST_NOTES) : NULL;
    const struct ewf_unpacked out =
        bytes ? ewf_inflate(arena, packed, bytes, LONGEST_NOTES) : (struct ewf_unpacked){ 0 };
    if (!out.sound)
        return NULL;
    const struct view text = { bytes, out.size };
    const char *wide = wide_encoding(text);
    struct buffer utf8 = { 0 };
    recode(wide ? wide : is_utf8(text) ? "UTF-8" : WESTERN_ENCODING, text, &utf8);
    const char *whole = buffer_string(&utf8);
    char *kept = arena_copy(arena, whole, strlen(whole) + 1);
    arena->exhausted |= utf8.failed;
    buffer_free(&utf8);
    return kept;
}

/* Ends the text at the separator, and moves on behind that. */
static char *take(char **text, char separator)
{
    char *start = *text, *end = strchr(start, separator);
    *text = end ? end + 1 : start + strlen(start);
    if (end)
        *end = '\0';
    start[strcspn(start, "\r")] = '\0';
    return start;
}

/* Six numbers in the examiner's own time, or seconds since 1970. */
static const char *as_date(struct arena *arena, char *value)
{
    long numbers[DATE_NUMBERS];
    size_t count = 0;
    char *end = value;
    for (; count < DATE_NUMBERS && *end; count++)
        numbers[count] = strtol(end, &end, 10);
    if (count == DATE_NUMBERS && !*end)
        return arena_printf(arena, "%04ld-%02ld-%02ldT%02ld:%02ld:%02ld", numbers[0], numbers[1], numbers[2],
                            numbers[3], numbers[4], numbers[5]);
    struct tm time;
    char date[DATE_SIZE];
    if (count == 1 && gmtime_r(&(time_t){ numbers[0] }, &time) &&
        strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%SZ", &time))
        return arena_printf(arena, "%s", date);
    return value;
}

static void add_text(struct arena *arena, struct image *image, const char *name, const char *text)
{
    (void)LIST_ADD(arena, image->details, (struct detail){ "ewf", name, DETAIL_TEXT, 0, text });
}

static void add_notes(struct arena *arena, struct image *image, char *text)
{
    for (int line = 0; line < KEYS_LINE; line++)
        take(&text, '\n');
    char *keys = take(&text, '\n'), *values = take(&text, '\n');
    while (*keys) {
        const char *key = take(&keys, '\t');
        char *value = take(&values, '\t');
        for (const struct field *field = fields; field < fields + COUNT_OF(fields); field++)
            if (strcmp(key, field->key) == 0 && value[strspn(value, " ")])
                add_text(arena, image, field->name, field->is_date ? as_date(arena, value) : value);
    }
}

void ewf_add_details(const struct ewf *ewf, struct image *image)
{
    char *text = unpack_text(ewf->arena, ewf->wide_notes);
    if (text || (text = unpack_text(ewf->arena, ewf->notes)))
        add_notes(ewf->arena, image, text);
    if (!ewf->md5)
        return;
    struct digest md5 = { .size = MD5_DIGEST_SIZE };
    char hex[DIGEST_HEX_SIZE];
    memcpy(md5.bytes, ewf->md5, md5.size);
    add_text(ewf->arena, image, "stored_md5", arena_printf(ewf->arena, "%s", digest_hex(&md5, hex)));
}
