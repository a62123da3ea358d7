/* Directories: the root, subdirectories, and the clusters of either that the FAT no longer leads to. */
#include "analyzer/fs/fat/fat.h"

#include <inttypes.h>

struct reading {
    struct volume *volume;
    struct entry *directory;
    uint32_t slot;
    bool ended;        /* the end mark has been passed */
    bool stray;        /* nothing vouches that these are slots at all */
    bool has_room;     /* the last slot read was unused, so no further cluster was needed */
    uint64_t blank_at; /* a whole sector of end marks, where the directory ended; else 0 */
    bool faulted;
    const uint8_t *long_name[FAT_LONG_SLOTS];
    uint32_t long_slots;
};

static const struct fat_layout *layout_of(const struct volume *volume)
{
    return &fat_of(volume)->layout;
}

static struct chain plan_chain(const struct volume *volume, const struct entry *entry, unit_id start)
{
    const enum chain_role role = entry->kind == ENTRY_DIRECTORY ? CHAIN_DIRECTORY : CHAIN_DATA;
    /* A copy that has fallen behind may still hold the chain of a deleted file. */
    struct chain plan =
        chain_plan(role, entry->origin == ORIGIN_LIVE ? fat_of(volume)->primary : volume->style,
                   start ? start : NO_UNIT);
    if (role == CHAIN_DATA)
        plan.wanted = (uint32_t)divide_up(entry->listed_bytes, volume->unit_size);
    return plan;
}

static void reserve(struct volume *volume, const struct chain *chain)
{
    EACH (unit, chain->units)
        volume->roles[*unit] = UNIT_RESERVED;
}

static void add_entry(struct reading *reading, const uint8_t *slot, uint64_t at, enum slot_kind kind)
{
    struct volume *volume = reading->volume;
    const struct fat_name name = fat_name_of(volume, slot, reading->long_name, reading->long_slots);
    enum origin origin = reading->ended || reading->stray ? ORIGIN_HIDDEN : ORIGIN_LIVE;
    const bool pending = fat_slot_is_pending(slot);
    if (slot[0] == FAT_DELETED || pending)
        origin = ORIGIN_DELETED;
    if (origin == ORIGIN_HIDDEN && (name.flaw || fat_slot_start(layout_of(volume), slot) == 0))
        return;
    struct entry *entry = volume_add_entry(volume, reading->directory, origin, name.name);
    if (!entry)
        return;
    const uint8_t attributes = slot[FAT_ATTRIBUTES];
    entry->short_name = name.short_name;
    entry->raw = (struct view){ slot, FAT_ENTRY_SIZE };
    entry->raw_name = (struct view){ slot, FAT_NAME_SIZE };
    entry->slot = reading->slot;
    entry->slot_at = at;
    entry->flaw = name.flaw;
    if (kind == SLOT_NONSENSE) {
        entry->kind = ENTRY_NONSENSE;
        entry->flaw = "several of its fields are impossible";
        return;
    }
    if (attributes >= 0x40 || (attributes & FAT_LABEL && !pending))
        entry->flaw = arena_printf(volume->arena, "its attributes are %02X, which no file has", attributes);
    entry->attributes =
        (attributes & FAT_READ_ONLY ? ATTR_LOCKED : 0U) | (attributes & FAT_HIDDEN ? ATTR_HIDDEN : 0U) |
        (attributes & FAT_SYSTEM ? ATTR_SYSTEM : 0U) | (attributes & FAT_ARCHIVE ? ATTR_ARCHIVE : 0U);
    entry->modified = fat_slot_stamp(slot);

    const unit_id start = fat_slot_start(layout_of(volume), slot);
    const uint32_t size = le32(slot + FAT_SIZE);
    /* The flag can be wrong. A directory has no size, and begins with its dots. */
    const bool flagged = attributes & FAT_DIRECTORY;
    const uint8_t *first =
        flagged == (size != 0) && unit_exists(volume, start) ? unit_bytes(volume, start) : NULL;
    const bool directory = first ? fat_slot_dots(first) == 1 : flagged;
    if (directory != flagged)
        entry->flaw = directory ? "it is not marked as the directory that it is"
                                : "it is marked as a directory, but is a file";
    if (directory)
        entry->kind = ENTRY_DIRECTORY;
    else
        entry->listed_bytes = size;
    const struct chain *chain = chain_add(volume, entry, plan_chain(volume, entry, start));
    if (pending && chain && chain_is_whole(chain))
        reserve(volume, chain);
}

