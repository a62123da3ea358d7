/* The file allocation table and its copy: links and map in one. */
#include "analyzer/fs/fat/fat.h"

uint32_t fat_decode_cell(const uint8_t *table, uint32_t bits, uint32_t cluster)
{
    uint32_t cell;
    if (bits == 12)
        cell = (uint32_t)le16(table + (size_t)cluster * 3 / 2) >> 4 * (cluster & 1);
    else
        cell = bits == 16 ? le16(table + (size_t)cluster * 2) : le32(table + (size_t)cluster * 4);
    const uint32_t ones = (UINT32_C(1) << MIN(bits, 28)) - 1;
    cell &= ones;
    return cell > ones - 8 ? CELL_END : cell == ones - 8 ? CELL_BAD : cell;
}

struct copy {
    uint64_t at;
    const uint8_t *bytes;
    bool sound; /* all its sectors were read without error */
};

static size_t table_size(const struct fat_layout *layout)
{
    return (size_t)divide_up((uint64_t)layout->end_cluster * layout->bits, 8);
}

static struct copy find_copy(struct volume *volume, uint32_t number)
{
    const struct fat_layout *layout = &fat_of(volume)->layout;
    struct copy copy = { .at = layout->fat_at + number * layout->fat_size };
    copy.sound = image_state(volume->image, copy.at, table_size(layout)) == SECTOR_GOOD;
    copy.bytes = copy.sound ? image_at(volume->image, copy.at, table_size(layout))
                            : image_copy(volume->image, volume->arena, copy.at, table_size(layout));
    return copy;
}

static enum sector_state cell_state(const struct volume *volume, const struct copy *copy, uint32_t cluster)
{
    const uint32_t bits = fat_of(volume)->layout.bits;
    return copy->sound
               ? SECTOR_GOOD
               : image_state(volume->image, copy->at + (uint64_t)cluster * bits / 8, divide_up(bits, 8));
}

static bool is_senseless(const struct volume *volume, uint32_t cell)
{
    return cell != CELL_FREE && cell < CELL_BAD && !unit_exists(volume, cell);
}

static bool begins_sector(const struct fat_layout *layout, uint32_t cluster)
{
    const uint64_t sector_bits = (uint64_t)layout->sector_size * 8;
    return (uint64_t)cluster * layout->bits % sector_bits < layout->bits;
}

/* After a read error the DOS turns to the other copy, and so do we. */
static uint32_t *decode(struct volume *volume, const struct copy *copy, const struct copy *other)
{
    const uint32_t bits = fat_of(volume)->layout.bits;
    uint32_t *cells = arena_bytes(volume->arena, volume->end_unit * sizeof *cells);
    for (uint32_t cluster = 0; cells && copy->sound && cluster < volume->end_unit; cluster++)
        cells[cluster] = fat_decode_cell(copy->bytes, bits, cluster);
    bool garbled = false;
    for (uint32_t cluster = 0; cells && !copy->sound && cluster < volume->end_unit; cluster++) {
        const struct copy *better =
            cell_state(volume, other, cluster) < cell_state(volume, copy, cluster) ? other : copy;
        const enum sector_state state = cell_state(volume, better, cluster);
        const uint32_t cell = fat_decode_cell(better->bytes, bits, cluster);
        /* A controller that loses step reads noise from there to the end of the sector. */
        garbled &= !begins_sector(&fat_of(volume)->layout, cluster);
        garbled |= state == SECTOR_FLAGGED && cluster >= FAT_FIRST_CLUSTER && is_senseless(volume, cell);
        cells[cluster] = state == SECTOR_MISSING || (state == SECTOR_FLAGGED && garbled) ? CELL_UNREAD : cell;
        if (state == SECTOR_FLAGGED)
            volume->doubt = "a sector of the FAT was read with an error in every copy";
    }
    return cells;
}

struct census {
    uint32_t used, senseless;
    uint8_t *entered; /* by cluster: how many cells link to it, up to 2 */
};

