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

void weigh_joint(struct salvage *salvage, struct claim *claim, uint32_t index)
{
    enum { WIPED_RUN = 16 };
    const struct volume *volume = salvage->volume;
    struct evidence *evidence = &claim->evidence;
    const unit_id unit = claim->units.at[index], before = index > 0 ? claim->units.at[index - 1] : NO_UNIT;
    const uint8_t *bytes = unit_bytes(volume, unit);
    const struct link link = unit_link(volume, claim->style, unit);
    weigh_if(evidence, E_JOINT_MARKED_BAD, link.kind == LINK_DEFECT);
    weigh_if(evidence, E_JOINT_OLDER,
             link.kind == LINK_NEXT && unit_exists(volume, link.next) &&
                 (volume->fs->links_in_units || index + 1 < claim->units.count) &&
                 volume->fs->step(volume, before, unit, link.next) == STEP_EXPECTED);
    if (!volume->fs->links_in_units || !bytes)
        return;
    if (volume->fs->count_in_link) {
        weigh_if(evidence, E_JOINT_GARBLED,
                 unit_could_be_noise(volume, unit) || bytes_uniform(bytes, volume->payload_at + WIPED_RUN));
        weigh_if(evidence, E_JOINT_OLDER, link.kind == LINK_END);
    } else {
        /* A byte count of its own, and the right file number, are there only if the rest of the unit is. */
        const bool may_be_short = index + 1 == claim->units.count && link.tag != NO_TAG;
        weigh_if(evidence, E_JOINT_MISCOUNTED,
                 link.bad_count || (link.bytes < volume->payload_size && !may_be_short));
    }
    weigh_if(evidence, E_JOINT_COPIED, !evidence_objects(evidence) && has_double(salvage, unit));
}
