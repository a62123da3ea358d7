/* What Atari's containers share: the standard disks, and sectors that lie back to back in a file. */
#ifndef FLOPSY_IMAGE_ATARI_H
#define FLOPSY_IMAGE_ATARI_H

#include "analyzer/image/decoder.h"

enum {
    ATARI_BOOT_SECTORS = 3,
    ATARI_SHORT_SECTOR = 128, /* all that a boot sector holds, even in double density */
    ATARI_LONG_SECTOR = 256,
    ATARI_PACKED_BOOT = ATARI_BOOT_SECTORS * ATARI_SHORT_SECTOR,
    ATARI_WIDE_BOOT = ATARI_BOOT_SECTORS * ATARI_LONG_SECTOR,
    ATARI_USUAL_SECTORS = 720,
    ATARI_ENHANCED_SECTORS = 1040,
    ATARI_QUAD_SECTORS = 1440,
    ATARI_MOST_SECTORS = 65535,
};

enum {
    ATR_MAGIC = 0x0296,
    ATR_HEADER = 16,
    ATR_PARAGRAPHS = 2, /* the size of the data, in units of 16 bytes */
    ATR_SECTOR_SIZE = 4,
    ATR_PARAGRAPHS_HIGH = 6,
    ATR_DOCUMENTED_CRC = 7, /* where descriptions of the format put the CRC, */
    ATR_CRC = 8,            /* and where real files have it */
    ATR_FLAGS = 15,
    ATR_PROTECTED = 0x01,
    ATR_HAS_CRC = 0x02,
    ATR_PARAGRAPH = 16,
};

/* The file has at least a header. Both do nothing unless that says that it holds a CRC. */
bool atr_crc_fits(struct view file);
void atr_update_crc(uint8_t *file, size_t size);

struct atari_run {
    const char *container;
    uint32_t at; /* of the first sector, in the file */
    uint32_t sector_size;
    uint64_t size; /* that all sectors take, whether or not the file has them */
};

/* Adds a reading for each layout that the run may have, likeliest first. */
void atari_add_readings(struct probe *probe, struct atari_run run);

/* The sector size of the standard disk that takes this many bytes, or 0. */
uint32_t atari_standard_sector_size(uint64_t size);

/* No zones unless it is a standard disk. */
struct geometry atari_geometry(uint32_t sector_size, uint32_t sector_count);

#endif
