/* Commodore DOS, with GEOS. A unit is a block, counted from 0 in the order of the image. */
#ifndef FLOPSY_CBM_H
#define FLOPSY_CBM_H

#include "analyzer/fs/common.h"

extern const struct filesystem cbm_filesystem;

enum {
    CBM_BLOCK = 256,
    CBM_PAYLOAD = 254,
    CBM_SLOT = 32,
    CBM_NAME_SIZE = 16,
    CBM_PADDING = 0xA0,
    CBM_MAX_TRACKS = 154
};

/* Offsets in a directory slot. */
enum {
    CBM_TYPE = 2,
    CBM_START = 3,
    CBM_NAME = 5,
    CBM_SIDE = 21,   /* GEOS: the info block */
    CBM_RECORD = 23, /* GEOS: the structure */
    CBM_GEOS_TYPE = 24,
    CBM_GEOS_DATE = 25,
    CBM_REPLACEMENT = 28,
    CBM_COUNT = 30,
};

enum cbm_type { CBM_DEL, CBM_SEQ, CBM_PRG, CBM_USR, CBM_REL, CBM_PARTITION };
enum { CBM_TYPE_MASK = 0x07, CBM_REPLACING = 0x20, CBM_LOCKED = 0x40, CBM_CLOSED = 0x80 };

/* Offsets in a side sector. */
enum { SIDE_NUMBER = 2, SIDE_RECORD = 3, SIDE_GROUP = 4, SIDE_LIST = 16 };
enum { SIDE_BLOCKS = 120, SIDE_GROUP_SIZE = 6, SIDE_SUPER_MARK = 0xFE };

struct cbm_model {
    const char *name;
    uint8_t directory_track, directory_sector; /* the header is sector 0 of that track */
    uint8_t format_mark;
    uint8_t label_at, id_at;
    uint8_t interleave;
};

struct cbm_track {
    unit_id first;
    uint8_t sectors;
    uint64_t count_at, bits_at; /* its BAM entry in the image, a partition's own if it has one; 0: none */
};

struct cbm {
    const struct cbm_model *model;
    uint32_t track_count;
    struct cbm_track tracks[CBM_MAX_TRACKS + 1]; /* from 1 */
    uint8_t *track_of;                           /* by unit */
    uint8_t label_at, id_at;                     /* PrologicDOS moves them */
    const char *extension;                       /* whose BAM covers tracks 36 to 40, or NULL */
    bool geos;
    unit_list directory; /* the blocks of the root directory, as far as they are linked */
};

static inline const struct cbm *cbm_of(const struct volume *volume)
{
    return volume->reader;
}

/* A block that is not on the disk gets a number beyond it, which still names it. NO_UNIT for track 0. */
unit_id cbm_block(const struct cbm *cbm, uint32_t track, uint32_t sector);
static inline unit_id cbm_block_at(const struct cbm *cbm, const uint8_t *pair)
{
    return cbm_block(cbm, pair[0], pair[1]);
}
bool cbm_is_block(const struct cbm *cbm, unit_id unit);
/* NULL if it is missing. */
const uint8_t *cbm_bytes(const struct image *image, unit_id unit);

struct bid cbm_bid(struct arena *arena, struct image *image, const struct read_options *options);
/* Whether a slot has a real type, and a start and a count that the disk has room for. */
bool cbm_slot_is_plausible(const struct cbm *cbm, const uint8_t *slot);

void cbm_read_bam(struct volume *volume);
/* Takes the map of those tracks from the BAM of the 1581 partition that covers them. */
void cbm_read_partition_bam(struct volume *volume, uint32_t first_track, uint32_t last_track);
void cbm_read_directories(struct volume *volume);
/* Gives an entry its chains, going by its slot. */
void cbm_add_chains(struct volume *volume, struct entry *entry);

bool geos_is_file(const struct volume *volume, const uint8_t *slot);
void geos_add_chains(struct volume *volume, struct entry *entry);
struct view geos_compose(const struct volume *volume, const struct entry *entry, const struct view *parts);

#endif
