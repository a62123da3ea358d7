/* Directories: the root, 1581 partitions, GEOS's border, and blocks that have dropped out of the chain. */
#include "analyzer/fs/cbm/cbm.h"

static bool is_empty_slot(const uint8_t *slot)
{
    return slot[CBM_TYPE] == 0 &&
           (slot[CBM_START] == 0 || bytes_uniform(slot + CBM_NAME, CBM_SLOT - CBM_NAME));
}

/* Art has no start, but no count either. */
static bool is_sensible_slot(const struct cbm *cbm, const uint8_t *slot)
{
    return is_empty_slot(slot) || cbm_slot_is_plausible(cbm, slot) ||
           (slot[CBM_TYPE] & CBM_CLOSED && le16(slot + CBM_COUNT) == 0);
}

static uint32_t count_senseless(const struct cbm *cbm, const uint8_t *bytes)
{
    uint32_t senseless = 0;
    for (size_t at = 0; at < CBM_BLOCK; at += CBM_SLOT)
        senseless += !is_sensible_slot(cbm, bytes + at);
    return senseless;
}

/* The DOS clears a new directory block, and never writes the first two bytes of its other slots. */
bool cbm_looks_like_directory(const struct volume *volume, unit_id unit)
{
    const uint8_t *bytes = unit_bytes(volume, unit);
    if (!bytes || count_senseless(cbm_of(volume), bytes) > 1 || !cbm_slot_is_plausible(cbm_of(volume), bytes))
        return false;
    uint32_t marked = 0;
    for (size_t at = CBM_SLOT; at < CBM_BLOCK; at += CBM_SLOT)
        marked += le16(bytes + at) != 0;
    return marked <= 1;
}

static const char *name_of(const struct volume *volume, const uint8_t *slot, struct view *raw)
{
    const uint8_t *end = memchr(slot + CBM_NAME, CBM_PADDING, CBM_NAME_SIZE);
    *raw = (struct view){ slot + CBM_NAME, end ? (size_t)(end - slot - CBM_NAME) : CBM_NAME_SIZE };
    return charset_name(volume->arena, geos_is_file(volume, slot) ? CHARSET_ASCII : CHARSET_PETSCII, *raw);
}

static struct entry *add_entry(struct volume *volume, struct entry *directory, enum origin origin,
                               const uint8_t *slot, uint64_t at)
{
    static const char *const types[] = { "DEL", "SEQ", "PRG", "USR", "REL", "CBM", "DIR", "???" };
    static const char *const extensions[] = { "del", "seq", "prg", "usr", "rel", NULL, NULL, NULL };
    struct view raw_name;
    struct entry *entry = volume_add_entry(volume, directory, origin, name_of(volume, slot, &raw_name));
    if (!entry)
        return NULL;
    const uint8_t type = slot[CBM_TYPE];
    entry->raw = (struct view){ slot, CBM_SLOT };
    entry->raw_name = (struct view){ raw_name.data, CBM_NAME_SIZE };
    entry->slot_at = at;
    entry->slot = entry->index;
    entry->type = type ? types[type & CBM_TYPE_MASK] : NULL;
    if ((type & CBM_TYPE_MASK) == CBM_DIRECTORY && !cbm_of(volume)->native)
        entry->type = types[CBM_TYPE_MASK];
    entry->extension = type ? extensions[type & CBM_TYPE_MASK] : NULL;
    entry->attributes = (type & CBM_LOCKED ? ATTR_LOCKED : 0U) | (type & CBM_REPLACING ? ATTR_REPLACING : 0U);
    entry->listed_units = le16(slot + CBM_COUNT);
    return entry;
}

/* While the DOS replaces a file, the old version is live and the new one hangs from the same slot. */
static void add_replacement(struct volume *volume, const struct entry *old)
{
    const unit_id start = cbm_block_at(cbm_of(volume), old->raw.data + CBM_REPLACEMENT);
    if (!unit_exists(volume, start) || old->composed ||
        start == cbm_block_at(cbm_of(volume), old->raw.data + CBM_START))
        return;
    struct entry *entry = add_entry(volume, old->parent, ORIGIN_OPEN, old->raw.data, old->slot_at);
    if (entry) {
        entry->listed_units = NO_COUNT;
        chain_add(volume, entry, chain_plan(CHAIN_DATA, 0, start));
    }
}

static bool is_separator(const struct entry *entry)
{
    return (entry->origin == ORIGIN_LIVE || entry->origin == ORIGIN_HIDDEN) && entry->kind == ENTRY_FILE &&
           entry->chains.count == 0 &&
           (entry->listed_units == 0 || (entry->raw.data[CBM_TYPE] & CBM_TYPE_MASK) == CBM_DEL);
}

