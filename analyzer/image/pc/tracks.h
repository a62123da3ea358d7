/*
 * Many containers, and all flux, give FM and MFM sectors as a controller met them. This puts them in the
 * order that their machine counts: a PC's, an Atari's or a 1581's.
 */
#ifndef FLOPSY_TRACKS_H
#define FLOPSY_TRACKS_H

#include "analyzer/image/decoder.h"

enum { SMALLEST_SECTOR = 128, LARGEST_SIZE_CODE = 6, LARGEST_SECTOR = SMALLEST_SECTOR << LARGEST_SIZE_CODE };

/* Several times what any floppy holds. It keeps a small, crafted file from costing much. */
enum { MOST_FLOPPY_BYTES = 16 << 20, MOST_FLOPPY_SECTORS = 65536 };

/* Coding and data rate in kbit/s, in ImageDisk's order. */
enum track_mode {
    MODE_UNKNOWN,
    MODE_FM_500,
    MODE_FM_300,
    MODE_FM_250,
    MODE_MFM_500,
    MODE_MFM_300,
    MODE_MFM_250
};

struct dumped_sector {
    uint8_t position; /* the cylinder that the drive was on */
    uint8_t cylinder; /* the one that the sector's own header gives */
    uint8_t head, number;
    uint8_t size_code; /* it has 128 << size_code bytes */
    uint8_t state;     /* enum sector_state */
    uint8_t fill;      /* every byte, if there are no `bytes` */
    const uint8_t *bytes;
    uint8_t other_head; /* `head`, which read it, XOR the head in its header */
    uint8_t mode;       /* enum track_mode */
    bool deleted;       /* it has the data mark of a deleted record */
};

struct dump {
    struct probe *probe;
    const char *container;
    const char *header_fault, *cut_short;
    LIST(struct dumped_sector) sectors;
};

/* More than LARGEST_SIZE_CODE if no code gives this size. */
static inline uint8_t size_code_of(uint32_t size)
{
    uint8_t code = 0;
    while (code <= LARGEST_SIZE_CODE && size != (uint32_t)SMALLEST_SECTOR << code)
        code++;
    return code;
}

/* False if the dump can take no more. */
bool dump_add(struct dump *dump, struct dumped_sector sector);
/* Keeps the first fault. */
void dump_fault(struct dump *dump, const char *format, ...) PRINTF_LIKE(2, 3);
/* Flags the sectors from this place in the list on. */
void dump_doubt_from(struct dump *dump, uint32_t first);

/* Adds the readings of the dump to its probe. */
void dump_finish(const struct dump *dump);

/* The sectors as they would lie on the disk. None if its tracks are not known, or are not FM or MFM. */
struct dump dump_of_image(struct arena *arena, const struct image *image);

#endif
