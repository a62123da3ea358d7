/*
 * What becomes of the files that an earlier run wrote to OUT. Those of each image are either used again, or
 * dropped, or kept beside this run's own. No file is trusted until its digest has been checked.
 */
#ifndef FLOPSY_UPDATE_H
#define FLOPSY_UPDATE_H

#include "analyzer/base/key.h"
#include "recover/output/output.h"

/* Where kept files go when another image needs their folder. */
#define GONE_FOLDER "gone-images/"

enum saved_state { SAVED_WHOLE, SAVED_ALTERED, SAVED_MISSING, SAVED_REPLACED };

struct saved_file {
    const char *path;
    const char *sha256;     /* in hex */
    enum saved_state state; /* set by output_keep */
};

/* What a record says was saved of its image. */
struct saved_image {
    const char *folder;            /* NULL if nothing was */
    LIST(struct saved_file) files; /* in the order in which they were written, and all below the folder */
    bool reported;                 /* the earlier run's report has this very record */
};

/* Whether OUT held anything, so that this run is an update. */
bool output_was_used(const struct output *output);
/* Whether it was an archive that could not be read to its end. */
bool output_was_damaged(const struct output *output);
/* Its report.json, which is the output's to close; or NULL. */
FILE *output_earlier_report(const struct output *output);
/* A bag lists all that it holds. So this fails if a finished folder has a file whose key is not `listed`. */
bool output_check_payload(const struct output *output, const struct key_table *listed, struct error *error);

/* On any thread: whether all the files are there, with their bytes. */
bool output_can_reuse(const struct output *output, const struct saved_image *saved);
/* In place of output_lay_out and output_pack. NULL if it cannot be done; `error` is set only by a fault. */
struct parcel *output_reuse(struct output *output, struct arena *arena, const struct saved_image *saved,
                            struct error *error);

/* These come after the last output_append, for the images that were not used again. */
bool output_has_taken(const struct output *output, const char *folder);
bool output_has_in_place(const struct output *output, const char *folder);
void output_drop(struct output *output, const struct saved_image *saved);
/* Sets the files' states, and the paths where they will lie. `record` tells one image from another. */
bool output_keep(struct output *output, struct arena *arena, struct saved_image *saved, struct key record,
                 struct error *error);

/* For a run that was cut off: what it has written stays, for the next to use. */
void output_suspend(struct output *output);

#endif
