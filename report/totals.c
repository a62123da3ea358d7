#include "report/totals.h"

#include "analyzer/base/digest.h"

#include <stdlib.h>

static struct fingerprint fingerprint_of(struct digest digest)
{
    struct fingerprint print;
    memcpy(print.bytes, digest.bytes, sizeof print.bytes);
    return print;
}

static int compare_fingerprints(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct fingerprint));
}

static void hash_with_nul(struct hasher *hasher, const char *text)
{
    hasher_add(hasher, (struct view){ (const uint8_t *)text, strlen(text) + 1 });
}

/* Over the names and contents of the live files, in whatever order the directory has them. */
static void take_file_set(struct disk_totals *totals, const json_t *record)
{
    struct buffer prints = { 0 };
    bool has_bytes = false;
    EACH_ITEM (file, json_object_get(record, "files")) {
        if (file_origin(file) != ORIGIN_LIVE)
            continue;
        struct hasher hasher;
        hasher_start(&hasher, DIGEST_SHA256);
        hash_with_nul(&hasher, field_text(file, "name"));
        hash_with_nul(&hasher, field_text(file, "sha256"));
        const struct fingerprint print = fingerprint_of(hasher_finish(&hasher));
        buffer_add(&prints, &print, sizeof print);
        has_bytes |= field_number(file, "size") != 0;
    }
    if (prints.failed) {
        totals->words.failed = true;
    } else if (has_bytes && prints.data) {
        qsort(prints.data, prints.size / sizeof totals->file_set, sizeof totals->file_set,
              compare_fingerprints);
        totals->file_set = fingerprint_of(digest_of(DIGEST_SHA256, buffer_view(&prints)));
    }
    buffer_free(&prints);
}

static void count_file(struct file_counts *counts, const json_t *file)
{
    const enum confidence confidence = file_confidence(file);
    const enum origin origin = file_origin(file);
    const bool vouched = confidence <= CONFIDENCE_REBUILT;
    counts->all++;
    counts->by_confidence[confidence]++;
    counts->by_origin[origin]++;
    counts->at_risk += origin == ORIGIN_LIVE && !vouched;
    counts->won_back += vouched && field_number(file, "size") != 0 &&
                        (origin != ORIGIN_LIVE || confidence != CONFIDENCE_INTACT);
    counts->saved += field_has(file, "output");
}

static void add_word(struct buffer *words, const char *word)
{
    buffer_add(words, word, strlen(word) + 1);
}

struct disk_totals disk_totals_of(const json_t *record, bool with_fingerprints)
{
    const char *status = field_text(json_object_get(record, "catalogue"), "status");
    const json_t *again = json_object_get(record, "dump_again");
    struct disk_totals totals = { .verdict = record_verdict(record),
                                  .quick = field_flag(record, "quick"),
                                  .dump_again = again && !field_flag(record, "superseded"),
                                  .size = field_number(record, "size") };
    add_word(&totals.words, field_text(record, "path"));
    add_word(&totals.words, field_text(record, "filesystem"));
    add_word(&totals.words, status);
    add_word(&totals.words, field_text(again, "tracks"));
    EACH_ITEM (finding, json_object_get(record, "findings")) {
        const enum severity severity = finding_severity(finding);
        totals.findings[severity]++;
        buffer_char(&totals.words, (char)('0' + severity));
        add_word(&totals.words, field_text(finding, "code"));
    }
    EACH_ITEM (file, json_object_get(record, "files"))
        count_file(&totals.files, file);
    totals.urgent = totals.verdict == VERDICT_DAMAGED || totals.verdict == VERDICT_UNREADABLE ||
                    totals.dump_again || totals.files.at_risk != 0 || strcmp(status, "known-bad-dump") == 0;

    struct digest image;
    if (with_fingerprints && totals.verdict != VERDICT_UNREADABLE &&
        digest_from_hex(DIGEST_SHA256, field_text(record, "sha256"), &image)) {
        totals.image = fingerprint_of(image);
        take_file_set(&totals, record);
    }
    return totals;
}

void file_counts_add(struct file_counts *sum, const struct file_counts *more)
{
    sum->all += more->all;
    for (size_t i = 0; i < CONFIDENCES; i++)
        sum->by_confidence[i] += more->by_confidence[i];
    for (size_t i = 0; i < ORIGINS; i++)
        sum->by_origin[i] += more->by_origin[i];
    sum->at_risk += more->at_risk;
    sum->won_back += more->won_back;
    sum->saved += more->saved;
}
