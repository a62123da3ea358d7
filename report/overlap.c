#include "report/overlap.h"

#include "analyzer/base/digest.h"

#include <stdlib.h>

struct mention mention_of(struct view path, const json_t *record, size_t run)
{
    struct mention mention = { .size = field_number(record, "size"), .run = run };
    struct digest digest = digest_of(DIGEST_SHA256, path);
    memcpy(mention.path.bytes, digest.bytes, sizeof mention.path.bytes);
    if (digest_from_hex(DIGEST_SHA256, field_text(record, "sha256"), &digest))
        memcpy(&mention.digest, digest.bytes, sizeof mention.digest);
    return mention;
}

bool mentions_differ(const struct mention *a, const struct mention *b)
{
    return a->size != b->size || (a->digest != 0 && b->digest != 0 && a->digest != b->digest);
}

void overlap_add(struct overlap *overlap, struct mention mention)
{
    buffer_add(&overlap->mentions, &mention, sizeof mention);
}

static int compare_paths(const void *left, const void *right)
{
    const struct mention *a = left, *b = right;
    return memcmp(&a->path, &b->path, sizeof a->path);
}

static int compare_last_run_first(const void *left, const void *right)
{
    const struct mention *a = left, *b = right;
    const int order = compare_paths(a, b);
    return order != 0 ? order : (a->run < b->run) - (a->run > b->run);
}

/* Keeps one mention of each path. */
bool overlap_close(struct overlap *overlap)
{
    struct mention *all = (struct mention *)overlap->mentions.data;
    const size_t count = overlap->mentions.size / sizeof *all;
    if (count == 0)
        return false;
    qsort(all, count, sizeof *all, compare_last_run_first);
    bool shared = false;
    size_t kept = 1;
    for (size_t i = 1; i < count; i++)
        if (compare_paths(&all[i], &all[kept - 1]) != 0)
            all[kept++] = all[i];
        else
            shared |= all[i].run != all[kept - 1].run;
    overlap->mentions.size = kept * sizeof *all;
    return shared;
}

const struct mention *overlap_later(const struct overlap *overlap, const struct mention *mention)
{
    const size_t count = overlap->mentions.size / sizeof *mention;
    const struct mention *last =
        count != 0 ? bsearch(mention, overlap->mentions.data, count, sizeof *mention, compare_paths) : NULL;
    return last && last->run > mention->run ? last : NULL;
}
