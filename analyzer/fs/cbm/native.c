/*
 * CMD's native partitions. Entries and chains are Commodore's, but the BAM is one bitmap without counts, and
 * a subdirectory is a chain of blocks anywhere on the disk, which begins with a header of its own.
 */
#include "analyzer/fs/cbm/cbm.h"

enum { TRACK_BITS = 32, FORMAT_MARK = 2 };

static const char *why_unreadable(const struct volume *volume, unit_id block)
{
    if (unit_state(volume, block) != SECTOR_GOOD)
        return "cannot be read";
    /* Any later block is all zeros where its tracks are full, and all ones where they are empty. */
    if (block > NATIVE_BAM)
        return NULL;
    const uint8_t *bytes = unit_bytes(volume, block);
    if (unit_is_blank(volume, block))
        return "is blank";
    const uint8_t mark = cbm_of(volume)->model->format_mark;
    const bool has_head = bytes[FORMAT_MARK] == mark || bytes[FORMAT_MARK + 1] + mark == UINT8_MAX;
    return has_head ? NULL : "holds something else";
}

void native_read_bam(struct volume *volume)
{
    struct cbm *cbm = volume->reader;
    memset(volume->roles, UNIT_SYSTEM, cbm->model->directory_sector);
    volume->roles[0] = UNIT_RESERVED; /* for a C128's boot code */
    bool believed = true;
    for (uint32_t number = 1; number <= cbm->track_count; number++) {
        struct cbm_track *track = &cbm->tracks[number];
        track->bits_at = unit_offset(volume, NATIVE_BAM) + (uint64_t)number * TRACK_BITS;
        const unit_id block = (unit_id)(track->bits_at / CBM_BLOCK);
        const char *why = why_unreadable(volume, block);
        if (why && !volume->map_fault)
            volume->map_fault =
                arena_printf(volume->arena, "the BAM in %s %s", unit_name(volume, block), why);
        /* What wiped the first block has likely wiped the others, where it would not show. */
        believed &= !(why && block == NATIVE_BAM);
        const uint8_t *bits = why || !believed ? NULL : image_at(volume->image, track->bits_at, TRACK_BITS);
        for (uint32_t sector = 0; bits && sector < track->sectors; sector++)
            volume->map[track->first + sector] =
                bits[sector / 8] & 0x80 >> sector % 8 ? ALLOC_FREE : ALLOC_USED;
    }
}

bool native_is_header(const struct volume *volume, unit_id unit)
{
    const struct cbm *cbm = cbm_of(volume);
    const uint8_t *bytes = unit_bytes(volume, unit);
    return bytes && bytes[FORMAT_MARK] == cbm->model->format_mark && unit != cbm_header(cbm) &&
           cbm_block_at(cbm, bytes + NATIVE_SELF) == unit;
}

/* The header, and the blocks of entries that it leads to, up to the first that another directory has. */
static unit_list list_blocks(struct volume *volume, const struct entry *entry, unit_id header)
{
    const struct cbm *cbm = cbm_of(volume);
    unit_list blocks = { 0 };
    const uint8_t *bytes = unit_bytes(volume, header);
    const bool sound = bytes && (bytes[FORMAT_MARK] == cbm->model->format_mark ||
                                 cbm_block_at(cbm, bytes + NATIVE_SELF) == header);
    if (sound || !bytes || unit_is_blank(volume, header))
        LIST_ADD(volume->arena, blocks, header);
    const unit_id first = sound ? cbm_block_at(cbm, bytes) : NO_UNIT;
    const char *fault = !sound ? "is none" : "leads to no entries";
    if (unit_exists(volume, first) && first != header && volume->roles[first] != UNIT_SYSTEM) {
        const unit_list linked = cbm_walk_directory(volume, entry, first);
        fault = NULL;
        EACH (unit, linked) {
            const struct chain *owner = volume->owner[*unit];
            if (owner && (owner->role == CHAIN_DIRECTORY || entry->origin != ORIGIN_LIVE)) {
                fault = "leads into another directory";
                break;
            }
            LIST_ADD(volume->arena, blocks, *unit);
        }
    }
    if (fault && entry->origin == ORIGIN_LIVE)
        volume_add_fault(volume, entry, header, "its header in %s %s", unit_name(volume, header), fault);
    return blocks;
}

void native_add_directory(struct volume *volume, struct entry *entry, unit_id header)
{
    struct chain plan = chain_plan(CHAIN_DIRECTORY, 0, header);
    /* A live one must not claim what a broken link leads to. */
    plan.linkage = entry->origin == ORIGIN_LIVE ? BY_INDEX : BY_LINKS;
    plan.indexed = list_blocks(volume, entry, header);
    entry->kind = ENTRY_DIRECTORY;
    entry->type = "DIR";
    chain_add(volume, entry, plan);
}

