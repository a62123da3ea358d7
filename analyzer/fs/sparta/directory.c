/* Sector maps, and directories, which are files of 23-byte entries. */
#include "analyzer/fs/atari/atari.h"
#include "analyzer/fs/sparta/sparta.h"

#include <inttypes.h>

/* Some tools leave other bytes in the extension of a directory's own entry, so only the stem counts. */
static bool has_plain_name(const uint8_t *raw)
{
    for (size_t i = 0; i < 8; i++)
        if (raw[SPARTA_NAME + i] < ' ' || raw[SPARTA_NAME + i] > 'z')
            return false;
    return raw[SPARTA_NAME] != ' ';
}

/* A list of sectors of this disk, with nothing but zeros behind it. */
static bool is_map(const struct image *image, const uint8_t *bytes, uint32_t previous)
{
    if (!bytes || le16(bytes + SPARTA_MAP_PREVIOUS) != previous || le16(bytes + SPARTA_MAP_LIST) < 2)
        return false;
    for (size_t at = SPARTA_MAP_LIST; at < image->sector_size; at += 2) {
        if (le16(bytes + at) == 0)
            return le16(bytes + SPARTA_MAP_NEXT) == 0 && bytes_all(bytes + at, image->sector_size - at, 0);
        if (le16(bytes + at) > image->sector_count || le16(bytes + at) == le16(bytes + at - 2))
            return false;
    }
    return le16(bytes + SPARTA_MAP_NEXT) <= image->sector_count;
}

const uint8_t *sparta_directory_head(const struct image *image, uint32_t sector)
{
    const uint8_t *map = atari_sector(image, sector);
    const uint8_t *head = is_map(image, map, 0) ? atari_sector(image, le16(map + SPARTA_MAP_LIST)) : NULL;
    if (!head || !has_plain_name(head) || le16(head + SPARTA_START) > image->sector_count)
        return NULL;
    const uint32_t length = le24(head + SPARTA_LENGTH);
    return length > 0 && length % SPARTA_ENTRY_SIZE == 0 && length < 65536 ? head : NULL;
}

/* Maps link both ways, so the one after a broken link still names the one before. */
static const uint8_t *find_next_map(struct volume *volume, unit_id *map)
{
    if (volume->options->quick || volume->steps_left < 2 * (uint64_t)volume->end_unit)
        return NULL;
    volume->steps_left -= volume->end_unit;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        if (volume->map[unit] != ALLOC_FREE && is_map(volume->image, unit_bytes(volume, unit), *map)) {
            *map = unit;
            return unit_bytes(volume, unit);
        }
    return NULL;
}

/* Plans the chain of the sectors that the maps list. Returns false if a map had to be searched for. */
static bool plan_listed(struct volume *volume, const struct chain *maps, struct chain *plan)
{
    bool straight = true;
    unit_id previous = 0;
    for (uint32_t i = 0; i < volume->end_unit; i++) {
        const uint8_t *map = straight && i < maps->units.count ? unit_bytes(volume, maps->units.at[i]) : NULL;
        if (straight && i < maps->units.count && (!map || le16(map + SPARTA_MAP_PREVIOUS) == previous)) {
            previous = maps->units.at[i];
        } else {
            const bool lacking = i > 0 && plan->wanted != NO_COUNT && plan->indexed.count < plan->wanted;
            map = lacking && maps->entry && maps->entry->origin == ORIGIN_LIVE
                      ? find_next_map(volume, &previous)
                      : NULL;
            if (!map)
                break;
            straight = false;
        }
        for (size_t at = SPARTA_MAP_LIST; at < volume->unit_size && plan->indexed.count < volume->end_unit;
             at += 2)
            LIST_ADD(volume->arena, plan->indexed, map && le16(map + at) ? le16(map + at) : NO_UNIT);
    }
    /* Even a sparse file has its last sector. */
    while (plan->indexed.count > 0 && plan->indexed.at[plan->indexed.count - 1] == NO_UNIT)
        plan->indexed.count--;
    plan->linkage = BY_INDEX;
    plan->start = plan->indexed.count ? plan->indexed.at[0] : NO_UNIT;
    volume->steps_left -= MIN(volume->steps_left, plan->indexed.count);
    return straight;
}

static void add_chains(struct volume *volume, struct entry *entry, unit_id start)
{
    const struct chain *maps = chain_add(volume, entry, chain_plan(CHAIN_INDEX, SPARTA_STYLE_MAP, start));
    if (!maps)
        return;
    const bool directory = entry->kind == ENTRY_DIRECTORY;
    struct chain plan = chain_plan(directory ? CHAIN_DIRECTORY : CHAIN_DATA, SPARTA_STYLE_DATA, NO_UNIT);
    if (entry->listed_bytes != NO_SIZE)
        plan.wanted = (uint32_t)divide_up(entry->listed_bytes, volume->unit_size);
    if (!plan_listed(volume, maps, &plan)) {
        entry->flaw = "the link between two of its sector maps is broken";
        entry->flaw_harms = true;
    }
    /* A file that was opened and never written to keeps one sector ready. */
    if (plan.wanted == 0 && plan.indexed.count == 1)
        plan.wanted = 1;
    chain_add(volume, entry, plan);
}

