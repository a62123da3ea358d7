/*
 * Games, demos and Forth systems read the disk by sector number, and keep at most a token of a file system.
 * What would be damage on a DOS disk is normal there, so the checks and repair both ask.
 */
#ifndef FLOPSY_LOADER_H
#define FLOPSY_LOADER_H

#include "analyzer/volume.h"

/* Fewer raw units than this are the odd garbled sector, or the end of an unclosed file. */
enum { LOADER_LEAST_UNITS = 8 };

/* It holds data, no live file has it, and the DOS never wrote its link. False where links lie in a table. */
bool unit_is_raw(const struct volume *volume, unit_id unit);

/* Whether raw units are most of what is written, or a good share of the disk. */
bool volume_has_raw_data(const struct volume *volume);

/* Whether a chain that no live entry leads to is too orderly for chance, and not known to be free. */
bool volume_has_lost_chains(struct volume *volume);

/* Whether the root directory's place holds a program's data, on a disk that shows no sign of any file. */
bool volume_lacks_directory(struct volume *volume);

#endif
