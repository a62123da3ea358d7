#include "report/reader.h"

#include "analyzer/base/system.h"
#include "report/format.h"
#include "report/schema.h"

#include <errno.h>
#include <inttypes.h>

/* A parsed line takes about ten times its own size. */
enum { MOST_MEBIBYTES = 128, BYTE_ORDER_MARK = 0xFEFF };

static int next_byte(struct record_reader *reader)
{
    const int byte = getc_unlocked(reader->stream);
    reader->next_at += byte != EOF;
    return byte;
}

/* Windows PowerShell's > writes UTF-16. JSON can spell any 16 bits, even half of a surrogate pair. */
static int next_character(struct record_reader *reader)
{
    const int first = next_byte(reader);
    if (reader->encoding == READER_UTF8 && (reader->next_at != 1 || first < 0xFE))
        return first;
    const int second = next_byte(reader);
    if (first == EOF || second == EOF)
        return EOF;
    if (reader->encoding == READER_UTF8)
        reader->encoding = first == 0xFF ? READER_UTF16LE : READER_UTF16BE;
    return reader->encoding == READER_UTF16LE ? second << 8 | first : first << 8 | second;
}

enum line_end { LINE_WHOLE, LINE_LAST, LINE_TOO_LONG };

static enum line_end read_line(struct record_reader *reader)
{
    struct buffer *text = &reader->text;
    buffer_clear(text);
    reader->line_at = reader->next_at;
    reader->line++;
    for (;;) {
        const int character = next_character(reader);
        const bool ends_pair = reader->after_return && character == '\n';
        reader->after_return = character == '\r';
        if (ends_pair) {
            reader->line_at = reader->next_at;
            continue;
        }
        if (character == '\n' || character == '\r')
            return LINE_WHOLE;
        if (character == EOF)
            return LINE_LAST;
        if (text->size >> 20 >= MOST_MEBIBYTES || text->failed)
            return LINE_TOO_LONG;
        if (character < 0x80 || reader->encoding == READER_UTF8)
            buffer_char(text, (char)character);
        else if (character != BYTE_ORDER_MARK || text->size != 0)
            buffer_printf(text, "\\u%04x", (unsigned)character);
    }
}

/* Any line may begin with a byte-order mark, once files that had one are joined. */
static struct view trimmed(struct view line)
{
    size_t at = view_has(line, 0, u8"\uFEFF") ? strlen(u8"\uFEFF") : 0;
    while (at < line.size && line.data[at] != '\0' && strchr(" \t\x1A", line.data[at]))
        at++;
    return at < line.size ? (struct view){ line.data + at, line.size - at } : (struct view){ 0 };
}

static enum read_status refuse(const struct record_reader *reader, enum read_status status, const char *cause,
                               const char *detail, struct error *error)
{
    fail(error, "%s: line %" PRIu64 ": %s%s", reader->name, reader->line, cause, detail);
    return status;
}

static enum read_status check(struct record_reader *reader, json_t *record, struct error *error)
{
    const uint64_t schema = field_number(record, "schema");
    struct buffer *fault = &reader->text;
    buffer_clear(fault);
    if (schema > RECORD_SCHEMA) {
        buffer_printf(fault, "schema %" PRIu64 " is from a newer flopsy; this one reads up to schema %d",
                      schema, RECORD_SCHEMA);
        return refuse(reader, READ_FAILED, buffer_string(fault), "", error);
    }
    if (schema == 0)
        return refuse(reader, READ_DAMAGED, "not a record: ", "it has no schema number", error);
    if (!record_is_well_formed(record, fault))
        return refuse(reader, READ_DAMAGED, "damaged record: ", buffer_string(fault), error);
    reader->skipped = MIN(reader->skipped + field_number(record, SKIPPED_FIELD), (uint64_t)INT64_MAX);
    json_object_del(record, SKIPPED_FIELD);
    return READ_RECORD;
}

static enum read_status parse(struct record_reader *reader, struct view line, enum line_end end,
                              json_t **record, struct error *error)
{
    json_error_t why;
    *record = json_loadb((const char *)line.data, line.size, JSON_DECODE_ANY, &why);
    if (!*record && json_error_code(&why) == json_error_out_of_memory)
        return refuse(reader, READ_FAILED, "out of memory", "", error);
    if (*record && !field_has(*record, "images"))
        return check(reader, *record, error);
    if (*record || (reader->line == 1 && view_find(line, view_of_text("\"images\":["))))
        return refuse(reader, READ_FAILED, "this is a json report, not jsonl; ",
                      "jq -c '.images[]' turns the one into the other", error);
    if (end == LINE_LAST && line.data[0] == '{')
        return refuse(reader, READ_CUT, "the last record is cut short", "", error);
    return refuse(reader, READ_DAMAGED, "damaged record: ", why.text, error);
}

enum read_status record_read(struct record_reader *reader, json_t **record, struct error *error)
{
    *record = NULL;
    for (;;) {
        const enum line_end end = read_line(reader);
        if (ferror(reader->stream))
            return refuse(reader, READ_FAILED, "cannot be read: ", errno_text(errno).text, error);
        if (reader->text.failed)
            return refuse(reader, READ_FAILED, "out of memory", "", error);
        if (end == LINE_TOO_LONG) {
            char text[16];
            snprintf(text, sizeof text, "%d MiB", MOST_MEBIBYTES);
            return refuse(reader, READ_FAILED, "the line is longer than ", text, error);
        }
        const struct view line = trimmed(buffer_view(&reader->text));
        if (line.size == 0 && end == LINE_LAST)
            return READ_END;
        if (line.size == 0)
            continue;
        const enum read_status status = parse(reader, line, end, record, error);
        if (status != READ_RECORD) {
            json_decref(*record);
            *record = NULL;
        }
        return status;
    }
}

void record_reader_free(struct record_reader *reader)
{
    buffer_free(&reader->text);
}
