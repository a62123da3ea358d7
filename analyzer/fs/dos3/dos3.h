/* Atari DOS 3. A unit is a block of eight sectors, numbered from 0; one table holds both links and map. */
#ifndef FLOPSY_DOS3_H
#define FLOPSY_DOS3_H

#include "analyzer/fs/common.h"

extern const struct filesystem dos3_filesystem;

/* Sector numbers. The boot record lies before the directory. */
enum { DOS3_DIRECTORY = 16, DOS3_TABLE = 24, DOS3_FIRST_BLOCK = 25 };

#endif
