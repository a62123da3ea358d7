/* Searches all that one disk holds: its files, in their order, and then what lies outside them. */
#ifndef FLOPSY_GREP_H
#define FLOPSY_GREP_H

#include "recover/autopsy.h"
#include "recover/free_space.h"
#include "recover/grep/pattern.h"

enum form { FORM_TEXT, FORM_STRINGS, FORM_SCREEN_CODES };

struct hit {
    const struct file *file;       /* in which it lies, or in whose slack; or NULL */
    const struct stretch *stretch; /* NULL within a file */
    enum form form;
    uint64_t line_number; /* in a readable form, from 1 */
    uint64_t offset;      /* of a string, in its file or its stretch */
    struct match match;
};

struct grep_client {
    void *context;
    /* NULL for all files. With a choice of files, what lies outside them is not searched. */
    bool (*wanted)(const struct file *file, const void *choice);
    const void *choice;
    /* The hit holds only for the call. False ends the search of this disk. */
    bool (*take)(void *context, const struct hit *hit);
};

/* What one thread keeps from disk to disk. */
struct searcher;

/* NULL without memory. The pattern must outlive it. */
struct searcher *searcher_new(const struct pattern *pattern, enum charset codepage);
/* Takes NULL. */
void searcher_free(struct searcher *searcher);

/* False if memory ran out, so that hits may be missing. */
bool grep_disk(struct searcher *searcher, struct arena *arena, const struct autopsy *autopsy,
               const struct grep_client *client);

#endif
