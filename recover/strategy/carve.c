/* Where deleting takes the links too, a file without an entry is found by its first bytes, and its length by
 * its format. */
#include "recover/salvage.h"

static bool is_unexplained(const struct salvage *salvage, unit_id unit)
{
    return !salvage->taken[unit] && !salvage->saved[unit] && salvage->volume->map[unit] != ALLOC_DEFECT;
}

/* `end` is the first unit after `head` that is not to be had. */
static void carve_at(struct salvage *salvage, unit_id head, unit_id end)
{
    const struct volume *volume = salvage->volume;
    /* The run is not copied, and a validator stops at the end of its file. */
    const size_t size = (size_t)(end - head) * volume->unit_size;
    const uint8_t *bytes =
        salvage->trial_bytes > 0 ? image_at(volume->image, unit_offset(volume, head), size) : NULL;
    if (!bytes)
        return;
    const struct content content = content_validate(volume->fs->machine, (struct view){ bytes, size });
    /* One that has looked at a header alone claims to have reached the end. */
    const bool glanced = content.fit == FIT_PLAUSIBLE && content.has_signature && content.length == 0;
    salvage->trial_bytes -= MIN(salvage->trial_bytes, (glanced ? 0 : content.reached) + volume->unit_size);
    if (content.fit < FIT_PLAUSIBLE || content.length == 0 || content.length > size)
        return;
    struct claim claim = { .wanted = NO_COUNT,
                           .size = content.length,
                           .style = volume->style,
                           .ragged = content.may_trail,
                           .confidence = CONFIDENCE_GUESSED };
    for (uint32_t i = 0; i < divide_up(content.length, volume->unit_size); i++)
        if (!LIST_ADD(salvage->arena, claim.units, head + i))
            return;
    claim_note(salvage, &claim,
               "no entry or chain leads to %s, but %s begins there, of %zu bytes by its own account%s",
               unit_name(volume, head), content.description, content.length,
               content.fit == FIT_PROVEN ? ", and its checksums hold" : "");
    add_nameless(salvage, &claim, &content);
}

void carve_free_space(struct salvage *salvage)
{
    enum { GLANCE = 8 };
    const struct volume *volume = salvage->volume;
    if (volume->fs->links_in_units)
        return;
    unit_id end = 0;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit && !volume->over_limit; unit++) {
        const uint8_t *bytes =
            is_unexplained(salvage, unit) ? image_at(volume->image, unit_offset(volume, unit), GLANCE) : NULL;
        if (!bytes || bytes_uniform(bytes, GLANCE) || !unit_begins_file(volume, unit))
            continue;
        for (end = MAX(end, unit); end < volume->end_unit && is_unexplained(salvage, end) &&
                                   unit_state(volume, end) == SECTOR_GOOD;)
            end++;
        if (end > unit)
            carve_at(salvage, unit, end);
    }
}