/* A DEL entry, or one of no blocks, is a file only if it leads to a chain that is nobody else's. */
static void settle_separator(struct volume *volume, struct entry *entry)
{
    struct chain trial = chain_plan(CHAIN_DATA, 0, cbm_block_at(cbm_of(volume), entry->raw.data + CBM_START));
    chain_walk(volume, &trial);
    const struct chain *owner = trial.units.count ? volume->owner[trial.start] : NULL;
    const bool typed = (entry->raw.data[CBM_TYPE] & CBM_TYPE_MASK) != CBM_DEL;
    const bool own = trial.units.count > 0 && !owner &&
                     (volume->map[trial.start] == ALLOC_USED ||
                      (chain_is_whole(&trial) && (typed || trial.units.count == entry->listed_units)));
    if ((own && (typed || chain_is_whole(&trial) || entry->listed_units > 0)) ||
        (typed && owner && owner->start == trial.start))
        cbm_add_chains(volume, entry);
    else
        entry->kind = ENTRY_DECORATION;
}

void cbm_settle_separators(struct volume *volume)
{
    EACH (entry, volume->entries)
        if (is_separator(*entry))
            settle_separator(volume, *entry);
}

void cbm_read_block(struct volume *volume, struct entry *directory, unit_id unit, bool linked)
{
    const struct cbm *cbm = cbm_of(volume);
    const uint8_t *bytes = unit_bytes(volume, unit);
    if (!bytes)
        return;
    const bool overwritten = count_senseless(cbm, bytes) >= 6;
    if (overwritten)
        volume_add_fault(volume, directory, unit, "%s holds something else than entries",
                         unit_name(volume, unit));
    for (size_t at = 0; at < CBM_BLOCK; at += CBM_SLOT) {
        const uint8_t *slot = bytes + at;
        const uint8_t type = slot[CBM_TYPE];
        if (is_empty_slot(slot) ||
            ((type == 0 || !linked || overwritten) && !cbm_slot_is_plausible(cbm, slot)))
            continue;
        enum origin origin = linked ? ORIGIN_LIVE : ORIGIN_HIDDEN;
        if (!(type & CBM_CLOSED))
            origin = type == 0 ? ORIGIN_DELETED : ORIGIN_OPEN;
        struct entry *entry = add_entry(volume, directory, origin, slot, unit_offset(volume, unit) + at);
        const bool is_directory = cbm->native && (type & CBM_TYPE_MASK) == CBM_DIRECTORY;
        if (entry && (is_directory || !is_separator(entry)))
            cbm_add_chains(volume, entry);
        else if (entry && entry->origin == ORIGIN_HIDDEN)
            settle_separator(volume, entry);
        if (entry && type & CBM_REPLACING && type & CBM_CLOSED)
            add_replacement(volume, entry);
    }
}

/* A link that leaves the directory's own track is followed only to more entries. */
unit_list cbm_walk_directory(struct volume *volume, const struct entry *directory, unit_id start)
{
    const struct cbm *cbm = cbm_of(volume);
    struct chain chain = chain_plan(CHAIN_DIRECTORY, 0, start);
    chain_walk(volume, &chain);
    for (uint32_t i = 1; i < chain.units.count; i++) {
        const unit_id unit = chain.units.at[i];
        const uint8_t *bytes = unit_bytes(volume, unit);
        const bool at_home = !cbm->native && cbm->track_of[unit] == cbm->track_of[start];
        if (bytes &&
            (count_senseless(cbm, bytes) > (at_home ? 5 : 1) || (!at_home && unit_is_blank(volume, unit)))) {
            chain.units.count = i;
            chain.end = END_FOREIGN;
            chain.stop = unit;
        }
    }
    const unit_id last = chain_last(&chain);
    if (last == NO_UNIT || (directory && directory->origin != ORIGIN_LIVE && cbm->native))
        return chain.units;
    if (chain.end == END_UNREADABLE)
        volume_add_fault(volume, directory, last, "%s cannot be read", unit_name(volume, last));
    else if (unit_is_blank(volume, last) && unit_link(volume, 0, last).bytes != 0 &&
             (chain.end != END_PROPER || unit_link(volume, 0, last).bad_count))
        volume_add_fault(volume, directory, last, "%s is blank", unit_name(volume, last));
    else if (chain.end != END_PROPER)
        volume_add_fault(volume, directory, last, "%s links to %s, which %s", unit_name(volume, last),
                         unit_name(volume, chain.stop),
                         chain.end == END_LOOP       ? "came before"
                         : chain.end == END_OFF_DISK ? "is not on the disk"
                                                     : "holds no entries");
    return chain.units;
}

/* The DOS starts another block only when this one is full, so a slot that was never used proves the end. */
bool cbm_ends_for_good(const struct volume *volume, unit_id last)
{
    const uint8_t *bytes = unit_bytes(volume, last);
    return bytes && bytes[0] == 0 && bytes[CBM_START] + bytes[CBM_TYPE] != 0 &&
           bytes_all(bytes + CBM_BLOCK - CBM_SLOT + CBM_TYPE, CBM_SLOT - CBM_TYPE, 0);
}

