/* Documents that are a stream of characters and codes. Each kind says how to read one of them. */
#ifndef FLOPSY_PROSE_H
#define FLOPSY_PROSE_H

#include "analyzer/content/transcript.h"
#include "analyzer/content/validator.h"

struct prose_step {
    size_t size; /* at least 1; it may pass the end */
    bool odd;    /* the program does not write this */
    bool last;   /* the document ends with it */
};

/* Reads from the start of `rest`, which is not empty. `out` may be NULL. */
typedef struct prose_step prose_reader(struct transcript *out, struct view rest);

/* Writes the file's bytes from `from` up to `to`, and marks the gaps among them. */
void prose_write(struct transcript *out, prose_reader *read, size_t from, size_t to);

/* A stray code is no fault; several close together are. */
void prose_validate(struct view data, prose_reader *read, size_t from, struct content *content);

/* WordStar's marks may begin long after the first bytes. Writes nothing if the whole text shows none. */
void wordstar_show_if_marked(struct view data, struct transcript *out);

#endif
