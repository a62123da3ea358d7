/* A line a disk, with its findings below; with -v, its files and its totals too. */
#include "report/formats/text.h"

#include "report/escape.h"

#include <inttypes.h>

const enum ink verdict_inks[VERDICTS] = {
    [VERDICT_CLEAN] = INK_GREEN,        [VERDICT_IRREGULAR] = INK_YELLOW, [VERDICT_DAMAGED] = INK_RED,
    [VERDICT_NO_FILESYSTEM] = INK_CYAN, [VERDICT_UNSUPPORTED] = INK_CYAN, [VERDICT_UNREADABLE] = INK_MAGENTA,
};
const enum ink severity_inks[SEVERITIES] = { INK_FAINT, INK_YELLOW, INK_RED };
static const enum ink confidence_inks[CONFIDENCES] = { INK_PLAIN, INK_GREEN, INK_YELLOW, INK_RED };

static void ink_on(struct page page, enum ink ink)
{
    static const char *const codes[] = { "",         "\033[1m",    "\033[2m",  "\033[32m",
                                         "\033[33m", "\033[1;31m", "\033[36m", "\033[1;35m" };
    if (page.style.colour)
        buffer_text(page.out, codes[ink]);
}

static void ink_off(struct page page, enum ink ink)
{
    if (page.style.colour && ink != INK_PLAIN)
        buffer_text(page.out, "\033[0m");
}

void text_add(struct page page, enum ink ink, const char *text)
{
    ink_on(page, ink);
    escape_terminal(page.out, text);
    ink_off(page, ink);
}

void text_margin(struct page page, size_t indent, enum ink ink, const char *word)
{
    buffer_repeat(page.out, ' ', indent);
    text_add(page, ink, word);
    buffer_repeat(page.out, ' ', TEXT_MARGIN - indent - strlen(word));
}

void text_amount(struct page page, uint64_t count, const char *one, const char *many)
{
    buffer_number(page.out, count);
    buffer_char(page.out, ' ');
    buffer_text(page.out, count == 1 ? one : many);
}

void text_file_counts(struct page page, const struct file_counts *files)
{
    text_amount(page, files->all, "file", "files");
    const char *separator = ": ";
    for (enum confidence confidence = 0; confidence <= CONFIDENCE_PARTIAL; confidence++) {
        const char *name = confidence_name(confidence);
        if (files->by_confidence[confidence] == 0)
            continue;
        if (files->by_confidence[confidence] == files->all) {
            buffer_text(page.out, files->all == 1 ? ", " : ", all ");
            text_add(page, confidence_inks[confidence], name);
            return;
        }
        buffer_text(page.out, separator);
        ink_on(page, confidence_inks[confidence]);
        text_amount(page, files->by_confidence[confidence], name, name);
        ink_off(page, confidence_inks[confidence]);
        separator = ", ";
    }
}

void text_tracks(struct page page, const char *tracks)
{
    text_add(page, INK_CYAN, *tracks ? "--tracks " : "the whole disk");
    text_add(page, INK_CYAN, tracks);
    buffer_char(page.out, '\n');
}

static void write_headline(struct page page, const json_t *record, const struct disk_totals *totals)
{
    const json_t *space = json_object_get(record, "space");
    const char *variant = field_text(record, "variant"), *label = field_text(record, "label");
    text_margin(page, 0, verdict_inks[totals->verdict], verdict_name(totals->verdict));
    text_add(page, INK_BOLD, field_text(record, "path"));
    if (space) {
        buffer_text(page.out, "  (");
        text_add(page, INK_PLAIN, field_text(record, "filesystem"));
        buffer_text(page.out, *variant ? ", " : "");
        text_add(page, INK_PLAIN, variant);
        buffer_text(page.out, *label ? ", \"" : "");
        text_add(page, INK_PLAIN, label);
        buffer_text(page.out, *label ? "\")  " : ")  ");
        if (totals->quick)
            text_amount(page, field_number(space, "files") + field_number(space, "hidden_files"), "file",
                        "files");
        else
            text_file_counts(page, &totals->files);
    }
    buffer_char(page.out, '\n');
}

static void write_match(struct page page, const json_t *match)
{
    if (!field_has(match, "title"))
        return;
    const bool bad = strcmp(field_text(match, "status"), "known-bad-dump") == 0;
    text_margin(page, 2, bad ? INK_RED : INK_CYAN, bad ? "bad dump" : "known");
    text_add(page, INK_PLAIN, field_text(match, "title"));
    buffer_text(page.out, ", in ");
    text_add(page, INK_PLAIN, field_text(match, "source"));
    buffer_char(page.out, '\n');
}

