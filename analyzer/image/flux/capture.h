/* A container of flux or of bit streams lists its tracks, and says how to load one. This does the rest. */
#ifndef FLOPSY_CAPTURE_H
#define FLOPSY_CAPTURE_H

#include "analyzer/image/flux/track.h"

struct capture_track {
    uint8_t position, head; /* of the drive */
    uint64_t at, size;      /* in the source. The size bounds the memory for loading it */
    const char *fault;      /* of the container, set by `load`; it follows "cylinder 3, side 0" */
    bool cut;               /* likewise: the file ends before the track does */
    bool has_flux;
    bool backwards; /* it is of a disk that was written upside down */
    struct found_track *found;
};

/* One thread's means of loading tracks. */
struct loader {
    const struct capture *capture;
    struct flux flux;
    struct buffer spare;
    int error;
};

struct capture {
    struct probe *probe;
    const char *container;
    /* Fills the loader's empty flux. Several threads call it at once, so it must leave the arena alone. */
    void (*load)(struct loader *loader, struct capture_track *track);
    const void *context;
    bool unplaced;  /* the positions are not known, and are taken from the sectors */
    bool sum_fails; /* the checksum of the whole file */
    const char *header_fault, *cut_short;
    LIST(struct capture_track) tracks;
};

enum { MOST_POSITIONS = 256 };

void capture_add(struct capture *capture, uint32_t position, uint32_t head, uint64_t at, uint64_t size);
/* Decodes all tracks, and adds the readings of the disk to the probe. */
void capture_read(struct capture *capture);

/* As much of a range as the file has, until the next call. The track is `cut` if that is not all. */
struct view loader_take(struct loader *loader, struct capture_track *track, uint64_t at, size_t size);

/* For capture_read: the readings of decoded tracks. */
void capture_add_readings(struct capture *capture);

#endif
