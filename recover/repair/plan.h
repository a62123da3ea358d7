/*
 * One pass of repair. The plan says what the new disk lists and where each thing lies; a family then writes
 * that over a copy of the old one. Writing what is already there changes nothing, so sound parts need no
 * care.
 *
 *     plan_choose    which entries are listed, and the units that recovery found for them
 *     plan_claim     gives each unit to one of them, and finds out what the lost units are
 *     plan_furnish   new units for holes and for the losers of a cross-link
 *     plan_slots     a slot and a name for each
 *     plan_write     chains, entries, directories, and then the map and the boot parameters
 */
#ifndef FLOPSY_PLAN_H
#define FLOPSY_PLAN_H

#include "recover/repair/repair.h"
#include "recover/repair/rules.h"

enum { LONGEST_SLOT = 32, LONGEST_RAW_NAME = 16, NAME_8_3 = 11 };

#define NO_SLOT UINT32_MAX

/* For a disk that has lost its name. */
static const uint8_t new_label[] = { 'R', 'E', 'P', 'A', 'I', 'R', 'E', 'D' };

/* A chain of the new disk. */
struct strand {
    enum chain_role role;
    const struct chain *chain; /* as the reader found it, or NULL */
    unit_list from;            /* on the old disk; NO_UNIT where there is none */
    unit_list units;           /* on the new one; NO_UNIT until it has one */
    uint16_t record;           /* its place in a VLIR index */
    bool rigid;                /* its units must stay where they are */
    bool sparse;               /* its holes are meant */
    bool has_data;             /* its payload is `data`, not whatever `from` holds */
    struct view data;
};

enum slot_state {
    SLOT_STATE_END, /* never used */
    SLOT_STATE_DELETED,
    SLOT_STATE_ENTRY, /* the DOS would take it for a file */
    SLOT_STATE_OTHER, /* a label, a long name, a line of art: it stays */
    SLOT_STATE_TAKEN, /* by an item */
};

/* A directory's slots, gathered into one piece. */
struct folder {
    uint64_t fixed_at;          /* where it lies if it has no units; else 0 */
    uint32_t piece;             /* bytes of each unit that hold slots; the whole size if it is fixed */
    bool faulty, holds_entries; /* on the old disk */
    uint8_t *bytes;
    uint8_t *slot_states; /* an enum slot_state for each slot */
    uint32_t slots, room;
    uint32_t end; /* the slots from here on are unused */
    LIST(struct item *) members;
};

/* An entry of the old disk, a nameless chain, or the root. */
struct item {
    const struct entry *entry; /* or NULL */
    const struct file *file;   /* or NULL */
    const struct file *whole;  /* all its chains as one file, if a donor gave that; or NULL */
    const char *path;          /* for messages */
    struct item *parent;       /* NULL for the root */
    struct folder *folder;     /* if it is a directory */
    enum origin origin;
    enum confidence confidence;
    LIST(struct strand) strands;

    bool listed; /* on the new disk */
    bool stays;  /* it is in doubt, but loads, and so keeps its chain and its name */
    bool sound;  /* its entry and its index can stay as they are */

    bool duplicate; /* an earlier entry has its name */
    bool alias;     /* it shares an earlier entry's chain on purpose */
    bool pinned;    /* it may be a loader's, and is listed only if none of its bytes has to change */

    uint32_t slot; /* in its parent's folder, or NO_SLOT */
    bool new_slot;
    bool in_place; /* its entry lies outside that folder, as on GEOS's border, and is changed there */
    int32_t tag;   /* the file number that its units carry now, or NO_TAG */
    uint8_t name[LONGEST_RAW_NAME];
    bool renamed;
    const char *long_name; /* as it was written, if it has one besides */
    const char *mark;      /* "BAD" or "CHK" if its name was given one now */
};

enum use {
    USE_NONE,
    USE_ITEM,
    USE_KEPT,   /* allocated to no file, and it stays so */
    USE_VACANT, /* allocated to no file, and empty: the first choice for a hole */
    USE_WANTED, /* free, but it holds part of a file that could be restored: the last choice */
};

enum { CHOICES = 4 };

struct plan {
    struct arena *arena;
    struct volume *volume;
    const struct autopsy *autopsy;
    const struct family *family;
    bool undelete;
    const struct rules *rules;       /* of the disk that this pass reads */
    const struct rules *first_rules; /* of the input */

    uint8_t *bytes; /* the new disk's sectors */
    size_t size;
    change_list *changes;

    struct item *root;
    LIST(struct item *) items; /* the root, one for each entry in its order, then the nameless */

    /* By unit. */
    uint8_t *use;
    unit_id *next;      /* the link of a unit with USE_ITEM; NO_UNIT at the end of its chain */
    struct item **zone; /* the partition that it belongs to, or NULL; no array if there is none */
    uint32_t *position; /* scratch */

    unit_id cursors[CHOICES]; /* where the search for a new unit goes on */
    const struct item *cursor_zone;
    uint32_t made_names;
};

/* What a file system supplies. The operations marked optional may be NULL. */
struct family {
    const struct filesystem *reader;
    enum drive drive; /* if it writes only that drive's disks */

    uint8_t slot_size, name_at, name_size;
    uint8_t status_at, deleted_status; /* the byte that is 0 in an unused slot, and marks a deleted one */
    bool has_end_mark;                 /* the DOS stops at the first unused slot */
    bool links_in_map;                 /* so write_map writes them, from `next` */
    bool has_short_units;              /* a unit in the middle of a file may be part full */

