#include "cli/shelf/ledger.h"

#include "cli/batch/guard.h"
#include "report/dump.h"
#include "report/escape.h"

#include <inttypes.h>
#include <strings.h>

static void add_page(struct ledger *ledger, struct ledger_page page)
{
    page.listed = page.form == FORM_JSON && !ledger->alone;
    page.form = page.listed ? FORM_LINE : page.form;
    ledger->forms |= 1U << page.form;
    ledger->pages[ledger->page_count++] = page;
}

/* By the word of --format, or by an extension. FORM_COUNT if there is none. */
static enum account_form form_named(const char *word)
{
    static const char *const words[] = {
        [FORM_TEXT] = "txt", [FORM_JSON] = "json", [FORM_LINE] = "jsonl", [FORM_CSV] = "csv"
    };
    enum account_form form = 0;
    while (form < FORM_COUNT && strcasecmp(word, words[form]) != 0)
        form++;
    return strcmp(word, "text") == 0 ? FORM_TEXT : form;
}

static bool check_report(struct ledger *ledger, const char *path, string_list inputs, struct error *error)
{
    const char *dot = strrchr(path, '.');
    const enum account_form form = dot ? form_named(dot + 1) : FORM_COUNT;
    if (!staged_check(path, &(struct overwrite){ true, inputs.at, inputs.count }, error) ||
        !guard_report(path, error))
        return false;
    if (form == FORM_COUNT)
        return fail(error, "%s: the name of a report on repairs must end in .txt, .json, .jsonl or .csv",
                    path);
    for (uint32_t i = 1; i < ledger->page_count; i++)
        if (strcmp(ledger->pages[i].path, path) == 0)
            return fail(error, "%s: is named for two outputs", path);
    if (ledger->page_count + 1 == MOST_PAGES) /* the last is kept for OUT */
        return fail(error, "%s: no more than %d reports can be written at once", path, MOST_PAGES - 2);
    add_page(ledger, (struct ledger_page){ .path = path, .form = form });
    return true;
}

bool ledger_check(struct ledger *ledger, const struct options *options, bool alone, string_list inputs,
                  struct error *error)
{
    *ledger = (struct ledger){ .options = options, .alone = alone };
    add_page(ledger, (struct ledger_page){
                         .form = form_named(options->format), .for_terminal = true, .stream = stdout });
    EACH (path, options->reports)
        if (!check_report(ledger, *path, inputs, error))
            return false;
    return true;
}

bool ledger_start(struct ledger *ledger, FILE *in_output, struct error *error)
{
    for (struct ledger_page *page = ledger->pages + 1; page < ledger->pages + ledger->page_count; page++) {
        if (!staged_open(&page->staged, page->path, &(struct overwrite){ .force = true }, error))
            return false;
        page->stream = page->staged.stream;
    }
    if (in_output)
        add_page(ledger, (struct ledger_page){ .form = FORM_JSON, .stream = in_output });
    return true;
}

/* Not before there is something to tell, so that a refusal prints nothing. */
static void write_head(const struct ledger_page *page)
{
    if (page->listed)
        fputs("{\"schema\":1,\"repairs\":[", page->stream);
    else if (page->form == FORM_CSV)
        fprintf(page->stream, "\xEF\xBB\xBF%s", account_columns); /* Excel needs the byte-order mark */
}

static bool shows(const struct ledger *ledger, const struct ledger_page *page, const struct account *account)
{
    const struct options *options = ledger->options;
    if (page->form != FORM_TEXT)
        return true;
    if (page->for_terminal && options->quiet)
        return account->lacks_copy || account->marked || account->outcome >= OUTCOME_REFUSED;
    return ledger->alone || options->verbose || account->outcome != OUTCOME_SOUND;
}

/* An item of a JSON list, from a line. */
static void write_item(FILE *stream, const struct buffer *line, bool first)
{
    fputs(first ? "\n" : ",\n", stream);
    fwrite(line->data, 1, line->size - 1, stream);
}

void ledger_add(struct ledger *ledger, const struct account *account)
{
    for (const struct ledger_page *page = ledger->pages; page < ledger->pages + ledger->page_count; page++) {
        const struct buffer *form = &account->forms[page->form];
        if (ledger->disks == 0)
            write_head(page);
        if (page->listed) {
            write_item(page->stream, form, ledger->disks == 0);
        } else if (shows(ledger, page, account)) {
            fwrite(form->data, 1, form->size, page->stream);
            fputs(page->form == FORM_TEXT && !ledger->alone ? "\n" : "", page->stream);
        }
    }
    ledger->disks++;
    ledger->outcomes[account->outcome]++;
    ledger->marked += account->marked;
    ledger->lacking_copies += account->lacks_copy;
}

