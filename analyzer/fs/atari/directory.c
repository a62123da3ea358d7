/* Directories: the root, and MyDOS's subdirectories, which are laid out like it. */
#include "analyzer/fs/atari/atari.h"

#include <inttypes.h>

static uint8_t state_of(const uint8_t *raw)
{
    return raw[ATARI_FLAGS] & (uint8_t)~ATARI_LOCKED;
}

static bool is_open(uint8_t state)
{
    return state == 0x43 || state == 0x41 || state == 0x47;
}

/* $03 is a closed file too: DOS 2.5 hides files above sector 719 from DOS 2.0 that way. */
static bool is_known(uint8_t state)
{
    return state == 0x42 || state == 0x46 || state == 0x40 || state == 0x03 || state == ATARI_SUBDIRECTORY ||
           state == ATARI_DELETED || is_open(state);
}

static link_style style_of(const struct volume *volume, uint8_t state)
{
    const struct atari *atari = atari_of(volume);
    if (state & ATARI_DELETED || !is_known(state))
        return (link_style)(atari->wide_files ? ATARI_STYLE_WIDE : atari->file_style);
    if (state & ATARI_WIDE)
        return ATARI_STYLE_WIDE;
    if (!(state & ATARI_DOS2))
        return ATARI_STYLE_DOS1;
    return (link_style)(atari->file_style == ATARI_STYLE_DOS1 ? ATARI_STYLE_NUMBERED : atari->file_style);
}

static bool walks_whole(struct volume *volume, struct chain plan)
{
    chain_walk(volume, &plan);
    return chain_is_whole(&plan);
}

/* DOS 1 numbers a file's sectors from 0, where DOS 2 counts their bytes, and it flags the last. */
static bool is_dos2_chain(struct volume *volume, unit_id start)
{
    const struct link link = unit_link(volume, ATARI_STYLE_NUMBERED, start);
    if (link.bad_count || (link.kind == LINK_END ? link.bytes == 0 : link.bytes < volume->payload_size))
        return false;
    return !walks_whole(volume, chain_plan(CHAIN_DATA, ATARI_STYLE_DOS1, start));
}

/* The flags say how the links are laid out and the slot gives the number, but both can have changed since. */
static struct chain plan_file(struct volume *volume, const struct entry *entry)
{
    const uint8_t state = state_of(entry->raw.data);
    const uint32_t start = le16(entry->raw.data + ATARI_START);
    link_style style = style_of(volume, state);
    if (style == ATARI_STYLE_DOS1 && is_dos2_chain(volume, start))
        style = ATARI_STYLE_NUMBERED;
    struct chain plan = chain_plan(CHAIN_DATA, style, start ? start : NO_UNIT);
    plan.tag = style == ATARI_STYLE_WIDE ? NO_TAG : entry->tag;
    plan.wanted = is_open(state) ? NO_COUNT : entry->listed_units;
    if (!unit_exists(volume, plan.start) || is_open(state))
        return plan;

    struct chain other = plan;
    other.tag = unit_link(volume, style, start).tag;
    const bool deleted = entry->origin == ORIGIN_DELETED;
    if (other.tag != plan.tag &&
        (atari_of(volume)->numbers_ignored || (!deleted && walks_whole(volume, other))))
        return other;
    if (state == 0x42 || walks_whole(volume, plan))
        return plan;
    other.style = style == ATARI_STYLE_NUMBERED ? ATARI_STYLE_DOS1 : ATARI_STYLE_NUMBERED;
    other.tag = entry->tag;
    const bool may_be_dos1 = deleted && volume->unit_size == 128;
    return (other.style != ATARI_STYLE_DOS1 || may_be_dos1) && walks_whole(volume, other) ? other : plan;
}

bool atari_lies_behind_root(const struct volume *volume, unit_id sector)
{
    for (unit_id page = ATARI_ROOT; page < sector && sector < ATARI_ROOT + ATARI_DIRECTORY_SECTORS; page++) {
        const uint8_t *bytes = unit_bytes(volume, page);
        for (size_t slot = 0; bytes && slot < atari_of(volume)->entries_a_sector; slot++)
            if (bytes[slot * ATARI_ENTRY_SIZE + ATARI_FLAGS] == 0)
                return true;
    }
    return false;
}

/* Boot code can end like the last sector of a file, so there it takes a map that would have let it happen. */
static bool may_be_lent(const struct volume *volume, unit_id sector, link_style style)
{
    const struct link link = unit_link(volume, style, sector);
    if (link.bytes == 0 || unit_is_blank(volume, sector))
        return false;
    if (sector <= atari_of(volume)->boot_sectors)
        return link.kind == LINK_NEXT || volume->map_fault || volume->map[sector] == ALLOC_FREE;
    return atari_lies_behind_root(volume, sector);
}

