/* Writes Atari DOS 2 and its relatives. */
#include "analyzer/fs/atari/atari.h"
#include "analyzer/loader.h"
#include "recover/repair/plan.h"

enum { NUMBERED_SECTORS = 1024, DOS1_LAST = 0x80 };

static bool map_holds_data(const struct volume *volume)
{
    return !atari_of(volume)->vtoc_known && unit_state(volume, ATARI_VTOC) == SECTOR_GOOD &&
           !unit_is_blank(volume, ATARI_VTOC);
}

static void cover(struct rules *rules, const struct volume *volume, unit_id sector, bool fixed)
{
    if (unit_exists(volume, sector) && !volume->owner[sector])
        rules_cover(rules, unit_offset(volume, sector), volume->unit_size, fixed);
}

/* A boot program runs on through the places that its token of a file system has no use for. */
static void guard(struct rules *rules, const struct volume *volume)
{
    enum { MOST_HIGH_FREE = ATARI_VTOC2 - ATARI_HIGH_SECTORS };
    const struct atari *atari = atari_of(volume);
    const bool has_raw_data = volume_has_raw_data(volume);
    for (unit_id sector = 2; sector <= atari->boot_sectors; sector++)
        cover(rules, volume, sector, true);
    for (uint32_t i = 0; i < atari->vtoc_sectors; i++)
        cover(rules, volume, ATARI_VTOC - i, rules->keeps_map);
    const uint8_t *second = atari->second_vtoc ? unit_bytes(volume, ATARI_VTOC2) : NULL;
    if (second)
        cover(rules, volume, ATARI_VTOC2,
              rules->keeps_map || (has_raw_data && le16(second + VTOC2_FREE) > MOST_HIGH_FREE));
    unit_id unused = rules->lacks_directory ? ATARI_ROOT : ATARI_ROOT + 1;
    EACH (entry, volume->entries)
        if (!(*entry)->parent && (*entry)->raw.size > 0 && (*entry)->kind != ENTRY_NONSENSE)
            unused = MAX(unused, ATARI_ROOT + (*entry)->slot / atari->entries_a_sector + 1);
    for (unit_id sector = unused; has_raw_data && sector < ATARI_ROOT + ATARI_DIRECTORY_SECTORS; sector++)
        cover(rules, volume, sector, rules->lacks_directory || atari_lies_behind_root(volume, sector));
}

static bool is_guarded(const struct plan *plan, unit_id sector)
{
    return rules_fix(plan->first_rules, unit_offset(plan->volume, sector), plan->volume->unit_size);
}

static void open_folder(struct plan *plan, struct item *directory)
{
    unit_list sectors = { 0 };
    if (directory->entry)
        sectors = directory->entry->chains.count ? directory->entry->chains.at[0]->units : sectors;
    for (unit_id sector = ATARI_ROOT; !directory->entry && sector < ATARI_ROOT + ATARI_DIRECTORY_SECTORS;
         sector++) {
        if (sector > ATARI_ROOT && (plan->volume->owner[sector] || is_guarded(plan, sector)))
            break;
        LIST_ADD(plan->arena, sectors, sector);
    }
    struct strand *strand = strand_add(plan, directory, CHAIN_DIRECTORY, &sectors);
    if (!strand)
        return;
    strand->rigid = true;
    if (directory->entry)
        strand_resize(plan, strand, ATARI_DIRECTORY_SECTORS);
    directory->folder->piece = atari_of(plan->volume)->entries_a_sector * ATARI_ENTRY_SIZE;
}

static enum slot_state slot_state(const struct plan *plan, const struct item *directory, uint32_t slot)
{
    const uint8_t flags = folder_slot(plan, directory->folder, slot)[ATARI_FLAGS];
    if (flags == 0)
        return SLOT_STATE_END;
    return (flags & ~ATARI_LOCKED) == ATARI_DELETED ? SLOT_STATE_DELETED : SLOT_STATE_ENTRY;
}

