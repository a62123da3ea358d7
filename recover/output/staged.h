/* A file that appears under its name only when it is whole. A kill leaves nothing that looks finished. */
#ifndef FLOPSY_STAGED_H
#define FLOPSY_STAGED_H

#include "analyzer/base/error.h"

#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

/* What an output may take the place of. */
struct overwrite {
    bool force;                /* a name that exists, */
    const char *const *inputs; /* but never one of these, by whatever name or link it is reached */
    size_t input_count;
};

/* All zeros is a file that is not open. */
struct staged {
    FILE *stream; /* write here; a failure shows at the latest in staged_commit */
    const char *path;
    bool force;
    bool direct;     /* a pipe, a terminal or the like, which is written as it is */
    char *temporary; /* its hidden name, where the file system has no nameless files; else NULL */
};

/* Whether staged_open would accept the name. Creates nothing. */
bool staged_check(const char *path, const struct overwrite *overwrite, struct error *error);

/* `path` must outlive the file. */
bool staged_open(struct staged *staged, const char *path, const struct overwrite *overwrite,
                 struct error *error);
bool staged_write(struct staged *staged, struct view bytes, struct error *error);
/* Gives the file its name, once its bytes are on the medium. Closes it, whether that succeeds or not. */
bool staged_commit(struct staged *staged, struct error *error);
/* Closes it and leaves no trace. Does nothing to a file that is not open. */
void staged_discard(struct staged *staged);

/* Open, write and commit in one. */
bool staged_save(const char *path, const struct overwrite *overwrite, struct view bytes, struct error *error);

/* A nameless file for reading and writing, beside that path if possible. NULL, with errno, on failure. */
FILE *scratch_stream(const char *beside);

/* Waits until the file is on the medium. What cannot be synced, such as a pipe, is no failure. */
bool sync_file(int fd);
/* The same for the name of a file, as far as its folder allows. */
void sync_name(const char *path);
/* Keeps other runs off, until the process closes the file. A file system without locks is no failure. */
bool lock_file(int fd, const char *name, struct error *error);

enum { FOLDER_ROOM = PATH_MAX + sizeof "." };
/* A name for the folder that `path` lies in, even if it has no slash. Returns `folder`. */
const char *folder_of(const char *path, char folder[static FOLDER_ROOM]);

bool same_file(const struct stat *a, const struct stat *b);
/* Whether the name exists, and is that folder or lies anywhere below it. */
bool lies_in(const char *name, const struct stat *folder);

/* Says that `path` cannot be written, for the reason in errno. Returns false. */
bool fail_to_write(struct error *error, const char *path);

#endif
