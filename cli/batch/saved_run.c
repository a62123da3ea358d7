#include "cli/batch/saved_run.h"

#include "report/format.h"
#include "report/reader.h"

#include <errno.h>

struct key record_key(struct view text)
{
    static const char total[] = ",\"" SKIPPED_FIELD "\":";
    size_t end = text.size;
    while (end > 0 && (text.data[end - 1] == '\n' || text.data[end - 1] == '}'))
        end--;
    size_t digits = end;
    while (digits > 0 && text.data[digits - 1] >= '0' && text.data[digits - 1] <= '9')
        digits--;
    if (digits > strlen(total) && view_has(text, digits - strlen(total), total))
        end = digits - strlen(total);
    while (end > 0 && text.data[end - 1] == '}')
        end--;
    return key_with(EMPTY_KEY, (struct view){ text.data, end });
}

struct outcome outcome_of(const json_t *record, struct key text)
{
    const char *sha256 = field_text(record, "sha256");
    const struct key bytes = key_with_text(EMPTY_KEY, sha256);
    struct outcome outcome = {
        .text = text,
        .path = key_with_text(key_with_text(EMPTY_KEY, field_text(record, "path")),
                              field_text(record, "raw_path")),
        .image = field_has(record, "folder") ? key_with_text(bytes, field_text(record, "folder")) : text,
        .verdict = record_verdict(record),
        .digest = *sha256 ? le32(bytes.bytes) : 0,
    };
    EACH_ITEM (file, json_object_get(record, "files"))
        outcome.doubtful += file_origin(file) == ORIGIN_LIVE && file_confidence(file) > CONFIDENCE_REBUILT;
    return outcome;
}

static bool begin(struct saved_run run, struct record_reader *reader, struct error *error)
{
    *reader = (struct record_reader){ .stream = run.stream, .name = run.name };
    return fseeko(run.stream, 0, SEEK_SET) == 0 ||
           fail(error, "%s: cannot be read: %s", run.name, errno_text(errno).text);
}

bool saved_run_scan(struct saved_run run, struct scan *scan, struct error *error)
{
    struct record_reader reader = { 0 };
    bool well = !run.stream || begin(run, &reader, error);
    for (enum read_status status = READ_RECORD; run.stream && well && status != READ_END;) {
        struct error fault = { "" };
        struct view text;
        json_t *record = NULL;
        status = record_read_text(&reader, &text, &fault);
        const struct key key = status == READ_RECORD ? record_key(text) : EMPTY_KEY;
        if (status == READ_RECORD && scan->wants(scan->context, key))
            status = record_parse(&reader, text, &record, &fault);
        scan->damaged |= status == READ_DAMAGED || status == READ_CUT;
        well = status == READ_FAILED ? fail(error, "%s", fault.message)
                                     : !record || scan->take(scan->context, record, key, error);
        json_decref(record);
    }
    record_reader_free(&reader);
    return well;
}

struct index {
    struct key_table *table;
    bool begun, starved;
};

/* The first record tells the schema. */
static bool index_key(void *context, struct key text)
{
    struct index *index = context;
    const bool first = !index->begun;
    index->begun = true;
    index->starved |= !key_table_put(index->table, text, 1);
    return first;
}

static bool take_nothing(void *context, json_t *record, struct key text, struct error *error)
{
    (void)context, (void)record, (void)text, (void)error;
    return true;
}

bool saved_run_index(struct saved_run run, struct key_table *table, struct error *error)
{
    struct index index = { .table = table };
    return saved_run_scan(run, &(struct scan){ &index, index_key, .take = take_nothing }, error) &&
           (!index.starved || fail(error, "%s: out of memory", run.name));
}

bool saved_run_check(struct saved_run run, struct error *error)
{
    struct record_reader reader;
    struct error fault = { "" };
    json_t *record = NULL;
    const bool begun = begin(run, &reader, error);
    const enum read_status status = begun ? record_read(&reader, &record, &fault) : READ_END;
    json_decref(record);
    record_reader_free(&reader);
    return begun && (status != READ_DAMAGED || fail(error, "%s; so it cannot be resumed", fault.message));
}
