/* What a file system reader supplies, and how one is chosen for an image. */
#ifndef FLOPSY_FILESYSTEM_H
#define FLOPSY_FILESYSTEM_H

#include "analyzer/volume.h"

/* A reader bids by how much it verified. */
enum {
    BID_NONE = 0,
    BID_TRACES = 20,     /* chains, or a boot sector, but nothing to confirm them */
    BID_STRUCTURES = 40, /* a map or a directory that makes sense */
    BID_CONFIRMED = 60,  /* entries lead to chains that fit them; up to 99 for more of them */
};

struct bid {
    uint32_t score;
    void *layout; /* what the reader worked out, handed back to `read` as volume->reader */
};

/* How surprising one step of a chain is, given the order in which the DOS hands out units. */
enum step { STEP_EXPECTED, STEP_NEAR, STEP_FAR };

typedef LIST(struct entry *) entry_list;

enum { TELLTALE_SIZE = 512 };

struct filesystem {
    enum machine machine;
    const char *unit_noun; /* sector, block, cluster */
    const char *map_noun;  /* VTOC, BAM, FAT */
    bool links_in_units;   /* a link outlives deletion, and is lost with its unit */
    bool count_in_link;    /* only a last unit has a byte count, where the others have their link */
    bool has_aliases;      /* several entries may share one start on purpose */

    struct bid (*bid)(struct arena *arena, struct image *image, const struct read_options *options);
    /* Fills in the volume: units, map, and every entry that can be found, with its chains walked. */
    void (*read)(struct volume *volume);

    struct link (*link)(const struct volume *volume, link_style style, unit_id unit);
    /* `before` is the unit that led to `from`, or NO_UNIT. `from` is NO_UNIT for the start of a file. */
    enum step (*step)(const struct volume *volume, unit_id before, unit_id from, unit_id to);

    /* Optional. Without them units are written as the noun and a number, and read as a number. */
    const char *(*name_unit)(const struct volume *volume, unit_id unit);
    unit_id (*parse_unit)(const struct volume *volume, const char *text);
    /* Optional. The tracks that the disk says it has, where it can say so; no zones if it does not. */
    struct geometry (*stated_geometry)(const struct image *image);
    /* Optional, where the system area comes first. Whether these bytes look like some sector of it. */
    bool (*is_telltale)(const uint8_t sector[static TELLTALE_SIZE]);
    /* Optional. Whether a sector with these bytes shows itself to begin a directory at this unit. */
    bool (*begins_directory)(const struct volume *volume, const uint8_t *sector, unit_id unit);
    /* Optional. The bytes of a `composed` entry, given the bytes of each of its chains. */
    struct view (*compose)(const struct volume *volume, const struct entry *entry, const struct view *parts);
    /* Optional. How many units the DOS tries after `from` before it comes to `to`. Without it, it goes up. */
    uint32_t (*passes)(const struct volume *volume, unit_id from, unit_id to);
    /* Optional. Made-up entries for the composed files that lie, whole, in units that are not `taken`. */
    entry_list (*find_unlisted)(struct volume *volume, const uint8_t *taken);
};

enum disk_kind {
    DISK_VOLUME,
    DISK_NO_FILESYSTEM,
    DISK_UNSUPPORTED,
    DISK_UNREADABLE,
    DISK_NOT_A_DISK, /* nothing in the file speaks for a disk image */
};

struct disk {
    enum disk_kind kind;
    struct image *image;     /* may be NULL unless there is a volume */
    struct volume *volume;   /* only with DISK_VOLUME */
    const char *description; /* for the other kinds: what it is, or why it cannot be read */
};

/* Tries every reading of the source with every file system, and reads the best. */
struct disk disk_open(struct arena *arena, struct source *source, const char *name,
                      const struct read_options *options);
/* The same for an image that is already decoded, and is taken as it lies. */
struct disk disk_of_image(struct arena *arena, struct image *image, const struct read_options *options);

/* As any file system of the image's machine finds it stated; no zones if none does. */
struct geometry stated_geometry(const struct image *image);

/* False if no file system of the machine would have this among its first sectors. */
bool may_be_system_sector(enum machine machine, const uint8_t sector[static TELLTALE_SIZE]);

static inline struct link unit_link(const struct volume *volume, link_style style, unit_id unit)
{
    return volume->fs->link(volume, style, unit);
}

#endif
