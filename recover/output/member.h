/* A file or a folder in OUT. */
#ifndef FLOPSY_MEMBER_H
#define FLOPSY_MEMBER_H

#include "analyzer/base/arena.h"
#include "analyzer/input/source.h"
#include "recover/output/spool.h"

/* 1 January 1980, for all that has no date: the earliest that every format can hold. */
enum { UNDATED = 315532800 };

struct member {
    const char *path; /* relative to OUT; a folder's ends in a slash */
    int64_t modified;
    struct view data;
    const struct spool *spool;   /* holds the bytes in place of `data`, or NULL */
    const struct source *source; /* likewise: `data.size` of them, from `at` on */
    uint64_t at;
};

/* A folder comes before what it holds. */
typedef LIST(struct member) member_list;

static inline bool member_is_folder(const struct member *member)
{
    return member->path[strlen(member->path) - 1] == '/';
}

static inline uint64_t member_size(const struct member *member)
{
    return member->spool ? member->spool->size : member->data.size;
}

/* On failure, errno has the cause. */
bool member_pour(const struct member *member, piece_taker *take, void *context);
bool member_digest(const struct member *member, enum digest_kind kind, struct digest *digest);

#endif