static void take_label(struct volume *volume, const uint8_t *slot)
{
    volume->raw_label = without_padding(slot, FAT_NAME_SIZE, ' ');
    volume->label = fat_label_of(volume, volume->raw_label);
}

static void read_slot(struct reading *reading, const uint8_t *slot, uint64_t at, bool overwritten)
{
    const enum slot_kind kind = fat_slot_kind(layout_of(reading->volume), slot);
    reading->ended |= slot[0] == 0 && !overwritten;
    reading->has_room = kind == SLOT_UNUSED;
    if (kind == SLOT_LONG_NAME) {
        if (reading->long_slots == FAT_LONG_SLOTS || (slot[0] != FAT_DELETED && slot[0] & 0x40))
            reading->long_slots = 0;
        reading->long_name[reading->long_slots++] = slot;
        return;
    }
    const bool trusted = !reading->ended && !reading->stray && !overwritten && slot[0] != FAT_DELETED;
    if (kind == SLOT_LABEL && trusted && !reading->directory && !reading->volume->label)
        take_label(reading->volume, slot);
    else if (kind == SLOT_ENTRY || (trusted && kind >= SLOT_ODD))
        add_entry(reading, slot, at, kind);
    reading->long_slots = 0;
}

static void add_fault(struct reading *reading, unit_id unit, uint64_t at, const char *what)
{
    struct volume *volume = reading->volume;
    const char *place =
        unit != NO_UNIT ? unit_name(volume, unit)
                        : arena_printf(volume->arena, "sector %" PRIu64, at / layout_of(volume)->sector_size);
    if (!reading->faulted && (!reading->directory || reading->directory->origin == ORIGIN_LIVE) &&
        !reading->stray)
        volume_add_fault(volume, reading->directory, unit, "%s %s", place, what);
    reading->faulted = true;
}

static void read_sector(struct reading *reading, unit_id unit, uint64_t at, size_t size)
{
    struct volume *volume = reading->volume;
    const uint32_t slots = (uint32_t)(size / FAT_ENTRY_SIZE);
    const bool unread =
        image_state(volume->image, at, size) == SECTOR_MISSING || fat_repeats_boot(volume->image, at, size);
    const uint8_t *bytes = unread ? NULL : image_at(volume->image, at, size);
    if (!bytes && !reading->ended)
        add_fault(reading, unit, at, "cannot be read");
    if (bytes && !reading->ended && bytes_all(bytes, size, 0))
        reading->blank_at = at;
    if (!bytes || (bytes_uniform(bytes, size) && (bytes[0] == 0 || reading->ended))) {
        reading->ended |= reading->has_room = bytes != NULL;
        reading->slot += slots;
        reading->long_slots = 0;
        return;
    }
    uint32_t nonsense = 0;
    for (size_t i = 0; i < size && bytes[i] != 0 && !reading->ended; i += FAT_ENTRY_SIZE)
        nonsense += bytes[i] != FAT_DELETED && fat_slot_kind(layout_of(volume), bytes + i) == SLOT_NONSENSE;
    const bool overwritten = nonsense >= 3;
    if (overwritten)
        add_fault(reading, unit, at, "holds something else than entries");
    const uint32_t before = volume->entries.count;
    for (size_t i = 0; i < size; i += FAT_ENTRY_SIZE, reading->slot++)
        read_slot(reading, bytes + i, at + i, overwritten);
    for (uint32_t i = before; reading->blank_at && i < volume->entries.count; i++) {
        const struct chain *chain =
            volume->entries.at[i]->chains.count ? volume->entries.at[i]->chains.at[0] : NULL;
        if (volume->entries.at[i]->origin == ORIGIN_HIDDEN && chain && chain_is_whole(chain))
            add_fault(reading, unit, unit == NO_UNIT ? reading->blank_at : at,
                      unit == NO_UNIT ? "is blank, but entries follow it"
                                      : "has entries behind a blank sector");
    }
}

