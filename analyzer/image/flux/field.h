/*
 * Reading one field, with as much effort as it needs, and deciding whether to believe the result.
 *
 * A wrong reading passes a CRC once in 65,536 tries, and a 1541's XOR far more often. So a reading is tried
 * against the checksum only if the flux makes it likely by itself, and the tries on a field are few.
 */
#ifndef FLOPSY_FIELD_H
#define FLOPSY_FIELD_H

#include "analyzer/image/flux/trellis.h"
#include "analyzer/image/pc/tracks.h"

enum { LARGEST_FIELD = 1 + LARGEST_SECTOR + CRC_BYTES, MOST_TRIES = 16, MOST_READS = 64 };

/* What it took to read a field, in rising order. */
enum effort { EFFORT_NONE, EFFORT_REREAD, EFFORT_CLOCK, EFFORT_VOTE, EFFORT_TRIES, EFFORTS };

struct field {
    uint8_t *bytes; /* the best reading so far: mark, body and checksum */
    uint32_t size;
    enum sector_state state;
    enum effort effort;
    uint32_t faults;    /* in `bytes`, against the code */
    uint32_t reads;     /* revolutions in which it was read */
    bool holds, steady; /* `bytes` pass the checksum; and no transition of theirs was doubtful */
    uint32_t held_at;   /* the interval at which that read began */
    bool first_held;    /* they are those of the first read */
    uint32_t tries, tried[MOST_TRIES]; /* a hash of each */
};

/* What the fields of one track share. */
struct reader {
    const struct flux *flux;
    const struct coding *coding;
    int64_t work_left; /* in cells; it keeps a crafted track from costing much */
    bool failed;       /* for want of memory */
    struct vote vote;
    struct trellis *trellis;
    void *vote_memory;
    uint8_t cells[2 * LARGEST_FIELD + 4], bytes[LARGEST_FIELD];
};

extern const struct gains usual_gains;

void reader_start(struct reader *reader, const struct flux *flux, const struct coding *coding);
void reader_finish(struct reader *reader);

static inline struct field field_in(uint8_t *bytes, uint32_t size)
{
    return (struct field){ .bytes = bytes, .size = size, .state = SECTOR_MISSING, .faults = UINT32_MAX };
}

/* Reads it from a sync as a controller would, and moves the clock to its end. */
void field_read(struct reader *reader, struct field *field, struct clock *clock);

/* For a field that is not good after every revolution: all further effort. May reorder the syncs. */
void field_mend(struct reader *reader, struct field *field, struct clock *syncs, uint32_t count);

#endif
