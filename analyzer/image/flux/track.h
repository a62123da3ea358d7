/* From the flux of one track to its sectors. Nothing need be known of the coding or the rate. */
#ifndef FLOPSY_TRACK_H
#define FLOPSY_TRACK_H

#include "analyzer/image/flux/field.h"

/* Twice what any real track has. */
enum { MOST_TRACK_FINDS = 96, MOST_TRACK_BYTES = 64 << 10 };

struct found_sector {
    uint8_t id[GCR_ID_BYTES]; /* the body of its id field */
    uint8_t size_code;
    uint8_t state;  /* enum sector_state */
    uint8_t effort; /* enum effort */
    uint8_t tries;  /* readings that were put to the checksum */
    bool deleted;
    uint32_t at; /* of its data, in `bytes` */
};

struct found_track {
    enum coding_id coding;
    float cell_ns;
    bool exact; /* it came from a bit stream */
    uint32_t count, size;
    struct found_sector sectors[MOST_TRACK_FINDS]; /* in the order in which they were first seen */
    uint8_t *bytes;                                /* for free() */
};

/* False without memory. Any thread may call it. */
bool track_decode(const struct flux *flux, struct found_track *track);

#endif
