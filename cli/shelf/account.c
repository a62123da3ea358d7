#include "cli/shelf/account.h"

#include "analyzer/base/digest.h"
#include "cli/json.h"
#include "report/dump.h"
#include "report/escape.h"

#include <inttypes.h>

#define AS_ROW(name, code, text) { code, text },
static const struct {
    const char *code, *text;
} outcomes[] = { OUTCOMES(AS_ROW) };

const char *outcome_code(enum outcome outcome)
{
    return outcomes[outcome].code;
}

const char *outcome_text(enum outcome outcome)
{
    return outcomes[outcome].text;
}

static void write_line(struct buffer *out, const char *code, const char *file, const char *message)
{
    buffer_printf(out, "  %-17s ", code);
    if (file) {
        escape_terminal(out, file);
        buffer_char(out, ' ');
    }
    escape_terminal(out, message);
    buffer_char(out, '\n');
}

static void write_lines(struct buffer *out, const struct repair *repair)
{
    EACH (change, repair->changes)
        write_line(out, change_code(change->id), change->file, change->message);
    const char *heading = "Findings that remain:\n";
    EACH (finding, repair->audit.findings) {
        if (finding->severity == SEV_NOTE)
            continue;
        buffer_text(out, heading);
        heading = "";
        write_line(out, finding_types[finding->id].code, NULL, finding->message);
    }
}

static json_t *json_changes(const struct repair *repair, bool altering)
{
    json_t *list = json_array();
    EACH (change, repair->changes)
        if (change_alters_disk(change) == altering)
            list = json_appended(list,
                                 json_pack("{s:s, s:o, s:o, s:o}", "code", change_code(change->id), "file",
                                           json_text(change->file), "new_name", json_text(change->new_name),
                                           "message", json_text(change->message)));
    return list;
}

static json_t *json_findings(const struct audit *audit)
{
    json_t *list = json_array();
    EACH (finding, audit->findings)
        if (finding->severity != SEV_NOTE)
            list = json_appended(list, json_pack("{s:s, s:s, s:o}", "code", finding_types[finding->id].code,
                                                 "severity", severity_name(finding->severity), "message",
                                                 json_text(finding->message)));
    return list;
}

static enum outcome outcome_of(const struct autopsy *autopsy, const struct repair *repair)
{
    const enum verdict verdict = autopsy->audit.verdict;
    if (verdict == VERDICT_UNREADABLE)
        return OUTCOME_UNREADABLE;
    if (repair && repair_is_needed(repair, autopsy))
        return OUTCOME_REPAIRED;
    if (verdict == VERDICT_CLEAN)
        return OUTCOME_SOUND;
    return repair || !autopsy->disk.volume ? OUTCOME_LEFT : OUTCOME_REFUSED;
}

void account_make(struct account *account, const char *path, const struct autopsy *autopsy,
                  const struct repair *repair, bool copied, const char *cause)
{
    const char *verdict = verdict_name(autopsy->audit.verdict);
    account->outcome = cause && autopsy->disk.volume ? OUTCOME_REFUSED : outcome_of(autopsy, repair);
    account->lacks_copy = autopsy->audit.verdict == VERDICT_DAMAGED && !copied;
    escape_terminal(&account->lines, path);
    buffer_printf(&account->lines, ": %s\n", verdict);
    const struct repair none = { .audit = autopsy->audit };
    const struct repair *told = repair && (copied || account->outcome != OUTCOME_SOUND) ? repair : &none;
    if (told == repair)
        write_lines(&account->lines, repair);

    EACH (change, told->changes)
        account->marked += change->id == ENTRY_MARKED;

    char hex[DIGEST_HEX_SIZE];
    const struct digest digest = digest_of(DIGEST_SHA256, copied ? told->file : view_of_text(""));
    account->record = json_pack("{s:i, s:o, s:s, s:s, s:o, s:n, s:b, s:s?, s:s?, s:s?, s:I, s:o, s:o, s:o}",
                                "schema", 1, "path", json_text(path), "verdict_before", verdict, "outcome",
                                outcome_code(account->outcome), "cause", json_text(cause), "output",
                                "written", false, "container", copied ? told->container : NULL, "sha256",
                                copied ? digest_hex(&digest, hex) : NULL, "verdict",
                                copied ? verdict_name(told->audit.verdict) : NULL, "bytes_changed",
                                (json_int_t)told->bytes_changed, "changes", json_changes(told, true), "left",
                                json_changes(told, false), "findings", json_findings(&told->audit));
}