static void end_finding(struct page page, const char *code)
{
    ink_on(page, INK_FAINT);
    buffer_text(page.out, "  [");
    text_add(page, INK_PLAIN, code);
    buffer_char(page.out, ']');
    ink_off(page, INK_FAINT);
    buffer_char(page.out, '\n');
}

/* Findings of one code follow each other. Without -v a long run of them is cut short. */
static void write_findings(struct page page, const json_t *findings, enum severity severity)
{
    const size_t most = page.style.verbose ? SIZE_MAX : severity == SEV_NOTE ? 3 : 8;
    for (size_t first = 0, end; first < json_array_size(findings); first = end) {
        const char *code = field_text(json_array_get(findings, first), "code");
        size_t count = 0;
        for (end = first; end < json_array_size(findings); end++) {
            if (strcmp(field_text(json_array_get(findings, end), "code"), code) != 0)
                break;
            count += finding_severity(json_array_get(findings, end)) == severity;
        }
        const size_t shown = count <= most ? count : most - 1;
        for (size_t i = first, done = 0; done < shown; i++) {
            const json_t *finding = json_array_get(findings, i);
            if (finding_severity(finding) != severity)
                continue;
            text_margin(page, 2, severity_inks[severity], severity_name(severity));
            text_add(page, severity == SEV_NOTE ? INK_FAINT : INK_PLAIN, field_text(finding, "message"));
            end_finding(page, code);
            done++;
        }
        if (shown < count) {
            text_margin(page, 2, severity_inks[severity], severity_name(severity));
            ink_on(page, INK_FAINT);
            buffer_printf(page.out, "and %zu more like that, which -v lists", count - shown);
            ink_off(page, INK_FAINT);
            end_finding(page, code);
        }
    }
}

static void begin_remark(struct page page)
{
    buffer_repeat(page.out, ' ', TEXT_MARGIN + strlen("123456789  deleted    "));
}

/* That a file merely parses is too common to be worth a word. */
static void write_content_check(struct page page, const char *check)
{
    if (strcmp(check, "proven") == 0)
        text_add(page, INK_GREEN, "  (its checksums hold)");
    else if (strcmp(check, "fails") == 0)
        text_add(page, INK_RED, "  (fails its own check)");
}

static void write_file(struct page page, const json_t *file)
{
    const enum confidence confidence = file_confidence(file);
    const enum origin origin = file_origin(file);
    const char *modified = field_text(file, "modified");
    text_margin(page, 2, confidence_inks[confidence], confidence_name(confidence));
    buffer_printf(page.out, "%9" PRIu64 "  %-7s  ", field_number(file, "size"), origin_name(origin));
    if (*modified)
        buffer_printf(page.out, "%.10s %.5s  ", modified, modified + strlen("0000-00-00T"));
    text_add(page, INK_PLAIN, field_text(file, "name"));
    if (field_has(file, "type")) {
        buffer_text(page.out, "  ");
        text_add(page, INK_FAINT, field_flag(file, "composed") ? "CVT" : field_text(file, "type"));
    }
    if (field_has(file, "hint")) {
        buffer_text(page.out, "  \"");
        text_add(page, INK_PLAIN, field_text(file, "hint"));
        buffer_char(page.out, '"');
    }
    write_content_check(page, field_text(file, "content_check"));
    buffer_char(page.out, '\n');
    if (origin == ORIGIN_LIVE && confidence == CONFIDENCE_INTACT)
        return;
    EACH_ITEM (line, json_object_get(file, "evidence")) {
        begin_remark(page);
        text_add(page, INK_FAINT, json_string_value(line));
        buffer_char(page.out, '\n');
    }
    EACH_ITEM (gap, json_object_get(file, "gaps")) {
        begin_remark(page);
        buffer_printf(page.out, "a gap of %" PRIu64 " bytes at offset %" PRIu64 "\n",
                      field_number(gap, "size"), field_number(gap, "offset"));
    }
}

static void write_stretch(struct page page, const json_t *stretch)
{
    text_margin(page, 2, INK_FAINT, "no file");
    buffer_printf(page.out, "%9" PRIu64 "  %-7s  ", field_number(stretch, "size"),
                  field_text(stretch, "place"));
    text_add(page, INK_PLAIN, field_text(stretch, "output"));
    buffer_char(page.out, '\n');
}

