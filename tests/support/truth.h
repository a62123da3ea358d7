/* Compares the files that an exam gave with those that were saved on the disk. */
#ifndef FLOPSY_TRUTH_H
#define FLOPSY_TRUTH_H

#include "tests/support/exam.h"

/* The saved file that this one claims to be: by name, else by the place of its entry, else by content. */
const struct saved *truth_of(const struct floppy *floppy, const struct file *file);
bool has_true_bytes(const struct file *file, const struct saved *truth);

/*
 * Every file but those that are live, intact and right, as "NAME ORIGIN CONFIDENCE", joined by "; ". One
 * without an entry has its true name in brackets. Where the bytes are not exactly the truth, a word follows:
 *
 *     padded      the truth, and then the rest of its last unit
 *     part        a stretch of the truth
 *     5875        a partial file: so many bytes lie outside the gaps, each right and at its right offset
 *     wrong
 *
 * What the DOS would load beside a mended file is left out. A live file that did not come out at all is "NAME
 * missing".
 */
const char *describe_files(struct exam *exam, const struct floppy *floppy);

#endif
