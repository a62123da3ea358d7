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
    CBM_MAX_TRACKS = 255
};

/* Offsets in a directory slot. */
enum {
    CBM_TYPE = 2,
    CBM_START = 3,
    CBM_NAME = 5,
    CBM_SIDE = 21,   /* GEOS: the info block */
    CBM_RECORD = 23, /* GEOS: the structure */
    CBM_GEOS_TYPE = 24,
    CBM_DATE = 25, /* GEOS and CMD */
    CBM_REPLACEMENT = 28,
    CBM_COUNT = 30,
};

enum cbm_type { CBM_DEL, CBM_SEQ, CBM_PRG, CBM_USR, CBM_REL, CBM_PARTITION, CBM_DIRECTORY };
enum { CBM_TYPE_MASK = 0x07, CBM_REPLACING = 0x20, CBM_LOCKED = 0x40, CBM_CLOSED = 0x80 };

/* Offsets in a side sector. */
enum { SIDE_NUMBER = 2, SIDE_RECORD = 3, SIDE_GROUP = 4, SIDE_LIST = 16 };
enum { SIDE_BLOCKS = 120, SIDE_GROUP_SIZE = 6, SIDE_SUPER_MARK = 0xFE };

struct cbm_model {
    const char *name;
    uint8_t directory_track, header_sector, directory_sector;
    uint8_t format_mark;
    uint8_t label_at, id_at;
    uint8_t interleave;
};

struct cbm_track {
    unit_id first;
    uint16_t sectors;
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
    bool native;         /* a CMD native partition: subdirectories, and a BAM without counts */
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
static inline unit_id cbm_header(const struct cbm *cbm)
{
    return cbm_block(cbm, cbm->model->directory_track, cbm->model->header_sector);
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
/* As the drive shows it below the listing. */
uint32_t cbm_blocks_free(const struct volume *volume);

void cbm_read_directories(struct volume *volume);
/* Reads the blocks that the root is linked through, and GEOS's border. */
void cbm_read_root(struct volume *volume);
/* The blocks of a directory, as far as they hold entries. A break in a live one is a fault of the volume. */
unit_list cbm_walk_directory(struct volume *volume, const struct entry *directory, unit_id start);
/* Adds the entries of one block. Unless the directory is `linked` through it, they are hidden. */
void cbm_read_block(struct volume *volume, struct entry *directory, unit_id unit, bool linked);
/* For a block that no link vouches for. */
bool cbm_looks_like_directory(const struct volume *volume, unit_id unit);
/* Whether a directory whose chain ends with this block cannot have had another. */
bool cbm_ends_for_good(const struct volume *volume, unit_id last);
/* Reads a block that only looks like a directory's. `last` is where its directory's chain ends, or NO_UNIT.
 */
void cbm_read_stray(struct volume *volume, struct entry *directory, unit_id unit, unit_id last);
/* Tells the live entries that may be art from files, once all others have their chains. */
void cbm_settle_separators(struct volume *volume);

/* Gives an entry its chains, going by its slot. */
void cbm_add_chains(struct volume *volume, struct entry *entry);

struct stamp cbm_slot_stamp(const uint8_t *slot);
bool cbm_writes_super_side_sectors(const struct volume *volume);

/* CMD's native partitions. The BAM has 32 bytes for each track from 1/2 on, and the first 32 are its head. */
enum { NATIVE_BAM = 2, NATIVE_LAST_TRACK = 8, NATIVE_FIRST_DATA = 64 };
/* Offsets in a directory's header: of itself, of its parent's header, and of its entry's block and place. */
enum { NATIVE_SELF = 0x20, NATIVE_PARENT = 0x22, NATIVE_ENTRY = 0x24 };
void native_read_bam(struct volume *volume);
void native_read_directories(struct volume *volume);
bool native_is_header(const struct volume *volume, unit_id unit);
void native_add_directory(struct volume *volume, struct entry *entry, unit_id header);

bool geos_is_file(const struct volume *volume, const uint8_t *slot);
void geos_add_chains(struct volume *volume, struct entry *entry);
struct view geos_compose(const struct volume *volume, const struct entry *entry, const struct view *parts);

struct geos_part {
    enum chain_role role;
    uint16_t record;
    struct view data;
};
typedef LIST(struct geos_part) geos_part_list;
/* The reverse of geos_compose. None if the file is not whole. */
geos_part_list geos_split(struct arena *arena, struct view convert);

#endif
