/* The files of one disk, sector by sector, and the signs of damage in them. For this folder only. */
#ifndef FLOPSY_VERIFY_SURVEY_H
#define FLOPSY_VERIFY_SURVEY_H

#include "recover/verify/verify.h"

/* The bytes of a file that lie in one sector, which was read without an error. */
struct slice {
    uint64_t offset;
    uint32_t size, sector;
};

/* What a copier leaves for a sector that it could not read, or a writer that never came to it. */
enum sign_kind {
    SIGN_BLANK,  /* one byte, or a short phrase, over and over */
    SIGN_FILLER, /* the byte that formatting writes */
    SIGN_REPEAT, /* the sector before, or the one on the track or cylinder before */
    SIGN_NOISE,  /* in text, what is no text */
    SIGN_KINDS,
};

enum edge {
    EDGE_BLUNT, /* the same goes on in the next sector, so it is the file's own doing */
    EDGE_OPEN,  /* the file ends here, or nothing can be told */
    EDGE_SHARP, /* it stops where the sector does */
};

enum weight {
    WEIGHT_NONE,
    WEIGHT_ODD,     /* worth a note */
    WEIGHT_LIKELY,  /* it ends the promise */
    WEIGHT_CERTAIN, /* these bytes are wrong */
};

/* Neighbouring slices of a file that show the same sign. */
struct sign {
    enum sign_kind kind;
    uint8_t fill;
    uint32_t distance; /* in sectors, to what it repeats */
    bool foreign;      /* what it repeats is not this file's */
    uint32_t first, count;
    struct gap place;
    enum edge start, end;
    enum weight weight;
};

struct subject {
    struct file *file;
    struct content content;
    enum makeup makeup, named; /* all things considered; by its extension alone */
    bool misnamed;             /* it does not begin as its extension says */
    bool placeholder;          /* it only reserves sectors */
    LIST(struct slice) slices;
    LIST(struct sign) signs;
};

/* Damage that shows in how the signs lie on the disk. */
enum pattern { PATTERN_NONE, PATTERN_TRACKS, PATTERN_RUN, PATTERN_SCRATCH, PATTERN_SIDE };

enum { MOST_STUCK_BYTES = 4 };

struct survey {
    struct arena *arena;
    struct volume *volume;
    const struct image *image;
    uint32_t payload; /* the bytes of a sector that can be a file's */
    LIST(struct subject) subjects;

    uint8_t *condemned;               /* an enum pattern for each sector, or NULL if there is none */
    uint32_t stuck[MOST_STUCK_BYTES]; /* places in the payload that read the same in every sector */
    uint32_t stuck_count;
};

/* NULL unless the sector was read without an error. */
const uint8_t *survey_payload(const struct survey *survey, uint32_t sector);

static inline bool sign_is_exact(const struct sign *sign)
{
    return sign->start != EDGE_BLUNT && sign->end != EDGE_BLUNT;
}

/* A deleted file may have been written over, which says nothing of the dump. */
static inline bool subject_is_witness(const struct subject *subject)
{
    return subject->file->origin == ORIGIN_LIVE && !subject->placeholder;
}

/* How many of its first bytes are right by their own checksums. */
static inline uint64_t subject_sealed(const struct subject *subject)
{
    const struct content *content = &subject->content;
    return content->fit == FIT_PROVEN || content->summed ? content->length : 0;
}

/* The steps, in order. */

void find_signs(const struct survey *survey, struct subject *subject);
void weigh_signs(struct subject *subject);
/* Lets the signs in different files bear each other out. */
void find_patterns(struct survey *survey);
void find_stuck_bytes(struct survey *survey);

#endif
