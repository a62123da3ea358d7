/*
 * Files and folders below an open folder. Every path is opened one part at a time, so that no symbolic link
 * is ever followed. A folder's path ends in a slash. On failure, errno has the cause.
 */
#ifndef FLOPSY_TREE_H
#define FLOPSY_TREE_H

#include "analyzer/base/view.h"

/* Keeps a folder open, since the next path mostly lies in it too. It borrows the last path. */
struct tree_cursor {
    int root;
    int fd; /* -1 before the first */
    const char *path;
    size_t length; /* of the part of `path` that names it, with its slash */
};

#define TREE_CURSOR(root) ((struct tree_cursor){ (root), .fd = -1 })

enum tree_way {
    TREE_FIND,
    TREE_MAKE,
    TREE_MAKE_UNDATED, /* the folders on the way lose the time that making their children gave them */
};

/* Opens the folder that `path` is, or lies in. */
bool tree_go(struct tree_cursor *cursor, const char *path, enum tree_way way);
void tree_leave(struct tree_cursor *cursor);

/* For reading, or -1. Whatever is no regular file counts as missing: ENOENT. */
int tree_open_file(struct tree_cursor *cursor, const char *path);

/* These take what is not there for done. */
bool tree_remove_file(int root, const char *path);
bool tree_remove_all(int root, const char *folder);
/* Removes the empty folders in this one, and then it and those around it if they are empty. */
bool tree_prune(int root, const char *folder);

/* Moves a file over another, or a folder into another. */
bool tree_move(int from_root, const char *from, int to_root, const char *to);

/* Calls `visit` for all below the folder that is no folder, for as long as that returns true. */
typedef bool tree_visitor(void *context, const char *path);
bool tree_visit(int root, const char *folder, tree_visitor *visit, void *context);

bool set_time(int fd, int64_t modified);
/* Takes -1, and keeps errno. */
void close_quietly(int fd);

#endif
