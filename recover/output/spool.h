/* Bytes that wait to be written: in memory while they are few, and then in a nameless file. */
#ifndef FLOPSY_SPOOL_H
#define FLOPSY_SPOOL_H

#include "analyzer/base/view.h"

#include <stdio.h>

struct spool {
    const char *beside; /* the file is made next to this path */
    FILE *file;         /* the first bytes, or NULL */
    uint8_t *bytes;     /* the rest */
    size_t used, room;
    uint64_t size; /* of both together */
    int error;     /* an errno value; once it is set, nothing more is taken */
};

/* Every function that returns false here leaves the cause in errno. */
bool spool_add(struct spool *spool, const void *data, size_t size);
bool spool_print(struct spool *spool, const char *format, ...) PRINTF_LIKE(2, 3);
/* A hint that this much will come, which saves copying it as the spool grows. */
void spool_expect(struct spool *spool, uint64_t size);

/* Opens the file now, for a writer that needs a stream; spool_sync then takes in what it wrote. */
bool spool_open_file(struct spool *spool);
bool spool_sync(struct spool *spool);

/* Hands a range to `take`, a piece at a time. */
typedef bool piece_taker(void *context, struct view piece);
bool spool_pour(const struct spool *spool, uint64_t at, uint64_t size, piece_taker *take, void *context);
bool spool_read(const struct spool *spool, uint64_t at, void *data, size_t size);

/* Takers that add to a spool, and that write to the file descriptor that their context points to. */
bool spool_piece(void *spool, struct view piece);
bool write_piece(void *descriptor, struct view piece);

void spool_free(struct spool *spool);

#endif
