/*
 * The kinds of archive and compression. They are told here and not by libarchive, which takes a disk that
 * starts with zeros for an empty tar, and would start outside programs for some other kinds.
 */
#ifndef FLOPSY_PACKING_H
#define FLOPSY_PACKING_H

#include "analyzer/base/view.h"

struct archive;
struct input;
struct limits;
struct period_format;
struct reader;
struct room;

enum packing_kind {
    PACKING_ARCHIVE,
    PACKING_TAR,
    PACKING_CPIO,
    PACKING_COMPRESSION,
    PACKING_NAMED, /* it is known, but not read; its name is a whole phrase */
};

struct packing {
    const char *name;
    bool (*has_magic)(struct view start);
    /* It is read by one of these two, or by zlib if it is gzip, whose CRC libarchive does not check. */
    int (*support)(struct archive *reader);
    const struct period_format *period;

    /* Optional. Given the magic: whether this is surely an archive, and no stray bytes of a program. */
    bool (*is_proven)(struct view start);
    /* Optional. See rar5.h. */
    bool (*is_volume)(const struct input *archive);
    bool (*disowns)(const struct input *archive, uint64_t header_at, struct view member);
    /* Optional. Takes on a member of which libarchive gives nothing; false if it cannot. */
    bool (*unpacks_too)(const struct reader *reader, uint64_t data_at, struct input *member,
                        const struct limits *limits, const struct room *room);
    /* Optional. See padding.h. */
    uint64_t (*unpadded_size)(const struct input *input);

    enum packing_kind kind;
    bool sturdy;    /* each member can be skipped or unpacked, whatever became of the others */
    bool oem_names; /* a name that is not UTF-8 is in code page 437 */
    bool unchecked; /* a compression without any checksum */
};

enum { PACKING_START_BYTES = 512 };

/* NULL if the file starts like none. */
const struct packing *packing_of(struct view start);
/* The same for a place inside a program. `start` is all from there on. Counts a magic that proves nothing. */
const struct packing *packing_proven(struct view start, uint32_t *misses);
const struct packing *packing_tar(void);
/* "a" or "an", for its name. */
const char *packing_article(const struct packing *packing);

/* A libarchive reader, or NULL. */
struct archive *packing_new_reader(void);
/* Whether its last fault was want of memory. errno must have been cleared before the reading began. */
bool packing_starved(struct archive *reader);

/* Whether the name ends as an archive's does, in any letter case. */
bool packing_has_extension(const char *name);
/* The length of the name without a closing .gz or the like. */
size_t packing_bare_length(const char *name);

#endif
