/* The bytes of one input: in memory, or fetched from files as they are asked for. */
#ifndef FLOPSY_SOURCE_H
#define FLOPSY_SOURCE_H

#include "analyzer/base/arena.h"
#include "analyzer/base/digest.h"

/* Several files that make one disk. Each kind says what the number of a part is. */
enum set_kind {
    SET_NONE,
    SET_KRYOFLUX, /* 2 * cylinder + head */
    SET_EWF,      /* the segment, from 1 */
    SET_ZIPCODE,  /* the digit before the !, from 1 */
    SET_TD0,      /* the volume, from 0 */
    SET_DCM,      /* its first pass */
};

struct set_part {
    char *name; /* without its folder */
    uint32_t number;
    uint64_t at, size; /* in the source */
    char *fault;       /* why its archive could not give it, so that its size is 0; or NULL */
};

/* The parts lie end to end, by rising number. Numbers may be left out, and there may be just one. */
struct file_set {
    enum set_kind kind;
    uint32_t count;
    char *folder; /* where the parts are on the host, up to their names; NULL in an archive */
    struct set_part parts[];
};

struct byte_range {
    uint64_t at, end;
};

/* What a ddrescue map says of a file. */
struct rescue_map {
    char *name;
    uint32_t count;
    struct byte_range unread[]; /* in order */
};

/*
 * A failed read gives zeros and sets `error`, which stays set. A file is read, not mapped, because a mapped
 * file that shrinks kills the process.
 */
struct source {
    const uint8_t *data;
    size_t size;
    int error;       /* an errno value; ENODATA if the file shrank */
    int fd;          /* the caller's to close */
    uint8_t *buffer; /* `data`, while some of it is still to be fetched; else NULL */
    bool *fetched;   /* for each page of `buffer` */

    struct arena *piecewise;      /* if not NULL there is no `data`, and source_at copies into this */
    const struct file_set *set;   /* or NULL */
    const struct rescue_map *map; /* or NULL */
};

struct source source_of_memory(struct view bytes);
bool source_of_file(struct source *source, struct arena *arena, int fd, size_t size);
/* For a file that is too large to be held, and is meant for source_piece. */
struct source source_in_pieces(struct arena *arena, int fd, size_t size);

/* The slow half of source_at. */
const uint8_t *source_fetch(struct source *source, uint64_t at, size_t size);

/* NULL if the range is not wholly inside the source. The bytes last as long as the source does. */
static inline const uint8_t *source_at(struct source *source, uint64_t at, size_t size)
{
    if (at > source->size || size > source->size - at)
        return NULL;
    return source->data && !source->buffer ? source->data + at : source_fetch(source, at, size);
}

struct view source_all(struct source *source);
/* Fetches all of a source in one go, unless it is piecewise. */
void source_prefetch(struct source *source);

/*
 * A range that is not kept: in the source if that holds it, else read into `spare`, which has room for it.
 * NULL if it is not wholly inside, or if the read fails, which sets `*error`. Changes nothing in the source,
 * so several threads may call it at once; put their errors into the source afterwards.
 */
const uint8_t *source_piece(const struct source *source, uint64_t at, size_t size, uint8_t *spare,
                            int *error);

/* Of a range inside the source, without holding it. Worthless if `error` is set afterwards. */
struct digest source_digest(struct source *source, enum digest_kind kind, uint64_t at, uint64_t size);

/* A descriptor for a part on the host, or -1 with errno. */
int part_open(const struct file_set *set, const struct set_part *part);
/* Reads all of a range of an open file, or of a set on the host. Returns 0 or an errno value. */
int files_read(int fd, const struct file_set *set, uint64_t at, uint8_t *to, size_t size);

#endif
