/*
 * FM, MFM and Commodore's GCR. A track is a row of cells, each with a flux transition (1) or without (0). A
 * field is a mark, a body and a checksum; a sector is an id field, and a data field close behind it.
 */
#ifndef FLOPSY_CODING_H
#define FLOPSY_CODING_H

#include "analyzer/base/view.h"

enum coding_id { CODING_MFM, CODING_FM, CODING_GCR, CODINGS };

/* The body of an id field. Commodore's is a checksum, sector, track, and the disk's two id bytes. */
enum { ID_CYLINDER, ID_HEAD, ID_NUMBER, ID_SIZE_CODE, IBM_ID_BYTES };
enum { GCR_ID_SECTOR = 1, GCR_ID_TRACK, GCR_ID_DISK, GCR_ID_BYTES = 5 };
enum {
    IBM_ID_MARK = 0xFE,
    IBM_DATA_MARK = 0xFB,
    IBM_DELETED_MARK = 0xF8,
    MFM_SYNC_BYTE = 0xA1,
    CRC_BYTES = 2
};
enum { MOST_WORDS = 16 };

struct coding {
    enum coding_id id;
    const char *name;

    /* The code: words of so many cells, and the set of them that may follow a 0 cell and a 1 cell. */
    uint8_t word_cells, word_count, words[MOST_WORDS];
    uint16_t follow[2];
    uint8_t byte_cells, shortest_run;
    uint8_t preamble_run; /* the cells of each of the many equal runs before a field */

    /* The last cells before a field is recognised, ending in a 1; and how many of them are its own. */
    uint32_t sync, sync_mask;
    uint8_t lead_cells;

    uint8_t id_mark, first_data_mark, last_data_mark;
    uint8_t id_size;           /* of the whole field */
    uint8_t check_bytes;       /* after the body of a data field */
    uint16_t usual_data_cells; /* from an id's mark to its data's */
    uint16_t furthest_data_cells;
    bool weak_check; /* a wrong field passes it too often to be believed for that alone */
};

extern const struct coding codings[CODINGS];

/* Turns cells, eight to a byte from the top, into bytes. Returns how many of those break the code. */
uint32_t coding_decode(const struct coding *coding, const uint8_t *cells, uint8_t *bytes, uint32_t size);

/* 0 if the checksum of a whole field holds. */
uint16_t coding_syndrome(const struct coding *coding, const uint8_t *field, uint32_t size);

static inline bool is_data_mark(const struct coding *coding, uint8_t mark)
{
    return mark >= coding->first_data_mark && mark <= coding->last_data_mark;
}

/* The bytes that hold the cells of a field, with room for a last run that reaches beyond it. */
static inline size_t cells_size(const struct coding *coding, uint32_t size)
{
    return (size_t)size * coding->byte_cells / 8 + 4;
}

static inline void set_cell(uint8_t *cells, uint32_t cell)
{
    cells[cell / 8] |= (uint8_t)(0x80 >> cell % 8);
}

#endif
