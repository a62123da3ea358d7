/* Writes SpartaDOS. */
#include "analyzer/fs/sparta/sparta.h"
#include "recover/repair/plan.h"

enum { LONGEST_DIRECTORY = 65536 };

static const struct sparta *sparta_of(const struct plan *plan)
{
    return plan->volume->reader;
}

static uint32_t sectors_a_map(const struct volume *volume)
{
    return (volume->unit_size - SPARTA_MAP_LIST) / 2;
}

static void put_le24(uint8_t *at, uint64_t value)
{
    put_le16(at, (uint32_t)value);
    at[2] = (uint8_t)(value >> 16);
}

static const struct strand *body_of(const struct item *item)
{
    return item_strand(item, item->folder ? CHAIN_DIRECTORY : CHAIN_DATA);
}

/* Without sector 1, the bitmap goes where formatters put it: behind the boot sectors. */
static void reserve_bitmap(struct plan *plan)
{
    const struct volume *volume = plan->volume;
    unit_list sectors = { 0 };
    unit_id first = volume->first_unit;
    while (first < volume->end_unit && volume->roles[first] == UNIT_SYSTEM && first != sparta_of(plan)->root)
        first++;
    for (uint32_t i = 0; i <= sparta_of(plan)->total / 8 / volume->unit_size; i++)
        LIST_ADD(plan->arena, sectors, first + i);
    strand_add(plan, plan->root, CHAIN_AREA, &sectors);
    if (!plan->arena->exhausted)
        item_strand(plan->root, CHAIN_AREA)->rigid = true;
}

static void open_folder(struct plan *plan, struct item *directory)
{
    const struct volume *volume = plan->volume;
    const struct entry *entry = directory->entry;
    const struct chain *maps = entry ? entry_chain(entry, CHAIN_INDEX) : &sparta_of(plan)->root_maps;
    const struct chain *body = entry ? entry_chain(entry, CHAIN_DIRECTORY) : &sparta_of(plan)->root_data;
    const bool genuine =
        maps && body &&
        (directory->folder->holds_entries || sparta_directory_head(volume->image, maps->start));
    strand_add(plan, directory, CHAIN_INDEX, maps ? &maps->units : NULL);
    struct strand *strand = strand_add(plan, directory, CHAIN_DIRECTORY, genuine ? &body->units : NULL);
    if (!strand)
        return;
    const uint32_t count = MIN(MAX(strand->units.count, 1), LONGEST_DIRECTORY / volume->unit_size);
    directory->sound &= genuine && count == strand->units.count;
    strand_resize(plan, strand, count);
    directory->folder->piece = volume->unit_size;
    if (!entry && sparta_of(plan)->boot_lost)
        reserve_bitmap(plan);
}

static bool is_map_after(const struct volume *volume, unit_id unit, unit_id previous)
{
    const uint8_t *bytes = unit_bytes(volume, unit);
    return bytes && le16(bytes + SPARTA_MAP_PREVIOUS) == previous;
}

/* Behind a broken link, the next map still names the one before it and its first sector. */
static unit_id find_map(const struct volume *volume, unit_id previous, unit_id first)
{
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        if (!volume->owner[unit] && is_map_after(volume, unit, previous) &&
            le16(unit_bytes(volume, unit) + SPARTA_MAP_LIST) == first)
            return unit;
    return NO_UNIT;
}

static void fit_index(struct plan *plan, struct item *item)
{
    const struct volume *volume = plan->volume;
    struct strand *maps = item_strand(item, CHAIN_INDEX);
    if (!maps && body_of(item)) /* sectors that were found without their map */
        maps = strand_add(plan, item, CHAIN_INDEX, NULL);
    const struct strand *body = body_of(item);
    if (!maps || !body)
        return;
    strand_resize(plan, maps, (uint32_t)MAX(divide_up(body->units.count, sectors_a_map(volume)), 1));
    for (uint32_t i = 0; i < maps->from.count; i++) {
        unit_id *map = &maps->from.at[i];
        const unit_id previous = i ? map[-1] : 0;
        if (maps->units.at[i] != NO_UNIT || is_map_after(volume, *map, previous) ||
            (*map != NO_UNIT && unit_is_empty(volume, *map)))
            continue;
        const bool searched = i > 0 && previous != NO_UNIT && item->entry && item->entry->flaw_harms;
        *map =
            searched ? find_map(volume, previous, body->from.at[(size_t)i * sectors_a_map(volume)]) : NO_UNIT;
    }
}

static enum slot_state slot_state(const struct plan *plan, const struct item *directory, uint32_t slot)
{
    const uint8_t flags = folder_slot(plan, directory->folder, slot)[SPARTA_FLAGS];
    if (slot == 0)
        return SLOT_STATE_OTHER;
    if (flags == 0 || slot * SPARTA_ENTRY_SIZE >= le24(directory->folder->bytes + SPARTA_LENGTH))
        return SLOT_STATE_END;
    return flags & SPARTA_DELETED ? SLOT_STATE_DELETED : SLOT_STATE_ENTRY;
}

static void write_index(struct plan *plan, const struct item *item)
{
    const struct strand *maps = item_strand(item, CHAIN_INDEX), *body = body_of(item);
    const uint32_t room = sectors_a_map(plan->volume);
    for (uint32_t i = 0; maps && body && i < maps->units.count; i++) {
        uint8_t *map = plan_unit(plan, maps->units.at[i]);
        put_le16(map + SPARTA_MAP_NEXT, i + 1 < maps->units.count ? maps->units.at[i + 1] : 0);
        put_le16(map + SPARTA_MAP_PREVIOUS, i > 0 ? maps->units.at[i - 1] : 0);
        for (size_t place = 0, index = (size_t)i * room; place < room; place++, index++) {
            const unit_id unit = index < body->units.count ? body->units.at[index] : NO_UNIT;
            put_le16(map + SPARTA_MAP_LIST + 2 * place, unit == NO_UNIT ? 0 : unit);
        }
    }
}

