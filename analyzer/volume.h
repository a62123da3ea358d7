/*
 * The volume model. Every file system here is a directory of entries, chains of units for each entry, and a
 * map of what is free. A reader translates its disk into this, and all else is written once against it.
 */
#ifndef FLOPSY_VOLUME_H
#define FLOPSY_VOLUME_H

#include "analyzer/base/charset.h"
#include "analyzer/base/limits.h"
#include "analyzer/image/image.h"

/* An Atari sector number, a Commodore block counted from 0, or a FAT cluster number. */
typedef uint32_t unit_id;
typedef LIST(unit_id) unit_list;

#define NO_UNIT UINT32_MAX
#define NO_COUNT UINT32_MAX
#define NO_SIZE UINT64_MAX
#define NO_TAG (-1)

/* One way to read links, numbered by the reader: a trailer format, or a copy of the FAT. */
typedef uint8_t link_style;

enum link_kind {
    LINK_NEXT,
    LINK_END,
    LINK_FREE,       /* a table that keeps the links calls the unit free, */
    LINK_DEFECT,     /* or calls it bad */
    LINK_UNREADABLE, /* the sector that held the link is missing */
};

struct link {
    enum link_kind kind;
    unit_id next;   /* with LINK_NEXT; it may lie off the disk, and can still be named */
    int32_t tag;    /* the file number that the unit carries, or NO_TAG */
    uint32_t bytes; /* payload in this unit, never more than there is room for */
    bool bad_count; /* the stored length is impossible */
};

enum allocation {
    ALLOC_FREE,
    ALLOC_USED,
    ALLOC_DEFECT,  /* marked bad */
    ALLOC_UNKNOWN, /* the map does not reach it, or makes no sense there */
};

enum unit_role {
    UNIT_DATA,
    UNIT_SYSTEM,   /* boot code, the map, a fixed directory: no file may have it */
    UNIT_RESERVED, /* a file may have it, but it is not lost if none does */
};

enum chain_role {
    CHAIN_DATA,      /* the file's bytes; a GEOS file has one chain for each record */
    CHAIN_DIRECTORY, /* entries */
    CHAIN_INDEX,     /* lists other units, which cannot be found without it: a sector map, a VLIR index */
    CHAIN_SIDE,      /* lists the data chain a second time: REL side sectors */
    CHAIN_INFO,      /* a GEOS info block */
    CHAIN_AREA,      /* a partition */
};

enum linkage {
    BY_LINKS,
    BY_EXTENT, /* consecutive units */
    BY_INDEX,  /* units named by an index; NO_UNIT there is a hole that reads as zeros */
};

/* Why a walk stopped. `stop` in the chain is the unit that it would not enter, or could not leave. */
enum chain_end {
    END_PROPER,
    END_OFF_DISK,
    END_SYSTEM,
    END_LOOP,
    END_FOREIGN,    /* `stop` carries another file's number */
    END_FREE,       /* the last unit has no link: its table calls it free, */
    END_DEFECT,     /* or bad */
    END_UNREADABLE, /* the last unit's link is in a missing sector */
    END_BLANK,      /* the last unit, link and all, is as formatting or a copier left it */
};

struct chain {
    struct entry *entry;
    enum chain_role role;
    enum linkage linkage;
    link_style style;
    int32_t tag;     /* what its units must carry, or NO_TAG */
    unit_id start;   /* NO_UNIT: the entry names none */
    uint32_t wanted; /* the length that the entry gives it, or NO_COUNT */
    uint16_t record; /* its place in a VLIR index */

    unit_list units; /* as far as the walk came */
    enum chain_end end;
    unit_id stop;
    unit_id bad_count; /* the first unit whose stored length is impossible, or NO_UNIT */

    /* The units as another structure gives them: side sectors, a sector map, or a search for a directory's.
     */
    unit_list indexed;
};

enum entry_kind {
    ENTRY_FILE,
    ENTRY_DIRECTORY,
    ENTRY_AREA,       /* reserves units, but is no file */
    ENTRY_DECORATION, /* a line of art or a title in the listing */
    ENTRY_NONSENSE,   /* not an entry at all; `flaw` says why */
};

