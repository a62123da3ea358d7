/* A file or a folder in OUT. */
#ifndef FLOPSY_MEMBER_H
#define FLOPSY_MEMBER_H

#include "analyzer/base/arena.h"
#include "recover/output/spool.h"

/* 1 January 1980, for all that has no date: the earliest that every format can hold. */
enum { UNDATED = 315532800 };

struct member {
    const char *path; /* relative to OUT; a folder's ends in a slash */
    int64_t modified;
    struct view data;
    const struct spool *spool; /* holds the bytes in place of `data`, or NULL */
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

static inline bool member_pour(const struct member *member, piece_taker *take, void *context)
{
    if (member->spool)
        return spool_pour(member->spool, 0, member->spool->size, take, context);
    return member->data.size == 0 || take(context, member->data);
}

#endif