/* NULL for null. */
static const char *text_of(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static size_t count_changes(const struct account *account)
{
    return json_array_size(json_object_get(account->record, "changes"));
}

static uint64_t bytes_changed(const struct account *account)
{
    return (uint64_t)json_integer_value(json_object_get(account->record, "bytes_changed"));
}

static bool is_stuck(const struct account *account)
{
    const json_t *left = json_object_get(account->record, "left");
    for (size_t i = 0; i < json_array_size(left); i++)
        if (strcmp(text_of(json_array_get(left, i), "code"), change_code(LEFT_FILE)) == 0)
            return true;
    return false;
}

static void render_text(struct buffer *out, const struct account *account, struct whereabouts where)
{
    const json_t *record = account->record;
    buffer_add(out, account->lines.data, account->lines.size);
    if (!text_of(record, "container")) {
        const char *cause = text_of(record, "cause");
        buffer_text(out, "No copy: ");
        escape_terminal(out, cause ? cause : "there is nothing that repair would change");
        buffer_text(out, ".\n");
        return;
    }
    buffer_text(out, where.written ? "Wrote " : "Would write ");
    if (where.folder) {
        escape_terminal(out, where.folder);
        buffer_text(out, where.folder[strlen(where.folder) - 1] == '/' ? "" : "/");
    }
    escape_terminal(out, where.name ? where.name : "a copy");
    buffer_printf(out, " (%s, %s): ", text_of(record, "container"), text_of(record, "verdict"));
    const size_t count = count_changes(account);
    const uint64_t bytes = bytes_changed(account);
    if (count == 0)
        buffer_text(out, is_stuck(account) ? "no changes.\n" : "nothing to mend, so no changes.\n");
    else
        buffer_printf(out, "%zu %s, %" PRIu64 " %s.\n", count, count == 1 ? "change" : "changes", bytes,
                      bytes == 1 ? "byte" : "bytes");
}

const char account_columns[] = "path,verdict_before,outcome,cause,output,container,sha256,verdict,changes,"
                               "bytes_changed,files_marked\r\n";

static void render_row(struct buffer *out, const struct account *account)
{
    static const char *const keys[] = { "path",   "verdict_before", "outcome", "cause",
                                        "output", "container",      "sha256",  "verdict" };
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const char *text = text_of(account->record, keys[i]);
        escape_csv(out, text ? text : "");
        buffer_char(out, ',');
    }
    buffer_printf(out, "%zu,%" PRIu64 ",%" PRIu32 "\r\n", count_changes(account), bytes_changed(account),
                  account->marked);
}

bool account_render(struct account *account, struct whereabouts where, uint32_t wanted)
{
    json_t *record = account->record;
    struct buffer *forms = account->forms;
    if (!record || account->lines.failed ||
        json_object_set_new(record, "output", json_text(where.name)) != 0 ||
        json_object_set_new(record, "written", json_boolean(where.written)) != 0)
        return false;
    if (wanted >> FORM_TEXT & 1)
        render_text(&forms[FORM_TEXT], account, where);
    if (wanted >> FORM_JSON & 1)
        json_write(&forms[FORM_JSON], json_incref(record));
    if (wanted >> FORM_LINE & 1) {
        buffer_json(&forms[FORM_LINE], record);
        buffer_char(&forms[FORM_LINE], '\n');
    }
    if (wanted >> FORM_CSV & 1)
        render_row(&forms[FORM_CSV], account);
    bool failed = false;
    for (enum account_form form = 0; form < FORM_COUNT; form++)
        failed |= forms[form].failed;
    return !failed;
}

void account_free(struct account *account)
{
    json_decref(account->record);
    buffer_free(&account->lines);
    for (enum account_form form = 0; form < FORM_COUNT; form++)
        buffer_free(&account->forms[form]);
    *account = (struct account){ 0 };
}
