/* A list of paths, as people really save one. */
#ifndef FLOPSY_LIST_H
#define FLOPSY_LIST_H

#include "analyzer/base/arena.h"
#include "analyzer/base/error.h"

typedef LIST(const char *) string_list;

/*
 * Appends the paths in the file `name`, or on standard input for "-". It may be UTF-8, UTF-16 or UTF-32, with
 * any line ends and blank lines. A line that names no file as it stands, but does without its quotes,
 * surrounding blanks and empty cells, with slashes for backslashes, or as Windows-1252, is taken so. With
 * `null_separated` the names end in NUL, and each is taken to the byte.
 */
bool list_read(struct arena *arena, const char *name, bool null_separated, string_list *paths,
               struct error *error);

#endif
