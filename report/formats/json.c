/* jsonl is the records, a line each; json wraps the same lines with the tool and the summary. */
#include "report/format.h"

#include <inttypes.h>

static void write_record(struct buffer *out, const json_t *record, const struct disk_totals *totals,
                         struct report_style style)
{
    (void)totals, (void)style;
    buffer_json(out, record);
}

static void note_skipped(struct buffer *last, uint64_t skipped)
{
    last->size--; /* its closing brace */
    buffer_printf(last, ",\"" SKIPPED_FIELD "\":%" PRIu64 "}", skipped);
}

static void write_line(struct buffer *out, const json_t *record, const struct disk_totals *totals,
                       struct report_style style)
{
    write_record(out, record, totals, style);
    buffer_char(out, '\n');
}

static void note_skipped_in_line(struct buffer *last, uint64_t skipped)
{
    last->size--;
    note_skipped(last, skipped);
    buffer_char(last, '\n');
}

static void begin(struct buffer *out)
{
    buffer_printf(out, "{\"schema\":%d,\"tool\":{\"name\":\"flopsy\",\"version\":\"%s\"},\"images\":[\n",
                  RECORD_SCHEMA, FLOPSY_VERSION);
}

static void end(struct buffer *out, const struct summary *summary, struct report_style style)
{
    (void)style;
    json_t *value = summary_json(summary);
    buffer_text(out, "\n],\"summary\":");
    buffer_json(out, value);
    buffer_text(out, "}\n");
    json_decref(value);
}

const struct report_format format_jsonl = {
    .name = "jsonl",
    .extensions = { "jsonl", "ndjson" },
    .record = write_line,
    .note_skipped = note_skipped_in_line,
};

const struct report_format format_json = {
    .name = "json",
    .extensions = { "json" },
    .summarises = true,
    .begin = begin,
    .record = write_record,
    .between = ",\n",
    .note_skipped = note_skipped,
    .end = end,
};
