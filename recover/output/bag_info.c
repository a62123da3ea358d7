#include "recover/output/bag_info.h"

#include "analyzer/base/charset.h"
#include "analyzer/base/recode.h"
#include "recover/output/bag.h"

#include <errno.h>
#include <inttypes.h>
#include <strings.h>
#include <unistd.h>

enum { LARGEST_FILE = 1 << 20 };

static bool is_blank(uint8_t c)
{
    return c == ' ' || c == '\t';
}

static struct view trimmed(const uint8_t *first, const uint8_t *end)
{
    while (first < end && is_blank(*first))
        first++;
    while (first < end && is_blank(end[-1]))
        end--;
    return (struct view){ first, (size_t)(end - first) };
}

static struct view take_line(struct view text, size_t *at)
{
    const size_t first = *at;
    while (*at < text.size && text.data[*at] != '\n' && text.data[*at] != '\r')
        ++*at;
    const struct view line = { text.data + first, *at - first };
    *at += view_has(text, *at, "\r\n") ? 2 : 1;
    return line;
}

static bool has_controls(struct view line)
{
    for (size_t at = 0; at < line.size;) {
        const uint32_t c = utf8_next(line, &at);
        if ((c < ' ' && c != '\t') || (c >= 0x7F && c < 0xA0) || c == 0x2028 || c == 0x2029)
            return true;
    }
    return false;
}

static bool is_label(struct view label, const char *text)
{
    return label.size == strlen(text) && strncasecmp((const char *)label.data, text, label.size) == 0;
}

/* What became of the last field, which an indented line continues. */
enum field { FIELD_NONE, FIELD_TAKEN, FIELD_LEFT_OUT };

/* Returns what is wrong with the line, or NULL. */
static const char *add_line(struct buffer *fields, struct view line, enum field *last)
{
    const uint8_t *end = line.data + line.size, *colon = memchr(line.data, ':', line.size);
    struct view value = trimmed(line.data, end);
    if (value.size == 0)
        return NULL;
    if (has_controls(line))
        return "has a control character";
    if (*last == FIELD_NONE || !is_blank(line.data[0])) {
        const struct view label = trimmed(line.data, colon ? colon : line.data);
        if (!colon || label.size == 0)
            return "is not of the form 'Label: value'";
        /* So another bag's bag-info.txt can serve as it is. */
        *last = is_label(label, BAG_OXUM) || is_label(label, BAG_AGENT) ? FIELD_LEFT_OUT : FIELD_TAKEN;
        buffer_add(fields, label.data, *last == FIELD_TAKEN ? label.size : 0);
        buffer_text(fields, *last == FIELD_TAKEN ? ":" : "");
        value = trimmed(colon + 1, end);
    }
    if (*last == FIELD_TAKEN)
        buffer_printf(fields, " %.*s\n", (int)value.size, (const char *)value.data);
    return NULL;
}

static bool add_lines(struct buffer *fields, const char *name, struct view text, struct error *error)
{
    enum field last = FIELD_NONE;
    size_t at = view_has(text, 0, u8"\uFEFF") ? strlen(u8"\uFEFF") : 0;
    if (text.size > at && text.data[text.size - 1] == 0x1A) /* the end of a file under DOS */
        text.size--;
    for (uint32_t number = 1; at < text.size; number++) {
        const char *fault = add_line(fields, take_line(text, &at), &last);
        if (fault)
            return fail(error, "%s: line %" PRIu32 " %s", name, number, fault);
    }
    return true;
}

/* Western words have an accented letter or two. Other code pages have runs of such bytes, and so has UTF-8.
 */
static bool looks_western(struct view text)
{
    enum { LONGEST_RUN = 2 };
    for (size_t at = 0, run = 0; at < text.size;) {
        const uint32_t c = utf8_next(text, &at);
        run = c >= 0x80 ? run + 1 : 0;
        if (run > LONGEST_RUN || (c >= 0x80 && c < UTF8_STRAY))
            return false;
    }
    return true;
}

bool bag_info_parse(struct buffer *fields, const char *name, struct view text, struct error *error)
{
    const char *encoding = wide_encoding(text);
    const bool is_legacy = !encoding && !is_utf8(text);
    if (is_legacy)
        encoding = WESTERN_ENCODING;
    struct buffer recoded = { 0 };
    bool added = !encoding ||
                 ((!is_legacy || looks_western(text)) && recode(encoding, text, &recoded) == RECODED) ||
                 fail(error, "%s: is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8", name);
    added = added && add_lines(fields, name, encoding ? buffer_view(&recoded) : text, error);
    added = added && (!(recoded.failed || fields->failed) || fail(error, "%s: out of memory", name));
    buffer_free(&recoded);
    return added;
}

bool bag_info_is_file(const char *given)
{
    return !strchr(given, ':') || access(given, F_OK) == 0;
}

static bool read_file(const char *path, struct buffer *text, struct error *error)
{
    FILE *stream = buffer_reserve(text, LARGEST_FILE + 1) ? fopen(path, "re") : NULL;
    if (!stream && errno == ENOENT)
        return fail(error, "--bag-info %s: is no file, and not of the form 'Label: value'", path);
    if (stream)
        text->size = fread(text->data, 1, LARGEST_FILE + 1, stream);
    const bool read =
        (stream && !ferror(stream)) || fail(error, "%s: cannot be read: %s", path, errno_text(errno).text);
    if (stream)
        fclose(stream);
    return read && (text->size <= LARGEST_FILE || fail(error, "%s: is larger than 1 MiB", path));
}

bool bag_info_add(struct buffer *fields, const char *given, struct error *error)
{
    if (!bag_info_is_file(given))
        return bag_info_parse(fields, "--bag-info", view_of_text(given), error);
    struct buffer text = { 0 };
    const bool added =
        read_file(given, &text, error) && bag_info_parse(fields, given, buffer_view(&text), error);
    buffer_free(&text);
    return added;
}
