/* Traces each sector that the dumper could not read to the file that it hurts. */
#include "checks/check.h"

/* What lies beyond the end of the dump has a finding of its own. */
static bool is_bad(const struct image *image, uint64_t at, uint64_t size)
{
    return at < image->present && image_state(image, at, MIN(size, image->present - at)) != SECTOR_GOOD;
}

/* The sectors that a wrong setting left out were never tried. */
static const char *lacks(const struct check *check)
{
    return check->image->misdump.lost > 0 ? "the dump lacks" : "the dumper could not read";
}

static void trace_to_entry(struct check *check, const struct entry *entry, uint8_t *traced)
{
    const struct volume *volume = check->volume;
    range_list bad = { 0 };
    EACH (each, entry->chains) {
        const struct chain *chain = *each;
        uint64_t left = chain->role == CHAIN_DATA ? entry->listed_bytes : NO_SIZE;
        EACH (unit, chain->units) {
            const uint64_t used = MIN(left, volume->unit_size);
            left -= used;
            if (*unit != NO_UNIT && used > 0 && is_bad(check->image, unit_offset(volume, *unit), used)) {
                range_add(check->arena, &bad, *unit);
                traced[*unit] = true;
            }
        }
    }
    if (bad.count > 0)
        report(check, F_BAD_SECTOR, entry->kind == ENTRY_AREA ? SEV_WARNING : SEV_ERROR, entry, bad, "%s %s",
               lacks(check), name_ranges(check, bad));
    else if (entry->kind == ENTRY_FILE && is_bad(check->image, entry->slot_at, entry->raw.size))
        report(check, F_BAD_SECTOR, SEV_ERROR, entry, NO_UNITS,
               "its entry lies in a sector that was read with an error");
}

static bool is_omitted(const struct volume *volume, unit_id unit)
{
    return volume->image->omits_free_space && volume->map[unit] != ALLOC_USED &&
           image_state(volume->image, unit_offset(volume, unit), volume->unit_size) == SECTOR_MISSING;
}

static uint64_t count_bad(const struct image *image, uint64_t end, uint64_t *first)
{
    uint64_t count = 0;
    for (uint64_t sector = 0; sector < image->sector_count && sector * image->sector_size < end; sector++)
        if (is_bad(image, sector * image->sector_size, image->sector_size) && count++ == 0)
            *first = sector;
    return count;
}

void check_sectors(struct check *check)
{
    const struct volume *volume = check->volume;
    if (!check->image->states)
        return;
    uint64_t first = 0;
    const uint64_t ahead = count_bad(check->image, volume ? volume->units_at : UINT64_MAX, &first);
    if (ahead > 0 && !volume)
        report(check, F_BAD_SECTOR, SEV_WARNING, NULL, NO_UNITS, "%s %" PRIu64 " sector%s", lacks(check),
               ahead, plural(ahead));
    else if (ahead > 0)
        report(check, F_BAD_SECTOR, volume->doubt ? SEV_ERROR : SEV_WARNING, NULL, NO_UNITS,
               "%s %" PRIu64 " sector%s of the system area, from sector %" PRIu64, lacks(check), ahead,
               plural(ahead), first);
    uint8_t *traced = volume ? ARENA_NEW(check->arena, uint8_t, volume->end_unit) : NULL;
    if (!traced)
        return;
    EACH (entry, volume->entries)
        if ((*entry)->origin == ORIGIN_LIVE)
            trace_to_entry(check, *entry, traced);
    range_list rest = { 0 };
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        if (!traced[unit] && !is_omitted(volume, unit) &&
            is_bad(check->image, unit_offset(volume, unit), volume->unit_size))
            range_add(check->arena, &rest, unit);
    if (rest.count > 0)
        report(check, F_BAD_SECTOR, SEV_WARNING, NULL, rest, "%s %s, where no listed file has bytes",
               lacks(check), name_ranges(check, rest));
}
