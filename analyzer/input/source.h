/* The bytes of one input: in memory, or fetched from a file as they are asked for. */
#ifndef FLOPSY_SOURCE_H
#define FLOPSY_SOURCE_H

#include "analyzer/base/arena.h"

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
};

struct source source_of_memory(struct view bytes);
bool source_of_file(struct source *source, struct arena *arena, int fd, size_t size);

/* NULL if the range is not wholly inside the source. */
const uint8_t *source_at(struct source *source, uint64_t at, size_t size);
struct view source_all(struct source *source);

#endif