static bool has_fault(const struct volume *volume, const struct entry *directory)
{
    const uint32_t faults = volume->directory_faults.count;
    return faults > 0 && volume->directory_faults.at[faults - 1].directory == directory;
}

/* Neither art nor an old copy of a live entry. */
static bool is_missed_file(const struct volume *volume, const struct entry *entry)
{
    if (entry->origin != ORIGIN_HIDDEN || entry->kind != ENTRY_FILE)
        return entry->origin == ORIGIN_HIDDEN && entry->kind != ENTRY_DECORATION;
    const unit_id start = cbm_block_at(cbm_of(volume), entry->raw.data + CBM_START);
    return unit_exists(volume, start) && !volume->owner[start] && volume->roles[start] != UNIT_SYSTEM &&
           volume->map[start] != ALLOC_FREE;
}

void cbm_read_stray(struct volume *volume, struct entry *directory, unit_id unit, unit_id last)
{
    const uint32_t before = volume->entries.count;
    cbm_read_block(volume, directory, unit, false);
    bool has_files = false;
    for (uint32_t i = before; i < volume->entries.count; i++)
        has_files |= is_missed_file(volume, volume->entries.at[i]);
    if (has_files && volume->map[unit] != ALLOC_FREE && last != NO_UNIT && !cbm_ends_for_good(volume, last) &&
        !has_fault(volume, directory))
        volume_add_fault(volume, directory, last, "it ends at %s, but %s %sholds more entries",
                         unit_name(volume, last), unit_name(volume, unit),
                         volume->map[unit] == ALLOC_USED ? "is allocated and " : "");
    LIST_ADD(volume->arena, volume->stray_directory, unit);
}

/* A quick format rewrites only the first block, and a cut link strands the rest on the same track. */
static void read_strays(struct volume *volume, struct entry *directory, unit_list blocks)
{
    const struct cbm *cbm = cbm_of(volume);
    if (blocks.count == 0)
        return;
    const struct cbm_track *track = &cbm->tracks[cbm->track_of[blocks.at[0]]];
    for (unit_id unit = track->first; unit < track->first + track->sectors; unit++)
        if (volume->roles[unit] != UNIT_SYSTEM && !volume->owner[unit] &&
            cbm_looks_like_directory(volume, unit))
            cbm_read_stray(volume, directory, unit, blocks.at[blocks.count - 1]);
}

static unit_list read_directory(struct volume *volume, struct entry *directory, uint32_t track)
{
    const struct cbm *cbm = cbm_of(volume);
    /* The 1541 does not follow the header's link, and neither do we. */
    const unit_list blocks =
        cbm_walk_directory(volume, directory, cbm_block(cbm, track, cbm->model->directory_sector));
    EACH (unit, blocks)
        volume->roles[*unit] = UNIT_SYSTEM;
    EACH (unit, blocks)
        cbm_read_block(volume, directory, *unit, true);
    return blocks;
}

static void read_border(struct volume *volume)
{
    enum { BORDER = 0xAB };
    const struct cbm *cbm = cbm_of(volume);
    const uint8_t *header = unit_bytes(volume, cbm_header(cbm));
    const unit_id border = cbm->geos && header ? cbm_block_at(cbm, header + BORDER) : NO_UNIT;
    const uint8_t *bytes = unit_bytes(volume, border);
    if (!bytes || volume->roles[border] == UNIT_SYSTEM || volume->owner[border] ||
        count_senseless(cbm, bytes) > 0)
        return;
    volume->roles[border] = UNIT_SYSTEM;
    cbm_read_block(volume, NULL, border, true);
}

static void read_partition(struct volume *volume, struct entry *entry)
{
    const struct cbm *cbm = cbm_of(volume);
    const unit_id start = cbm_block_at(cbm, entry->raw.data + CBM_START);
    const uint32_t track = cbm->track_of[start];
    if (volume->roles[start] == UNIT_SYSTEM) {
        entry->flaw = "it lies where another partition does";
        return;
    }
    cbm_read_partition_bam(volume, track, cbm->track_of[start + entry->listed_units - 1]);
    read_strays(volume, entry, read_directory(volume, entry, track));
}

void cbm_read_root(struct volume *volume)
{
    struct cbm *cbm = volume->reader;
    cbm->directory = read_directory(volume, NULL, cbm->model->directory_track);
    read_border(volume);
}

void cbm_read_directories(struct volume *volume)
{
    cbm_read_root(volume);
    for (uint32_t i = 0; i < volume->entries.count; i++) {
        struct entry *entry = volume->entries.at[i];
        if (entry->kind == ENTRY_DIRECTORY)
            read_partition(volume, entry);
    }
    cbm_settle_separators(volume);
    const uint32_t listed = volume->entries.count;
    read_strays(volume, NULL, cbm_of(volume)->directory);
    for (uint32_t i = listed; i < volume->entries.count; i++)
        if (volume->entries.at[i]->kind == ENTRY_DIRECTORY)
            read_partition(volume, volume->entries.at[i]);
}
