#include "analyzer/space.h"

static uint64_t *share_of(struct space *space, const struct entry *entry)
{
    if (entry->kind == ENTRY_DIRECTORY)
        return &space->directory_bytes;
    return entry->attributes & ATTR_HIDDEN ? &space->hidden_bytes : &space->file_bytes;
}

struct space volume_space(const struct volume *volume)
{
    struct space space = { 0 };
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++) {
        const struct chain *owner = volume->owner[unit];
        if (!owner && volume->roles[unit] != UNIT_DATA)
            continue;
        space.total_bytes += volume->unit_size;
        if (owner)
            *share_of(&space, owner->entry) += volume->unit_size;
        else if (volume->map[unit] == ALLOC_DEFECT)
            space.defect_bytes += volume->unit_size;
        else if (volume->map[unit] == ALLOC_USED)
            space.lost_bytes += volume->unit_size;
        else
            space.free_bytes += volume->unit_size;
    }
    EACH (each, volume->entries) {
        const struct entry *entry = *each;
        if (entry->origin != ORIGIN_LIVE)
            continue;
        if (entry->kind == ENTRY_DIRECTORY)
            space.directories++;
        else if (entry->kind == ENTRY_FILE && entry->attributes & ATTR_HIDDEN)
            space.hidden_files++;
        else if (entry->kind == ENTRY_FILE)
            space.files++;
    }
    return space;
}
