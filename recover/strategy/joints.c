/*
 * Where the link lies in the unit, a wrong link is often the only sign that the whole unit is wrong: garbled,
 * written to the wrong place, or left from an older file. The length of the mended chain cannot tell.
 */
#include "recover/strategy/joints.h"

static bool has_double(struct salvage *salvage, unit_id unit)
{
    const struct volume *volume = salvage->volume;
    const uint8_t *bytes = unit_bytes(volume, unit);
    if (!salvage_spend(salvage, volume->end_unit / 8))
        return true;
    for (unit_id other = volume->first_unit; other < volume->end_unit; other++) {
        const uint8_t *theirs = unit_bytes(volume, other);
        if (other != unit && theirs && memcmp(bytes, theirs, volume->unit_size) == 0)
            return true;
    }
    return false;
}

const char *joint_doubt(struct salvage *salvage, const struct claim *claim, unit_id before, unit_id unit)
{
    const struct volume *volume = salvage->volume;
    const uint8_t *bytes = unit_bytes(volume, unit);
    const struct link link = unit_link(volume, claim->style, unit);
    if (!volume->fs->links_in_units || !bytes)
        return link.kind == LINK_DEFECT ? "it is marked bad" : NULL;
    const bool last = unit == claim->units.at[claim->units.count - 1];
    /* A byte count of its own, and the right file number, are there only if the rest of the unit is. */
    const bool counted = !volume->fs->count_in_link && !link.bad_count &&
                         (link.bytes == volume->payload_size || (last && link.tag != NO_TAG));
    if (!volume->fs->count_in_link && !counted)
        return "its byte count is odd too";
    if (!counted && unit_could_be_noise(volume, unit))
        return "its bytes cannot be told from noise";
    if (!counted && link.kind == LINK_END)
        return "it may be the last block of an older file";
    if (!counted && bytes_uniform(bytes + volume->payload_at, 16) && bytes[0] == bytes[volume->payload_at] &&
        bytes[1] == bytes[0])
        return "it begins with a run of one byte that covers its link";
    if (link.kind == LINK_NEXT && unit_exists(volume, link.next) &&
        volume->fs->step(volume, before, unit, link.next) == STEP_EXPECTED)
        return "its link is one that the DOS could have written, for an older file";
    return has_double(salvage, unit) ? "it is a copy of another" : NULL;
}
