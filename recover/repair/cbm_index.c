/* What a Commodore file has besides its data: a REL file's side sectors, and GEOS's info block and index. */
#include "recover/repair/cbm.h"

enum { SUPER_LIST = 3, VLIR_LIST = 2, INFO_ICON = 2, INFO_TYPES = 0x44 };

/* No next block, and every byte in use. */
static const uint8_t single_block[] = { 0x00, 0xFF };
static const uint8_t icon_size[] = { 0x03, 0x15, 0xBF };

static const uint8_t *old_block(const struct plan *plan, const struct strand *strand, uint32_t index)
{
    const unit_id unit = index < strand->from.count ? strand->from.at[index] : NO_UNIT;
    return unit_is_empty(plan->volume, unit) ? NULL : unit_bytes(plan->volume, unit);
}

static bool has_super(const struct plan *plan, const struct strand *side)
{
    const uint8_t *first = old_block(plan, side, 0);
    if (first && (first[SIDE_NUMBER] == 0 || first[SIDE_NUMBER] == SIDE_SUPER_MARK))
        return first[SIDE_NUMBER] == SIDE_SUPER_MARK;
    return cbm_writes_super_side_sectors(plan->volume);
}

uint8_t cbm_record_length(const struct plan *plan, const struct item *item)
{
    const struct strand *side = item_strand(item, CHAIN_SIDE);
    const uint8_t *first = old_block(plan, side, has_super(plan, side));
    const uint32_t listed = item->entry->record_length;
    if (listed > 0 && listed <= CBM_PAYLOAD)
        return (uint8_t)listed;
    return first && first[SIDE_RECORD] > 0 && first[SIDE_RECORD] <= CBM_PAYLOAD ? first[SIDE_RECORD]
                                                                                : CBM_PAYLOAD;
}

/* A block that holds something else is not the file's to write over, unless nothing else can have it. */
static void require(const struct plan *plan, struct strand *strand, uint32_t index, size_t at,
                    const uint8_t *bytes, size_t size)
{
    const uint8_t *block = index < strand->from.count && strand->units.at[index] == NO_UNIT
                               ? old_block(plan, strand, index)
                               : NULL;
    if (block && memcmp(block + at, bytes, size) != 0)
        strand->from.at[index] = NO_UNIT;
}

static const unit_list *units_of(const struct file *file, const struct geos_part *part)
{
    for (uint32_t i = 0; i < MIN(file->chains.count, file->entry->chains.count); i++) {
        const struct chain *chain = file->entry->chains.at[i];
        if (chain->role == part->role && chain->record == part->record)
            return &file->chains.at[i];
    }
    return NULL;
}

bool cbm_split_file(struct plan *plan, struct item *item)
{
    const geos_part_list parts = geos_split(plan->arena, item->whole->data);
    if (parts.count == 0 || !item->entry || (parts.at[1].role == CHAIN_DATA) != item->entry->plain)
        return false;
    EACH (part, parts) {
        struct strand *strand = strand_add(plan, item, part->role, units_of(item->whole, part));
        if (!strand)
            break;
        strand->record = part->record;
        strand_fill(plan, strand, part->data, false);
    }
    return true;
}

void cbm_fit_index(struct plan *plan, struct item *item)
{
    EACH (strand, item->strands) {
        if (strand->role == CHAIN_INFO) {
            strand_resize(plan, strand, 1);
            require(plan, strand, 0, INFO_ICON, icon_size, sizeof icon_size);
        } else if (strand->role == CHAIN_INDEX) {
            strand_resize(plan, strand, 1);
            require(plan, strand, 0, 0, single_block, item->entry->flaw ? sizeof single_block : 1);
        } else if (strand->role == CHAIN_SIDE) {
            const uint32_t super = has_super(plan, strand);
            strand_resize(plan, strand,
                          super + (uint32_t)divide_up(item_length(item, CHAIN_DATA), SIDE_BLOCKS));
            for (uint32_t i = 0; i < strand->from.count; i++)
                require(plan, strand, i, SIDE_NUMBER,
                        &(uint8_t){ i < super ? SIDE_SUPER_MARK : (uint8_t)((i - super) % SIDE_GROUP_SIZE) },
                        1);
        }
    }
}

