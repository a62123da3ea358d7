/* A raw disk behind a header. A format only says where the sectors lie; wrapped.c makes the image. */
#ifndef FLOPSY_WRAPPED_H
#define FLOPSY_WRAPPED_H

#include "analyzer/image/decoder.h"

/* Sectors that follow one another both on the disk and in the file. */
struct stored_run {
    uint32_t first, count;
    uint64_t at;
};

struct wrapping {
    struct arena *arena;
    struct view file; /* where the runs lie; a format may put the unpacked bytes in its place */

    uint32_t sector_size, sector_count;
    uint32_t heads, track_sectors; /* 0 if the header does not say */
    LIST(struct stored_run) runs;  /* what is in none was left out as unused */

    struct view comment;
    const char *suspect, *unsupported; /* as in an image */
};

struct wrapper {
    const char *container;
    /* `start` has WRAPPER_START_BYTES, and the whole file `size`. */
    bool (*fits)(const uint8_t *start, uint64_t size);
    void (*unwrap)(struct wrapping *wrapping);
};

enum { WRAPPER_START_BYTES = 128 };

extern const struct wrapper anex86_wrapper, fastcopy_wrapper, copydisk_wrapper, diskcopy_wrapper;
extern const struct wrapper savedskf_wrapper, diskdupe_wrapper, old_diskdupe_wrapper;

/* Sets the geometry and the number of sectors. */
void wrapping_shape(struct wrapping *wrapping, uint32_t cylinders, uint32_t heads, uint32_t track_sectors);
void wrapping_store(struct wrapping *wrapping, uint32_t first, uint32_t count, uint64_t at);

#endif
