#include "report/reader.h"

#include "report/format.h"
#include "report/schema.h"

#include <errno.h>
#include <inttypes.h>

enum {
    MOST_MEBIBYTES = 128, /* a parsed record takes about ten times its own size */
    LONGEST_HEAD = 4096,  /* of a report, up to its list of images */
    BYTE_ORDER_MARK = 0xFEFF,
};

static int next_byte(struct record_reader *reader)
{
    const int byte = getc_unlocked(reader->stream);
    reader->bytes += byte != EOF;
    return byte;
}

/* Windows PowerShell's > writes UTF-16. */
static int next_code(struct record_reader *reader)
{
    const int first = next_byte(reader);
    if (reader->encoding == READER_UTF8 && (reader->bytes != 1 || first < 0xFE))
        return first;
    const int second = next_byte(reader);
    if (first == EOF || second == EOF)
        return EOF;
    if (reader->encoding == READER_UTF8)
        reader->encoding = first == 0xFF ? READER_UTF16LE : READER_UTF16BE;
    return reader->encoding == READER_UTF16LE ? second << 8 | first : first << 8 | second;
}

/* Every kind of line end comes as one \n. */
static inline int next_character(struct record_reader *reader)
{
    int character = reader->put_back;
    if (character != 0) {
        reader->put_back = 0;
        return character;
    }
    character = next_code(reader);
    if (reader->after_return && character == '\n')
        character = next_code(reader);
    reader->after_return = character == '\r';
    reader->ended = character == EOF;
    if (character != '\n' && character != '\r')
        return character;
    reader->line_ends++;
    return '\n';
}

static bool is_too_long(const struct buffer *text)
{
    return text->size >> 20 >= MOST_MEBIBYTES;
}

/* False if no more fits. JSON can spell any 16 bits, even half of a surrogate pair. */
static inline bool keep(struct record_reader *reader, int character)
{
    struct buffer *text = &reader->text;
    if (character < 0x80 || reader->encoding == READER_UTF8)
        buffer_char(text, (char)character);
    else if (character != BYTE_ORDER_MARK || text->size != 0)
        buffer_printf(text, "\\u%04x", (unsigned)character);
    return !text->failed && !is_too_long(text);
}

/* Most of a line needs no look, and this takes it several times faster. */
static void keep_plain_bytes(struct record_reader *reader)
{
    enum { MOST = 4096 };
    struct buffer *text = &reader->text;
    if (reader->encoding != READER_UTF8 || reader->after_return || !buffer_reserve(text, MOST))
        return;
    FILE *stream = reader->stream;
    uint8_t *const first = text->data + text->size, *to = first;
    for (int byte; to < first + MOST && (byte = getc_unlocked(stream)) != EOF; *to++ = (uint8_t)byte) {
        if (byte == '\n' || byte == '\r' || byte == '[' || byte == '{') {
            ungetc(byte, stream);
            break;
        }
    }
    text->size += (size_t)(to - first);
    reader->bytes += (size_t)(to - first);
}

static bool is_blank(int character)
{
    return character == ' ' || character == '\t' || character == '\n' || character == 0x1A;
}

/* Any line may begin with a byte-order mark, once files that had one are joined. */
static struct view trimmed(struct view text)
{
    size_t at = view_has(text, 0, u8"\uFEFF") ? strlen(u8"\uFEFF") : 0, end = text.size;
    while (at < end && is_blank(text.data[at]))
        at++;
    while (at < end && is_blank(text.data[end - 1]))
        end--;
    return at < end ? (struct view){ text.data + at, end - at } : (struct view){ 0 };
}

static bool ends_in_key_of_images(struct view text)
{
    static const char key[] = "\"images\"";
    while (text.size > 0 && (is_blank(text.data[text.size - 1]) || text.data[text.size - 1] == ':'))
        text.size--;
    return text.size > strlen(key) && view_has(text, text.size - strlen(key), key);
}

/* Reads a line, or the head of a report, which gives no text. */
static void read_line(struct record_reader *reader)
{
    struct buffer *text = &reader->text;
    bool indented = false; /* what jq or an editor has laid out begins with a lone brace */
    reader->line = reader->line_ends + 1;
    for (int character; (character = next_character(reader)) != EOF;) {
        if (character == '[' && text->size < LONGEST_HEAD && ends_in_key_of_images(buffer_view(text))) {
            reader->in_report = true;
            buffer_clear(text);
            return;
        }
        if (character == '\n') {
            indented |= view_equal(trimmed(buffer_view(text)), view_of_text("{"));
            if (!indented)
                return;
        } else if (character == '{' && indented && text->data[text->size - 1] == '\n') {
            reader->put_back = character;
            return;
        }
        if (!keep(reader, character))
            return;
        keep_plain_bytes(reader);
    }
}

