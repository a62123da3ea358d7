#include "recover/output/member.h"

#include <errno.h>

enum { PIECE_SIZE = 64 << 10 };

static bool pour_source(const struct member *member, piece_taker *take, void *context)
{
    uint8_t spare[PIECE_SIZE];
    for (size_t done = 0, size; done < member->data.size; done += size) {
        int cause = EIO;
        size = MIN(member->data.size - done, sizeof spare);
        const uint8_t *piece = source_piece(member->source, member->at + done, size, spare, &cause);
        if (!piece)
            errno = cause;
        if (!piece || !take(context, (struct view){ piece, size }))
            return false;
    }
    return true;
}

bool member_pour(const struct member *member, piece_taker *take, void *context)
{
    if (member->spool)
        return spool_pour(member->spool, 0, member->spool->size, take, context);
    if (member->source)
        return pour_source(member, take, context);
    return member->data.size == 0 || take(context, member->data);
}

static bool hash_piece(void *hasher, struct view piece)
{
    hasher_add(hasher, piece);
    return true;
}

bool member_digest(const struct member *member, enum digest_kind kind, struct digest *digest)
{
    struct hasher hasher;
    hasher_start(&hasher, kind);
    const bool poured = member_pour(member, hash_piece, &hasher);
    *digest = hasher_finish(&hasher);
    return poured;
}
