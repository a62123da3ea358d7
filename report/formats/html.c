/*
 * One page that needs nothing else. Each disk is two blocks of JSON: a short row, which the script reads at
 * once, and the detail, which it reads only for a search or an opened disk. No text from a disk is ever
 * markup.
 */
#include "report/format.h"

#include <nettle/base64.h>

static const uint8_t body[] = {
#include "page_body.inc"
};
static const uint8_t style_sheet[] = {
#include "page_style.inc"
};
static const uint8_t script[] = {
#include "page_script.inc"
};

/* Inside a script element only < can end it or begin a comment. In JSON that occurs only within strings. */
static void add_data(struct buffer *out, const char *kind, const json_t *value)
{
    struct buffer json = { 0 };
    buffer_json(&json, value);
    buffer_printf(out, "<script type=\"application/json\" class=\"%s\">", kind);
    for (const char *text = buffer_string(&json); *text;) {
        const size_t plain = strcspn(text, "<");
        buffer_add(out, text, plain);
        text += plain;
        if (*text == '<') {
            buffer_text(out, "\\u003c");
            text++;
        }
    }
    buffer_text(out, "</script>\n");
    out->failed |= json.failed;
    buffer_free(&json);
}

/* The codes of the findings that are at least so grave, a line each. */
static void put_codes(struct builder *builder, json_t *row, const char *key, const json_t *record,
                      enum severity least)
{
    struct buffer joined = { 0 };
    const char *previous = "";
    EACH_ITEM (finding, json_object_get(record, "findings")) {
        const char *text = field_text(finding, "code");
        if (finding_severity(finding) < least || strcmp(text, previous) == 0)
            continue;
        buffer_text(&joined, joined.size != 0 ? "\n" : "");
        buffer_text(&joined, previous = text);
    }
    put_text(builder, row, key, joined.size != 0 ? buffer_string(&joined) : NULL);
    builder->failed |= joined.failed;
    buffer_free(&joined);
}

static void put_copies(struct builder *builder, json_t *to, const json_t *from, const char *const keys[])
{
    for (; *keys; keys++)
        if (field_has(from, *keys))
            put(builder, to, *keys, json_incref(json_object_get(from, *keys)));
}

/* What the page shows of a record, or searches. */
static json_t *make_detail(const json_t *record)
{
    static const char *const keys[] = { "size",       "sha256",      "sha1",       "md5",
                                        "crc32",      "container",   "geometry",   "space",
                                        "layout",     "unit_states", "details",    "findings",
                                        "free_space", "parts",       "rescue_map", NULL };
    static const char *const file_keys[] = { "name",     "short_name",    "origin",        "confidence",
                                             "size",     "sha256",        "sha1",          "md5",
                                             "crc32",    "composed",      "type",          "attributes",
                                             "modified", "record_length", "units",         "other_units",
                                             "gaps",     "content_type",  "content_check", "hint",
                                             "evidence", "output",        "text_output",   NULL };
    struct builder builder = { 0 };
    json_t *detail = json_object();
    put_copies(&builder, detail, record, keys);
    json_t *files = put(&builder, detail, "files", json_array());
    EACH_ITEM (file, json_object_get(record, "files"))
        put_copies(&builder, append(&builder, files, json_object()), file, file_keys);
    return builder_finish(&builder, detail);
}

static json_t *make_row(const json_t *record, const struct disk_totals *totals)
{
    static const char *const keys[] = { "path",  "verdict",   "filesystem", "variant",
                                        "label", "catalogue", "dump_again", NULL };
    struct builder builder = { 0 };
    json_t *row = json_object();
    put_copies(&builder, row, record, keys);
    put_number(&builder, row, "errors", totals->findings[SEV_ERROR]);
    put_number(&builder, row, "warnings", totals->findings[SEV_WARNING]);
    if (!totals->quick) {
        put_number(&builder, row, "files", totals->files.all);
        put_number(&builder, row, "at_risk", totals->files.at_risk);
        put_number(&builder, row, "won_back", totals->files.won_back);
    }
    put_codes(&builder, row, "codes", record, SEV_NOTE);
    put_codes(&builder, row, "faults", record, SEV_WARNING);
    return builder_finish(&builder, row);
}

static void write_disk(struct buffer *out, const json_t *record, const struct disk_totals *totals,
                       struct report_style style)
{
    (void)style;
    json_t *row = make_row(record, totals), *detail = make_detail(record);
    add_data(out, "row", row);
    add_data(out, "detail", detail);
    json_decref(detail);
    json_decref(row);
}

static void allow(struct buffer *out, const char *directive, struct view content)
{
    const struct digest digest = digest_of(DIGEST_SHA256, content);
    char text[BASE64_ENCODE_RAW_LENGTH(SHA256_DIGEST_SIZE) + 1] = { 0 };
    base64_encode_raw(text, digest.size, digest.bytes);
    buffer_printf(out, "; %s 'sha256-%s'", directive, text);
}

static void begin(struct buffer *out)
{
    buffer_text(out,
                "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:");
    allow(out, "style-src", (struct view){ style_sheet, sizeof style_sheet });
    allow(out, "script-src", (struct view){ script, sizeof script });
    buffer_text(out, "\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                     "<meta name=\"generator\" content=\"flopsy " FLOPSY_VERSION "\">\n"
                     "<title>flopsy report</title>\n<link rel=\"icon\" href=\"data:,\">\n<style>");
    buffer_add(out, style_sheet, sizeof style_sheet);
    buffer_text(out, "</style>\n</head>\n<body>\n");
    buffer_add(out, body, sizeof body);
    buffer_text(out, "<div id=\"data\" hidden>\n");
}

static json_t *make_glossary(const struct tally *findings)
{
    struct builder builder = { 0 };
    json_t *glossary = json_array();
    for (uint32_t i = 0; i < findings->count; i++) {
        json_t *entry = append(&builder, glossary, json_object());
        put_text(&builder, entry, "code", findings->at[i].word);
        put_text(&builder, entry, "severity", severity_name(findings->at[i].worst));
        put_number(&builder, entry, "images", findings->at[i].images);
        for (size_t id = 0; id < FINDING_COUNT; id++) {
            if (strcmp(finding_types[id].code, findings->at[i].word) != 0)
                continue;
            put_text(&builder, entry, "meaning", finding_types[id].meaning);
            put_text(&builder, entry, "advice", finding_types[id].advice);
        }
    }
    return builder_finish(&builder, glossary);
}

static void end(struct buffer *out, const struct summary *summary, struct report_style style)
{
    json_t *totals = summary_json(summary), *glossary = make_glossary(&summary->findings);
    json_t *saved = style.saved_at ? json_pack("{ss}", "folder", style.saved_at) : json_object();
    add_data(out, "summary", totals);
    add_data(out, "glossary", glossary);
    add_data(out, "saved", saved);
    json_decref(saved);
    json_decref(totals);
    json_decref(glossary);
    buffer_text(out, "</div>\n<script>");
    buffer_add(out, script, sizeof script);
    buffer_text(out, "</script>\n</body>\n</html>\n");
}

const struct report_format format_html = {
    .name = "html",
    .extensions = { "html", "htm" },
    .summarises = true,
    .begin = begin,
    .record = write_disk,
    .end = end,
};
