/* Writes CMD's native partitions. A subdirectory's header is the first block of its chain, and has no slots.
 */
#include "recover/repair/cbm.h"

enum { SLOTS_A_BLOCK = CBM_BLOCK / CBM_SLOT, FORMAT_MARK = 2, TRACK_BITS = 32 };

/* The hidden entries of a live directory lie in blocks that have dropped out of its chain. */
static void add_strays(struct plan *plan, const struct item *directory, unit_list *blocks)
{
    EACH (each, plan->items) {
        struct item *item = *each;
        if (item->origin != ORIGIN_HIDDEN || item->parent != directory || !item_has_slot(item))
            continue;
        const unit_id block = (unit_id)(item->entry->slot_at / CBM_BLOCK);
        const bool wanted =
            item->listed || (directory->folder->faulty && plan->volume->map[block] == ALLOC_USED);
        if (wanted && blocks->count > 0 && blocks->at[blocks->count - 1] != block)
            LIST_ADD(plan->arena, *blocks, block);
        /* The subdirectories of such a block are listed anew, from their headers. */
        if ((item->entry->raw.data[CBM_TYPE] & CBM_TYPE_MASK) == CBM_DIRECTORY)
            item->listed = false;
    }
}

static void open_folder(struct plan *plan, struct item *directory)
{
    const struct cbm *cbm = cbm_of(plan->volume);
    const struct entry *entry = directory->entry;
    const unit_list linked = !entry ? cbm->directory : entry->chains.at[0]->indexed;
    unit_list blocks = { 0 };
    EACH (block, linked)
        LIST_ADD(plan->arena, blocks, *block);
    if (blocks.count == 0)
        LIST_ADD(plan->arena, blocks, entry ? NO_UNIT : cbm->model->directory_sector);
    if (!entry || directory->folder->faulty)
        add_strays(plan, directory, &blocks);
    if (entry && blocks.count == 1)
        LIST_ADD(plan->arena, blocks, NO_UNIT);
    strand_add(plan, directory, CHAIN_DIRECTORY, &blocks);
    directory->folder->piece = CBM_BLOCK;
    directory->sound &= blocks.count == linked.count;
}

static enum slot_state slot_state(const struct plan *plan, const struct item *directory, uint32_t slot)
{
    return directory->parent && slot < SLOTS_A_BLOCK ? SLOT_STATE_OTHER
                                                     : cbm_slot_state(plan, directory, slot);
}

static void write_entry(struct plan *plan, struct item *item, uint8_t *slot)
{
    uint8_t date[CBM_COUNT - CBM_DATE];
    memcpy(date, slot + CBM_DATE, sizeof date);
    const bool dated = !(slot[CBM_TYPE] & CBM_REPLACING);
    if (item->folder) {
        slot[CBM_TYPE] = (slot[CBM_TYPE] & CBM_LOCKED) | CBM_CLOSED | CBM_DIRECTORY;
        cbm_put_block(plan, slot + CBM_START, item_start(item, CHAIN_DIRECTORY));
        put_le16(slot + CBM_COUNT, item_units(item));
    } else {
        cbm_write_entry(plan, item, slot);
    }
    if (dated)
        memcpy(slot + CBM_DATE, date, sizeof date);
}

static void make_header(const struct plan *plan, uint8_t *header, const uint8_t *name, size_t size)
{
    const struct cbm_model *model = cbm_of(plan->volume)->model;
    const uint8_t id[] = { '0', '0', CBM_PADDING, '1', model->format_mark };
    memset(header, 0, CBM_BLOCK);
    header[FORMAT_MARK] = model->format_mark;
    memset(header + model->label_at, CBM_PADDING, (size_t)(model->id_at - model->label_at) + sizeof id + 2);
    memcpy(header + model->label_at, name, size);
    memcpy(header + model->id_at, id, sizeof id);
}

static void close_folder(struct plan *plan, const struct item *directory)
{
    const struct item *parent = directory->parent;
    if (!parent || (directory->sound && parent->sound))
        return;
    uint8_t *header = directory->folder->bytes;
    if (header[FORMAT_MARK] != cbm_of(plan->volume)->model->format_mark)
        make_header(plan, header, directory->name, CBM_NAME_SIZE);
    cbm_put_block(plan, header + NATIVE_SELF, item_start(directory, CHAIN_DIRECTORY));
    cbm_put_block(plan, header + NATIVE_PARENT,
                  parent->parent ? item_start(parent, CHAIN_DIRECTORY) : cbm_header(cbm_of(plan->volume)));
    if (!directory->new_slot && native_is_header(plan->volume, item_start(directory, CHAIN_DIRECTORY)))
        return;
    if (directory->slot == NO_SLOT)
        return;
    cbm_put_block(plan, header + NATIVE_ENTRY,
                  item_strand(parent, CHAIN_DIRECTORY)->units.at[directory->slot / SLOTS_A_BLOCK]);
    header[NATIVE_ENTRY + 2] = (uint8_t)(directory->slot % SLOTS_A_BLOCK * CBM_SLOT + CBM_TYPE);
}

static bool write_header(struct plan *plan)
{
    const unit_id unit = cbm_header(cbm_of(plan->volume));
    if (!unit_is_empty(plan->volume, unit))
        return false;
    uint8_t header[CBM_BLOCK];
    make_header(plan, header, new_label, sizeof new_label);
    cbm_put_block(plan, header, item_start(plan->root, CHAIN_DIRECTORY));
    cbm_put_block(plan, header + NATIVE_SELF, unit);
    return plan_patch(plan, unit_offset(plan->volume, unit), header, sizeof header);
}

static bool write_bam(struct plan *plan)
{
    enum { VERIFY_AND_CHECK = 0xC0 };
    const struct cbm *cbm = cbm_of(plan->volume);
    const uint8_t mark = cbm->model->format_mark, *id = plan_unit(plan, cbm_header(cbm)) + cbm->model->id_at;
    const uint8_t head[TRACK_BITS] = {
        0, 0, mark, (uint8_t)~mark, id[0], id[1], VERIFY_AND_CHECK, 0, (uint8_t)cbm->track_count
    };
    bool changed = plan->volume->map[0] == ALLOC_UNKNOWN &&
                   plan_patch(plan, unit_offset(plan->volume, NATIVE_BAM), head, sizeof head);
    for (unit_id block = 0; block < plan->volume->end_unit; block++)
        changed |= plan_patch_bit(plan, cbm->tracks[1].bits_at + block / 8, 0x80 >> block % 8,
                                  plan_is_free(plan, block, false));
    return changed;
}

const struct family native_family = {
    .reader = &cbm_filesystem,
    .drive = DRIVE_CMD,
    .slot_size = CBM_SLOT,
    .name_at = CBM_NAME,
    .name_size = CBM_NAME_SIZE,
    .status_at = CBM_TYPE,
    .split_file = cbm_split_file,
    .open_folder = open_folder,
    .fit_index = cbm_fit_index,
    .slot_state = slot_state,
    .write_links = cbm_write_links,
    .write_index = cbm_write_index,
    .write_entry = write_entry,
    .close_folder = close_folder,
    .write_boot = write_header,
    .write_map = write_bam,
};
