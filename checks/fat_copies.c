/* The copies of the FAT against each other, which CHKDSK never compares, and the FAT's first cell. */
#include "analyzer/fs/fat/fat.h"
#include "checks/check.h"

static const char *name_cell(struct check *check, uint32_t cell)
{
    if (cell == CELL_FREE || cell >= CELL_BAD)
        return cell == CELL_FREE  ? "free"
               : cell == CELL_END ? "the end of a chain"
               : cell == CELL_BAD ? "bad"
                                  : "unreadable";
    return arena_printf(check->arena, "linked to %" PRIu32, cell);
}

/* A file that is whole by either copy, but not the same file. */
static const struct entry *find_ambiguous(struct check *check)
{
    EACH (entry, check->volume->entries) {
        const struct chain *chain = (*entry)->origin == ORIGIN_LIVE ? entry_chain(*entry, CHAIN_DATA) : NULL;
        if (!chain || !chain_is_whole(chain))
            continue;
        struct chain other = *chain;
        other.style = !chain->style;
        chain_walk(check->volume, &other);
        if (chain_is_whole(&other) && !units_equal(other.units, chain->units))
            return *entry;
    }
    return NULL;
}

static void compare(struct check *check)
{
    const struct fat *fat = fat_of(check->volume);
    range_list differ = { 0 };
    for (unit_id cluster = FAT_FIRST_CLUSTER; cluster < check->volume->end_unit; cluster++)
        if (fat->cells[0][cluster] != fat->cells[1][cluster])
            range_add(check->arena, &differ, cluster);
    if (differ.count == 0)
        return;
    if (fat->senseless[0] || fat->senseless[1]) {
        /* The DOS reads only the first. */
        report(check, F_COPIES_DIFFER, fat->senseless[0] ? SEV_ERROR : SEV_WARNING, NULL, differ,
               "the %s FAT is empty or overwritten; the %s is sound", fat->senseless[0] ? "first" : "second",
               fat->senseless[0] ? "second" : "first");
        return;
    }
    const unit_id first = differ.at[0].first;
    const struct entry *ambiguous = find_ambiguous(check);
    report(check, F_COPIES_DIFFER, ambiguous ? SEV_ERROR : SEV_WARNING, ambiguous, differ,
           "the FATs differ on %s: cluster %" PRIu32 " is %s in the first, and %s in the second",
           name_ranges(check, differ), first, name_cell(check, fat->cells[0][first]),
           name_cell(check, fat->cells[1][first]));
}

/* On a PC the first cell is a media byte with ones above it. Other machines leave anything there. */
static void check_first_cell(struct check *check)
{
    const struct fat *fat = fat_of(check->volume);
    const uint8_t *boot = image_at(check->image, 0, 1);
    const uint8_t *table =
        image_at(check->image, fat->layout.fat_at + fat->primary * fat->layout.fat_size, 2);
    if (boot && table && boot[0] == 0xEB && fat->layout.source == LAYOUT_BPB && fat->layout.media >= 0xF0 &&
        image_state(check->image, fat->layout.fat_at, 2) == SECTOR_GOOD &&
        (table[0] < 0xF0 || (table[1] & 0x0F) != 0x0F))
        report(check, F_BAD_MAP, SEV_WARNING, NULL, NO_UNITS,
               "the FAT begins %02X %02X, not with the media byte %02X and ones", table[0], table[1],
               fat->layout.media);
}

void check_fat_copies(struct check *check)
{
    const struct fat *fat = fat_of(check->volume);
    if (check->volume->map_fault)
        return;
    for (int copy = 0; copy < (fat->layout.copies > 1 ? 2 : 1); copy++)
        if (fat->noise_sectors[copy] > 0 && !fat->senseless[copy])
            report(check, F_BAD_MAP, copy == fat->primary ? SEV_ERROR : SEV_WARNING, NULL, NO_UNITS,
                   "something else has been written over %" PRIu32 " sector%s of the %s FAT",
                   fat->noise_sectors[copy], plural(fat->noise_sectors[copy]), copy ? "second" : "first");
    if (fat->cells[0] != fat->cells[1])
        compare(check);
    check_first_cell(check);
}