enum origin {
    ORIGIN_LIVE,
    ORIGIN_DELETED,
    ORIGIN_OPEN,
    ORIGIN_HIDDEN, /* past the end of its directory, or in a directory that nothing names */
    ORIGIN_ORPHAN, /* made up by the reader, for a structure that no entry names */
};

enum attribute {
    ATTR_LOCKED = 1 << 0, /* read-only */
    ATTR_HIDDEN = 1 << 1,
    ATTR_SYSTEM = 1 << 2,
    ATTR_ARCHIVE = 1 << 3,
    ATTR_REPLACING = 1 << 4, /* an @-replace did not finish */
};

/* As the disk gives it, in no time zone. Year 0: there is none, or it is impossible. */
struct stamp {
    uint16_t year;
    uint8_t month, day, hour, minute, second;
};

struct entry {
    uint32_t index;       /* in the volume's list */
    struct entry *parent; /* NULL in the root directory */
    uint32_t depth;
    enum entry_kind kind;
    enum origin origin;

    const char *name;       /* UTF-8; may be empty, and may hold a slash */
    const char *path;       /* the names from the root down, joined by slashes */
    const char *short_name; /* FAT's 8.3 name where `name` is a long one, or NULL */
    struct view raw_name;
    const char *type;      /* PRG, SEQ and so on, or NULL */
    const char *extension; /* to add to the name of the saved file, or NULL */
    uint32_t attributes;
    uint32_t record_length; /* REL */
    struct stamp modified;

    uint64_t slot_at; /* where it lies in the image */
    uint32_t slot;    /* its number in its directory */
    int32_t tag;      /* the file number that goes with the slot, or NO_TAG */
    struct view raw;  /* the whole entry; empty if the reader made it up */
    const char *flaw; /* what is senseless about it, or NULL */
    bool flaw_harms;  /* the flaw puts its bytes in doubt */
    const char *note; /* what is odd about it, but no fault; or NULL */
    bool foreign;     /* it describes another disk's data: its name, start and size say nothing of this one */

    uint32_t listed_units; /* over all its chains, or NO_COUNT */
    uint64_t listed_bytes; /* or NO_SIZE */
    LIST(struct chain *) chains;
    bool plain;    /* its one data chain is a file */
    bool composed; /* the reader's `compose` makes a file of all its chains; GEOS files can be both */
};

/* A count of free units that the disk stores, beside what its own map adds up to. */
struct free_count {
    const char *place; /* "the VTOC", "track 17" */
    uint32_t stored, counted;
};

/* Something wrong with a directory as a whole. */
struct directory_fault {
    const struct entry *directory; /* NULL: the root */
    unit_id unit;                  /* or NO_UNIT */
    const char *what;
};

struct read_options {
    struct limits limits;
    enum charset codepage;
    bool quick; /* read only what the directory and the map lead to */
};

struct volume {
    struct arena *arena;
    const struct read_options *options;
    struct image *image;
    const struct filesystem *fs;
    void *reader; /* the reader's own state */

    const char *name;    /* atari-dos, fat12 and so on */
    const char *variant; /* DOS 2.5, 360K and so on */
    const char *label;   /* or NULL */
    struct view raw_label;
    enum charset charset;
    LIST(struct detail) details;

    unit_id first_unit, end_unit; /* the arrays below are indexed from 0 to end_unit - 1 */
    uint64_t units_at;            /* where first_unit lies in the image */
    uint32_t unit_size;
    uint32_t payload_at, payload_size; /* the part of a unit that can hold a file's bytes */
    uint64_t size;                     /* bytes of the image that the file system spans */

    link_style style;    /* reads the units that no entry leads to; with copies, it takes the best of each */
    uint8_t link_copies; /* styles 0 to link_copies - 1 are independent copies of all links */
    const char *detour;  /* why links are not read where the DOS reads them, or NULL */
    const char *doubt;   /* why even a sound chain may give wrong bytes here, or NULL */
    uint8_t *roles;      /* enum unit_role */
    uint8_t *map;        /* enum allocation */
    LIST(struct free_count) free_counts;
    const char *map_fault;  /* why the map cannot be believed, or NULL */
    const char *boot_fault; /* what is wrong with the boot parameters or the header, or NULL */
    bool boot_fault_bars;   /* it puts the files' bytes in doubt */
    const char *boot_note;  /* what is odd about them, but normal for the format; or NULL */

