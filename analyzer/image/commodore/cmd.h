/* The disks of CMD's FD drives, which hold partitions, and native partitions on their own. */
#ifndef FLOPSY_IMAGE_CMD_H
#define FLOPSY_IMAGE_CMD_H

#include "analyzer/image/decoder.h"
#include "analyzer/image/pc/mbr.h"

bool cmd_has_size(uint64_t size);

/* Adds the first partition of an FD disk, or a native one. True if the file is surely an FD disk. */
bool cmd_add_readings(struct probe *probe);

/* The partitions of an FD disk that have a file system. The first is the one that cmd_add_readings gives. */
partition_list cmd_partitions(struct arena *arena, struct source *source);

/* Whether the image is a partition that lies in a file of a whole FD disk. */
bool cmd_is_in_disk(const struct image *image);
/* The blocks of that whole disk. */
uint32_t cmd_disk_blocks(const struct image *image);

#endif