static uint32_t directory_length(const struct folder *folder)
{
    const uint32_t needed = folder->end * SPARTA_ENTRY_SIZE, stored = le24(folder->bytes + SPARTA_LENGTH);
    return stored == needed + SPARTA_ENTRY_SIZE && !folder->faulty ? stored : needed;
}

static void write_entry(struct plan *plan, struct item *item, uint8_t *slot)
{
    if (item->strands.count == 0)
        return;
    const uint8_t kept = slot[SPARTA_FLAGS] & (SPARTA_LOCKED | SPARTA_HIDDEN | SPARTA_ARCHIVED);
    slot[SPARTA_FLAGS] = kept | SPARTA_IN_USE | (item->folder ? SPARTA_SUBDIRECTORY : 0);
    put_le16(slot + SPARTA_START, item_start(item, CHAIN_INDEX));
    put_le24(slot + SPARTA_LENGTH, item->folder ? directory_length(item->folder) : item_size(plan, item));
}

/* A directory's first entry describes the directory itself. */
static void close_folder(struct plan *plan, const struct item *directory)
{
    uint8_t *head = directory->folder->bytes;
    const unit_id map = item_strand(directory, CHAIN_INDEX)->from.at[0];
    if (map == NO_UNIT || !sparta_directory_head(plan->volume->image, map)) {
        head[SPARTA_FLAGS] = SPARTA_IN_USE | SPARTA_SUBDIRECTORY;
        memcpy(head + SPARTA_NAME, directory->parent ? directory->name : (const uint8_t *)"MAIN       ",
               NAME_8_3);
    } else if (directory->renamed) {
        memcpy(head + SPARTA_NAME, directory->name, NAME_8_3);
    }
    put_le16(head + SPARTA_START, directory->parent ? item_start(directory->parent, CHAIN_INDEX) : 0);
    put_le24(head + SPARTA_LENGTH, directory_length(directory->folder));
}

static bool write_header(struct plan *plan)
{
    enum { JUMP = 6, FIRST_FREE = 18, TRACKS = 30, FORMAT_2 = 0x20, HEADER_END = 43 };
    const uint32_t size = plan->volume->unit_size, total = sparta_of(plan)->total;
    uint8_t header[HEADER_END] = { [JUMP] = 0x4C, 0x80, 0x30, [SPARTA_FORMAT] = FORMAT_2 };
    put_le16(header + SPARTA_TOTAL, total);
    header[SPARTA_BITMAP_SECTORS] = (uint8_t)item_length(plan->root, CHAIN_AREA);
    put_le16(header + SPARTA_BITMAP, item_start(plan->root, CHAIN_AREA));
    put_le16(header + FIRST_FREE, item_start(plan->root, CHAIN_INDEX));
    put_le16(header + FIRST_FREE + 2, item_start(plan->root, CHAIN_INDEX));
    memcpy(header + SPARTA_LABEL, new_label, sizeof new_label);
    header[TRACKS] = total <= 1040 ? 40 : 1;
    header[SPARTA_SECTOR_SIZE] = (uint8_t)(size == 128 ? 0x80 : size / 512);
    return plan_patch(plan, JUMP, header + JUMP, sizeof header - JUMP);
}

static bool write_boot(struct plan *plan)
{
    bool changed = sparta_of(plan)->boot_lost && write_header(plan);
    changed |= plan_patch_word(plan, SPARTA_ROOT, item_start(plan->root, CHAIN_INDEX));
    EACH (item, plan->items) {
        const struct strand *maps =
            (*item)->listed && !(*item)->folder ? item_strand(*item, CHAIN_INDEX) : NULL;
        if (maps && maps->from.at[0] == le16(plan->bytes + SPARTA_BOOT_FILE))
            return plan_patch_word(plan, SPARTA_BOOT_FILE, maps->units.at[0]) || changed;
    }
    return changed;
}

static bool write_map(struct plan *plan)
{
    const struct volume *volume = plan->volume;
    const uint64_t bitmap = unit_offset(volume, le16(plan->bytes + SPARTA_BITMAP));
    const uint32_t bits = plan->bytes[SPARTA_BITMAP_SECTORS] * volume->unit_size * 8;
    uint32_t count = 0;
    bool changed = false;
    for (unit_id sector = 0; sector <= sparta_of(plan)->total && sector < bits; sector++) {
        const bool is_free = sector > 0 && plan_is_free(plan, sector, false);
        changed |= plan_patch_bit(plan, bitmap + sector / 8, 0x80 >> sector % 8, is_free);
        count += is_free;
    }
    return plan_patch_word(plan, SPARTA_FREE, count) || changed;
}

const struct family sparta_family = {
    .reader = &sparta_filesystem,
    .slot_size = SPARTA_ENTRY_SIZE,
    .name_at = SPARTA_NAME,
    .name_size = NAME_8_3,
    .status_at = SPARTA_FLAGS,
    .deleted_status = SPARTA_DELETED,
    .has_end_mark = true,
    .open_folder = open_folder,
    .fit_index = fit_index,
    .slot_state = slot_state,
    .write_index = write_index,
    .write_entry = write_entry,
    .close_folder = close_folder,
    .write_boot = write_boot,
    .write_map = write_map,
};
