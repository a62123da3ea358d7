/* Writes FAT's directories and entries. */
#include "recover/repair/fat.h"

enum { DOTS = 2, FIRST_DAY = 1 << 5 | 1 /* of 1980 */ };

/* Whether a cluster can be made to begin with . and .. without anything being lost. */
static bool has_room_for_dots(const struct plan *plan, unit_id cluster)
{
    const uint8_t *bytes = unit_bytes(plan->volume, cluster);
    for (size_t slot = 0; bytes && slot < DOTS && !fat_slot_dots(bytes); slot++) {
        const enum slot_kind kind = fat_slot_kind(plan_layout(plan), bytes + slot * FAT_ENTRY_SIZE);
        if (kind == SLOT_ENTRY || kind == SLOT_LONG_NAME)
            return false;
    }
    return true;
}

static void open_folder(struct plan *plan, struct item *directory)
{
    const struct volume *volume = plan->volume;
    const struct fat_layout *layout = plan_layout(plan);
    struct folder *folder = directory->folder;
    folder->piece = volume->unit_size;
    if (!directory->entry && layout->root_entries > 0) {
        folder->fixed_at = layout->root_at;
        folder->piece = layout->root_entries * FAT_ENTRY_SIZE;
        return;
    }
    const struct chain *chain = directory->entry ? entry_chain(directory->entry, CHAIN_DIRECTORY) : NULL;
    const unit_list *read = chain ? &chain->indexed : &fat_of(volume)->root_chain;
    unit_list clusters = { 0 };
    bool genuine = read->count > 0;
    if (genuine && chain) {
        const uint8_t *first = unit_bytes(volume, read->at[0]);
        genuine = folder->holds_entries || unit_is_empty(volume, read->at[0]) || fat_slot_dots(first);
    }
    if (!genuine || (chain && !has_room_for_dots(plan, read->at[0])))
        LIST_ADD(plan->arena, clusters, NO_UNIT);
    for (uint32_t i = 0; genuine && i < read->count; i++)
        LIST_ADD(plan->arena, clusters, read->at[i]);
    strand_add(plan, directory, CHAIN_DIRECTORY, &clusters);
}

static bool is_printable(const uint8_t *name)
{
    for (size_t i = 0; i < FAT_NAME_SIZE; i++)
        if (name[i] < ' ' && name[i] != 0)
            return false;
    return true;
}

static enum slot_state slot_state(const struct plan *plan, const struct item *directory, uint32_t slot)
{
    const uint8_t *bytes = folder_slot(plan, directory->folder, slot);
    if (directory->parent && slot < DOTS)
        return SLOT_STATE_OTHER;
    if (bytes[0] == 0 || bytes[0] == FAT_DELETED)
        return bytes[0] == 0 ? SLOT_STATE_END : SLOT_STATE_DELETED;
    const enum slot_kind kind = fat_slot_kind(plan_layout(plan), bytes);
    return kind == SLOT_LONG_NAME || (kind == SLOT_LABEL && is_printable(bytes)) ? SLOT_STATE_OTHER
                                                                                 : SLOT_STATE_ENTRY;
}

static void put_start(const struct plan *plan, uint8_t *slot, unit_id start)
{
    const uint32_t cluster = start == NO_UNIT ? 0 : start;
    put_le16(slot + FAT_START, cluster);
    if (plan_layout(plan)->bits == 32)
        put_le16(slot + FAT_START_HIGH, cluster >> 16);
}

static void write_entry(struct plan *plan, struct item *item, uint8_t *slot)
{
    const uint8_t kept = slot[FAT_ATTRIBUTES] & (FAT_READ_ONLY | FAT_HIDDEN | FAT_SYSTEM | FAT_ARCHIVE);
    slot[FAT_ATTRIBUTES] = kept | (item->folder ? FAT_DIRECTORY : 0);
    put_start(plan, slot, item_start(item, item->folder ? CHAIN_DIRECTORY : CHAIN_DATA));
    put_le32(slot + FAT_SIZE, (uint32_t)item_size(plan, item));
    if (!item_has_slot(item))
        put_le16(slot + FAT_DATE, FIRST_DAY);
    else if (item->entry->short_name && !item->new_slot && !item->in_place)
        fat_write_long_name(plan, item);
}

static void write_dots(const struct plan *plan, uint8_t *slot, uint32_t dots, const struct item *target)
{
    if (fat_slot_dots(slot) != dots) {
        memset(slot, 0, FAT_ENTRY_SIZE);
        memset(slot, ' ', FAT_NAME_SIZE);
        memset(slot, '.', dots);
        put_le16(slot + FAT_DATE, FIRST_DAY);
    }
    slot[FAT_ATTRIBUTES] |= FAT_DIRECTORY;
    put_start(plan, slot, target->parent ? item_start(target, CHAIN_DIRECTORY) : NO_UNIT);
}

/* A wiped root takes the label with it, but since DOS 4 the boot sector has a copy. */
static void restore_label(const struct plan *plan, struct folder *root)
{
    enum { SIGNATURE = 0x29, SIGNATURE_AT = 38, SIGNATURE_AT_32 = 66, LABEL_AFTER = 5 };
    const uint8_t *signature = plan->bytes + (plan_layout(plan)->bits == 32 ? SIGNATURE_AT_32 : SIGNATURE_AT);
    const uint8_t *label = signature + LABEL_AFTER;
    bool rebuilt = root->faulty;
    EACH (member, root->members)
        rebuilt |= (*member)->new_slot;
    if (!rebuilt || plan->volume->label || *signature != SIGNATURE || label[0] <= ' ' ||
        label[0] == FAT_DELETED || !is_printable(label) || memcmp(label, "NO NAME    ", FAT_NAME_SIZE) == 0 ||
        root->end == root->slots)
        return;
    uint8_t *slot = folder_slot(plan, root, root->end++);
    memset(slot, 0, FAT_ENTRY_SIZE);
    memcpy(slot, label, FAT_NAME_SIZE);
    slot[FAT_ATTRIBUTES] = FAT_LABEL;
    if (root->end < root->slots)
        slot[FAT_ENTRY_SIZE] = 0;
}

static void close_folder(struct plan *plan, const struct item *directory)
{
    if (directory->parent) {
        write_dots(plan, folder_slot(plan, directory->folder, 0), 1, directory);
        write_dots(plan, folder_slot(plan, directory->folder, 1), 2, directory->parent);
    } else {
        restore_label(plan, directory->folder);
    }
    fat_sweep_long_names(plan, directory->folder);
}

static const char *objection(const struct volume *volume)
{
    const struct fat *fat = fat_of(volume);
    const bool sizeless = fat->layout.source == LAYOUT_SEARCHED && !fat->has_bpb && volume->image->unlikely;
    return sizeless ? "neither its boot sector nor the size of the file tells how large the disk was" : NULL;
}

const struct family fat_family = {
    .reader = &fat_filesystem,
    .slot_size = FAT_ENTRY_SIZE,
    .name_size = FAT_NAME_SIZE,
    .deleted_status = FAT_DELETED,
    .has_end_mark = true,
    .links_in_map = true,
    .objection = objection,
    .guard = fat_guard_boot,
    .open_folder = open_folder,
    .slot_state = slot_state,
    .mend_name = fat_mend_name,
    .write_entry = write_entry,
    .close_folder = close_folder,
    .write_boot = fat_write_boot,
    .write_map = fat_write_tables,
};
