/* What Commodore's containers share: the drives' disks, and the codes of the error table. */
#ifndef FLOPSY_IMAGE_COMMODORE_H
#define FLOPSY_IMAGE_COMMODORE_H

#include "analyzer/image/decoder.h"

enum { COMMODORE_BLOCK = 256, D64_TRACKS = 35, D64_EXTENDED_TRACKS = 40, D64_MOST_TRACKS = 42 };

/* As an error table has them. */
enum block_error {
    BLOCK_OK = 1,
    BLOCK_NO_HEADER = 2,
    BLOCK_NO_SYNC = 3,
    BLOCK_NO_DATA_MARK = 4,
    BLOCK_BAD_CHECKSUM = 5,
    BLOCK_BAD_CODE_OLD = 6,
    BLOCK_VERIFY_FAILED = 7,
    BLOCK_PROTECTED = 8,
    BLOCK_BAD_HEADER = 9,
    BLOCK_TOO_LONG = 10,
    BLOCK_WRONG_ID = 11,
    BLOCK_NOT_READY = 15,
    BLOCK_BAD_CODE = 16,
};

/* The name of the drive's sector image: "d64" and so on. */
const char *commodore_container_name(enum drive drive);

/* Sets the drive, the geometry and the number of sectors. */
void commodore_set_geometry(struct image *image, enum drive drive, uint32_t tracks);

/* Gives the image's blocks their states. `table` has a code for each of its first blocks. */
void commodore_read_error_table(struct probe *probe, struct image *image, struct view table);

/* Adds the readings of a sector image that starts at this offset of the file. */
void commodore_add_readings(struct probe *probe, uint32_t at);

#endif
