/* IMD, TD0 and MSA list sectors as the controller met them. This puts them in the order that DOS counts. */
#ifndef FLOPSY_TRACKS_H
#define FLOPSY_TRACKS_H

#include "analyzer/image/decoder.h"

enum { SMALLEST_SECTOR = 128, LARGEST_SIZE_CODE = 6, LARGEST_SECTOR = SMALLEST_SECTOR << LARGEST_SIZE_CODE };

/* Several times what any floppy holds. It keeps a small, crafted file from costing much. */
enum { MOST_FLOPPY_BYTES = 16 << 20, MOST_FLOPPY_SECTORS = 65536 };

struct dumped_sector {
    uint8_t position; /* the cylinder that the drive was on */
    uint8_t cylinder; /* the one that the sector's own header gives */
    uint8_t head, number;
    uint8_t size_code; /* it has 128 << size_code bytes */
    uint8_t state;     /* enum sector_state */
    uint8_t fill;      /* every byte, if there are no `bytes` */
    const uint8_t *bytes;
};

struct dump {
    struct probe *probe;
    const char *container;
    const char *header_fault, *cut_short;
    LIST(struct dumped_sector) sectors;
};

/* False if the dump can take no more. */
bool dump_add(struct dump *dump, struct dumped_sector sector);
/* Keeps the first fault. */
void dump_fault(struct dump *dump, const char *format, ...) PRINTF_LIKE(2, 3);
/* Flags the sectors from this place in the list on. */
void dump_doubt_from(struct dump *dump, uint32_t first);

/* Adds the readings of the dump to its probe. */
void dump_finish(const struct dump *dump);

#endif
