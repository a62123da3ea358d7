/* FAT12, FAT16 and FAT32. A unit is a cluster, numbered from 2. */
#ifndef FLOPSY_FAT_H
#define FLOPSY_FAT_H

#include "analyzer/fs/common.h"

extern const struct filesystem fat_filesystem;

/* Offsets in the boot sector. */
enum {
    BPB_OEM = 3,
    BPB_SECTOR_SIZE = 11,
    BPB_CLUSTER_SECTORS = 13,
    BPB_RESERVED = 14,
    BPB_COPIES = 16,
    BPB_ROOT_ENTRIES = 17,
    BPB_SECTORS = 19,
    BPB_MEDIA = 21,
    BPB_FAT_SECTORS = 22,
    BPB_TRACK_SECTORS = 24,
    BPB_HEADS = 26,
    BPB_SECTORS_32 = 32,
    BPB_FAT_SECTORS_32 = 36,
    BPB_FLAGS_32 = 40,
    BPB_ROOT_CLUSTER = 44,
    BPB_INFO_SECTOR = 48,
    BPB_SIZE = 128, /* as much as the smallest sector has */
};

/* Offsets in an entry. */
enum {
    FAT_ATTRIBUTES = 11,
    FAT_CASE = 12,
    FAT_CHECKSUM = 13,     /* in a slot of a long name */
    FAT_FIRST_LETTER = 13, /* where DR-DOS keeps that of a deleted file */
    FAT_CREATED = 14,
    FAT_START_HIGH = 20,
    FAT_TIME = 22,
    FAT_DATE = 24,
    FAT_START = 26,
    FAT_SIZE = 28,
    FAT_ENTRY_SIZE = 32,
    FAT_NAME_SIZE = 11,
};

enum fat_attribute {
    FAT_READ_ONLY = 0x01,
    FAT_HIDDEN = 0x02,
    FAT_SYSTEM = 0x04,
    FAT_LABEL = 0x08,
    FAT_LONG_NAME = 0x0F,
    FAT_DIRECTORY = 0x10,
    FAT_ARCHIVE = 0x20,
};

enum { FAT_DELETED = 0xE5, FAT_STANDS_FOR_E5 = 0x05, FAT_FIRST_CLUSTER = 2 };

/* Cells of any width are widened to these. */
#define CELL_FREE UINT32_C(0)
#define CELL_BAD UINT32_C(0x0FFFFFF7)
#define CELL_END UINT32_C(0x0FFFFFFF)
#define CELL_UNREAD UINT32_MAX

/* Styles 0 and 1 are the copies. The third takes each cell from whichever makes more sense there. */
enum { FAT_STYLE_MERGED = 2 };

enum layout_source {
    LAYOUT_BPB,
    LAYOUT_BACKUP,   /* FAT32's copy of the boot sector */
    LAYOUT_MENDED,   /* the BPB, with one field put right */
    LAYOUT_STANDARD, /* a row of the table of formats */
    LAYOUT_SEARCHED, /* from where the FATs and the root are seen to lie */
};

struct fat_layout {
    enum layout_source source;
    const char *name; /* of a standard format, or NULL */
    uint32_t sector_size, cluster_sectors, reserved, copies, fat_sectors, root_entries, sectors;
    uint32_t track_sectors, heads;
    uint8_t media;
    uint32_t root_cluster; /* FAT32 */

    /* Derived by fat_layout_finish. */
    uint32_t bits, end_cluster, cluster_size;
    uint64_t fat_at, fat_size, root_at, data_at;
};

typedef LIST(struct fat_layout) layout_list;

struct fat {
    struct fat_layout layout;
    struct fat_layout bpb; /* as the boot sector has it, sensible or not */
    bool has_bpb;
    bool in_doubt;             /* another layout fits as well, and would give other bytes */
    link_style primary;        /* the copy that the entries' chains were walked by */
    bool senseless[2];         /* that copy is wiped or overwritten */
    uint32_t noise_sectors[2]; /* of that copy, which hold something else; their cells read as free */
    uint32_t *cells[3];        /* by style; the same array where they agree */
    unit_list root_chain;      /* FAT32 */
};

