/* Writes the FATs and the boot parameters. */
#include "recover/repair/fat.h"

enum { SHORT_JUMP = 0xEB, NEAR_JUMP = 0xE9, BRANCH_68000 = 0x60 };
enum { SECTOR_512 = 512, LOWEST_MEDIA = 0xF0, BPB_HIDDEN = 28, USUAL_BACKUP = 6 };
/* A PC runs a boot sector that ends with the first, and an Atari ST one whose words add up to the second. */
enum { BOOT_SIGNATURE = 0xAA55, ST_BOOTABLE = 0x1234 };

static uint8_t media_of(const struct fat_layout *layout)
{
    return MAX(layout->media, LOWEST_MEDIA);
}

/* FAT32's top four bits are not part of the cell. */
static bool put_cell(uint8_t *table, uint32_t bits, uint32_t cluster, uint32_t cell)
{
    if (fat_decode_cell(table, bits, cluster) == cell && cluster >= FAT_FIRST_CLUSTER)
        return false;
    const uint32_t shift = bits == 12 ? 4 * (cluster & 1) : 0;
    const uint32_t mask = ((UINT32_C(1) << MIN(bits, 28)) - 1) << shift;
    uint8_t *at = table + (size_t)cluster * bits / 8;
    const uint32_t old = bits == 32 ? le32(at) : le16(at), new = (old & ~mask) | (cell << shift & mask);
    (bits == 32 ? put_le32 : put_le16)(at, new);
    return new != old;
}

static uint32_t cell_of(const struct plan *plan, unit_id cluster)
{
    const struct volume *volume = plan->volume;
    if (plan->use[cluster] == USE_ITEM)
        return plan->next[cluster] == NO_UNIT ? CELL_END : plan->next[cluster];
    if (plan->use[cluster] != USE_KEPT)
        return volume->map[cluster] == ALLOC_DEFECT ? CELL_BAD : CELL_FREE;
    const struct link link = unit_link(volume, volume->style, cluster);
    return link.kind == LINK_NEXT && unit_exists(volume, link.next) && plan->use[link.next] == USE_KEPT
               ? link.next
               : CELL_END;
}

static bool has_id(const uint8_t *table)
{
    return table[0] >= LOWEST_MEDIA && (table[1] & 0x0F) == 0x0F;
}

/* The Atari ST leaves the first two cells empty, so its disks get them only where they were lost. */
static bool lost_id(const struct plan *plan, uint64_t table_at)
{
    const struct fat_layout *layout = plan_layout(plan);
    bool lost = plan->bytes[0] == SHORT_JUMP || plan->volume->map_fault ||
                image_state(plan->volume->image, table_at, 1) != SECTOR_GOOD;
    for (uint32_t copy = 0; copy < layout->copies; copy++)
        lost |= has_id(plan->bytes + layout->fat_at + copy * layout->fat_size);
    return lost && !has_id(plan->bytes + table_at);
}

static bool write_free_count(struct plan *plan, uint32_t count)
{
    enum { FREE_AT = 488 };
    const struct fat_layout *layout = plan_layout(plan);
    const uint32_t sector = le16(plan->bytes + BPB_INFO_SECTOR);
    const uint64_t at = (uint64_t)sector * layout->sector_size;
    if (layout->bits != 32 || sector >= layout->reserved || at + SECTOR_512 > plan->size ||
        memcmp(plan->bytes + at, "RRaA", 4) != 0 || le32(plan->bytes + at + FREE_AT) == UINT32_MAX)
        return false;
    uint8_t word[4];
    put_le32(word, count);
    return plan_patch(plan, at + FREE_AT, word, sizeof word);
}

