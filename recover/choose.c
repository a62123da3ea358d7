/* Every reading that a strategy proposes is chosen or dropped here, by its weight alone. */
#include "recover/salvage.h"

void claim_propose(struct salvage *salvage, struct claim *claim, struct reading reading)
{
    EACH (known, claim->proposals)
        if (units_equal(known->units, reading.units)) {
            if (reading.evidence.weight > known->evidence.weight)
                *known = reading;
            return;
        }
    LIST_ADD(salvage->arena, claim->proposals, reading);
}

/* Whether checksums cover every unit of a reading of `size` bytes. */
static bool content_proves(const struct volume *volume, const struct claim *claim,
                           const struct content *content, size_t size)
{
    /* The last few bytes of an archive are zeros, which a blank unit would pass for. */
    enum { TELLING_BYTES = 8 };
    if (content->fit != FIT_PROVEN || content->length == 0 || content->length > size)
        return false;
    /* Checksums over fewer bytes than listed may be those of a later, shorter file. */
    if (claim->size != NO_SIZE)
        return content->length == size;
    return content->length == size ||
           (divide_up(content->length, volume->payload_size) == divide_up(size, volume->payload_size) &&
            (content->length - 1) % volume->payload_size >= TELLING_BYTES);
}

static bool has_holes(unit_list units)
{
    EACH (unit, units)
        if (*unit == NO_UNIT)
            return true;
    return false;
}

void weigh_content(struct salvage *salvage, const struct claim *claim, struct reading *reading)
{
    const struct volume *volume = salvage->volume;
    struct evidence *evidence = &reading->evidence;
    if (reading->units.count == 0 || has_holes(reading->units))
        return;
    const struct view data = trial_bytes(salvage, claim, reading->units);
    if (data.size == 0)
        return;
    const struct content content = content_validate(volume->fs->machine, data);
    /* Checksums show that a chain is a file. Only the entry's own start shows whose it is. */
    const bool own_start = !claim->chain || reading->units.at[0] == claim->chain->start;
    if (content_proves(volume, claim, &content, data.size) && own_start && !reading->ragged)
        weigh(evidence, E_CHECKSUMS_HOLD);
    else if (content.fit == FIT_BROKEN && content.fault == FAULT_CHECKSUM)
        weigh(evidence, E_CHECKSUM_FAILS);
    else if (content.fit != FIT_UNKNOWN)
        weigh(evidence, content.fit >= FIT_PARSES   ? E_PARSES
                        : content.fit == FIT_BROKEN ? E_BROKEN
                                                    : E_PLAUSIBLE);
}

static struct reading *weightiest(reading_list readings, const struct reading *but)
{
    struct reading *best = NULL;
    EACH (reading, readings)
        if (reading != but && (!best || reading->evidence.weight > best->evidence.weight))
            best = reading;
    return best;
}

const struct reading *claim_choose(struct salvage *salvage, struct claim *claim)
{
    const reading_list readings = claim->proposals;
    claim->proposals = (reading_list){ 0 };
    struct reading *best = weightiest(readings, NULL);
    if (!best)
        return NULL;
    /* Checksums that hold leave nothing for the others to say. */
    weigh_content(salvage, claim, best);
    if (evidence_has(&best->evidence, E_CHECKSUMS_HOLD))
        return best;
    EACH (reading, readings) {
        if (reading == best)
            continue;
        weigh_content(salvage, claim, reading);
        if (evidence_has(&reading->evidence, E_CHECKSUMS_HOLD))
            return reading;
    }
    best = weightiest(readings, NULL);
    const struct reading *rival = weightiest(readings, best);
    weigh_if(&best->evidence, E_CLOSE_RIVAL,
             rival && !has_holes(best->units) &&
                 rival->evidence.weight > best->evidence.weight - RIVAL_MARGIN);
    return best;
}

void claim_adopt(struct claim *claim, const struct reading *reading)
{
    claim->units = reading->units;
    claim->ragged = reading->ragged;
    claim->whole = false;
    evidence_add(&claim->evidence, &reading->evidence);
}

void claim_seek_proof(struct salvage *salvage, struct claim *claim)
{
    struct reading reading = { .units = claim->units };
    if (evidence_objects(&claim->evidence))
        weigh_content(salvage, claim, &reading);
    evidence_add(&claim->evidence, &reading.evidence);
}

/* The DOS does not write the sectors of a last unit that a file has no need of. */
static void note_spare_sectors(struct salvage *salvage, const struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    const uint32_t sector = volume->image->sector_size;
    const uint64_t used = divide_up(claim->size % volume->unit_size, sector) * sector;
    const unit_id last = claim->units.count > 0 ? claim->units.at[claim->units.count - 1] : NO_UNIT;
    if (claim->size == NO_SIZE || last == NO_UNIT || used == 0 || used >= volume->unit_size)
        return;
    if (salvage->spare_from || (salvage->spare_from = ARENA_NEW(salvage->arena, uint32_t, volume->end_unit)))
        salvage->spare_from[last] = (uint32_t)used;
}

void claim_settle(struct salvage *salvage, struct claim *claim, enum hold hold)
{
    if (hold >= HOLD_LIKELY)
        note_spare_sectors(salvage, claim);
    claim->settled = true;
    weigh_if(&claim->evidence, E_OTHERS_BYTES, claim->alien_to > claim->alien_from);
    for (uint32_t i = 0; i < claim->units.count; i++) {
        const unit_id unit = claim->units.at[i];
        if (unit == NO_UNIT || (i >= claim->alien_from && i < claim->alien_to))
            continue;
        salvage->held[unit] = (uint8_t)MAX(salvage->held[unit], hold);
        salvage->taken[unit] |= hold == HOLD_FIRM;
    }
}

void claim_settle_part(struct salvage *salvage, struct claim *claim, uint32_t kept, enum hold hold)
{
    const struct volume *volume = salvage->volume;
    const unit_list read = claim->units;
    /* A length that the disk has no room for is no length, and holes with nothing before them are no file. */
    const uint32_t length = kept > 0 && claim->wanted < volume->end_unit ? MAX(claim->wanted, kept) : kept;
    claim->units = (unit_list){ 0 };
    for (uint32_t i = 0; i < length; i++) {
        const bool there = i < kept && read.at[i] != NO_UNIT &&
                           (unit_state(volume, read.at[i]) == SECTOR_FLAGGED ||
                            !unit_is_dead(volume, claim->style, read.at[i]));
        if (!LIST_ADD(salvage->arena, claim->units, there ? read.at[i] : NO_UNIT))
            break;
    }
    if (length > kept)
        claim_note(salvage, claim, "the last %s of %" PRIu32 " could not be found",
                   unit_amount(volume, length - kept), length);
    if (claim_confidence(claim) != CONFIDENCE_PARTIAL)
        weigh(&claim->evidence, kept > 0 ? E_BREAKS_OFF : E_START_GONE);
    claim_settle(salvage, claim, hold);
}
