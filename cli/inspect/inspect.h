/* What ls, cat and sector share. */
#ifndef FLOPSY_INSPECT_H
#define FLOPSY_INSPECT_H

#include "cli/command.h"
#include "cli/inspect/load.h"

typedef enum exit_status inspector(struct loaded_image *image, const struct options *options);

/* Loads the image that the first argument names, and hands it to `look`. */
enum exit_status inspect_image(const struct options *options, inspector *look);
/* The same, but a disk without a file system that can be read is refused. */
enum exit_status inspect_volume(const struct options *options, inspector *look);

/* Whether a DOS wildcard selects the file, by any of the names that it goes by. */
bool file_matches(const struct file *file, const char *pattern);
bool entry_matches(const struct entry *entry, const char *pattern);

#endif
