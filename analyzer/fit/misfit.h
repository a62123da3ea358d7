/*
 * A DOS that misses a change of disks writes the first disk's map and directory onto the second. Both are
 * then sound in themselves, and it is only the data that contradicts them.
 */
#ifndef FLOPSY_MISFIT_H
#define FLOPSY_MISFIT_H

#include "analyzer/filesystem.h"

/* Sets `foreign_directory`, `foreign_map`, and `foreign` in the entries, unless those are known to fit. */
void find_foreign(struct volume *volume, bool entries_fit);

#endif
