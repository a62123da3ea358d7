/* D88 files may be joined end to end, so that one file holds all the disks of a program. */
#ifndef FLOPSY_D88_H
#define FLOPSY_D88_H

#include "analyzer/image/pc/mbr.h"

/* Each is a D88 file of its own. None if the source is no D88. */
partition_list d88_disks(struct arena *arena, struct source *source);

#endif
