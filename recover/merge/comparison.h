/* The dumps side by side, and the image that is being made of them. For this folder only. */
#ifndef FLOPSY_MERGE_COMPARISON_H
#define FLOPSY_MERGE_COMPARISON_H

#include "recover/merge/merge.h"

/* One attempt at dumping the disk. */
struct attempt {
    const char *name;
    const struct autopsy *autopsy;
    const struct image *image; /* the autopsy's, unless another reading lines up better with the others */
};

/* A sector with several versions, between which only the file system can choose. */
struct contest {
    uint32_t sector;
    uint8_t count;
    uint8_t versions[MOST_DUMPS]; /* each by the first dump that has it; the favourite comes first */
    enum merge_reason fallback;   /* if the file system has no preference */
};

struct comparison {
    struct arena *arena;
    const struct read_options *options;
    struct attempt attempts[MOST_DUMPS];
    uint32_t count;

    struct image result; /* where it can be, one dump's own image, to keep that file's layout */
    uint8_t *bytes, *states;
    uint8_t *reasons; /* enum merge_reason */
    LIST(struct contest) contests;
};

struct copy {
    const uint8_t *bytes; /* NULL if the sector is missing */
    enum sector_state state;
};

static inline struct copy copy_of(const struct image *image, uint32_t sector, uint32_t size)
{
    const uint64_t at = (uint64_t)sector * size;
    /* A checksum of the whole dump that fails may be any sector's fault. */
    const enum sector_state own = image_state(image, at, size);
    const enum sector_state state = own == SECTOR_GOOD && image->suspect ? SECTOR_FLAGGED : own;
    const uint8_t *bytes = state == SECTOR_MISSING ? NULL : image_at(image, at, size);
    return (struct copy){ bytes, bytes ? state : SECTOR_MISSING };
}

/* As formatting leaves it, or a copier that gave up. A 1541 formats the first byte differently. */
static inline bool is_blank(const uint8_t *bytes, size_t size)
{
    return bytes_uniform(bytes + 1, size - 1) && (bytes[0] == bytes[1] || bytes[1] == 0x01);
}

static inline uint8_t *comparison_sector(const struct comparison *comparison, uint32_t sector)
{
    return comparison->bytes + (size_t)sector * comparison->result.sector_size;
}

/* The steps, in order. */

/* Chooses each attempt's image and the geometry of the result. False if they cannot be of one disk. */
bool comparison_line_up(struct comparison *comparison, struct error *error);
bool comparison_confirm_one_disk(const struct comparison *comparison, struct error *error);
/* Decides every sector that states and numbers can, and lists the rest as contests. */
void comparison_vote(struct comparison *comparison);
void comparison_try_contests(struct comparison *comparison);

#endif