/* The DOS follows a link anywhere. A chain that is whole only by way of the system's sectors gets them. */
static void lend_system_sectors(struct volume *volume, struct entry *entry, struct chain plan)
{
    unit_list lent = { 0 };
    chain_walk(volume, &plan);
    while (plan.end == END_SYSTEM && may_be_lent(volume, plan.stop, plan.style) &&
           LIST_ADD(volume->arena, lent, plan.stop)) {
        volume->roles[plan.stop] = UNIT_RESERVED;
        chain_walk(volume, &plan);
    }
    if (lent.count > 0 && chain_is_whole(&plan)) {
        entry->note = arena_printf(volume->arena, "it uses %s, which is normally the system's",
                                   unit_name(volume, lent.at[0]));
        return;
    }
    EACH (sector, lent)
        volume->roles[*sector] = UNIT_SYSTEM;
}

static void add_file_chain(struct volume *volume, struct entry *entry)
{
    const struct chain plan = plan_file(volume, entry);
    if (entry->origin == ORIGIN_LIVE)
        lend_system_sectors(volume, entry, plan);
    chain_add(volume, entry, plan);
}

static void add_directory_chain(struct volume *volume, struct entry *entry, unit_id start)
{
    struct chain plan = chain_plan(CHAIN_DIRECTORY, ATARI_STYLE_NUMBERED, start);
    plan.linkage = BY_EXTENT;
    plan.wanted = ATARI_DIRECTORY_SECTORS;
    entry->kind = ENTRY_DIRECTORY;
    chain_add(volume, entry, plan);
}

static bool has_plain_name(const uint8_t *raw)
{
    for (size_t i = 0; i < 11; i++)
        if (raw[ATARI_NAME + i] < ' ' || raw[ATARI_NAME + i] > 'z')
            return false;
    return raw[ATARI_NAME] != ' ';
}

/* Where the DOS would not look, an entry must look like one in every field. */
static bool is_convincing(const struct volume *volume, const uint8_t *raw)
{
    return is_known(state_of(raw)) && has_plain_name(raw) && unit_exists(volume, le16(raw + ATARI_START)) &&
           le16(raw + ATARI_COUNT) < volume->end_unit;
}

static bool begins_at(const struct volume *volume, unit_id unit, unit_id *parent)
{
    *parent = NO_UNIT;
    const uint8_t *bytes = unit_bytes(volume, unit);
    if (!bytes || !is_convincing(volume, bytes))
        return false;
    for (size_t at = ATARI_ENTRY_SIZE; at < 128; at += ATARI_ENTRY_SIZE)
        if (!is_convincing(volume, bytes + at) && !bytes_all(bytes + at, ATARI_ENTRY_SIZE, 0))
            return false;
    return state_of(bytes) == ATARI_SUBDIRECTORY ||
           atari_entry_confirmed(volume->image, style_of(volume, state_of(bytes)), bytes, 0);
}

/* An entry of no sectors is a file only if it leads to a sector that is in use, and in use by it. */
static bool is_title(const struct volume *volume, const struct entry *entry, unit_id start)
{
    if (entry->origin != ORIGIN_LIVE || entry->listed_units != 0 ||
        state_of(entry->raw.data) == ATARI_SUBDIRECTORY)
        return false;
    if (!unit_exists(volume, start) || volume->map[start] == ALLOC_FREE || volume->owner[start] ||
        unit_is_blank(volume, start))
        return true;
    const int32_t tag = unit_link(volume, style_of(volume, state_of(entry->raw.data)), start).tag;
    return tag != NO_TAG && tag != entry->tag && !atari_of(volume)->numbers_ignored;
}

struct place {
    struct entry *directory;
    unit_id sector;
    uint32_t slot;
    bool ended; /* an entry with flags 0 has been passed */
};

static void add_entry(struct volume *volume, const struct place *place, const uint8_t *raw, bool senseless)
{
    const uint8_t state = state_of(raw);
    enum origin origin = place->ended ? ORIGIN_HIDDEN : ORIGIN_LIVE;
    if (!senseless && state & ATARI_DELETED)
        origin = ORIGIN_DELETED;
    else if (is_open(state))
        origin = ORIGIN_OPEN;
    struct entry *entry = volume_add_entry(volume, place->directory, origin,
                                           name_from_8_3(volume->arena, CHARSET_ATASCII, raw + ATARI_NAME));
    if (!entry)
        return;
    entry->slot = place->slot;
    entry->tag = (int32_t)place->slot;
    entry->slot_at = unit_offset(volume, place->sector) +
                     (uint64_t)(place->slot % atari_of(volume)->entries_a_sector) * ATARI_ENTRY_SIZE;
    entry->raw = (struct view){ raw, ATARI_ENTRY_SIZE };
    entry->raw_name = (struct view){ raw + ATARI_NAME, 11 };
    entry->attributes = raw[ATARI_FLAGS] & ATARI_LOCKED ? ATTR_LOCKED : 0;
    entry->listed_units = le16(raw + ATARI_COUNT);
    if (!is_known(state) && state != 0)
        entry->flaw =
            arena_printf(volume->arena, "its flags are $%02X, which no DOS writes", raw[ATARI_FLAGS]);

    const unit_id start = le16(raw + ATARI_START);
    unit_id parent;
    if (senseless)
        entry->kind = ENTRY_NONSENSE;
    else if (is_title(volume, entry, start))
        entry->kind = ENTRY_DECORATION;
    else if (state == ATARI_SUBDIRECTORY ||
             (state != 0x42 && entry->listed_units == ATARI_DIRECTORY_SECTORS &&
              begins_at(volume, start, &parent)))
        add_directory_chain(volume, entry, start);
    else
        add_file_chain(volume, entry);
}