static struct census take_census(struct volume *volume, const uint32_t *cells)
{
    struct census census = { .entered = ARENA_NEW(volume->arena, uint8_t, volume->end_unit) };
    for (unit_id cluster = FAT_FIRST_CLUSTER; census.entered && cluster < volume->end_unit; cluster++) {
        const uint32_t cell = cells[cluster];
        if (cell == CELL_FREE || cell == CELL_BAD || cell == CELL_UNREAD)
            continue;
        census.used++;
        if (unit_exists(volume, cell) && census.entered[cell] < 2)
            census.senseless += census.entered[cell]++;
        else
            census.senseless += cell != CELL_END;
    }
    return census;
}

static bool is_noise(const struct volume *volume, const uint32_t *cells, const struct census *census,
                     unit_id first, unit_id end)
{
    uint32_t senseless = 0;
    uint32_t orderly = 0;
    for (unit_id cluster = first; cluster < end; cluster++) {
        const uint32_t cell = cells[cluster];
        if (cell == CELL_FREE || cell >= CELL_BAD || cell == cluster + 1)
            orderly++;
        else
            senseless += !unit_exists(volume, cell) || census->entered[cell] > 1;
    }
    return senseless * 5 >= end - first && orderly * 2 < end - first;
}

/* A sector of something else would cross-link the whole disk. Its cells count as wiped. Returns how many. */
static uint32_t clear_noise(struct volume *volume, uint32_t *cells, const struct census *census)
{
    enum { FEWEST = 16 };
    const struct fat_layout *layout = &fat_of(volume)->layout;
    const uint64_t sector_bits = (uint64_t)layout->sector_size * 8;
    uint32_t cleared = 0;
    bool noise = false;
    for (uint64_t sector = 0; sector * sector_bits / layout->bits < volume->end_unit; sector++) {
        const unit_id first = (unit_id)MAX(sector * sector_bits / layout->bits, FAT_FIRST_CLUSTER);
        const unit_id end =
            (unit_id)MIN(divide_up((sector + 1) * sector_bits, layout->bits), volume->end_unit);
        if (end - first >= FEWEST)
            noise = is_noise(volume, cells, census, first, end);
        if (noise)
            memset(cells + first, 0, (end - first) * sizeof *cells);
        cleared += noise;
    }
    return cleared;
}

static struct census read_copy(struct volume *volume, struct fat *fat, int number, const struct copy *copy)
{
    struct census census = take_census(volume, fat->cells[number]);
    fat->noise_sectors[number] = census.senseless > 8 ? clear_noise(volume, fat->cells[number], &census) : 0;
    if (fat->noise_sectors[number] > 0)
        census = take_census(volume, fat->cells[number]);
    const bool filled = (copy->bytes[0] != 0 && bytes_uniform(copy->bytes, table_size(&fat->layout))) ||
                        fat_repeats_boot(volume->image, copy->at, fat->layout.sector_size);
    fat->senseless[number] = filled || (fat->noise_sectors[number] > 0 && census.used == 0);
    return census;
}

/* Higher for a cell that is likelier to be what the DOS wrote. */
static uint32_t sense_of(const struct volume *volume, const uint32_t *cells, const struct census *census,
                         unit_id cluster)
{
    const uint32_t cell = cells[cluster];
    if (cell == CELL_END || cell == CELL_BAD)
        return 3;
    if (unit_exists(volume, cell))
        return census->entered[cell] > 1 || cell == cluster ? 2 : 3;
    return cell == CELL_FREE;
}

static uint32_t *merge(struct volume *volume, const struct fat *fat, const struct census *census)
{
    const uint32_t *mine = fat->cells[fat->primary];
    const uint32_t *other = fat->cells[!fat->primary];
    uint32_t *merged = arena_copy(volume->arena, mine, volume->end_unit * sizeof *merged);
    for (unit_id cluster = FAT_FIRST_CLUSTER; merged && cluster < volume->end_unit; cluster++)
        if (sense_of(volume, other, &census[!fat->primary], cluster) >
            sense_of(volume, mine, &census[fat->primary], cluster))
            merged[cluster] = other[cluster];
    return merged;
}