static unit_id unit_at(const struct strand *strand, size_t index)
{
    return index < strand->units.count ? strand->units.at[index] : NO_UNIT;
}

static void write_side_sectors(struct plan *plan, const struct item *item, const struct strand *side)
{
    const struct strand *data = item_strand(item, CHAIN_DATA);
    const size_t super = has_super(plan, side);
    for (size_t number = 0; super + number < side->units.count; number++) {
        uint8_t *block = plan_unit(plan, side->units.at[super + number]);
        const size_t first = number * SIDE_BLOCKS, count = MIN(data->units.count - first, SIDE_BLOCKS);
        cbm_put_block(plan, block, unit_at(side, super + number + 1));
        if (block[0] == 0)
            block[1] = (uint8_t)(SIDE_LIST + 2 * count - 1);
        block[SIDE_NUMBER] = (uint8_t)(number % SIDE_GROUP_SIZE);
        block[SIDE_RECORD] = cbm_record_length(plan, item);
        for (size_t i = 0; i < SIDE_GROUP_SIZE; i++)
            cbm_put_block(plan, block + SIDE_GROUP + 2 * i,
                          unit_at(side, super + number - block[SIDE_NUMBER] + i));
        for (size_t i = 0; i < SIDE_BLOCKS; i++)
            cbm_put_block(plan, block + SIDE_LIST + 2 * i, unit_at(data, first + i));
    }
    if (!super)
        return;
    uint8_t *block = plan_unit(plan, side->units.at[0]);
    cbm_put_block(plan, block, unit_at(side, 1));
    block[SIDE_NUMBER] = SIDE_SUPER_MARK;
    for (size_t group = 0; SUPER_LIST + 2 * group + 1 < CBM_BLOCK; group++)
        cbm_put_block(plan, block + SUPER_LIST + 2 * group, unit_at(side, 1 + group * SIDE_GROUP_SIZE));
}

/* With no icon and no addresses, it is just enough for the file to be listed and copied. */
static void write_info(const struct item *item, uint8_t *block)
{
    const uint8_t *slot = item->entry->raw.data;
    memset(block, 0, CBM_BLOCK);
    memcpy(bytes_append(block, single_block, sizeof single_block), icon_size, sizeof icon_size);
    memcpy(block + INFO_TYPES,
           (const uint8_t[]){ CBM_CLOSED | CBM_USR, slot[CBM_GEOS_TYPE], slot[CBM_RECORD] }, 3);
}

static void write_records(const struct plan *plan, const struct item *item, uint8_t *block, bool is_new)
{
    if (is_new)
        memset(block, 0, CBM_BLOCK);
    if (is_new || block[0] != 0 || block[1] == 0 || item->entry->flaw)
        memcpy(block, single_block, sizeof single_block);
    EACH (strand, item->strands)
        if (strand->role == CHAIN_DATA)
            cbm_put_block(plan, block + VLIR_LIST + 2 * (size_t)strand->record, strand->units.at[0]);
}

void cbm_write_index(struct plan *plan, const struct item *item)
{
    EACH (strand, item->strands) {
        if (strand->role == CHAIN_SIDE)
            write_side_sectors(plan, item, strand);
        else if (strand->role == CHAIN_INFO && strand->has_data)
            memcpy(plan_unit(plan, strand->units.at[0]), single_block, sizeof single_block);
        else if (strand->role == CHAIN_INFO && !old_block(plan, strand, 0))
            write_info(item, plan_unit(plan, strand->units.at[0]));
        else if (strand->role == CHAIN_INDEX)
            write_records(plan, item, plan_unit(plan, strand->units.at[0]),
                          !strand->has_data && !old_block(plan, strand, 0));
    }
}