static inline const struct fat *fat_of(const struct volume *volume)
{
    return volume->reader;
}

/* layout.c */
struct fat_layout fat_parse_bpb(const uint8_t *boot);
/* Works out the derived fields. False if the numbers describe no FAT volume. */
bool fat_layout_finish(struct fat_layout *layout);
/* The standard format with these very numbers, or NULL. */
const struct fat_layout *fat_standard_of(const struct fat_layout *layout);
/* Whether some standard format has a root of this size. */
bool fat_root_is_usual(const struct fat_layout *layout);
/* No zones unless the layout is that of a floppy with the image's size of sector. */
struct geometry fat_geometry(const struct image *image, const struct fat_layout *layout);
/* By the BPB, or else by the FAT id. */
struct geometry fat_stated_geometry(const struct image *image);
bool fat_is_telltale(const uint8_t sector[static TELLTALE_SIZE]);
/* Every layout worth a trial, other than the BPB as it stands. */
layout_list fat_other_layouts(struct arena *arena, const struct image *image, const struct fat_layout *bpb);

/* evidence.c */
/* A copier that cannot read a sector may write the last one that it could. */
bool fat_repeats_boot(const struct image *image, uint64_t at, size_t size);
struct fat_evidence {
    uint32_t entries, nonsense; /* in the root */
    uint32_t fitting, misfits;  /* chains that are, and are not, as long as their files */
    int32_t placement;          /* contents that lie where the layout has them, less those that do not */
    bool root_blank, has_id, id_matches, copies_agree, table_blank;
};
/* Placement reads file contents, and is weighed only if asked for. */
struct fat_evidence fat_weigh(const struct image *image, const struct fat_layout *layout, bool placement);

/* probe.c */
struct bid fat_bid(struct arena *arena, struct image *image, const struct read_options *options);

/* table.c */
uint32_t fat_decode_cell(const uint8_t *table, uint32_t bits, uint32_t cluster);
bool fat_read_tables(struct volume *volume);

/* slot.c */
enum slot_kind { SLOT_UNUSED, SLOT_LONG_NAME, SLOT_DOT, SLOT_LABEL, SLOT_ENTRY, SLOT_ODD, SLOT_NONSENSE };
/* SLOT_ODD has one impossible field, and SLOT_NONSENSE more. The first byte does not count if it is a mark.
 */
enum slot_kind fat_slot_kind(const struct fat_layout *layout, const uint8_t *slot);
uint32_t fat_slot_start(const struct fat_layout *layout, const uint8_t *slot);
/* DR-DOS's DELWATCH hides a deleted file as a label, and keeps its chain until the room is needed. */
bool fat_slot_is_pending(const uint8_t *slot);
/* 1 for ".", 2 for "..", else 0. */
uint32_t fat_slot_dots(const uint8_t *slot);
/* A disk image kept as a file has dots too, but they do not name their own cluster. */
bool fat_begins_directory(const struct fat_layout *layout, const uint8_t *slots, uint32_t cluster);
struct stamp fat_slot_stamp(const uint8_t *slot);

/* names.c */
enum { FAT_LONG_SLOTS = 20, FAT_LETTERS_A_SLOT = 13, FAT_LAST_SLOT = 0x40 };
/* Where in a slot of a long name each of its letters lies. */
extern const uint8_t fat_letter_places[FAT_LETTERS_A_SLOT];
/* Of a short name, as each slot of its long name holds it. */
uint8_t fat_name_checksum(const uint8_t *name);
struct fat_name {
    const char *name, *short_name;
    const char *flaw;
};
/* `before` are the slots of a long name that stand just before it, in the order of the disk. */
struct fat_name fat_name_of(const struct volume *volume, const uint8_t *slot, const uint8_t *const *before,
                            uint32_t count);

/* `raw` is the name in a label's slot, without its padding. */
const char *fat_label_of(const struct volume *volume, struct view raw);

/* directory.c */
void fat_read_directories(struct volume *volume);

#endif