static void write_total(struct page page, uint64_t bytes, const char *words)
{
    buffer_printf(page.out, "%*" PRIu64 " bytes %s", TEXT_MARGIN + 9, bytes, words);
}

static void write_totals(struct page page, const json_t *space, const json_t *layout)
{
    static const struct {
        const char *bytes, *count, *one, *many;
    } shares[] = {
        { "hidden_bytes", "hidden_files", "hidden file", "hidden files" },
        { "directory_bytes", "directories", "directory", "directories" },
        { "file_bytes", "files", "file", "files" },
        { "lost_bytes", NULL, "lost", NULL },
        { "defect_bytes", NULL, "in bad sectors", NULL },
        { "free_bytes", NULL, "free", NULL },
    };
    write_total(page, field_number(space, "total_bytes"), "in all\n");
    for (size_t i = 0; i < COUNT_OF(shares); i++) {
        if (!field_has(space, shares[i].count ? shares[i].count : shares[i].bytes))
            continue;
        write_total(page, field_number(space, shares[i].bytes), shares[i].count ? "in " : shares[i].one);
        if (shares[i].count)
            text_amount(page, field_number(space, shares[i].count), shares[i].one, shares[i].many);
        buffer_char(page.out, '\n');
    }
    write_total(page, field_number(layout, "unit_size"), "in each ");
    text_add(page, INK_PLAIN, field_text(layout, "unit"));
    buffer_char(page.out, '\n');
}

static void write_details(struct page page, json_t *details)
{
    const char *group, *key;
    json_t *facts, *value;
    json_object_foreach (details, group, facts) {
        text_margin(page, 2, INK_FAINT, "details");
        text_add(page, INK_PLAIN, group);
        const char *separator = ": ";
        json_object_foreach (facts, key, value) {
            buffer_text(page.out, separator);
            text_add(page, INK_PLAIN, key);
            buffer_char(page.out, ' ');
            if (json_is_string(value))
                text_add(page, INK_PLAIN, json_string_value(value));
            else if (json_is_integer(value))
                buffer_json(page.out, value);
            else
                buffer_text(page.out, json_is_true(value) ? "yes" : "no");
            separator = ", ";
        }
        buffer_char(page.out, '\n');
    }
}

static void write_source(struct page page, const char *word, const char *name)
{
    text_margin(page, 2, INK_FAINT, word);
    text_add(page, INK_PLAIN, name);
    buffer_char(page.out, '\n');
}

/* The other files that the image was read from. */
static void write_sources(struct page page, const json_t *record)
{
    EACH_ITEM (part, json_object_get(record, "parts"))
        write_source(page, "part", field_text(part, "name"));
    if (field_has(record, "rescue_map"))
        write_source(page, "rescue map", field_text(record, "rescue_map"));
}

static void write_record(struct buffer *out, const json_t *record, const struct disk_totals *totals,
                         struct report_style style)
{
    const struct page page = { out, style };
    if (style.quiet && !totals->urgent && !(style.fail_on_irregular && totals->verdict == VERDICT_IRREGULAR))
        return;
    write_headline(page, record, totals);
    write_match(page, json_object_get(record, "catalogue"));
    for (size_t severity = SEVERITIES; severity-- > 0;)
        if (totals->findings[severity] != 0 && !(style.quiet && severity == SEV_NOTE))
            write_findings(page, json_object_get(record, "findings"), (enum severity)severity);
    if (totals->dump_again) {
        text_margin(page, 2, INK_CYAN, "dump again");
        text_tracks(page, field_text(json_object_get(record, "dump_again"), "tracks"));
    }
    if (!style.verbose)
        return;
    write_sources(page, record);
    write_details(page, json_object_get(record, "details"));
    EACH_ITEM (file, json_object_get(record, "files"))
        write_file(page, file);
    EACH_ITEM (stretch, json_object_get(record, "free_space"))
        write_stretch(page, stretch);
    if (field_has(record, "space")) {
        buffer_char(out, '\n');
        write_totals(page, json_object_get(record, "space"), json_object_get(record, "layout"));
    }
    buffer_char(out, '\n');
}

const struct report_format format_text = {
    .name = "text",
    .extensions = { "txt", "log" },
    .takes_brief = true,
    .summarises = true,
    .record = write_record,
    .end = text_summary,
};
