/*
 * The kinds of archive and compression. They are told here and not by libarchive, which takes a disk that
 * starts with zeros for an empty tar, and would start outside programs for some other kinds.
 */
#ifndef FLOPSY_PACKING_H
#define FLOPSY_PACKING_H

#include "analyzer/base/view.h"

struct archive;
struct input;

struct packing {
    const char *name;
    bool (*has_magic)(struct view start);
    int (*support)(struct archive *reader); /* NULL for gzip, whose CRC libarchive does not check */
    bool (*disowns)(const struct input *archive, uint64_t header_at, struct view member); /* see rar.h */
    enum { PACKING_ARCHIVE, PACKING_TAR, PACKING_COMPRESSION } kind;
    bool sturdy;    /* each member can be skipped or unpacked, whatever became of the others */
    bool oem_names; /* a name that is not UTF-8 is in code page 437 */
};

enum { PACKING_START_BYTES = 512 };

/* NULL if the file starts like none. */
const struct packing *packing_of(struct view start);
const struct packing *packing_tar(void);

/* A libarchive reader, or NULL. */
struct archive *packing_new_reader(void);
/* Whether its last fault was want of memory. errno must have been cleared before the reading began. */
bool packing_starved(struct archive *reader);

/* Whether the name ends as an archive's does, in any letter case. */
bool packing_has_extension(const char *name);
/* The length of the name without a closing .gz or the like. */
size_t packing_bare_length(const char *name);

#endif
