#include "report/summary.h"

#include <stdlib.h>

static void tally_add(struct tally *tally, const char *word, enum severity severity, uint64_t image)
{
    struct word_count *count = tally->at;
    while (count < tally->at + tally->count && strncmp(count->word, word, WORD_MAX) != 0)
        count++;
    if (*word == '\0' || count == tally->at + TALLY_MAX)
        return;
    if (count == tally->at + tally->count) {
        memcpy(count->word, word, strnlen(word, WORD_MAX));
        tally->count++;
    }
    count->images += count->last_image != image;
    count->last_image = image;
    count->worst = MAX(count->worst, severity);
}

static const char *next_word(const char *word)
{
    return word + strlen(word) + 1;
}

void summary_add(struct summary *summary, const struct disk_totals *totals, bool with_lists)
{
    const uint64_t image = ++summary->images;
    summary->quick_images += totals->quick;
    summary->bytes = MIN(summary->bytes + totals->size, (uint64_t)INT64_MAX);
    summary->verdicts[totals->verdict]++;
    summary->urgent_images += totals->urgent;
    summary->images_to_dump += totals->dump_again;
    file_counts_add(&summary->files, &totals->files);
    duplicates_add(&summary->duplicates, totals);

    const char *path = (const char *)totals->words.data, *end = path + totals->words.size;
    const char *filesystem = next_word(path), *status = next_word(filesystem), *tracks = next_word(status);
    tally_add(&summary->filesystems, filesystem, SEV_NOTE, image);
    tally_add(&summary->catalogue, status, SEV_NOTE, image);
    for (const char *code = next_word(tracks); code < end; code = next_word(code)) {
        const enum severity severity = (enum severity)(code[0] - '0');
        tally_add(&summary->findings, code + 1, severity, image);
        if (severity != SEV_NOTE)
            tally_add(&summary->faults, code + 1, severity, image);
    }
    if (with_lists && totals->dump_again) {
        buffer_add(&summary->to_dump, path, strlen(path) + 1);
        buffer_add(&summary->to_dump, tracks, strlen(tracks) + 1);
    }
}

void summary_free(struct summary *summary)
{
    duplicates_free(&summary->duplicates);
    buffer_free(&summary->to_dump);
}

bool summary_next_to_dump(const struct summary *summary, struct disk_to_dump *disk)
{
    const char *all = (const char *)summary->to_dump.data;
    const size_t at = disk->tracks ? (size_t)(next_word(disk->tracks) - all) : 0;
    if (at == summary->to_dump.size)
        return false;
    *disk = (struct disk_to_dump){ all + at, next_word(all + at) };
    return true;
}

static int compare_counts(const void *left, const void *right)
{
    const struct word_count *a = left, *b = right;
    if (a->images != b->images)
        return a->images > b->images ? -1 : 1;
    return strcmp(a->word, b->word);
}

bool summary_close(struct summary *summary)
{
    struct tally *const tallies[] = { &summary->filesystems, &summary->catalogue, &summary->findings,
                                      &summary->faults };
    for (size_t i = 0; i < COUNT_OF(tallies); i++)
        qsort(tallies[i]->at, tallies[i]->count, sizeof tallies[i]->at[0], compare_counts);
    return !summary->to_dump.failed && duplicates_group(&summary->duplicates);
}

static void put_tally(struct builder *builder, json_t *summary, const char *key, const struct tally *tally)
{
    json_t *object = put(builder, summary, key, json_object());
    for (uint32_t i = 0; i < tally->count; i++)
        put_number(builder, object, tally->at[i].word, tally->at[i].images);
}

static void put_file_counts(struct builder *builder, json_t *summary, const struct file_counts *files)
{
    json_t *object = put(builder, summary, "files", json_object());
    put_number(builder, object, "total", files->all);
    for (enum confidence confidence = 0; confidence <= CONFIDENCE_PARTIAL; confidence++)
        put_number(builder, object, confidence_name(confidence), files->by_confidence[confidence]);
    for (enum origin origin = 0; origin <= ORIGIN_ORPHAN; origin++)
        put_number(builder, object, origin_name(origin), files->by_origin[origin]);
    put_number(builder, object, "at_risk", files->at_risk);
    put_number(builder, object, "won_back", files->won_back);
    put_number(builder, object, "saved", files->saved);
}

static void put_duplicates(struct builder *builder, json_t *summary, const struct duplicates *index)
{
    json_t *groups = put(builder, summary, "duplicates", json_array());
    const struct copy_group *group;
    for (size_t i = 0; (group = duplicates_at(index, i)); i++) {
        json_t *object = append(builder, groups, json_object());
        put_text(builder, object, "kind", group->likeness == LIKE_IDENTICAL ? "identical" : "same-files");
        put_text(builder, object, "soundest", copy_path(index, group->soundest));
        json_t *paths = put(builder, object, "paths", json_array());
        for (size_t copy = 0; copy < group->count; copy++)
            append(builder, paths, make_text(builder, copy_path(index, &group->copies[copy])));
    }
}

static void put_disks_to_dump(struct builder *builder, json_t *object, const struct summary *summary)
{
    json_t *disks = put(builder, object, "dump_again", json_array());
    for (struct disk_to_dump disk = { 0 }; summary_next_to_dump(summary, &disk);) {
        json_t *item = append(builder, disks, json_object());
        put_text(builder, item, "path", disk.path);
        put_text(builder, item, "tracks", *disk.tracks ? disk.tracks : NULL);
    }
}

json_t *summary_json(const struct summary *summary)
{
    struct builder builder = { 0 };
    json_t *object = json_object();
    put_number(&builder, object, "images", summary->images);
    put_number(&builder, object, "skipped", summary->skipped);
    put_number(&builder, object, "bytes", summary->bytes);
    json_t *verdicts = put(&builder, object, "verdicts", json_object());
    for (enum verdict verdict = 0; verdict <= VERDICT_UNREADABLE; verdict++)
        put_number(&builder, verdicts, verdict_name(verdict), summary->verdicts[verdict]);
    put_tally(&builder, object, "filesystems", &summary->filesystems);
    put_tally(&builder, object, "findings", &summary->findings);
    put_tally(&builder, object, "faults", &summary->faults);
    put_file_counts(&builder, object, &summary->files);
    if (summary->catalogue.count != 0)
        put_tally(&builder, object, "catalogue", &summary->catalogue);
    put_disks_to_dump(&builder, object, summary);
    put_duplicates(&builder, object, &summary->duplicates);
    return builder_finish(&builder, object);
}