static bool is_confirmed(const struct volume *volume, const uint8_t *raw, uint32_t slot)
{
    return atari_entry_confirmed(volume->image, style_of(volume, state_of(raw)), raw, (int32_t)slot);
}

static bool is_senseless(const struct volume *volume, const uint8_t *raw, uint32_t slot)
{
    return raw[ATARI_FLAGS] != 0 && !is_known(state_of(raw)) && !is_confirmed(volume, raw, slot);
}

static void read_sector(struct volume *volume, struct place *place, const uint8_t *bytes)
{
    const uint32_t slots = atari_of(volume)->entries_a_sector;
    const uint32_t first = place->slot;
    uint32_t senseless = 0;
    for (uint32_t i = 0; i < slots; i++)
        senseless += is_senseless(volume, bytes + (size_t)i * ATARI_ENTRY_SIZE, first + i);
    const bool overwritten = senseless * 2 >= slots;
    if (overwritten && !place->ended)
        volume_add_fault(volume, place->directory, place->sector,
                         "sector %" PRIu32 " holds something else than entries", place->sector);

    for (uint32_t i = 0; i < slots; i++, place->slot++) {
        const uint8_t *raw = bytes + (size_t)i * ATARI_ENTRY_SIZE;
        place->ended |= raw[ATARI_FLAGS] == 0 && !overwritten;
        /* Tools write this to keep an empty slot from ending the directory. */
        if (raw[ATARI_FLAGS] == ATARI_DELETED && bytes_all(raw + 1, ATARI_ENTRY_SIZE - 1, 0))
            continue;
        if (!place->ended && !overwritten)
            add_entry(volume, place, raw, is_senseless(volume, raw, place->slot));
        else if (is_convincing(volume, raw) ||
                 (has_plain_name(raw) && is_confirmed(volume, raw, place->slot)))
            add_entry(volume, place, raw, false);
    }
}

static void read_directory(struct tree *tree, struct entry *directory)
{
    struct volume *volume = tree->volume;
    const unit_id start = directory ? directory->chains.at[0]->start : ATARI_ROOT;
    struct place place = { .directory = directory };
    unit_id blank = NO_UNIT;
    for (uint32_t page = 0; page < ATARI_DIRECTORY_SECTORS && unit_exists(volume, start + page); page++) {
        place.sector = start + page;
        place.slot = page * atari_of(volume)->entries_a_sector;
        if (tree->seen[place.sector])
            return;
        tree->seen[place.sector] = true;
        const uint8_t *bytes = unit_bytes(volume, place.sector);
        if (!bytes) {
            if (!place.ended)
                volume_add_fault(volume, directory, place.sector, "sector %" PRIu32 " cannot be read",
                                 place.sector);
            continue;
        }
        if (!place.ended && bytes_all(bytes, 128, 0))
            blank = place.sector;
        const uint32_t before = volume->entries.count;
        read_sector(volume, &place, bytes);
        if (blank != NO_UNIT && volume->entries.count > before) {
            volume_add_fault(volume, directory, blank,
                             "sector %" PRIu32 " is blank, but entries follow in sector %" PRIu32, blank,
                             place.sector);
            blank = NO_UNIT;
        }
    }
}

/* Some DOSes write any number, or none, and never look at it. */
static bool numbers_are_ignored(const struct volume *volume)
{
    const struct atari *atari = atari_of(volume);
    const uint8_t *bytes = unit_bytes(volume, ATARI_ROOT);
    int32_t balance = 0;
    for (uint32_t slot = 1; bytes && slot < 8; slot++) {
        const uint8_t *raw = bytes + (size_t)slot * ATARI_ENTRY_SIZE;
        if (state_of(raw) != 0x42)
            continue;
        if (is_confirmed(volume, raw, slot))
            balance--;
        else if (atari_entry_confirmed(volume->image, atari->file_style, raw, NO_TAG))
            balance++;
    }
    return balance >= 2;
}

void atari_read_directories(struct volume *volume)
{
    static const struct tree_reader reader = { .read = read_directory,
                                               .begins_at = begins_at,
                                               .adopt = add_directory_chain };
    struct atari *atari = volume->reader;
    atari->numbers_ignored = numbers_are_ignored(volume);
    tree_read(volume, &reader);
}