static void read_area(struct reading *reading, unit_id unit, uint64_t at, uint64_t size)
{
    const uint32_t sector = layout_of(reading->volume)->sector_size;
    for (uint64_t done = 0; done < size; done += sector)
        read_sector(reading, unit, at + done, (size_t)MIN(sector, size - done));
}

static void read_cluster(struct tree *tree, struct reading *reading, unit_id unit)
{
    tree->seen[unit] = true;
    read_area(reading, unit, unit_offset(tree->volume, unit), tree->volume->unit_size);
}

/* A later cluster of a directory has no mark of its own. It is known by holding nothing but entries. */
static bool holds_only_entries(const struct volume *volume, unit_id unit)
{
    const uint8_t *bytes = unit_bytes(volume, unit);
    uint32_t entries = 0;
    for (size_t at = 0; bytes && at < volume->unit_size; at += FAT_ENTRY_SIZE) {
        /* A test that nearly every other cluster fails at once. */
        if (at == 0 && (bytes[0] == 0 || bytes[0] == ' ' || bytes[FAT_ATTRIBUTES] >= 0x40))
            return false;
        const enum slot_kind kind = fat_slot_kind(layout_of(volume), bytes + at);
        if (kind == SLOT_ENTRY && fat_slot_stamp(bytes + at).year != 0 &&
            (bytes[at + 1] < 'a' || bytes[at + 1] > 'z'))
            entries++;
        else if (kind != SLOT_LONG_NAME && (kind != SLOT_UNUSED || at == 0))
            return false;
    }
    return entries > 0;
}

static bool is_unowned_part(const struct tree *tree, unit_id unit)
{
    const struct volume *volume = tree->volume;
    if (tree->seen[unit] || volume->owner[unit] || volume->roles[unit] == UNIT_SYSTEM)
        return false;
    return !(volume->options->quick && volume->map[unit] != ALLOC_USED) && holds_only_entries(volume, unit);
}

/*
 * A directory grows when the file that needs the slot is made, so its next cluster lies beside the clusters
 * of the first files that it lists, and those follow the last files of the cluster before.
 */
static unit_id find_continuation(struct tree *tree, unit_id last)
{
    struct volume *volume = tree->volume;
    for (unit_id unit = last + 1;
         unit < volume->end_unit && volume->steps_left > 2 * (uint64_t)volume->end_unit; unit++) {
        volume->steps_left--;
        if (is_unowned_part(tree, unit))
            return unit;
    }
    return NO_UNIT;
}

/* The clusters of a directory, by whichever copy of the FAT has them all. */
static struct chain best_walk(struct volume *volume, const struct chain *listed)
{
    for (link_style style = 0;
         listed->end != END_PROPER && volume->link_copies > 1 && style <= FAT_STYLE_MERGED; style++) {
        struct chain other = chain_plan(CHAIN_DIRECTORY, style, listed->start);
        chain_walk(volume, &other);
        if (other.end == END_PROPER)
            return other;
    }
    return *listed;
}

static void check_dots(struct volume *volume, struct entry *directory, unit_id start)
{
    const uint8_t *bytes = unit_bytes(volume, start);
    const struct entry *parent = directory->parent;
    const uint32_t above = parent ? parent->chains.at[0]->start : 0;
    if (!bytes || directory->origin != ORIGIN_LIVE || directory->flaw)
        return;
    const uint32_t self = fat_slot_start(layout_of(volume), bytes);
    const uint32_t up = fat_slot_start(layout_of(volume), bytes + FAT_ENTRY_SIZE);
    if (fat_slot_dots(bytes) != 1 || fat_slot_dots(bytes + FAT_ENTRY_SIZE) != 2)
        directory->flaw =
            arena_printf(volume->arena, "cluster %" PRIu32 " does not begin with . and ..", start);
    else if (self != start)
        directory->flaw =
            arena_printf(volume->arena, "its . entry names cluster %" PRIu32 ", not %" PRIu32, self, start);
    else if (up != above && (parent || up != layout_of(volume)->root_cluster))
        directory->flaw =
            arena_printf(volume->arena, "its .. entry names cluster %" PRIu32 ", not %" PRIu32, up, above);
}

