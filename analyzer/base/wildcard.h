/*
 * DOS wildcards on UTF-8 names, whatever their case.
 *
 * `*` is any run of characters. `?` is one character, or none before a dot or the end. A name need not have
 * the dot of `*.*` or `NAME.`. As in DIR, a pattern that has a wildcard but no dot leaves the extension open.
 */
#ifndef FLOPSY_WILDCARD_H
#define FLOPSY_WILDCARD_H

#include <stdbool.h>

/* A slash is a character like any other here, as it is in a Commodore name. */
bool wildcard_match_name(const char *pattern, const char *name);

/*
 * Whether the pattern selects the file `name`, whose way down from the root is `path`. A pattern with a
 * slash or a backslash is also matched from the root, part by part, and a directory selects all below it.
 */
bool wildcard_match(const char *pattern, const char *name, const char *path);

#endif