bool fat_write_tables(struct plan *plan)
{
    const struct volume *volume = plan->volume;
    const struct fat_layout *layout = plan_layout(plan);
    const uint64_t table_at = layout->fat_at + fat_of(volume)->primary * layout->fat_size;
    uint8_t *table = plan->bytes + table_at;
    bool changed = volume->map_fault != NULL;
    if (volume->map_fault)
        memset(table, 0, layout->fat_size);
    if (lost_id(plan, table_at)) {
        changed |= put_cell(table, layout->bits, 0, (CELL_END & ~UINT32_C(0xFF)) | media_of(layout));
        changed |= put_cell(table, layout->bits, 1, CELL_END);
    }
    uint32_t free_clusters = 0;
    for (unit_id cluster = FAT_FIRST_CLUSTER; cluster < volume->end_unit; cluster++) {
        const uint32_t cell = cell_of(plan, cluster);
        changed |= put_cell(table, layout->bits, cluster, cell);
        free_clusters += cell == CELL_FREE;
    }
    for (uint32_t copy = 0; copy < layout->copies; copy++)
        changed |= plan_patch(plan, layout->fat_at + copy * layout->fat_size, table, layout->fat_size);
    return write_free_count(plan, free_clusters) || changed;
}

static void put_layout(uint8_t *boot, const struct fat_layout *layout)
{
    const bool wide = layout->bits == 32, large = wide || layout->sectors > UINT16_MAX;
    put_le16(boot + BPB_SECTOR_SIZE, layout->sector_size);
    boot[BPB_CLUSTER_SECTORS] = (uint8_t)layout->cluster_sectors;
    put_le16(boot + BPB_RESERVED, layout->reserved);
    boot[BPB_COPIES] = (uint8_t)layout->copies;
    put_le16(boot + BPB_ROOT_ENTRIES, layout->root_entries);
    put_le16(boot + BPB_SECTORS, large ? 0 : layout->sectors);
    put_le16(boot + BPB_FAT_SECTORS, wide ? 0 : layout->fat_sectors);
    if (large)
        put_le32(boot + BPB_SECTORS_32, layout->sectors);
    if (wide)
        put_le32(boot + BPB_FAT_SECTORS_32, layout->fat_sectors);
    if (layout->source == LAYOUT_MENDED)
        return;
    enum { USUAL_TRACK = 18, USUAL_HEADS = 2 };
    boot[BPB_MEDIA] = media_of(layout);
    put_le16(boot + BPB_TRACK_SECTORS, layout->track_sectors ? layout->track_sectors : USUAL_TRACK);
    put_le16(boot + BPB_HEADS, layout->heads ? layout->heads : USUAL_HEADS);
    put_le16(boot + BPB_HIDDEN, 0);
}

/* As DOS 4 would format it, with code that only hands the boot back to the BIOS. */
static void make_boot_sector(const struct plan *plan, uint8_t *boot, size_t size)
{
    enum { SIGNATURE_AT = 38, SIGNATURE = 0x29, LABEL_AT = 43, TYPE_AT = 54, CODE_AT = 62 };
    static const uint8_t start[] = "\xEB\x3C\x90"
                                   "FLOPSY  ",
                         code[] = { 0xCD, 0x18, 0xEB, 0xFE };
    const struct view label = plan->volume->raw_label.size ? plan->volume->raw_label
                                                           : (struct view){ (const uint8_t *)"NO NAME", 7 };
    memset(boot, 0, size);
    memcpy(boot, start, sizeof start - 1);
    boot[SIGNATURE_AT] = SIGNATURE;
    memset(boot + LABEL_AT, ' ', CODE_AT - LABEL_AT);
    memcpy(boot + LABEL_AT, label.data, MIN(label.size, FAT_NAME_SIZE));
    memcpy(boot + TYPE_AT, plan_layout(plan)->bits == 12 ? "FAT12" : "FAT16", sizeof "FAT12" - 1);
    memcpy(boot + CODE_AT, code, sizeof code);
    if (size == SECTOR_512)
        put_le16(boot + SECTOR_512 - 2, BOOT_SIGNATURE);
}

static uint16_t word_sum(const uint8_t *boot)
{
    uint16_t sum = 0;
    for (size_t at = 0; at < SECTOR_512; at += 2)
        sum = (uint16_t)(sum + be16(boot + at));
    return sum;
}

