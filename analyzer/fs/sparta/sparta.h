/* SpartaDOS and BW-DOS. A unit is a sector, numbered from 1; a file's sectors are listed in a chain of maps.
 */
#ifndef FLOPSY_SPARTA_H
#define FLOPSY_SPARTA_H

#include "analyzer/fs/common.h"

extern const struct filesystem sparta_filesystem;

/* Offsets in sector 1, in a map sector, and in an entry. */
enum {
    SPARTA_ROOT = 9,
    SPARTA_TOTAL = 11,
    SPARTA_FREE = 13,
    SPARTA_BITMAP_SECTORS = 15,
    SPARTA_BITMAP = 16,
    SPARTA_LABEL = 22,
    SPARTA_SECTOR_SIZE = 31,
    SPARTA_FORMAT = 32,
    SPARTA_BOOT_FILE = 40,
};
enum { SPARTA_MAP_NEXT = 0, SPARTA_MAP_PREVIOUS = 2, SPARTA_MAP_LIST = 4 };
enum {
    SPARTA_FLAGS = 0,
    SPARTA_START = 1,
    SPARTA_LENGTH = 3,
    SPARTA_NAME = 6,
    SPARTA_DATE = 17,
    SPARTA_ENTRY_SIZE = 23
};

enum sparta_flag {
    SPARTA_LOCKED = 0x01,
    SPARTA_HIDDEN = 0x02,
    SPARTA_ARCHIVED = 0x04,
    SPARTA_IN_USE = 0x08,
    SPARTA_DELETED = 0x10,
    SPARTA_SUBDIRECTORY = 0x20,
    SPARTA_OPEN = 0x80,
};

/* Only map sectors have links. */
enum sparta_style { SPARTA_STYLE_DATA, SPARTA_STYLE_MAP };

struct sparta {
    unit_id root; /* its first map sector */
    uint32_t total;
    unit_id bitmap; /* 0 if it is not known */
    uint32_t bitmap_sectors;
    bool boot_lost;                    /* sector 1 is gone, and the root was found by its content */
    struct chain root_maps, root_data; /* the root has no entry to hold these */
};

/* An entry's chains: first CHAIN_INDEX, its maps; then a listed CHAIN_DATA or CHAIN_DIRECTORY. */
void sparta_read_directories(struct volume *volume);
/* The first entry of the directory whose first map is in this sector, or NULL if it is none. */
const uint8_t *sparta_directory_head(const struct image *image, uint32_t sector);

#endif