bool ledger_skip(struct ledger *ledger, const char *path, const char *cause)
{
    ledger->skipped++;
    if (!ledger->options->verbose)
        return true;
    struct buffer line = { 0 };
    escape_terminal(&line, path);
    buffer_text(&line, ": skipped: ");
    escape_terminal(&line, *cause ? cause : "no disk image");
    buffer_text(&line, "\n\n");
    const bool made = !line.failed;
    for (uint32_t i = 0; i < ledger->page_count && made; i++)
        if (ledger->pages[i].form == FORM_TEXT)
            fwrite(line.data, 1, line.size, ledger->pages[i].stream);
    buffer_free(&line);
    return made;
}

static void write_totals(const struct ledger *ledger, FILE *stream, size_t earlier)
{
    const char *lead = ": ";
    fprintf(stream, "%" PRIu64 " %s", ledger->disks, ledger->disks == 1 ? "disk" : "disks");
    for (enum outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++)
        if (ledger->outcomes[outcome] != 0) {
            const bool rehearsed = outcome == OUTCOME_REPAIRED && ledger->options->dry_run;
            fprintf(stream, "%s%" PRIu64 " %s%s", lead, ledger->outcomes[outcome],
                    rehearsed ? "would be " : "", outcome_text(outcome));
            lead = ", ";
        }
    fputs(".\n", stream);
    if (ledger->marked != 0)
        fprintf(stream, "Files marked .BAD or .CHK in the copies: %" PRIu64 ".\n", ledger->marked);
    if (ledger->lacking_copies != 0)
        fprintf(stream, "Damaged disks without a copy: %" PRIu64 ". flopsy recover saves their files.\n",
                ledger->lacking_copies);
    if (ledger->skipped != 0)
        fprintf(stream, "Other files, skipped: %" PRIu64 ".\n", ledger->skipped);
    if (earlier != 0)
        fprintf(stream, "Copies kept from an earlier run: %zu.\n", earlier);
}

static bool end_list(const struct ledger *ledger, FILE *stream, json_t *earlier, bool complete)
{
    fputs("\n],\"earlier\":[", stream);
    struct buffer line = { 0 };
    for (void *item = json_object_iter(earlier); item && !line.failed;
         item = json_object_iter_next(earlier, item)) {
        buffer_clear(&line);
        buffer_json(&line, json_object_iter_value(item));
        buffer_char(&line, '\n');
        if (!line.failed)
            write_item(stream, &line, item == json_object_iter(earlier));
    }
    const bool made = !line.failed;
    buffer_free(&line);
    fprintf(stream, "\n],\"complete\":%s,\"totals\":{\"disks\":%" PRIu64, complete ? "true" : "false",
            ledger->disks);
    for (enum outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++)
        fprintf(stream, ",\"%s\":%" PRIu64, outcome_code(outcome), ledger->outcomes[outcome]);
    fprintf(stream, ",\"skipped\":%" PRIu64 "}}\n", ledger->skipped);
    return made;
}

bool ledger_finish(struct ledger *ledger, json_t *earlier, bool complete, struct error *error)
{
    for (const struct ledger_page *page = ledger->pages; page < ledger->pages + ledger->page_count; page++) {
        if (ledger->disks == 0)
            write_head(page);
        if (page->listed && !end_list(ledger, page->stream, earlier, complete))
            return fail(error, "out of memory");
        if (page->form == FORM_TEXT && !ledger->alone)
            write_totals(ledger, page->stream, json_object_size(earlier));
    }
    return true;
}

bool ledger_commit(struct ledger *ledger, struct error *error)
{
    for (uint32_t i = 0; i < ledger->page_count; i++)
        if (ledger->pages[i].staged.stream && !staged_commit(&ledger->pages[i].staged, error))
            return false;
    return true;
}

void ledger_close(struct ledger *ledger)
{
    for (uint32_t i = 0; i < ledger->page_count; i++)
        staged_discard(&ledger->pages[i].staged);
    *ledger = (struct ledger){ 0 };
}
