/* The files of a volume, as a person can read them. */
#ifndef FLOPSY_FILE_TEXT_H
#define FLOPSY_FILE_TEXT_H

#include "analyzer/content/readable.h"
#include "recover/files.h"

/* What the functions of readable.h take. */
struct original file_original(const struct volume *volume, const struct file *file);

/* The .cvt of the same GEOS entry, or NULL. It alone says what kind of document the plain file is. */
const struct file *file_composed_twin(const file_list *files, const struct file *file);

/* Sets `hint` in the files that have no name of their own. */
void hint_at_nameless(const struct volume *volume, file_list *files);

#endif
