/* The cursors over what one input holds. Each borrows the input and the limits, and is NULL without memory.
 */
#ifndef FLOPSY_UNPACK_H
#define FLOPSY_UNPACK_H

#include "analyzer/image/pc/mbr.h"
#include "analyzer/input/stream.h"

/* `compression` is that of a compressed tar, or NULL. */
struct cursor *unpack_archive(const struct input *input, const struct packing *format,
                              const struct packing *compression, const struct limits *limits);

/* Another cursor, from the start, that is only to fetch the members that the first one gives. */
struct cursor *unpack_archive_again(const struct cursor *first);

/* As unpack_archive, for a format whose members can be unpacked side by side. */
struct cursor *unpack_in_parallel(const struct input *input, const struct packing *format,
                                  const struct limits *limits);

/* The members of a compressed tar, or else the one input that it is. */
struct cursor *unpack_compressed(const struct input *input, const struct packing *compression,
                                 const struct limits *limits);

struct cursor *unpack_partitions(const struct input *input, partition_list list, const struct limits *limits);

#endif
