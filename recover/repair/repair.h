/* A consistent copy of a damaged disk. The input is only read. */
#ifndef FLOPSY_REPAIR_H
#define FLOPSY_REPAIR_H

#include "analyzer/base/error.h"
#include "recover/autopsy.h"

/* Name and public code. Those from LEFT_FILE on tell of something that was left as it is. */
#define CHANGES(X)                        \
    X(IMAGE_REWRITTEN, "image.rewritten") \
    X(BOOT_REWRITTEN, "boot.rewritten")   \
    X(MAP_REBUILT, "map.rebuilt")         \
    X(DIRECTORY_MENDED, "dir.mended")     \
    X(ENTRY_CORRECTED, "entry.corrected") \
    X(ENTRY_CLOSED, "entry.closed")       \
    X(ENTRY_RELISTED, "entry.relisted")   \
    X(ENTRY_UNDELETED, "entry.undeleted") \
    X(ENTRY_CREATED, "entry.created")     \
    X(ENTRY_HEALED, "entry.healed")       \
    X(ENTRY_MARKED, "entry.marked")       \
    X(ENTRY_RENAMED, "entry.renamed")     \
    X(ENTRY_REMOVED, "entry.removed")     \
    X(CHAIN_RELINKED, "chain.relinked")   \
    X(CHAIN_EXTENDED, "chain.extended")   \
    X(CHAIN_CUT, "chain.cut")             \
    X(SPACE_REUSED, "space.reused")       \
    X(LEFT_FILE, "left.no-room")          \
    X(LEFT_DELETED, "left.deleted")       \
    X(LEFT_DOUBTFUL, "left.doubtful")     \
    X(LEFT_ODDITIES, "left.oddities")     \
    X(LEFT_UNITS, "left.allocated")

#define AS_ENUM(name, code) name,
enum change_id { CHANGES(AS_ENUM) };
#undef AS_ENUM

struct change {
    enum change_id id;
    const char *file;     /* its path on the old disk, or NULL */
    const char *new_name; /* if it has another on the new one, or NULL */
    const char *message;
};

typedef LIST(struct change) change_list;

const char *change_code(enum change_id id);

static inline bool change_alters_disk(const struct change *change)
{
    return change->id < LEFT_FILE;
}

struct repair_options {
    bool undelete;
    const char *name; /* of the new file, which may choose its container; or NULL */
};

struct repair {
    const char *container;
    struct view file; /* the whole new image */
    change_list changes;
    uint64_t bytes_changed; /* in the disk's sectors, taking those that were missing as zeros */
    struct audit audit;     /* of the new image */
};

/*
 * Repairs in memory, and audits the result. False, with a cause that does not name the input, if there is no
 * file system, if memory runs out, if the name would belie the format, or if the result would be damaged,
 * lack a file or break a rule of rules.h. `arena` must be the autopsy's.
 */
bool repair_disk(struct repair *repair, struct arena *arena, const struct autopsy *autopsy,
                 const struct repair_options *options, struct error *error);

/* Of many disks, only some get a copy. The first test spares the work, and the second looks at its result. */
bool repair_may_be_needed(const struct autopsy *autopsy, const struct repair_options *options);
bool repair_is_needed(const struct repair *repair, const struct autopsy *autopsy);

#endif
