/* What a sector map is drawn from: the geometry, where the units lie in it, and the state of each. */
#include "report/ranges.h"
#include "report/record_parts.h"

#include <stdlib.h>

/* Puts the ranges of each state that has a name. */
static void put_states(struct builder *builder, json_t *object, const uint8_t *states, struct unit_range all,
                       const char *const names[], size_t count)
{
    for (int state = 0; state < (int)count; state++) {
        const uint8_t *at = states + all.first, *end = states + all.last + 1;
        while (names[state] && (at = memchr(at, state, (size_t)(end - at)))) {
            const uint8_t *first = at;
            while (at < end && *at == state)
                at++;
            ranges_add(&builder->scratch,
                       (struct unit_range){ (unit_id)(first - states), (unit_id)(at - states - 1) });
        }
        put_ascii(builder, object, names[state], &builder->scratch);
    }
}

void put_geometry(struct builder *builder, json_t *record, const struct image *image)
{
    static const char *const drives[] = {
        [DRIVE_1541] = "1541", [DRIVE_1571] = "1571", [DRIVE_1581] = "1581", [DRIVE_8050] = "8050",
        [DRIVE_8250] = "8250", [DRIVE_2040] = "2040", [DRIVE_CMD] = "CMD",
    };
    static const char *const harms[] = { [SECTOR_FLAGGED] = "flagged", [SECTOR_MISSING] = "missing" };
    if (image->sector_count == 0 || image->sector_size == 0)
        return;
    json_t *geometry = put(builder, record, "geometry", json_object());
    put_number(builder, geometry, "sector_size", image->sector_size);
    put_number(builder, geometry, "sectors", image->sector_count);
    put_text(builder, geometry, "drive", drives[image->drive]);
    if (image->geometry.zone_count != 0) {
        put_number(builder, geometry, "heads", image->geometry.heads);
        json_t *zones = put(builder, geometry, "zones", json_array());
        for (uint32_t i = 0; i < image->geometry.zone_count; i++) {
            json_t *zone = append(builder, zones, json_array());
            append(builder, zone, json_integer(image->geometry.zones[i].tracks));
            append(builder, zone, json_integer(image->geometry.zones[i].sectors));
        }
    }
    if (image->present / image->sector_size < image->sector_count)
        put_number(builder, geometry, "dumped", image->present / image->sector_size);
    if (image->states)
        put_states(builder, geometry, image->states, (struct unit_range){ 0, image->sector_count - 1 }, harms,
                   COUNT_OF(harms));
}

void put_layout(struct builder *builder, json_t *record, const struct volume *volume)
{
    json_t *layout = put(builder, record, "layout", json_object());
    put_text(builder, layout, "unit", volume->fs->unit_noun);
    put_number(builder, layout, "unit_size", volume->unit_size);
    put_number(builder, layout, "first_unit", volume->first_unit);
    put_number(builder, layout, "units", volume->end_unit - volume->first_unit);
    put_number(builder, layout, "units_at", volume->units_at);
    put_number(builder, layout, "payload_at", volume->payload_at);
    put_number(builder, layout, "payload_size", volume->payload_size);
    if (volume->image->in_place)
        put(builder, layout, "origin", json_integer(volume->image->origin));
}

enum map_state { MAP_FREE, MAP_FILE, MAP_SYSTEM, MAP_LOST, MAP_RECOVERED, MAP_CROSS_LINKED, MAP_BAD };

static enum map_state state_of(const struct volume *volume, unit_id unit)
{
    const struct chain *owner = volume->owner[unit];
    if (owner)
        return owner->role == CHAIN_DIRECTORY ? MAP_SYSTEM : MAP_FILE;
    if (volume->map[unit] == ALLOC_DEFECT)
        return MAP_BAD;
    if (volume->roles[unit] == UNIT_DATA)
        return volume->map[unit] == ALLOC_USED ? MAP_LOST : MAP_FREE;
    return volume->roles[unit] == UNIT_RESERVED && volume->map[unit] == ALLOC_FREE ? MAP_FREE : MAP_SYSTEM;
}

/* A lost chain that was only saved without a name is still lost. */
static void mark_recovered(uint8_t *states, const struct volume *volume, const struct file *file)
{
    if (file->origin == ORIGIN_LIVE && file->confidence == CONFIDENCE_INTACT)
        return;
    EACH (chain, file->chains)
        EACH (unit, *chain)
            if (unit_exists(volume, *unit) &&
                (states[*unit] == MAP_FREE || (states[*unit] == MAP_LOST && file->origin != ORIGIN_ORPHAN)))
                states[*unit] = MAP_RECOVERED;
}

/* Units that are shared on purpose, as by a loop entry, are in no such finding. */
static void mark_cross_links(uint8_t *states, const struct volume *volume, const struct finding *finding)
{
    EACH (range, finding->units)
        for (unit_id unit = range->first; unit <= range->last && unit_exists(volume, unit); unit++)
            states[unit] = MAP_CROSS_LINKED;
}

void put_unit_states(struct builder *builder, json_t *record, const struct autopsy *autopsy)
{
    static const char *const names[] = {
        "free", "file", "system", "lost", "recovered", "cross_linked", "bad"
    };
    const struct volume *volume = autopsy->disk.volume;
    const struct image *image = volume->image;
    if (volume->end_unit <= volume->first_unit)
        return;
    uint8_t *states = malloc(volume->end_unit);
    if (!states) {
        builder->failed = true;
        return;
    }
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        states[unit] = (uint8_t)state_of(volume, unit);
    EACH (file, autopsy->files)
        mark_recovered(states, volume, file);
    EACH (finding, autopsy->audit.findings)
        if (finding->id == F_CROSS_LINK)
            mark_cross_links(states, volume, finding);
    if (image->states || image->present < unit_offset(volume, volume->end_unit))
        for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
            if (unit_state(volume, unit) != SECTOR_GOOD)
                states[unit] = MAP_BAD;
    put_states(builder, put(builder, record, "unit_states", json_object()), states,
               (struct unit_range){ volume->first_unit, volume->end_unit - 1 }, names, COUNT_OF(names));
    free(states);
}
