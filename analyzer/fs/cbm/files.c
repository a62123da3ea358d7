/* The chains that an entry has: data, side sectors, or a partition's area. */
#include "analyzer/fs/cbm/cbm.h"

/* A partition of whole tracks that has been formatted is a subdirectory. */
static bool is_subdirectory(const struct volume *volume, unit_id start, uint32_t blocks)
{
    enum { TRACK = 40, SMALLEST = 3 * TRACK };
    const struct cbm *cbm = cbm_of(volume);
    const uint8_t *header = unit_bytes(volume, start);
    if (!header || start % TRACK != 0 || blocks % TRACK != 0 || blocks < SMALLEST ||
        !unit_exists(volume, start + blocks - 1))
        return false;
    const unit_id root = cbm_block(cbm, cbm->model->directory_track, 0);
    return (root < start || root >= start + blocks) && cbm_block_at(cbm, header) == start + 3 &&
           header[2] == cbm->model->format_mark;
}

static void add_partition(struct volume *volume, struct entry *entry, unit_id start)
{
    if (is_subdirectory(volume, start, entry->listed_units)) {
        entry->kind = ENTRY_DIRECTORY;
        return;
    }
    struct chain plan = chain_plan(CHAIN_AREA, 0, start);
    plan.linkage = BY_EXTENT;
    plan.wanted = entry->listed_units;
    entry->kind = ENTRY_AREA;
    chain_add(volume, entry, plan);
}

/* Lists the data blocks as the side sectors have them, as far as those are in order. */
static unit_list list_from_side_sectors(struct volume *volume, const struct chain *side, bool super)
{
    unit_list blocks = { 0 };
    for (uint32_t i = super; i < side->units.count; i++) {
        const uint8_t *bytes = unit_bytes(volume, side->units.at[i]);
        if (!bytes || bytes[SIDE_NUMBER] != (i - super) % SIDE_GROUP_SIZE)
            break;
        for (size_t at = SIDE_LIST; at < CBM_BLOCK && bytes[at] != 0 && (bytes[0] != 0 || at < bytes[1]);
             at += 2)
            LIST_ADD(volume->arena, blocks, cbm_block_at(cbm_of(volume), bytes + at));
    }
    return blocks;
}

/* The count covers the side sectors, of which there is one for every 120 data blocks. */
static uint32_t data_blocks(uint32_t listed, bool super)
{
    const uint32_t rest = listed - MIN(listed, (uint32_t)super);
    return rest - (uint32_t)divide_up(rest, SIDE_BLOCKS + 1);
}

/* The first side sector is known by its record length, and by listing the file's first block first. */
static unit_list find_side_sectors(struct volume *volume, const struct entry *entry)
{
    for (unit_id unit = 0; unit < volume->end_unit && volume->steps_left > 2 * (uint64_t)volume->end_unit;
         unit++) {
        const uint8_t *bytes = volume->map[unit] == ALLOC_FREE ? NULL : unit_bytes(volume, unit);
        volume->steps_left--;
        if (bytes && bytes[SIDE_NUMBER] == 0 && bytes[SIDE_RECORD] == entry->record_length &&
            cbm_block_at(cbm_of(volume), bytes + SIDE_GROUP) == unit &&
            memcmp(bytes + SIDE_LIST, entry->raw.data + CBM_START, 2) == 0) {
            struct chain found = chain_plan(CHAIN_SIDE, 0, unit);
            chain_walk(volume, &found);
            return found.units;
        }
    }
    return (unit_list){ 0 };
}

bool cbm_writes_super_side_sectors(const struct volume *volume)
{
    const enum drive drive = volume->image->drive;
    return drive == DRIVE_1581 || drive == DRIVE_8250 || drive == DRIVE_CMD;
}

static void add_relative(struct volume *volume, struct entry *entry, struct chain plan)
{
    const unit_id start = cbm_block_at(cbm_of(volume), entry->raw.data + CBM_SIDE);
    const uint8_t *first = unit_bytes(volume, start);
    const bool in_order = first && (first[SIDE_NUMBER] == 0 || first[SIDE_NUMBER] == SIDE_SUPER_MARK) &&
                          !unit_is_blank(volume, start);
    const bool super =
        in_order ? first[SIDE_NUMBER] == SIDE_SUPER_MARK : cbm_writes_super_side_sectors(volume);
    entry->record_length = entry->raw.data[CBM_RECORD];
    if (plan.wanted != NO_COUNT)
        plan.wanted = data_blocks(plan.wanted, super);
    struct chain *data = chain_add(volume, entry, plan);
    struct chain *side = chain_add(volume, entry, chain_plan(CHAIN_SIDE, 0, start));
    if (!data || !side)
        return;
    if (!in_order && entry->origin == ORIGIN_LIVE)
        side->indexed = find_side_sectors(volume, entry);
    data->indexed = list_from_side_sectors(volume, side, super);
    if (data->end == END_PROPER && side->end == END_PROPER && entry_units(entry) == entry->listed_units)
        data->wanted = data->units.count;
}

/* Scratching clears the type, but a REL file still has its side sector and record length. */
static bool was_relative(const struct volume *volume, const uint8_t *slot)
{
    return slot[CBM_TYPE] == 0 && slot[CBM_RECORD] != 0 && slot[CBM_GEOS_TYPE] == 0 &&
           unit_exists(volume, cbm_block_at(cbm_of(volume), slot + CBM_SIDE));
}

struct stamp cbm_slot_stamp(const uint8_t *slot)
{
    const uint8_t *date = slot + CBM_DATE;
    return stamp_of(date[0] + (date[0] < 80 ? 2000U : 1900U), date[1], date[2], date[3], date[4], 0);
}

void cbm_add_chains(struct volume *volume, struct entry *entry)
{
    const uint8_t *slot = entry->raw.data;
    const uint8_t type = slot[CBM_TYPE] & CBM_TYPE_MASK;
    struct chain plan = chain_plan(CHAIN_DATA, 0, cbm_block_at(cbm_of(volume), slot + CBM_START));
    /* An open file has no count yet, or the one from before it was appended to. */
    const bool counted = slot[CBM_TYPE] & CBM_CLOSED || (slot[CBM_TYPE] == 0 && entry->listed_units > 0);
    plan.wanted = counted ? entry->listed_units : NO_COUNT;

    const bool native = cbm_of(volume)->native;
    if (native && !(slot[CBM_TYPE] & CBM_REPLACING))
        entry->modified = cbm_slot_stamp(slot);

    if (native && (type == CBM_DIRECTORY || (slot[CBM_TYPE] == 0 && native_is_header(volume, plan.start))))
        native_add_directory(volume, entry, plan.start);
    else if (type == CBM_PARTITION && volume->image->drive == DRIVE_1581)
        add_partition(volume, entry, plan.start);
    else if (type == CBM_REL || was_relative(volume, slot))
        add_relative(volume, entry, plan);
    else if (geos_is_file(volume, slot))
        geos_add_chains(volume, entry);
    else
        chain_add(volume, entry, plan);
    if (type > CBM_REL && entry->kind == ENTRY_FILE)
        entry->flaw =
            arena_printf(volume->arena, "its type is $%02X, which the DOS does not have", slot[CBM_TYPE]);
}