/* BW-DOS writes the entry first, with length 0, and the map and the bitmap only when it closes the file. */
static bool was_left_open(const struct volume *volume, const uint8_t *raw)
{
    const unit_id start = le16(raw + SPARTA_START);
    return raw[SPARTA_FLAGS] & SPARTA_OPEN ||
           (le24(raw + SPARTA_LENGTH) == 0 && unit_exists(volume, start) && volume->map[start] == ALLOC_FREE);
}

static struct stamp date_of(const uint8_t *date)
{
    return stamp_of(date[2] + (date[2] < 78 ? 2000U : 1900U), date[1], date[0], date[3], date[4], date[5]);
}

static struct entry *add_entry(struct volume *volume, struct entry *directory, const uint8_t *raw,
                               bool hidden)
{
    const uint8_t flags = raw[SPARTA_FLAGS];
    const unit_id start = le16(raw + SPARTA_START);
    const bool convincing =
        has_plain_name(raw) && unit_exists(volume, start) && le24(raw + SPARTA_LENGTH) <= volume->size;
    if ((hidden || flags & SPARTA_DELETED) && !convincing)
        return NULL;
    enum origin origin = hidden ? ORIGIN_HIDDEN : ORIGIN_LIVE;
    if (flags & SPARTA_DELETED)
        origin = ORIGIN_DELETED;
    else if (convincing && was_left_open(volume, raw))
        origin = ORIGIN_OPEN;
    struct entry *entry = volume_add_entry(volume, directory, origin,
                                           name_from_8_3(volume->arena, CHARSET_ATASCII, raw + SPARTA_NAME));
    if (!entry)
        return NULL;
    entry->raw = (struct view){ raw, SPARTA_ENTRY_SIZE };
    entry->raw_name = (struct view){ raw + SPARTA_NAME, 11 };
    entry->modified = date_of(raw + SPARTA_DATE);
    entry->attributes = (flags & SPARTA_LOCKED ? ATTR_LOCKED : 0U) |
                        (flags & SPARTA_HIDDEN ? ATTR_HIDDEN : 0U) |
                        (flags & SPARTA_ARCHIVED ? ATTR_ARCHIVE : 0U);
    if (!has_plain_name(raw) && (!unit_exists(volume, start) || raw[SPARTA_NAME] == 0)) {
        entry->kind = ENTRY_NONSENSE;
        entry->flaw = "neither its name nor its first map sector is possible";
        return entry;
    }
    /* Deleting clears the flag that marks a directory. */
    const uint8_t *head = origin == ORIGIN_DELETED ? sparta_directory_head(volume->image, start) : NULL;
    if (flags & SPARTA_SUBDIRECTORY || (head && memcmp(head + SPARTA_NAME, raw + SPARTA_NAME, 11) == 0))
        entry->kind = ENTRY_DIRECTORY;
    else if (origin != ORIGIN_OPEN)
        entry->listed_bytes = le24(raw + SPARTA_LENGTH);
    add_chains(volume, entry, start);
    return entry;
}

/* The root has no entry, so its sectors are the system's. */
static const struct chain *walk_root(struct volume *volume)
{
    struct sparta *sparta = volume->reader;
    sparta->root_maps = chain_plan(CHAIN_INDEX, SPARTA_STYLE_MAP, sparta->root);
    sparta->root_data = chain_plan(CHAIN_DIRECTORY, SPARTA_STYLE_DATA, NO_UNIT);
    chain_walk(volume, &sparta->root_maps);
    plan_listed(volume, &sparta->root_maps, &sparta->root_data);
    chain_walk(volume, &sparta->root_data);
    if (unit_exists(volume, sparta->root))
        volume->roles[sparta->root] = UNIT_SYSTEM;
    if (!is_map(volume->image, unit_bytes(volume, sparta->root), 0))
        return &sparta->root_data;
    EACH (unit, sparta->root_maps.units)
        volume->roles[*unit] = UNIT_SYSTEM;
    EACH (unit, sparta->root_data.units)
        if (*unit != NO_UNIT)
            volume->roles[*unit] = UNIT_SYSTEM;
    return &sparta->root_data;
}

/* Entries straddle sectors, so the directory is read into one piece. It stops at a sector read before. */
static struct view gather(struct tree *tree, const struct chain *chain)
{
    enum { LONGEST = 65536 };
    const struct volume *volume = tree->volume;
    uint32_t count = 0;
    for (; count < MIN(chain->units.count, LONGEST / volume->unit_size); count++) {
        const unit_id unit = chain->units.at[count];
        if (unit == NO_UNIT || tree->seen[unit])
            break;
        tree->seen[unit] = true;
    }
    uint8_t *bytes = arena_array(volume->arena, count, volume->unit_size);
    for (size_t i = 0; bytes && i < count; i++)
        if (unit_bytes(volume, chain->units.at[i]))
            memcpy(bytes + i * volume->unit_size, unit_bytes(volume, chain->units.at[i]), volume->unit_size);
    return (struct view){ bytes, bytes ? (size_t)count * volume->unit_size : 0 };
}

