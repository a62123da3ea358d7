#include "analyzer/loader.h"

#include "analyzer/filesystem.h"
#include "analyzer/unowned.h"

static bool holds_data(const struct volume *volume, unit_id unit)
{
    return unit_bytes(volume, unit) && !unit_is_blank(volume, unit);
}

static bool has_sound_link(const struct volume *volume, unit_id unit)
{
    const struct link link = unit_link(volume, volume->style, unit);
    if (link.kind == LINK_END)
        return !link.bad_count && link.bytes > 0;
    return !link.bad_count && link.bytes == volume->payload_size && unit_exists(volume, link.next);
}

bool unit_is_raw(const struct volume *volume, unit_id unit)
{
    return volume->fs->links_in_units && !volume->owner[unit] && volume->roles[unit] != UNIT_SYSTEM &&
           holds_data(volume, unit) && !has_sound_link(volume, unit);
}

bool volume_has_raw_data(const struct volume *volume)
{
    uint32_t raw = 0, written = 0;
    for (unit_id unit = volume->first_unit; volume->fs->links_in_units && unit < volume->end_unit; unit++) {
        raw += unit_is_raw(volume, unit);
        written += volume->roles[unit] != UNIT_SYSTEM && holds_data(volume, unit);
    }
    return raw >= LOADER_LEAST_UNITS && (raw * 2 > written || lost_to_loader(volume, raw));
}

bool volume_has_lost_chains(struct volume *volume)
{
    const struct unowned unowned = volume_unowned(volume);
    EACH (fragment, unowned.fragments)
        if (volume->map[fragment->units.at[0]] != ALLOC_FREE && fragment_is_well_formed(volume, fragment))
            return true;
    return false;
}

bool volume_lacks_directory(struct volume *volume)
{
    EACH (entry, volume->entries)
        if ((*entry)->kind == ENTRY_DIRECTORY || entry_units(*entry) > 1)
            return false;
    EACH (fault, volume->directory_faults)
        if (unit_state(volume, fault->unit) != SECTOR_GOOD || unit_is_blank(volume, fault->unit))
            return false;
    return volume->directory_faults.count > 0 && volume_has_raw_data(volume) &&
           !volume_has_lost_chains(volume);
}