static unit_id highest_sector(const struct item *item)
{
    unit_id highest = 0;
    EACH (strand, item->strands)
        EACH (unit, strand->units)
            highest = MAX(highest, *unit);
    return highest;
}

/* A file keeps the trailers that it has, as long as they can name its sectors. */
static enum atari_style style_of(const struct plan *plan, const struct item *item)
{
    const struct strand *data = item_strand(item, CHAIN_DATA);
    enum atari_style style = (enum atari_style)(data->chain ? data->chain->style : plan->volume->style);
    if (style == ATARI_STYLE_EITHER)
        style = item->tag == NO_TAG ? ATARI_STYLE_WIDE : ATARI_STYLE_NUMBERED;
    return style != ATARI_STYLE_LONG && highest_sector(item) >= NUMBERED_SECTORS ? ATARI_STYLE_WIDE : style;
}

static void write_links(struct plan *plan, const struct item *item, const struct strand *strand,
                        const uint32_t *sizes)
{
    if (strand->role != CHAIN_DATA)
        return;
    const enum atari_style style = style_of(plan, item);
    for (uint32_t i = 0; i < strand->units.count; i++) {
        const unit_id unit = strand->units.at[i];
        const bool last = plan->next[unit] == NO_UNIT;
        uint32_t link = last ? 0 : plan->next[unit], count = sizes[i];
        uint8_t *trailer = plan_unit(plan, unit) + plan->volume->unit_size - 3;
        if (style == ATARI_STYLE_LONG)
            trailer[-1] = (uint8_t)item->slot;
        else if (style != ATARI_STYLE_WIDE)
            link |= item->slot << 10;
        if (style == ATARI_STYLE_DOS1 && item->sound && trailer[0] >> 2 == item->slot)
            continue;
        /* DOS 1 has the sector's place in the file where the others have its length. */
        if (style == ATARI_STYLE_DOS1)
            count = last ? count | DOS1_LAST : i % DOS1_LAST;
        memcpy(trailer, (const uint8_t[]){ (uint8_t)(link >> 8), (uint8_t)link, (uint8_t)count }, 3);
    }
}

static uint8_t file_flags(const struct plan *plan, const struct item *item)
{
    const struct atari *atari = atari_of(plan->volume);
    const enum atari_style style = style_of(plan, item);
    if (style == ATARI_STYLE_DOS1)
        return ATARI_IN_USE;
    if (style == ATARI_STYLE_WIDE && atari->file_style != ATARI_STYLE_WIDE)
        return ATARI_IN_USE | ATARI_DOS2 | ATARI_WIDE;
    /* DOS 2.5 hides from DOS 2.0 the files that it could not read to their end. */
    const bool high = atari->second_vtoc && highest_sector(item) >= ATARI_HIGH_SECTORS;
    return ATARI_DOS2 | (high ? ATARI_OPEN : ATARI_IN_USE);
}

static void write_entry(struct plan *plan, struct item *item, uint8_t *slot)
{
    if (item->strands.count == 0)
        return;
    const uint8_t locked = item->entry && item->entry->flaw ? 0 : slot[ATARI_FLAGS] & ATARI_LOCKED;
    slot[ATARI_FLAGS] = locked | (item->folder ? ATARI_SUBDIRECTORY : file_flags(plan, item));
    put_le16(slot + ATARI_COUNT, item_units(item));
    put_le16(slot + ATARI_START, item->strands.at[0].units.at[0]);
}

/* The boot code finds the DOS by a sector number of its own. */
static bool follow_dos(struct plan *plan)
{
    enum { DOS2_FIRST_SECTOR = 0x0F, BIBO_FIRST_SECTOR = 0x1C };
    const bool bibo = atari_is_bibo_boot(plan->bytes);
    const uint64_t at = bibo ? BIBO_FIRST_SECTOR : DOS2_FIRST_SECTOR;
    EACH (each, plan->root->folder->members) {
        const struct item *item = *each;
        const struct strand *data = item->listed ? item_strand(item, CHAIN_DATA) : NULL;
        if (data && data->from.at[0] == le16(plan->bytes + at) &&
            strcmp(item->path, bibo ? "BDOS.SYS" : "DOS.SYS") == 0)
            return plan_patch_word(plan, at, data->units.at[0]);
    }
    return false;
}