static void read_directory(struct tree *tree, struct entry *directory)
{
    struct volume *volume = tree->volume;
    const struct chain *chain = directory ? entry_chain(directory, CHAIN_DIRECTORY) : walk_root(volume);
    if (!chain)
        return;
    const struct view bytes = gather(tree, chain);
    const size_t length = bytes.size >= SPARTA_ENTRY_SIZE ? le24(bytes.data + SPARTA_LENGTH) : 0;
    if (length < SPARTA_ENTRY_SIZE)
        volume_add_fault(volume, directory, chain->start, "its first entry, which gives its length, is gone");
    else if (length > bytes.size)
        volume_add_fault(volume, directory, chain_last(chain),
                         "it is %zu bytes long, but its map lists only %zu", length, bytes.size);

    bool ended = false;
    for (size_t at = SPARTA_ENTRY_SIZE; at + SPARTA_ENTRY_SIZE <= bytes.size; at += SPARTA_ENTRY_SIZE) {
        const uint8_t *raw = bytes.data + at;
        if (!ended && raw[SPARTA_FLAGS] == 0 && at + (size_t)2 * SPARTA_ENTRY_SIZE <= length)
            volume_add_fault(volume, directory, chain->units.at[at / volume->unit_size],
                             "entry %zu is blank, but more should follow", at / SPARTA_ENTRY_SIZE);
        ended |= raw[SPARTA_FLAGS] == 0 || at >= length;
        struct entry *entry = add_entry(volume, directory, raw, ended);
        if (entry) {
            entry->slot = (uint32_t)(at / SPARTA_ENTRY_SIZE);
            entry->slot_at =
                unit_offset(volume, chain->units.at[at / volume->unit_size]) + at % volume->unit_size;
        }
    }
}

static bool begins_at(const struct volume *volume, unit_id unit, unit_id *parent)
{
    const uint8_t *head = sparta_directory_head(volume->image, unit);
    *parent = head ? le16(head + SPARTA_START) : NO_UNIT;
    return head != NULL;
}

/* A directory's first entry repeats its name. */
static void adopt(struct volume *volume, struct entry *entry, unit_id unit)
{
    const uint8_t *head = sparta_directory_head(volume->image, unit);
    if (head)
        entry->path = entry->name = name_from_8_3(volume->arena, CHARSET_ATASCII, head + SPARTA_NAME);
    add_chains(volume, entry, unit);
}

/* No live entry guards it, so what keeps it allocated may be a later file. */
static bool may_be_saved_over(const struct volume *volume, const struct chain *chain, unit_id unit)
{
    return chain->entry->origin == ORIGIN_HIDDEN && chain->role == CHAIN_DATA && unit_is_lost(volume, unit);
}

/* A first map that no entry names is a file that has lost its name and its length. */
static void adopt_files(struct tree *tree)
{
    struct volume *volume = tree->volume;
    EACH (entry, volume->entries)
        EACH (chain, (*entry)->chains)
            EACH (unit, (*chain)->units)
                if (*unit != NO_UNIT && !may_be_saved_over(volume, *chain, *unit))
                    tree->seen[*unit] = true;
    bool has_lost = false;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        has_lost |= unit_is_lost(volume, unit) || volume->map[unit] == ALLOC_UNKNOWN;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++) {
        /* On a disk that has lost something, a map among a file's data may have been saved over that file. */
        const bool intruding = has_lost && volume->owner[unit] && volume->owner[unit]->role == CHAIN_DATA &&
                               volume->owner_count[unit] == 1;
        if ((tree->seen[unit] && !intruding) || volume->roles[unit] == UNIT_SYSTEM ||
            (volume->options->quick && volume->map[unit] == ALLOC_FREE))
            continue;
        const uint8_t *map = unit_bytes(volume, unit);
        if (!is_map(volume->image, map, 0) || !unit_exists(volume, le16(map + SPARTA_MAP_LIST)) ||
            (volume->owner[le16(map + SPARTA_MAP_LIST)] && volume->map[unit] != ALLOC_USED))
            continue;
        struct entry *entry = volume_add_entry(volume, NULL, ORIGIN_ORPHAN,
                                               arena_printf(volume->arena, "FILE%04" PRIu32, unit));
        if (entry)
            add_chains(volume, entry, unit);
    }
}

void sparta_read_directories(struct volume *volume)
{
    static const struct tree_reader reader = { read_directory, begins_at, adopt, adopt_files };
    tree_read(volume, &reader);
}
