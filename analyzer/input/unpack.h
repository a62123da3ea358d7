/* The cursors over what one input holds. Each borrows the input and the limits, and is NULL without memory.
 */
#ifndef FLOPSY_UNPACK_H
#define FLOPSY_UNPACK_H

#include "analyzer/image/pc/mbr.h"
#include "analyzer/input/stream.h"

/* The members of an archive, with each set as one. `compression` is that of a compressed tar, or NULL. */
struct cursor *unpack_members(const struct input *input, const struct packing *format,
                              const struct packing *compression, const struct limits *limits);

/* The same one by one. The next five take such a cursor. */
struct cursor *unpack_archive(const struct input *input, const struct packing *format,
                              const struct packing *compression, const struct limits *limits);
/* Once it has given an input: another cursor, from the start, that is only to fetch what the first gives. */
struct cursor *unpack_archive_again(const struct cursor *first);
/* Likewise: whether any name in the archive calls for a roster. */
bool unpack_needs_roster(const struct cursor *cursor);
/* In the place of `fetch`: adds to `start` until that has `size` bytes of the member, or as many as can be
 * had. */
void unpack_start_of_member(struct cursor *cursor, struct buffer *start, size_t size);
/* Of the member that it gave last; 0 if the archive does not say. */
uint64_t unpack_stated_size(const struct cursor *cursor);
/* Takes it over, for a format whose members can be unpacked side by side. */
struct cursor *unpack_in_parallel(struct cursor *lister);

/* The members of a compressed tar, or else the one input that it is. */
struct cursor *unpack_compressed(const struct input *input, const struct packing *compression,
                                 const struct limits *limits);

/* Whether a tar or cpio archive is the dump of a floppy that it was written to, sector for sector. */
bool is_archive_floppy(struct input *input, const struct packing *format, const struct limits *limits,
                       bool *holds_disks);
/* Such a floppy, and then those of its members that are disk images. */
struct cursor *unpack_archive_floppy(const struct input *input, const struct packing *format,
                                     const struct limits *limits);

struct cursor *unpack_partitions(const struct input *input, partition_list list, const struct limits *limits);

#endif