static bool is_bibo(const struct atari *atari)
{
    return strcmp(atari->variant, "BIBO-DOS") == 0;
}

/* The VTOC's code and its total of usable sectors tell a DOS how the disk is laid out. */
static bool write_layout(struct plan *plan)
{
    const struct atari *atari = atari_of(plan->volume);
    uint32_t code = 2,
             total = atari->last_mapped - atari->boot_sectors - ATARI_DIRECTORY_SECTORS - atari->vtoc_sectors;
    if (is_bibo(atari))
        code = atari->second_vtoc ? 0xFF : 0;
    else if (atari->second_vtoc)
        total--; /* sector 720 */
    else if (atari->last_mapped > ATARI_HIGH_SECTORS)
        code += atari->vtoc_sectors * plan->volume->unit_size / 256;
    uint8_t head[VTOC_MAP] = { (uint8_t)code };
    put_le16(head + VTOC_TOTAL, total);
    return plan_patch(plan, unit_offset(plan->volume, ATARI_VTOC), head, sizeof head);
}

static bool write_boot(struct plan *plan)
{
    const bool relaid = !atari_of(plan->volume)->vtoc_known && write_layout(plan);
    return follow_dos(plan) || relaid;
}

static bool is_free(const struct plan *plan, unit_id sector)
{
    const struct atari *atari = atari_of(plan->volume);
    const bool usable = sector == ATARI_HIGH_SECTORS && (!atari->second_vtoc || is_bibo(atari));
    return sector > 0 && plan_is_free(plan, sector, usable);
}

static bool write_map(struct plan *plan)
{
    const struct volume *volume = plan->volume;
    const struct atari *atari = atari_of(volume);
    uint32_t counts[2] = { 0 };
    bool changed = false;
    const bool has_second = atari->second_vtoc && !is_guarded(plan, ATARI_VTOC2);
    const unit_id last = atari->second_vtoc && !has_second ? ATARI_HIGH_SECTORS - 1 : atari->last_mapped;
    for (unit_id sector = 0; sector <= last; sector++) {
        changed |=
            plan_patch_bit(plan, atari_map_at(volume, sector), 0x80 >> sector % 8, is_free(plan, sector));
        counts[atari->second_vtoc && sector >= ATARI_HIGH_SECTORS] += is_free(plan, sector);
    }
    changed |= plan_patch_word(plan, unit_offset(volume, ATARI_VTOC) + VTOC_FREE, counts[0]);
    if (has_second) {
        const uint64_t second = unit_offset(volume, ATARI_VTOC2);
        changed |= plan_patch(plan, second, plan->bytes + atari_map_at(volume, VTOC2_FIRST_SECTOR),
                              (ATARI_HIGH_SECTORS - VTOC2_FIRST_SECTOR) / 8);
        changed |= plan_patch_word(plan, second + VTOC2_FREE, counts[1]);
    }
    return changed;
}

const struct family atari_family = {
    .reader = &atari_filesystem,
    .slot_size = ATARI_ENTRY_SIZE,
    .name_at = ATARI_NAME,
    .name_size = NAME_8_3,
    .status_at = ATARI_FLAGS,
    .deleted_status = ATARI_DELETED,
    .has_end_mark = true,
    .has_short_units = true,
    .guard = guard,
    .map_holds_data = map_holds_data,
    .open_folder = open_folder,
    .slot_state = slot_state,
    .write_links = write_links,
    .write_entry = write_entry,
    .write_boot = write_boot,
    .write_map = write_map,
};
