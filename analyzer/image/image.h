/*
 * An image is a disk's sectors in logical order, each with a state, whatever container they came in.
 * Sectors count from 0 here, and sector n begins at byte n * sector_size of the image.
 */
#ifndef FLOPSY_IMAGE_H
#define FLOPSY_IMAGE_H

#include "analyzer/input/source.h"

/* Says which file systems may bid for an image. */
enum machine { MACHINE_ATARI, MACHINE_COMMODORE, MACHINE_PC /* and the ST, MSX, and all else with FAT */ };

enum drive {
    DRIVE_OTHER,
    DRIVE_1541,
    DRIVE_1571,
    DRIVE_1581,
    DRIVE_8050,
    DRIVE_8250,
    DRIVE_2040,
    DRIVE_CMD, /* a native partition of a CMD FD, HD or RAMLink */
};

/* In rising order of harm. */
enum sector_state {
    SECTOR_GOOD,
    SECTOR_FLAGGED, /* read with an error: the bytes are there, and some may be wrong */
    SECTOR_MISSING, /* never read: the bytes mean nothing */
};

/* A run of tracks of one length, in logical order; each side of a cylinder is a track. */
struct zone {
    uint16_t tracks, sectors;
};

enum { MAX_ZONES = 8 };

struct geometry {
    uint8_t heads, zone_count; /* no zones: unknown */
    struct zone zones[MAX_ZONES];
};

/* A fact for the report that only one container or file system has, such as a field of the boot record. */
struct detail {
    const char *group, *key;
    enum { DETAIL_NUMBER, DETAIL_FLAG, DETAIL_TEXT } type;
    int64_t number;
    const char *text;
};

/* A mistake in the dumper's settings. */
struct misdump {
    const char *what;      /* NULL if none is known or suspected */
    const char *advice;    /* the setting to use next time */
    bool undone;           /* the sectors have been put in order; otherwise any of them may be out of place */
    uint32_t lost;         /* sectors that the dump lacks because of it */
    const uint8_t *unsure; /* for each sector: another reading of the dump fits as well; or NULL */
};

struct image {
    const char *container; /* as the record names it */
    enum machine machine;
    enum drive drive;
    struct geometry geometry;
    uint32_t sector_size;
    uint32_t sector_count; /* of the whole disk, even where the dump is shorter */
    uint8_t *states;       /* an enum sector_state for each of sector_count, or NULL if all are good */

    struct source *source;
    int64_t origin;   /* where byte 0 of the image lies in the source; below 0 only with `head` */
    uint64_t present; /* bytes that the dump holds; all beyond is missing */
    struct view head; /* stands in for the first bytes: Atari's short boot sectors, widened */
    bool in_place;    /* `source` is the input file itself, so origin + n is an offset in that file */

    const struct dump *dump; /* the sectors as a controller met them, if the container lists them so */
    uint32_t left_out;       /* of those, the ones that have no place in this image */
    uint32_t took_work;      /* sectors of a capture that are good, but were not so at first */
    uint32_t on_the_back;    /* sectors of another disk, which a capture shows on the turned-over side */

    LIST(struct detail) details; /* what the container says of itself */

    struct misdump misdump;

    bool headerless;          /* nothing but its size and content speak for this reading */
    bool unlikely;            /* not even the size does: take it only if a file system fits */
    bool omits_free_space;    /* sectors are missing because the dumper left out what the disk did not use */
    const char *header_fault; /* how the container is at odds with itself, or NULL */
    const char *suspect;      /* why any byte may be wrong, as when a checksum of the whole fails; or NULL */
    const char *cut_short;    /* how the container is known to end early, or NULL */
    const char *unsupported;  /* why a container that was recognised cannot be read, or NULL */
    const char *unreadable;   /* why it cannot be decoded at all, or NULL */
};

/* What PC and CP/M formatters leave, and no file has by its own wish. */
static inline bool bytes_are_format_fill(const uint8_t *bytes, size_t size)
{
    return (bytes[0] == 0xF6 || bytes[0] == 0xE5) && bytes_uniform(bytes, size);
}

/* NULL unless the dump holds the whole range. The state of its sectors is a question of its own. */
static inline const uint8_t *image_at(const struct image *image, uint64_t at, size_t size)
{
    if (at > image->present || size > image->present - at)
        return NULL;
    if (at < image->head.size)
        return size <= image->head.size - at ? image->head.data + at : NULL;
    return source_at(image->source, (uint64_t)(image->origin + (int64_t)at), size);
}

static inline const uint8_t *image_sector(const struct image *image, uint32_t sector)
{
    return image_at(image, (uint64_t)sector * image->sector_size, image->sector_size);
}

/* The worst state of any byte in the range. */
enum sector_state image_state(const struct image *image, uint64_t at, uint64_t size);

/* A copy of the range, with zeros for all that is missing. */
uint8_t *image_copy(const struct image *image, struct arena *arena, uint64_t at, size_t size);

struct geometry geometry_uniform(uint32_t tracks, uint32_t heads, uint32_t track_sectors);
/* `tracks` counts both sides, as Commodore's track numbers do. */
struct geometry geometry_of_drive(enum drive drive, uint32_t tracks);
uint32_t geometry_tracks(const struct geometry *geometry);
/* Tracks count from 0. The first sector of the track after the last is the number of sectors. */
uint32_t geometry_first_sector(const struct geometry *geometry, uint32_t track);
/* The number of tracks, for a sector that lies past them all. */
uint32_t geometry_track_of(const struct geometry *geometry, uint32_t sector);

#endif
