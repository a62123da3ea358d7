/* Writes Commodore DOS: directories, entries and links. */
#include "recover/repair/cbm.h"

enum { LAST_BYTE = 0xFF, PARTITION_DIRECTORY = 3, INFO_TYPE = 0x44 };

void cbm_put_block(const struct plan *plan, uint8_t *pair, unit_id unit)
{
    const struct cbm *cbm = cbm_of(plan->volume);
    pair[0] = unit == NO_UNIT ? 0 : cbm->track_of[unit];
    pair[1] = unit == NO_UNIT ? 0 : (uint8_t)(unit - cbm->tracks[pair[0]].first);
}

static unit_id block_after(const struct volume *volume, unit_id unit)
{
    const struct link link = unit_link(volume, 0, unit);
    return link.kind == LINK_NEXT && unit_exists(volume, link.next) ? link.next : NO_UNIT;
}

static bool holds(const unit_list *units, unit_id unit)
{
    EACH (each, *units)
        if (*each == unit)
            return true;
    return false;
}

/* A block that dropped out of the directory comes back if it is still allocated, or lists a file that does.
 */
static bool is_wanted_stray(const struct plan *plan, const struct item *directory, unit_id unit)
{
    if (plan->volume->map[unit] == ALLOC_USED && directory->folder->faulty)
        return true;
    EACH (item, plan->items)
        if ((*item)->listed && item_has_slot(*item) && (*item)->entry->slot_at / CBM_BLOCK == unit)
            return true;
    return false;
}

/* Following their own links keeps the listing in its order. */
static void add_strays(struct plan *plan, const struct item *directory, unit_list *blocks)
{
    const struct volume *volume = plan->volume;
    const uint8_t *track_of = cbm_of(volume)->track_of;
    unit_list strays = { 0 }, followers = { 0 };
    EACH (unit, volume->stray_directory)
        if (track_of[*unit] == track_of[blocks->at[0]] && is_wanted_stray(plan, directory, *unit)) {
            LIST_ADD(plan->arena, strays, *unit);
            LIST_ADD(plan->arena, followers, block_after(volume, *unit));
        }
    for (int rings = 0; rings <= 1; rings++)
        EACH (head, strays)
            for (unit_id unit = *head;
                 (rings || !holds(&followers, *head)) && unit != NO_UNIT && !holds(blocks, unit);
                 unit = block_after(volume, unit)) {
                const bool spare = track_of[unit] == track_of[*head] && volume->map[unit] == ALLOC_USED &&
                                   volume->roles[unit] == UNIT_RESERVED && !volume->owner[unit];
                if (!(spare || holds(&strays, unit)) || !LIST_ADD(plan->arena, *blocks, unit))
                    break;
            }
}

/* A 1581 partition has a BAM of its own, so its files take blocks only there, and no others do. */
static unit_id open_partition(struct plan *plan, struct item *directory)
{
    const struct volume *volume = plan->volume;
    const unit_id start = cbm_block_at(cbm_of(volume), directory->entry->raw.data + CBM_START);
    if (!plan->zone)
        plan->zone = ARENA_NEW(plan->arena, struct item *, volume->end_unit);
    for (uint32_t i = 0; plan->zone && i < directory->entry->listed_units; i++)
        plan->zone[start + i] = directory;
    return start + PARTITION_DIRECTORY;
}

static void open_folder(struct plan *plan, struct item *directory)
{
    const struct volume *volume = plan->volume;
    const struct cbm *cbm = cbm_of(volume);
    if (directory->entry && directory->entry->flaw) {
        directory->listed = false;
        return;
    }
    unit_list blocks = { 0 };
    if (directory->entry) {
        const unit_id first = open_partition(plan, directory);
        for (unit_id unit = first; unit != NO_UNIT && unit >= first &&
                                   cbm->track_of[unit] == cbm->track_of[first] &&
                                   (unit == first || volume->roles[unit] == UNIT_SYSTEM) &&
                                   !holds(&blocks, unit) && LIST_ADD(plan->arena, blocks, unit);)
            unit = block_after(volume, unit);
    } else {
        LIST_ADD(plan->arena, blocks,
                 cbm_block(cbm, cbm->model->directory_track, cbm->model->directory_sector));
        for (uint32_t i = 1; i < cbm->directory.count; i++)
            LIST_ADD(plan->arena, blocks, cbm->directory.at[i]);
    }
    if (blocks.count > 0)
        add_strays(plan, directory, &blocks);
    strand_add(plan, directory, CHAIN_DIRECTORY, &blocks);
    directory->folder->piece = CBM_BLOCK;
}

/* On its own track, at the drive's interleave; an empty block before a stale one. */
static unit_id directory_unit(const struct plan *plan, const struct strand *strand, uint32_t index)
{
    const struct volume *volume = plan->volume;
    const struct cbm *cbm = cbm_of(volume);
    if (index == 0)
        return NO_UNIT;
    const struct cbm_track *track = &cbm->tracks[cbm->track_of[strand->units.at[0]]];
    const uint32_t next =
        strand->units.at[index - 1] - track->first + (volume->image->drive == DRIVE_1581 ? 1 : 3);
    for (int stale = 0; stale <= 1; stale++)
        for (uint32_t step = 0; step < track->sectors; step++) {
            const unit_id unit = track->first + (next + step) % track->sectors;
            if (plan_may_take(plan, unit) &&
                (unit_is_empty(volume, unit) || (stale && volume->map[unit] != ALLOC_USED)))
                return unit;
        }
    return NO_UNIT;
}