/* FAT32 can turn mirroring off and name one copy as the only one in use. */
static bool only_copy(const struct volume *volume, uint32_t *number)
{
    const struct fat *fat = fat_of(volume);
    const uint8_t *flags = fat->layout.bits == 32 && fat->layout.source == LAYOUT_BPB
                               ? image_at(volume->image, BPB_FLAGS_32, 1)
                               : NULL;
    const bool unmirrored = flags && *flags & 0x80 && (*flags & 15U) < fat->layout.copies;
    *number = unmirrored ? *flags & 15U : 0;
    return unmirrored || fat->layout.copies == 1;
}

static void choose_copy(struct volume *volume, struct fat *fat, const struct copy *copies)
{
    struct census census[2] = { read_copy(volume, fat, 0, &copies[0]) };
    if (fat->cells[1] == fat->cells[0]) {
        census[1] = census[0];
        fat->senseless[1] = fat->senseless[0];
        fat->noise_sectors[1] = fat->noise_sectors[0];
    } else {
        census[1] = read_copy(volume, fat, 1, &copies[1]);
    }
    const struct fat_evidence root = census[0].used && !fat->senseless[0]
                                         ? (struct fat_evidence){ 0 }
                                         : fat_weigh(volume->image, &fat->layout, false);
    /* An empty table is wiped, not new, if the root has files, or if it lacks the id that only an ST does
     * without. */
    const uint8_t *jump = image_at(volume->image, 0, 1);
    const bool needs_id = fat->layout.source > LAYOUT_MENDED || (jump && *jump == 0xEB);
    for (int i = 0; i < 2; i++)
        fat->senseless[i] |= census[i].used == 0 &&
                             (root.fitting + root.misfits + (root.entries > 0 && census[!i].used > 0) > 0 ||
                              ((census[!i].used > 0 || needs_id) && bytes_uniform(copies[i].bytes, 3) &&
                               copies[i].bytes[0] != 0xFF));
    fat->primary = fat->senseless[0] && !fat->senseless[1];
    if (fat->primary)
        volume->detour = "the first FAT is wiped, so the links were taken from the second";
    if (fat->senseless[0] && fat->senseless[1])
        volume->map_fault = fat->layout.copies > 1 ? "every copy of the FAT is wiped or overwritten"
                                                   : "the FAT is wiped or overwritten";
    volume->style = fat->primary;
    if (fat->senseless[0] || fat->senseless[1])
        volume->link_copies = 1;
    if (volume->link_copies > 1 && census[0].entered && census[1].entered) {
        fat->cells[FAT_STYLE_MERGED] = merge(volume, fat, census);
        volume->style = FAT_STYLE_MERGED;
    }
}

bool fat_read_tables(struct volume *volume)
{
    struct fat *fat = volume->reader;
    uint32_t number;
    const bool single = only_copy(volume, &number);
    struct copy copies[2] = { find_copy(volume, number) };
    copies[1] = single ? copies[0] : find_copy(volume, 1);
    if (!copies[0].bytes || !copies[1].bytes)
        return false;
    const size_t size = volume->end_unit * sizeof(uint32_t);
    const bool equal = copies[0].sound && copies[1].sound &&
                       memcmp(copies[0].bytes, copies[1].bytes, table_size(&fat->layout)) == 0;
    fat->cells[0] = decode(volume, &copies[0], &copies[1]);
    fat->cells[1] = equal ? fat->cells[0] : decode(volume, &copies[1], &copies[0]);
    if (!fat->cells[0] || !fat->cells[1])
        return false;
    if (!equal && memcmp(fat->cells[0] + FAT_FIRST_CLUSTER, fat->cells[1] + FAT_FIRST_CLUSTER,
                         size - FAT_FIRST_CLUSTER * sizeof(uint32_t)) != 0)
        volume->link_copies = 2;
    else
        fat->cells[1] = fat->cells[0];
    choose_copy(volume, fat, copies);

    const uint32_t *cells = fat->cells[fat->primary];
    for (unit_id cluster = FAT_FIRST_CLUSTER; !volume->map_fault && cluster < volume->end_unit; cluster++)
        volume->map[cluster] = cells[cluster] == CELL_FREE     ? ALLOC_FREE
                               : cells[cluster] == CELL_BAD    ? ALLOC_DEFECT
                               : cells[cluster] == CELL_UNREAD ? ALLOC_UNKNOWN
                                                               : ALLOC_USED;
    return !volume->arena->exhausted;
}
