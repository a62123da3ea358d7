/* What differs from one machine to the next, outside its file systems. Shared code asks this table. */
#ifndef FLOPSY_MACHINE_H
#define FLOPSY_MACHINE_H

#include "analyzer/base/charset.h"
#include "analyzer/image/image.h"

/* How a machine's users write where a sector is. */
enum addressing {
    ADDRESS_NUMBER,        /* 361 */
    ADDRESS_TRACK_SECTOR,  /* 18/1 */
    ADDRESS_NUMBER_OR_CHS, /* 19, or cylinder, head and sector */
};

struct machine_type {
    uint32_t sector_size; /* the usual one */
    uint32_t first_number;
    enum addressing addressing;
    bool has_clusters;        /* a file system's units are not the sectors */
    bool formats_with_filler; /* formatting fills the sectors with $F6 or $E5 */

    enum charset charset; /* CHARSET_CP437 stands for whichever code page the user names */

    const char *plain;     /* the container that every emulator takes; NULL if that goes by the drive */
    const char *extension; /* of such a file; NULL likewise */
    bool plain_is_unsized; /* such a file is just bytes, and tells neither sector size nor count */
    bool plain_has_header;
    bool plain_has_error_table;
};

extern const struct machine_type machine_types[];

static inline const struct machine_type *machine_of(const struct image *image)
{
    return &machine_types[image->machine];
}

/* Whether its text is in a PC's code page, or in Unicode. */
static inline bool machine_has_code_pages(const struct machine_type *machine)
{
    return machine->charset == CHARSET_CP437;
}

/* The image's own file may go on past the disk, or end before it, and neither is a fault. */
static inline bool image_is_open_ended(const struct image *image)
{
    return machine_of(image)->plain_is_unsized && image->in_place;
}

/* A sector, counted from 0, as that machine's users write it: "57" or "18/4". */
const char *sector_label(struct arena *arena, const struct image *image, uint32_t sector);

#endif
