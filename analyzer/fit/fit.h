/* What speaks for and against one reading of a dump, from structure and content together. */
#ifndef FLOPSY_FIT_H
#define FLOPSY_FIT_H

#include "analyzer/filesystem.h"

struct fit {
    int32_t bits;
    uint32_t hits, misses; /* files and directories that clearly do, and do not, lie where they should */
    uint32_t faults;       /* of the structure itself */
    uint32_t broken;       /* those of them that are chains whose links lie beside the data */
    bool system_is_sound;  /* no fault is in the boot sector, the map or the root */
    bool system_is_lost;   /* both the boot sector and the map have one */
};

/* Reads nothing of the files. */
struct fit structure_fit(const struct volume *volume);

/* Looks at the structure, and at the first and last sector of each file. */
struct fit volume_fit(const struct volume *volume);

/* Further bits, from reading the files right through. */
int32_t contents_fit(const struct volume *volume);

#endif