enum slot_state cbm_slot_state(const struct plan *plan, const struct item *directory, uint32_t slot)
{
    const struct cbm *cbm = cbm_of(plan->volume);
    const uint8_t *bytes = folder_slot(plan, directory->folder, slot);
    if (bytes[CBM_TYPE] == 0)
        return bytes[CBM_START] == 0 ? SLOT_STATE_END : SLOT_STATE_DELETED;
    /* The reader tells art from files only where the DOS would look. */
    const unit_id block = item_strand(directory, CHAIN_DIRECTORY)->from.at[slot / (CBM_BLOCK / CBM_SLOT)];
    const bool starts_nowhere = bytes[CBM_START] == 0 || bytes[CBM_START] == cbm->track_of[block];
    const bool art = bytes[CBM_TYPE] & CBM_CLOSED && le16(bytes + CBM_COUNT) == 0 && starts_nowhere;
    return art && plan->volume->roles[block] != UNIT_SYSTEM ? SLOT_STATE_OTHER : SLOT_STATE_ENTRY;
}

void cbm_write_links(struct plan *plan, const struct item *item, const struct strand *strand,
                     const uint32_t *sizes)
{
    (void)item;
    for (uint32_t i = 0;
         i < strand->units.count && (strand->role == CHAIN_DATA || strand->role == CHAIN_DIRECTORY); i++) {
        uint8_t *link = plan_unit(plan, strand->units.at[i]);
        if (i + 1 < strand->units.count)
            cbm_put_block(plan, link, strand->units.at[i + 1]);
        else if (strand->role == CHAIN_DATA)
            put_le16(link, (sizes[i] + 1) << 8);
        else if (link[0] != 0 || link[1] == 0)
            put_le16(link, LAST_BYTE << 8);
    }
}

/* Scratching a file clears its type. */
static uint8_t type_of(const struct plan *plan, const struct item *item, const uint8_t *slot)
{
    const struct strand *info = item_strand(item, CHAIN_INFO);
    const uint8_t *block = info && info->from.count ? unit_bytes(plan->volume, info->from.at[0]) : NULL;
    uint8_t type = slot[CBM_TYPE] & CBM_TYPE_MASK;
    if (item->folder || item_strand(item, CHAIN_AREA))
        return CBM_PARTITION;
    if (item_strand(item, CHAIN_SIDE))
        return CBM_REL;
    if (slot[CBM_TYPE] != 0 && type < CBM_REL)
        return type;
    type = block ? block[INFO_TYPE] & CBM_TYPE_MASK : CBM_DEL;
    if (info)
        return type > CBM_DEL && type < CBM_REL ? type : CBM_USR;
    const char *content = item->file ? item->file->content_type : NULL;
    return content && strcmp(content, "text") == 0 ? CBM_SEQ : CBM_PRG;
}

void cbm_write_entry(struct plan *plan, struct item *item, uint8_t *slot)
{
    if (item->strands.count == 0)
        return;
    const bool geos = item_strand(item, CHAIN_INFO);
    if (slot[CBM_TYPE] & CBM_REPLACING && !geos)
        put_le16(slot + CBM_REPLACEMENT, 0);
    slot[CBM_TYPE] = (slot[CBM_TYPE] & CBM_LOCKED) | CBM_CLOSED | type_of(plan, item, slot);
    if (item->folder)
        return;
    const enum chain_role first = item_strand(item, CHAIN_AREA)    ? CHAIN_AREA
                                  : item_strand(item, CHAIN_INDEX) ? CHAIN_INDEX
                                                                   : CHAIN_DATA;
    cbm_put_block(plan, slot + CBM_START, item_start(item, first));
    put_le16(slot + CBM_COUNT, item_units(item));
    if (geos) {
        cbm_put_block(plan, slot + CBM_SIDE, item_start(item, CHAIN_INFO));
    } else if (item_strand(item, CHAIN_SIDE)) {
        cbm_put_block(plan, slot + CBM_SIDE, item_start(item, CHAIN_SIDE));
        slot[CBM_RECORD] = cbm_record_length(plan, item);
    } else if (item->entry && item->entry->flaw) {
        slot[CBM_GEOS_TYPE] = 0; /* with its new type, it must not turn into a GEOS file */
    } else if (item->new_slot) {
        put_le16(slot, 0);                                /* the old block's link, */
        memset(slot + CBM_SIDE, 0, CBM_COUNT - CBM_SIDE); /* and what was the replaced version's */
    }
}

const struct family cbm_family = {
    .reader = &cbm_filesystem,
    .slot_size = CBM_SLOT,
    .name_at = CBM_NAME,
    .name_size = CBM_NAME_SIZE,
    .status_at = CBM_TYPE,
    .map_holds_data = cbm_map_holds_data,
    .split_file = cbm_split_file,
    .open_folder = open_folder,
    .directory_unit = directory_unit,
    .fit_index = cbm_fit_index,
    .slot_state = cbm_slot_state,
    .write_links = cbm_write_links,
    .write_index = cbm_write_index,
    .write_entry = cbm_write_entry,
    .write_boot = cbm_write_header,
    .write_map = cbm_write_bam,
};