    /* Why the root directory, or the map, is taken for another disk's; or NULL. See analyzer/fit/misfit.h. */
    const char *foreign_directory, *foreign_map;
    const char
        *suspect_directory; /* the same where the signs are few: its files are read, but not promised */

    LIST(struct entry *) entries; /* each directory comes before what it holds */
    LIST(struct directory_fault) directory_faults;
    unit_list stray_directory; /* units outside every directory's chain from which entries were read */

    /* Ownership by live entries: the first chain to reach each unit, and how many did (at most 255). */
    struct chain **owner;
    uint8_t *owner_count;
    struct unowned *unowned; /* kept by volume_unowned */

    uint32_t *visited, walks; /* the walk that last entered each unit */
    uint64_t steps_left;
    const char *over_limit; /* which limit stopped the reading, or NULL */
    uint8_t *beginnings;    /* by unit, or NULL: what unit_begins_file has found so far */
};

/* For readers: to be called once the units are known. Every unit starts as UNIT_DATA and ALLOC_UNKNOWN. */
bool volume_allocate(struct volume *volume);
/* NULL if memory or the depth limit forbids it. An entry is no more live than its directory. */
struct entry *volume_add_entry(struct volume *volume, struct entry *parent, enum origin origin,
                               const char *name);
void volume_add_fault(struct volume *volume, const struct entry *directory, unit_id unit, const char *format,
                      ...) PRINTF_LIKE(4, 5);
void volume_add_number(struct volume *volume, const char *group, const char *key, int64_t number);
void volume_add_flag(struct volume *volume, const char *group, const char *key, bool flag);
void volume_add_text(struct volume *volume, const char *group, const char *key, const char *text);

static inline bool unit_exists(const struct volume *volume, unit_id unit)
{
    return unit >= volume->first_unit && unit < volume->end_unit;
}

static inline uint64_t unit_offset(const struct volume *volume, unit_id unit)
{
    return volume->units_at + (uint64_t)(unit - volume->first_unit) * volume->unit_size;
}

enum sector_state unit_state(const struct volume *volume, unit_id unit);
/* NULL if the unit does not exist or any of it is missing. */
const uint8_t *unit_bytes(const struct volume *volume, unit_id unit);
/* Whether it holds nothing but what formatting leaves. */
bool unit_is_blank(const struct volume *volume, unit_id unit);
/* Allocated, and yet no live entry's and not the system's. */
bool unit_is_lost(const struct volume *volume, unit_id unit);
/* A track loader leaves much of a disk allocated outside all files. Damage loses the odd chain. */
static inline bool lost_to_loader(const struct volume *volume, uint32_t lost)
{
    return (uint64_t)lost * 16 >= volume->end_unit;
}

/* As that machine's users write it: "sector 57", "18/4", "cluster 41". */
const char *unit_name(const struct volume *volume, unit_id unit);
/* "1 cluster", "16 clusters". */
const char *unit_amount(const struct volume *volume, uint64_t count);

const char *origin_name(enum origin origin);
/* The first chain with that role, or NULL. */
struct chain *entry_chain(const struct entry *entry, enum chain_role role);
/* A new array, by unit: whether a live entry or the system has it. */
uint8_t *volume_taken(const struct volume *volume);
/* The name to give in a message: the path, or a stand-in if that is empty. */
const char *entry_title(const struct entry *entry);
/* Units in all its chains. */
uint32_t entry_units(const struct entry *entry);

/* Year 0 if there is no such day or time. */
struct stamp stamp_of(uint32_t year, uint32_t month, uint32_t day, uint32_t hour, uint32_t minute,
                      uint32_t second);
/* Seconds from 1970, taking the stamp as UTC. */
int64_t stamp_seconds(struct stamp stamp);

#endif
