/* RFC 4180, with the byte-order mark without which Excel does not take it for UTF-8. */
#include "report/escape.h"
#include "report/format.h"

enum cell_kind {
    CELL_TEXT,
    CELL_NUMBER,
    CELL_COUNT, /* a number that its object leaves out when it is 0 */
    CELL_HEX,   /* short enough to be mistaken for a number, such as 12e45678 */
    CELL_LIST,
};

struct column {
    const char *title; /* NULL: the key */
    const char *part;  /* an object within the row's own, or NULL */
    const char *key;
    enum cell_kind kind;
};

/* Each cell ends in a comma, and end_row turns the last one into the end of the line. */
static void end_row(struct buffer *out)
{
    out->size -= !out->failed;
    buffer_text(out, "\r\n");
}

static void add_text(struct buffer *out, const char *text)
{
    escape_csv(out, text);
    buffer_char(out, ',');
}

static void add_number(struct buffer *out, bool known, uint64_t number)
{
    if (known)
        buffer_number(out, number);
    buffer_char(out, ',');
}

/* Frees `text`. */
static void add_joined(struct buffer *out, struct buffer *text)
{
    add_text(out, text->size != 0 ? buffer_string(text) : "");
    out->failed |= text->failed;
    buffer_free(text);
}

static void add_cell(struct buffer *out, const json_t *row, const struct column *column)
{
    const json_t *object = column->part ? json_object_get(row, column->part) : row;
    const char *key = column->key;
    struct buffer text = { 0 };
    switch (column->kind) {
    case CELL_TEXT:
        add_text(out, field_text(object, key));
        break;
    case CELL_NUMBER:
    case CELL_COUNT:
        add_number(out, column->kind == CELL_COUNT ? object != NULL : field_has(object, key),
                   field_number(object, key));
        break;
    case CELL_HEX:
        if (field_has(object, key))
            buffer_printf(&text, "0x%s", field_text(object, key));
        add_joined(out, &text);
        break;
    case CELL_LIST:
        EACH_ITEM (item, json_object_get(object, key)) {
            buffer_text(&text, text.size != 0 ? "; " : "");
            buffer_text(&text, json_string_value(item));
        }
        add_joined(out, &text);
        break;
    }
}

static void add_cells(struct buffer *out, const json_t *row, const struct column *columns)
{
    for (; columns->key; columns++)
        add_cell(out, row, columns);
}

static void add_titles(struct buffer *out, const struct column *columns)
{
    for (; columns->key; columns++)
        add_text(out, columns->title ? columns->title : columns->key);
}

/* The same for every run, so that a script can count on the columns. */
static const struct column digest_columns[] = {
    { .key = "sha256" }, { .key = "sha1" }, { .key = "md5" }, { .key = "crc32", .kind = CELL_HEX }, { 0 },
};

static const struct column disk_columns[] = {
    { .key = "path" },
    { .key = "verdict" },
    { .key = "container" },
    { .key = "filesystem" },
    { .key = "variant" },
    { .key = "label" },
    { .key = "size", .kind = CELL_NUMBER },
    { 0 },
};

static const struct column later_disk_columns[] = {
    { NULL, "space", "total_bytes", CELL_COUNT },
    { NULL, "space", "free_bytes", CELL_COUNT },
    { NULL, "space", "lost_bytes", CELL_COUNT },
    { "catalogue_status", "catalogue", "status", CELL_TEXT },
    { "catalogue_title", "catalogue", "title", CELL_TEXT },
    { "catalogue_source", "catalogue", "source", CELL_TEXT },
    { 0 },
};

static const struct column dump_again_columns[] = {
    { "dump_again", "dump_again", "reasons", CELL_LIST },
    { "dump_again_tracks", "dump_again", "tracks", CELL_TEXT },
    { 0 },
};

static void begin_disks(struct buffer *out)
{
    buffer_text(out, u8"\uFEFF");
    add_titles(out, disk_columns);
    buffer_text(out, "errors,warnings,notes,codes,files,intact,rebuilt,guessed,partial,at_risk,won_back,");
    add_titles(out, later_disk_columns);
    add_titles(out, digest_columns);
    add_titles(out, dump_again_columns);
    end_row(out);
}

/* Each code once, in the order in which they come. */
static void add_codes(struct buffer *out, const json_t *record)
{
    struct builder builder = { 0 };
    struct buffer codes = { 0 };
    json_t *seen = json_object();
    EACH_ITEM (finding, json_object_get(record, "findings")) {
        const char *code = field_text(finding, "code");
        if (field_has(seen, code))
            continue;
        put_flag(&builder, seen, code, true);
        buffer_text(&codes, codes.size != 0 ? " " : "");
        buffer_text(&codes, code);
    }
    json_decref(seen);
    out->failed |= builder.failed;
    add_joined(out, &codes);
}

static void write_disk(struct buffer *out, const json_t *record, const struct disk_totals *totals,
                       struct report_style style)
{
    (void)style;
    add_cells(out, record, disk_columns);
    for (size_t severity = SEVERITIES; severity-- > 0;)
        add_number(out, true, totals->findings[severity]);
    add_codes(out, record);
    add_number(out, !totals->quick, totals->files.all);
    for (size_t confidence = 0; confidence < CONFIDENCES; confidence++)
        add_number(out, !totals->quick, totals->files.by_confidence[confidence]);
    add_number(out, !totals->quick, totals->files.at_risk);
    add_number(out, !totals->quick, totals->files.won_back);
    add_cells(out, record, later_disk_columns);
    add_cells(out, record, digest_columns);
    add_cells(out, record, dump_again_columns);
    end_row(out);
}

static const struct column file_columns[] = {
    { .key = "name" },
    { .key = "origin" },
    { .key = "confidence" },
    { .key = "size", .kind = CELL_NUMBER },
    { .key = "modified" },
    { .key = "type" },
    { .key = "attributes", .kind = CELL_LIST },
    { .key = "record_length", .kind = CELL_NUMBER },
    { .key = "content_type" },
    { .key = "evidence", .kind = CELL_LIST },
    { .key = "output" },
    { .key = "raw_name", .kind = CELL_HEX },
    { 0 },
};

static const struct column later_file_columns[] = {
    { .key = "content_check" },
    { .key = "hint" },
    { .key = "text_output" },
    { 0 },
};

static void begin_files(struct buffer *out)
{
    buffer_text(out, u8"\uFEFFpath,");
    add_titles(out, file_columns);
    add_text(out, "gap_bytes");
    add_titles(out, digest_columns);
    add_titles(out, later_file_columns);
    end_row(out);
}

static void write_files(struct buffer *out, const json_t *record, const struct disk_totals *totals,
                        struct report_style style)
{
    (void)totals, (void)style;
    EACH_ITEM (file, json_object_get(record, "files")) {
        uint64_t gap_bytes = 0;
        EACH_ITEM (gap, json_object_get(file, "gaps"))
            gap_bytes += field_number(gap, "size");
        add_text(out, field_text(record, "path"));
        add_cells(out, file, file_columns);
        add_number(out, true, gap_bytes);
        add_cells(out, file, digest_columns);
        add_cells(out, file, later_file_columns);
        end_row(out);
    }
}

const struct report_format format_csv = {
    .name = "csv",
    .extensions = { "csv" },
    .begin = begin_disks,
    .record = write_disk,
};

const struct report_format format_files_csv = {
    .name = "files-csv",
    .begin = begin_files,
    .record = write_files,
};
