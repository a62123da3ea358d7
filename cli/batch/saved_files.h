/* Between a record and the files in OUT that it speaks of. */
#ifndef FLOPSY_SAVED_FILES_H
#define FLOPSY_SAVED_FILES_H

#include "recover/output/update.h"

#include <jansson.h>

/* It points into the record. False if that names a path that flopsy would not have written. */
bool saved_files_of(json_t *record, struct arena *arena, struct saved_image *saved);

/* Writes the paths back, and takes out those of files that are not whole. False without memory. */
bool saved_files_rewrite(json_t *record, const struct saved_image *saved);

#endif
