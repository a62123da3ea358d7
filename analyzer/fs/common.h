/* What the readers share: the walk over a tree of directories, names, and telling art from files. */
#ifndef FLOPSY_FS_COMMON_H
#define FLOPSY_FS_COMMON_H

#include "analyzer/chain.h"
#include "analyzer/filesystem.h"

struct tree {
    struct volume *volume;
    const struct tree_reader *reader;
    uint8_t *seen; /* by unit: it has been read as part of a directory */
    uint32_t done; /* the entries before this one have been descended into */
};

struct tree_reader {
    /* Adds the entries of a directory whose start has not been seen. NULL is the root. */
    void (*read)(struct tree *tree, struct entry *directory);
    /* Whether a directory begins at this unit. If it names its parent's start, that goes to `parent`. */
    bool (*begins_at)(const struct volume *volume, unit_id unit, unit_id *parent);
    /* Gives a made-up entry the chains of the directory that begins at the unit. */
    void (*adopt)(struct volume *volume, struct entry *entry, unit_id unit);
    /* Optional: looks for whatever else no entry names, before the tree is left. */
    void (*glean)(struct tree *tree);
};

/*
 * Reads the live tree, then deleted and hidden directories where live files have left them alone, then the
 * directories that nothing names. No directory is read twice, so cycles end.
 */
void tree_read(struct volume *volume, const struct tree_reader *reader);

/* Makes up an entry for a directory at this unit, and reads it and all below it. */
void tree_adopt(struct tree *tree, unit_id unit);

/* Eleven bytes, padded with spaces, as NAME.EXT. */
const char *name_from_8_3(struct arena *arena, enum charset charset, const uint8_t *raw);
struct view without_padding(const uint8_t *raw, size_t size, uint8_t padding);

/*
 * A live entry that starts nowhere, or in the system's own units, is a line of art, unless a chain that
 * would fit it lies unclaimed: then it is a file that has lost its start.
 */
void tell_decorations(struct volume *volume);

/* For a DOS that takes the lowest or the next free unit. */
enum step step_upward(const struct volume *volume, unit_id before, unit_id from, unit_id to);

#endif