    /* Optional. Why no copy of this volume could keep the rules, or NULL. */
    const char *(*objection)(const struct volume *volume);
    /* Optional. Puts under rule 2 what lies in the system's places, but is a program's. */
    void (*guard)(struct rules *rules, const struct volume *volume);
    /* Optional. Whether a map that makes no sense could be something else, being neither blank nor unread. */
    bool (*map_holds_data)(const struct volume *volume);

    /* Optional. Gives an item its strands and their data from item->whole. False if that cannot be split. */
    bool (*split_file)(struct plan *plan, struct item *item);
    /* Gives a directory its strands and its folder's size. */
    void (*open_folder)(struct plan *plan, struct item *directory);
    /* Optional. A unit for this place in a directory's strand, if not just any will do; or NO_UNIT. */
    unit_id (*directory_unit)(const struct plan *plan, const struct strand *strand, uint32_t index);
    /* Optional. Drops the units of an index that are none, and makes it as long as the data needs. */
    void (*fit_index)(struct plan *plan, struct item *item);
    enum slot_state (*slot_state)(const struct plan *plan, const struct item *directory, uint32_t slot);
    /* Optional. Makes item->name one that the DOS accepts. */
    void (*mend_name)(struct item *item);

    /* Optional. Writes the links that units hold themselves. `sizes` has each one's payload. */
    void (*write_links)(struct plan *plan, const struct item *item, const struct strand *strand,
                        const uint32_t *sizes);
    /* Optional. Writes what lists the item's units. */
    void (*write_index)(struct plan *plan, const struct item *item);
    /* `slot` holds the old entry, or zeros, and the new name. */
    void (*write_entry)(struct plan *plan, struct item *item, uint8_t *slot);
    /* Optional. Writes what a directory holds besides entries. */
    void (*close_folder)(struct plan *plan, const struct item *directory);
    /* Each returns whether it changed anything. */
    bool (*write_boot)(struct plan *plan);
    bool (*write_map)(struct plan *plan);
};

extern const struct family atari_family, sparta_family, native_family, cbm_family, fat_family;

/* NULL if there is no writer for it. */
const struct family *family_of(const struct volume *volume);

/* The steps. The caller stops between them once the arena is exhausted, or the root has found no room. */
void plan_choose(struct plan *plan);
void plan_claim(struct plan *plan);
void plan_furnish(struct plan *plan);
void plan_slots(struct plan *plan);
void plan_write(struct plan *plan);

/* items.c */
struct item *item_new(struct plan *plan, const char *path, enum origin origin);
/* NULL without memory. Valid until the item gets another. */
struct strand *strand_add(struct plan *plan, struct item *item, enum chain_role role, const unit_list *from);
/* Gives it a payload, and as many units as that needs; with `may_be_longer`, at least as many. */
void strand_fill(struct plan *plan, struct strand *strand, struct view data, bool may_be_longer);
/* Cuts it, or adds holes. */
void strand_resize(struct plan *plan, struct strand *strand, uint32_t count);
/* The first with that role, or NULL. */
struct strand *item_strand(const struct item *item, enum chain_role role);
/* 0 if there is no such strand or it is empty. */
uint32_t item_length(const struct item *item, enum chain_role role);
/* NO_UNIT if there is none. */
unit_id item_start(const struct item *item, enum chain_role role);
uint32_t item_units(const struct item *item);
/* The size of its data on the new disk. */
uint64_t item_size(const struct plan *plan, const struct item *item);
/* Whether it has bytes of an entry on the old disk. */
bool item_has_slot(const struct item *item);
void plan_note(struct plan *plan, enum change_id id, const struct item *item, const char *format, ...)
    PRINTF_LIKE(4, 5);
void plan_note_kept(struct plan *plan, uint32_t units);

/* Writes over the new disk. True if that changed it. */
bool plan_patch(struct plan *plan, uint64_t at, const void *bytes, size_t size);
bool plan_patch_word(struct plan *plan, uint64_t at, uint32_t value);
bool plan_patch_bit(struct plan *plan, uint64_t at, uint8_t mask, bool set);

/* space.c */
bool item_claim(struct plan *plan, struct item *item);
/* Finds a unit for each place in its strands that has none. False if the disk is full. */
bool item_extend(struct plan *plan, struct item *item);
/* Takes an item off the new disk. What it holds goes to its parent. */
void item_drop(struct plan *plan, struct item *item);
/* What the new map says. Units that the reader calls reserved stay as they are, or get `if_unknown`. */
bool plan_is_free(const struct plan *plan, unit_id unit, bool if_unknown);
/* Whether there are no bytes in it worth keeping. */
bool unit_is_empty(const struct volume *volume, unit_id unit);
/* Whether a unit that no item has may be written over. */
bool plan_may_take(const struct plan *plan, unit_id unit);

/* lost.c */
void plan_settle_lost(struct plan *plan);

/* names.c */
void plan_name(struct plan *plan, const struct item *directory);
const char *item_new_name(const struct plan *plan, const struct item *item);

static inline uint8_t *plan_unit(const struct plan *plan, unit_id unit)
{
    return plan->bytes + unit_offset(plan->volume, unit);
}

static inline uint8_t *folder_slot(const struct plan *plan, const struct folder *folder, uint32_t slot)
{
    return folder->bytes + (size_t)slot * plan->family->slot_size;
}

#endif
