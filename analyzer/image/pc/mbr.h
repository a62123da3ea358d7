/* The partition table of a PC hard disk. */
#ifndef FLOPSY_MBR_H
#define FLOPSY_MBR_H

#include "analyzer/input/source.h"

struct partition {
    uint32_t number;                   /* 1 to 4 in the table itself; logical ones count from 5 */
    uint64_t offset, size;             /* in bytes. The offset is inside the source; the end need not be */
    uint64_t table_offset, table_size; /* its share of a Commodore error table, which goes behind it */
};

typedef LIST(struct partition) partition_list;

/*
 * The FAT partitions of a raw image, none overlapping another; none if it has no partition table. The first
 * is the one that container_readings gives.
 */
partition_list mbr_fat_partitions(struct arena *arena, struct source *source);

#endif
