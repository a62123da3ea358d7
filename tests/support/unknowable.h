/*
 * What no tool can know: data that changed while all structure stayed valid. The first two rules are for
 * Atari and Commodore disks: the faults for the others never touch a file's data without leaving a trace.
 */
#ifndef FLOPSY_UNKNOWABLE_H
#define FLOPSY_UNKNOWABLE_H

#include "fixtures/floppy.h"

/* One of its units holds other data than in `before`, under a link that is valid and leads where it did. */
bool changed_under_same_link(const struct floppy *floppy, const struct saved *file, const uint8_t *before);

/*
 * Its entry leads to other bytes, by a chain without a flaw: it has the listed length, the right file number
 * and a proper end, no other entry leads into it, and the map agrees.
 */
bool reads_soundly_but_wrong(struct floppy *floppy, const struct saved *file);

/* On FAT, the entry of a file that was never closed is just that of an empty file. */
bool passes_for_empty(const struct floppy *floppy, const struct saved *file);

#endif
