/* Repairs an examined disk, for the suites that hold repair to its rules. */
#ifndef FLOPSY_MENDED_H
#define FLOPSY_MENDED_H

#include "recover/repair/repair.h"
#include "tests/support/cases.h"

/* Fails the test if repair refuses. The result lives in the exam's arena. */
struct repair repair_of(struct exam *exam, bool undelete);
/* The first change with that code, or NULL. */
const struct change *repair_change(const struct repair *repair, enum change_id id);

/* A `check` for a disk case: the copy is the very same file, and no change is listed. */
void has_nothing_to_mend(struct exam *exam, struct floppy *floppy);
/* Another: the copy is clean, and lists every live file under its name with its true bytes. */
void is_mended_whole(struct exam *exam, struct floppy *floppy);

/* Fills units with bytes that hold no link of the DOS's, as a track loader's data. */
void write_raw_units(struct floppy *floppy, uint32_t first, uint32_t count);

#endif
