/* Catalogues of known dumps: Logiqx XML, ClrMamePro text and MAME software lists. */
#ifndef FLOPSY_CATALOGUE_H
#define FLOPSY_CATALOGUE_H

#include "analyzer/base/error.h"
#include "analyzer/input/source.h"

struct catalogue;

/* NULL if memory ran out. */
struct catalogue *catalogue_new(void);
void catalogue_free(struct catalogue *catalogue);

/*
 * Adds the entries of a file, whose format is told by its content, or of all the catalogues in a folder or an
 * archive. Fails if there is none. Not thread-safe.
 */
bool catalogue_load(struct catalogue *catalogue, const char *path, struct error *error);
/* The same for one catalogue in memory. `name` is for messages. */
bool catalogue_parse(struct catalogue *catalogue, const char *name, struct view bytes, struct error *error);
/* What was passed over in loading, from 0; NULL after the last. Each names its file. */
const char *catalogue_warning(const struct catalogue *catalogue, size_t number);

struct known_dump {
    const char *title;
    const char *dump;   /* the name that it gives the image file, or NULL */
    const char *source; /* the catalogue's own name for itself, or else its file's */
    bool bad_dump;      /* the catalogue says so */
};

/* NULL if no catalogue lists these bytes. Thread-safe. */
const struct known_dump *catalogue_find(const struct catalogue *catalogue, struct source *image);

/* The digests that some entry is known by. */
digest_set catalogue_kinds(const struct catalogue *catalogue);
/* As catalogue_find, by an image's size and digests. A digest of size 0 is not known, and is passed over. */
const struct known_dump *catalogue_find_digests(const struct catalogue *catalogue,
                                                const struct digest digests[DIGEST_KINDS], uint64_t size);

#endif
