#include "recover/salvage.h"

void claim_note(struct salvage *salvage, struct claim *claim, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *note = strchr(format, '%') ? arena_vprintf(salvage->arena, format, arguments) : format;
    va_end(arguments);
    LIST_ADD(salvage->arena, claim->evidence, note);
}

void claim_doubt(struct claim *claim, enum confidence at_best)
{
    claim->confidence = MAX(claim->confidence, at_best);
}

void claim_decide(struct salvage *salvage, struct claim *claim, enum confidence confidence, bool exclusive)
{
    claim->decided = true;
    claim_doubt(claim, confidence);
    EACH (unit, claim->units)
        if (*unit != NO_UNIT) {
            salvage->saved[*unit] = true;
            salvage->taken[*unit] |= exclusive;
        }
}

void claim_decide_partial(struct salvage *salvage, struct claim *claim, uint32_t kept, bool exclusive)
{
    const struct volume *volume = salvage->volume;
    const unit_list read = claim->units;
    /* A length that the disk has no room for is no length, and holes with nothing before them are no file. */
    const uint32_t length = kept > 0 && claim->wanted < volume->end_unit ? MAX(claim->wanted, kept) : kept;
    claim->units = (unit_list){ 0 };
    for (uint32_t i = 0; i < length; i++) {
        const bool there =
            i < kept && read.at[i] != NO_UNIT && !unit_is_dead(volume, claim->style, read.at[i]);
        if (!LIST_ADD(salvage->arena, claim->units, there ? read.at[i] : NO_UNIT))
            break;
    }
    if (length > kept)
        claim_note(salvage, claim, "the last %s of %" PRIu32 " could not be found",
                   unit_amount(volume, length - kept), length);
    claim_decide(salvage, claim, CONFIDENCE_PARTIAL, exclusive);
}

uint32_t claim_untaken(const struct salvage *salvage, const struct claim *claim)
{
    uint32_t count = 0;
    while (count < claim->units.count &&
           (claim->units.at[count] == NO_UNIT || !salvage->taken[claim->units.at[count]]))
        count++;
    return count;
}

bool claim_is_current(const struct salvage *salvage, const struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    const unit_id start = claim->entry->chains.at[0]->start;
    if (claim->entry->origin != ORIGIN_HIDDEN)
        return claim->entry->origin == ORIGIN_LIVE;
    return unit_exists(volume, start) && volume->map[start] == ALLOC_USED && !volume->owner[start];
}

bool salvage_spend(struct salvage *salvage, uint64_t steps)
{
    salvage->effort -= MIN(salvage->effort, steps);
    return salvage->effort > 0;
}

bool unit_is_dead(const struct volume *volume, link_style style, unit_id unit)
{
    if (!volume->fs->links_in_units)
        return false;
    const struct link link = unit_link(volume, style, unit);
    const bool ends_with_bytes = link.kind == LINK_END && link.bytes > 0 && !link.bad_count;
    return link.kind == LINK_UNREADABLE || (!ends_with_bytes && unit_is_blank(volume, unit));
}

bool unit_could_be_noise(const struct volume *volume, unit_id unit)
{
    /* 125 random bytes have about 99 different values and 254 have 161. These are over four deviations below.
     */
    const size_t size = MIN(volume->payload_size, 254);
    const size_t least = size < 200 ? 84 : 138;
    const uint8_t *bytes = unit_bytes(volume, unit);
    bool seen[256] = { false };
    size_t different = 0;
    for (size_t i = 0; bytes && i < size; i++) {
        different += !seen[bytes[volume->payload_at + i]];
        seen[bytes[volume->payload_at + i]] = true;
    }
    return different >= least;
}

bool units_leap(const struct volume *volume, unit_list units)
{
    for (uint32_t i = 1; i < units.count; i++)
        if (units.at[i - 1] != NO_UNIT && units.at[i] != NO_UNIT &&
            volume->fs->step(volume, i > 1 ? units.at[i - 2] : NO_UNIT, units.at[i - 1], units.at[i]) ==
                STEP_FAR)
            return true;
    return false;
}

bool unit_ends_in_padding(const struct volume *volume, unit_id unit)
{
    enum { PADDING = 16 };
    const uint8_t *bytes = unit_bytes(volume, unit);
    return bytes && bytes_uniform(bytes + volume->unit_size - PADDING, PADDING);
}