static unit_list read_chain(struct tree *tree, struct reading *reading, const struct chain *listed)
{
    struct volume *volume = tree->volume;
    const struct chain chain = best_walk(volume, listed);
    unit_list read = { 0 };
    bool whole = chain.end == END_PROPER;
    EACH (unit, chain.units) {
        /* A chain that has strayed into a file must not turn that file's bytes into entries. */
        const bool shared = read.count > 0 && (volume->owner_count[*unit] > 1 || !listed->entry ||
                                               listed->entry->origin != ORIGIN_LIVE);
        if (tree->seen[*unit] || (shared && !holds_only_entries(volume, *unit) &&
                                  !unit_is_blank(volume, *unit) && volume->owner_count[*unit] > 0)) {
            whole = false;
            break;
        }
        read_cluster(tree, reading, *unit);
        LIST_ADD(volume->arena, read, *unit);
    }
    reading->stray = true;
    while (!whole && read.count > 0 && !reading->has_room && !reading->faulted) {
        const unit_id next = find_continuation(tree, read.at[read.count - 1]);
        if (next == NO_UNIT || !LIST_ADD(volume->arena, read, next))
            break;
        read_cluster(tree, reading, next);
    }
    return read;
}

static void read_chained_root(struct tree *tree, struct reading *reading)
{
    struct volume *volume = tree->volume;
    struct fat *fat = volume->reader;
    struct chain chain = chain_plan(CHAIN_DIRECTORY, fat->primary, fat->layout.root_cluster);
    chain_walk(volume, &chain);
    fat->root_chain = read_chain(tree, reading, &chain);
    EACH (unit, fat->root_chain)
        volume->roles[*unit] = UNIT_SYSTEM;
    if (chain.end != END_PROPER && !volume->map_fault)
        volume_add_fault(volume, NULL, chain_last(&chain), "its chain breaks off at %s",
                         unit_name(volume, chain_last(&chain)));
}

static void read_directory(struct tree *tree, struct entry *directory)
{
    struct volume *volume = tree->volume;
    const struct fat_layout *layout = layout_of(volume);
    struct reading reading = { .volume = volume, .directory = directory };
    if (directory) {
        struct chain *chain = directory->chains.at[0];
        const uint8_t *first = unit_bytes(volume, chain->start);
        check_dots(volume, directory, chain->start);
        /* A wrong start must not make another directory's files, or a file's bytes, its own. */
        if (first && directory->flaw && fat_slot_dots(first) != 1 && volume->owner_count[chain->start] > 1)
            return;
        chain->indexed = read_chain(tree, &reading, chain);
    } else if (layout->bits == 32) {
        read_chained_root(tree, &reading);
    } else {
        read_area(&reading, NO_UNIT, layout->root_at, (uint64_t)layout->root_entries * FAT_ENTRY_SIZE);
    }
}

static bool begins_at(const struct volume *volume, unit_id unit, unit_id *parent)
{
    const uint8_t *bytes = image_at(volume->image, unit_offset(volume, unit), (size_t)2 * FAT_ENTRY_SIZE);
    if (!bytes || !fat_begins_directory(layout_of(volume), bytes, unit))
        return false;
    *parent = fat_slot_start(layout_of(volume), bytes + FAT_ENTRY_SIZE);
    return true;
}

static void adopt(struct volume *volume, struct entry *entry, unit_id unit)
{
    chain_add(volume, entry, plan_chain(volume, entry, unit));
}

static void adopt_unowned_parts(struct tree *tree)
{
    for (unit_id unit = FAT_FIRST_CLUSTER; unit < tree->volume->end_unit; unit++)
        if (is_unowned_part(tree, unit))
            tree_adopt(tree, unit);
}

void fat_read_directories(struct volume *volume)
{
    static const struct tree_reader reader = { read_directory, begins_at, adopt, adopt_unowned_parts };
    tree_read(volume, &reader);
}