static void read_directory(struct tree *tree, struct entry *directory)
{
    struct volume *volume = tree->volume;
    if (!directory) {
        cbm_read_root(volume);
        return;
    }
    const unit_list blocks = directory->chains.at[0]->indexed;
    for (uint32_t i = 1; i < blocks.count && !tree->seen[blocks.at[i]]; i++) {
        tree->seen[blocks.at[i]] = true;
        cbm_read_block(volume, directory, blocks.at[i], true);
    }
}

static bool begins_at(const struct volume *volume, unit_id unit, unit_id *parent)
{
    if (!native_is_header(volume, unit))
        return false;
    *parent = cbm_block_at(cbm_of(volume), unit_bytes(volume, unit) + NATIVE_PARENT);
    return true;
}

/* The header knows the directory's name. */
static void adopt(struct volume *volume, struct entry *entry, unit_id unit)
{
    const struct view name =
        without_padding(unit_bytes(volume, unit) + cbm_of(volume)->label_at, CBM_NAME_SIZE, CBM_PADDING);
    if (name.size > 0)
        entry->name = entry->path = charset_name(volume->arena, volume->charset, name);
    native_add_directory(volume, entry, unit);
}

/* With the whole disk to search, a block must also list a file whose chain is as long as it says. */
static bool lists_a_file(struct volume *volume, unit_id unit)
{
    const struct cbm *cbm = cbm_of(volume);
    const uint8_t *bytes = unit_bytes(volume, unit);
    for (const uint8_t *slot = bytes; slot < bytes + CBM_BLOCK; slot += CBM_SLOT) {
        if (!(slot[CBM_TYPE] & CBM_CLOSED) || !cbm_slot_is_plausible(cbm, slot))
            continue;
        struct chain trial = chain_plan(CHAIN_DATA, 0, cbm_block_at(cbm, slot + CBM_START));
        trial.wanted = le16(slot + CBM_COUNT);
        chain_walk(volume, &trial);
        if (chain_is_whole(&trial) || native_is_header(volume, trial.start))
            return true;
    }
    return false;
}

struct home {
    struct entry *directory; /* NULL: the root */
    unit_id last;            /* the block that it ends with */
};

/* The DOS takes ever higher blocks, so a stray one goes to the nearest directory below it that could go on.
 */
static struct home home_of(struct volume *volume, unit_id unit)
{
    const unit_list root = cbm_of(volume)->directory;
    struct home home = { NULL, root.count ? root.at[root.count - 1] : NO_UNIT };
    unit_id nearest = 0;
    for (uint32_t i = 0; i < volume->entries.count && volume->steps_left > 0; i++, volume->steps_left--) {
        struct entry *entry = volume->entries.at[i];
        if (entry->kind != ENTRY_DIRECTORY || entry->origin != ORIGIN_LIVE || entry->chains.count == 0)
            continue;
        const unit_id last = chain_last(entry->chains.at[0]);
        if (last < unit && last >= nearest && !cbm_ends_for_good(volume, last)) {
            home = (struct home){ entry, last };
            nearest = last;
        }
    }
    return home;
}

static void glean(struct tree *tree)
{
    struct volume *volume = tree->volume;
    cbm_settle_separators(volume);
    const uint32_t listed = volume->entries.count;
    for (unit_id unit = 0; unit < volume->end_unit && !volume->over_limit; unit++) {
        if (tree->seen[unit] || volume->owner[unit] || volume->roles[unit] != UNIT_DATA ||
            (volume->options->quick && volume->map[unit] == ALLOC_FREE) ||
            !cbm_looks_like_directory(volume, unit) || !lists_a_file(volume, unit))
            continue;
        const struct home home = home_of(volume, unit);
        cbm_read_stray(volume, home.directory, unit, home.last);
    }
    /* The directories that those blocks list have been found by their headers. */
    for (uint32_t i = listed; i < volume->entries.count; i++)
        if (volume->entries.at[i]->kind == ENTRY_DIRECTORY) {
            volume->entries.at[i]->kind = ENTRY_DECORATION;
            volume->entries.at[i]->chains.count = 0;
        }
}

void native_read_directories(struct volume *volume)
{
    static const struct tree_reader reader = {
        .read = read_directory, .begins_at = begins_at, .adopt = adopt, .glean = glean
    };
    tree_read(volume, &reader);
}
