/*
 * Where a file's data stops in a unit that has no byte count. A DOS writes whole sectors from a buffer, so
 * behind the data lies what the buffer held before: nothing, the sector before, or a part of the directory.
 */
#ifndef FLOPSY_ENDS_H
#define FLOPSY_ENDS_H

#include "recover/salvage.h"

/* How well the slack behind a file of `size` bytes in these units bears that size out. */
enum ending { ENDING_UNSEEN, ENDING_LOOSE, ENDING_NEAR, ENDING_EXACT };
enum ending ending_of(const struct volume *volume, unit_list units, uint64_t size);
/* The same for a file that lies in one piece. */
enum ending ending_from(const struct volume *volume, unit_id start, uint64_t size);
void weigh_ending(struct evidence *evidence, enum ending ending);
bool has_ending(const struct evidence *evidence);

/* Whether the sector at that offset in the image ends in slack, as the last of a file would. */
bool sector_has_slack(const struct volume *volume, uint64_t at);
bool unit_has_slack(const struct volume *volume, unit_id unit);
/* Formatting leaves these, and a file hardly ever holds a whole unit of them. */
bool unit_is_unwritten(const struct volume *volume, unit_id unit);

#endif
