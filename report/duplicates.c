#include "report/duplicates.h"

#include <stdlib.h>

static bool is_none(const struct fingerprint *print)
{
    return bytes_all(print->bytes, sizeof print->bytes, 0);
}

static int compare_prints(const struct fingerprint *a, const struct fingerprint *b)
{
    return memcmp(a->bytes, b->bytes, sizeof a->bytes);
}

static int compare_numbers(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

/* The verdict weighs most, then files at risk, errors and warnings. */
static uint64_t harm_of(const struct disk_totals *totals)
{
    const uint64_t weights[] = { totals->verdict, totals->files.at_risk, totals->findings[SEV_ERROR],
                                 totals->findings[SEV_WARNING] };
    uint64_t harm = 0;
    for (size_t i = 0; i < COUNT_OF(weights); i++)
        harm = harm << 16 | MIN(weights[i], UINT16_MAX);
    return harm;
}

void duplicates_add(struct duplicates *index, const struct disk_totals *totals)
{
    if (is_none(&totals->image))
        return;
    const char *path = (const char *)totals->words.data;
    const struct copy copy = { totals->image, totals->file_set, index->paths.size, harm_of(totals) };
    buffer_add(&index->copies, &copy, sizeof copy);
    buffer_add(&index->paths, path, strlen(path) + 1);
}

/* One order serves both kinds of group, because identical images hold the same files. */
static int compare_copies(const void *left, const void *right)
{
    const struct copy *a = left, *b = right;
    int order = compare_prints(&a->file_set, &b->file_set);
    if (order == 0)
        order = compare_prints(&a->image, &b->image);
    return order != 0 ? order : compare_numbers(a->path_at, b->path_at);
}

static int compare_groups(const void *left, const void *right)
{
    const struct copy_group *a = left, *b = right;
    const int order = compare_numbers(a->likeness, b->likeness);
    return order != 0 ? order : compare_numbers(a->soundest->path_at, b->soundest->path_at);
}

static bool alike(const struct copy *a, const struct copy *b, enum likeness likeness)
{
    if (likeness == LIKE_IDENTICAL)
        return compare_prints(&a->image, &b->image) == 0;
    return !is_none(&a->file_set) && compare_prints(&a->file_set, &b->file_set) == 0;
}

static void find_groups(struct duplicates *index, enum likeness likeness)
{
    const struct copy *next = (const struct copy *)index->copies.data;
    const struct copy *end = next + index->copies.size / sizeof *next;
    while (next < end) {
        struct copy_group group = { likeness, next, 1, next };
        for (next++; next < end && alike(group.copies, next, likeness); next++, group.count++)
            if (next->harm < group.soundest->harm ||
                (next->harm == group.soundest->harm && next->path_at < group.soundest->path_at))
                group.soundest = next;
        if (group.count > 1 && (likeness == LIKE_IDENTICAL || !alike(group.copies, next - 1, LIKE_IDENTICAL)))
            buffer_add(&index->groups, &group, sizeof group);
    }
}

bool duplicates_group(struct duplicates *index)
{
    if (index->copies.failed || index->paths.failed)
        return false;
    if (index->copies.size == 0)
        return true;
    qsort(index->copies.data, index->copies.size / sizeof(struct copy), sizeof(struct copy), compare_copies);
    find_groups(index, LIKE_IDENTICAL);
    find_groups(index, LIKE_SAME_FILES);
    if (index->groups.size != 0)
        qsort(index->groups.data, index->groups.size / sizeof(struct copy_group), sizeof(struct copy_group),
              compare_groups);
    return !index->groups.failed;
}

void duplicates_free(struct duplicates *index)
{
    buffer_free(&index->copies);
    buffer_free(&index->paths);
    buffer_free(&index->groups);
}

const struct copy_group *duplicates_at(const struct duplicates *index, size_t group)
{
    const struct copy_group *groups = (const struct copy_group *)index->groups.data;
    return group < index->groups.size / sizeof *groups ? &groups[group] : NULL;
}

const char *copy_path(const struct duplicates *index, const struct copy *copy)
{
    return (const char *)index->paths.data + copy->path_at;
}