static void keep_bootable(uint8_t *boot, const uint8_t *old)
{
    if (word_sum(old) != ST_BOOTABLE)
        return;
    const uint16_t last = (uint16_t)(be16(boot + SECTOR_512 - 2) + ST_BOOTABLE - word_sum(boot));
    put_le16(boot + SECTOR_512 - 2, (uint32_t)(last >> 8 | last << 8));
}

/* The usual first instructions on an 8086 and a Z80: no interrupts, clear a register, set a stack, jump. */
static bool begins_like_code(const uint8_t *boot)
{
    static const uint8_t openings[] = { 0xFA, 0xFC, 0x33, 0x31, 0x2B, 0x8C, 0x0E, 0x1E,
                                        0xB8, 0xBC, 0xEA, 0xE8, 0x90, 0xF3, 0xC3, 0x18 };
    return memchr(openings, boot[0], sizeof openings) != NULL;
}

/* Whether the place of the parameters holds code or data of the boot program's own. */
static bool has_no_room_for_bpb(const struct volume *volume, const uint8_t *boot, size_t size)
{
    enum { BPB_END = BPB_HIDDEN + 2, LARGEST_WITHOUT = 720 };
    const struct fat_layout *layout = &fat_of(volume)->layout;
    if (bytes_uniform(boot + BPB_SECTOR_SIZE, BPB_END - BPB_SECTOR_SIZE))
        return false;
    if (boot[0] == SHORT_JUMP || boot[0] == BRANCH_68000) {
        if (boot[1] > 0 && boot[1] + 2 < BPB_END)
            return true;
        if (boot[0] == BRANCH_68000)
            return false;
    }
    /* The early formats, and those of other machines, did without one. */
    const bool needs_none = layout->sector_size != SECTOR_512 || layout->sectors <= LARGEST_WITHOUT ||
                            layout->source == LAYOUT_SEARCHED;
    if (boot[0] == SHORT_JUMP || boot[0] == NEAR_JUMP)
        return size < SECTOR_512 || le16(boot + SECTOR_512 - 2) != BOOT_SIGNATURE;
    return needs_none || begins_like_code(boot) || word_sum(boot) == ST_BOOTABLE;
}

void fat_guard_boot(struct rules *rules, const struct volume *volume)
{
    const struct fat *fat = fat_of(volume);
    const size_t size = MIN(fat->layout.sector_size, SECTOR_512);
    const uint8_t *boot = image_at(volume->image, 0, size);
    const bool by_trial = fat->layout.source == LAYOUT_STANDARD || fat->layout.source == LAYOUT_SEARCHED;
    if (boot && by_trial && !fat->has_bpb && has_no_room_for_bpb(volume, boot, size))
        rules_cover(rules, 0, size, true);
}

bool fat_write_boot(struct plan *plan)
{
    const struct fat *fat = fat_of(plan->volume);
    const struct fat_layout *layout = &fat->layout;
    const size_t size = MIN(layout->sector_size, SECTOR_512);
    if (rules_fix(plan->first_rules, 0, size))
        return false;
    uint8_t boot[SECTOR_512];
    memcpy(boot, plan->bytes, size);
    if (layout->source == LAYOUT_BACKUP) {
        memcpy(boot, plan->bytes + (size_t)MIN(USUAL_BACKUP, layout->reserved) * layout->sector_size, size);
    } else if (plan->volume->boot_fault && layout->source != LAYOUT_BPB) {
        const bool jumps = boot[0] == SHORT_JUMP || boot[0] == NEAR_JUMP || boot[0] == BRANCH_68000;
        const bool is_code = jumps || (begins_like_code(boot) && !bytes_uniform(boot, size));
        if (layout->source != LAYOUT_MENDED && !fat->has_bpb && !is_code && layout->bits != 32)
            make_boot_sector(plan, boot, size);
        put_layout(boot, layout);
        if (size == SECTOR_512)
            keep_bootable(boot, plan->bytes);
    }
    if (layout->bits == 32)
        put_le32(boot + BPB_ROOT_CLUSTER, item_start(plan->root, CHAIN_DIRECTORY));
    return plan_patch(plan, 0, boot, size);
}
