/*
 * Healing from the rest of a collection: a file that lost bytes on one disk is often whole on another.
 *
 *     donors_new
 *     for each donor:   donation_make on any thread, donors_add one at a time and in a fixed order
 *     donors_seal
 *     donors_heal       on any thread
 */
#ifndef FLOPSY_DONORS_H
#define FLOPSY_DONORS_H

#include "analyzer/base/buffer.h"
#include "analyzer/base/error.h"
#include "analyzer/input/input.h"
#include "recover/autopsy.h"

struct donors;

/* The index holds no contents, so a donor is read again when it is needed. */
struct donor_reader {
    const void *context;
    /* A handle for `close`, until which the files hold. NULL on failure. Called on any thread. */
    void *(*open)(const void *context, const char *path, const struct room *room, file_list *files,
                  struct error *error);
    void (*close)(void *handle);
};

/* NULL if memory ran out. */
struct donors *donors_new(struct donor_reader reader);
void donors_free(struct donors *donors);

/* What the index is to keep of one disk's intact files. The caller's to free. */
struct buffer donation_make(file_list files);
/* False if memory ran out, here or in making the donation. */
bool donors_add(struct donors *donors, const char *path, const struct buffer *donation);
void donors_seal(struct donors *donors);

/*
 * Fills the holes of partial files, confirms guessed ones and names nameless ones. A file that was filled has
 * no gaps and no runs; its chains stay as they were. Makes the autopsy unreadable if memory runs out, or if a
 * donor cannot be read again.
 */
void donors_heal(const struct donors *donors, struct arena *arena, const struct room *room,
                 struct autopsy *autopsy);

#endif