/* Reads on until `depth` brackets are closed. A brace that begins a line begins the next record. */
static bool read_brackets(struct record_reader *reader, uint32_t depth)
{
    bool quoted = false, escaped = false;
    for (int character, last = 0; depth > 0 && (character = next_character(reader)) != EOF;
         last = character) {
        if (character == '{' && last == '\n') {
            reader->put_back = character;
            break;
        }
        if (!keep(reader, character))
            break;
        if (!quoted && (character == '{' || character == '['))
            depth++;
        else if (!quoted && (character == '}' || character == ']'))
            depth--;
        quoted ^= character == '"' && !escaped;
        escaped = character == '\\' && !escaped;
    }
    return depth == 0;
}

static enum read_status refuse(const struct record_reader *reader, enum read_status status, const char *cause,
                               const char *detail, struct error *error)
{
    fail(error, "%s: line %" PRIu64 ": %s%s", reader->name, reader->line, cause, detail);
    return status;
}

static enum read_status read_image(struct record_reader *reader, struct error *error)
{
    int character;
    do
        character = next_character(reader);
    while (is_blank(character) || character == ',');
    reader->line = reader->line_ends + 1;
    if (character == ']' || character == EOF) {
        /* What follows is the summary, which says nothing that the records do not. */
        const bool whole = read_brackets(reader, 1);
        reader->in_report = false;
        buffer_clear(&reader->text);
        return whole ? READ_RECORD : refuse(reader, READ_CUT, "the report is cut short", "", error);
    }
    keep(reader, character);
    if (character == '{')
        read_brackets(reader, 1);
    else
        while ((character = next_character(reader)) != EOF && character != '\n' && keep(reader, character))
            continue;
    reader->in_report = !reader->ended; /* a cut is told once, by the parser */
    return READ_RECORD;
}

enum read_status record_read_text(struct record_reader *reader, struct view *text, struct error *error)
{
    do {
        enum read_status status = READ_RECORD;
        struct error fault = { "" };
        buffer_clear(&reader->text);
        if (reader->in_report)
            status = read_image(reader, &fault);
        else if (!reader->ended)
            read_line(reader);
        else
            return READ_END;
        if (ferror(reader->stream))
            return refuse(reader, READ_FAILED, "cannot be read: ", errno_text(errno).text, error);
        if (reader->text.failed)
            return refuse(reader, READ_FAILED, "out of memory", "", error);
        if (is_too_long(&reader->text)) {
            char limit[16];
            snprintf(limit, sizeof limit, "%d MiB", MOST_MEBIBYTES);
            return refuse(reader, READ_FAILED, "the line is longer than ", limit, error);
        }
        if (status != READ_RECORD) {
            fail(error, "%s", fault.message);
            return status;
        }
        *text = trimmed(buffer_view(&reader->text));
    } while (text->size == 0);
    return READ_RECORD;
}

static enum read_status check(struct record_reader *reader, json_t *record, struct error *error)
{
    const uint64_t schema = field_number(record, "schema");
    struct buffer fault = { 0 };
    enum read_status status = READ_RECORD;
    if (schema > RECORD_SCHEMA) {
        buffer_printf(&fault, "schema %" PRIu64 " is from a newer flopsy; this one reads up to schema %d",
                      schema, RECORD_SCHEMA);
        status = refuse(reader, READ_FAILED, buffer_string(&fault), "", error);
    } else if (schema == 0) {
        status = refuse(reader, READ_DAMAGED, "not a record: ", "it has no schema number", error);
    } else if (!record_is_well_formed(record, &fault)) {
        status = refuse(reader, READ_DAMAGED, "damaged record: ", buffer_string(&fault), error);
    } else {
        reader->skipped = MIN(reader->skipped + field_number(record, SKIPPED_FIELD), (uint64_t)INT64_MAX);
        json_object_del(record, SKIPPED_FIELD);
    }
    buffer_free(&fault);
    return status;
}

enum read_status record_parse(struct record_reader *reader, struct view text, json_t **record,
                              struct error *error)
{
    json_error_t why;
    *record = json_loadb((const char *)text.data, text.size, JSON_DECODE_ANY, &why);
    if (!*record && json_error_code(&why) == json_error_out_of_memory)
        return refuse(reader, READ_FAILED, "out of memory", "", error);
    if (!*record && reader->ended && view_has(text, 0, "{"))
        return refuse(reader, READ_CUT, "the last record is cut short", "", error);
    if (!*record)
        return refuse(reader, READ_DAMAGED, "damaged record: ", why.text, error);
    const enum read_status status = check(reader, *record, error);
    if (status != READ_RECORD) {
        json_decref(*record);
        *record = NULL;
    }
    return status;
}

enum read_status record_read(struct record_reader *reader, json_t **record, struct error *error)
{
    struct view text;
    const enum read_status status = record_read_text(reader, &text, error);
    *record = NULL;
    return status == READ_RECORD ? record_parse(reader, text, record, error) : status;
}

void record_reader_free(struct record_reader *reader)
{
    buffer_free(&reader->text);
}
