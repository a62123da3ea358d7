/*
 * Deleted, open and stale entries whose links or maps outlive them. Nothing has guarded their units since,
 * and a later file that took the same units can leave a chain that ends just as well.
 */
#include "recover/strategy/mend.h"

struct traffic {
    uint8_t *ways_in; /* by unit: links to it from units with its tag that are not taken */
    uint8_t *uses;    /* by unit: whole readings through it */
    bool has_subdirectories;
};

static bool is_leftover(const struct salvage *salvage, const struct claim *claim)
{
    return !claim->settled && !claim_is_current(salvage, claim) &&
           (salvage->volume->fs->links_in_units || claim->chain->linkage != BY_LINKS ||
            claim->chain->role != CHAIN_DATA);
}

static struct traffic survey(struct salvage *salvage, claim_list claims)
{
    const struct volume *volume = salvage->volume;
    struct traffic traffic = { ARENA_NEW(salvage->arena, uint8_t, volume->end_unit),
                               ARENA_NEW(salvage->arena, uint8_t, volume->end_unit), false };
    if (!traffic.ways_in || !traffic.uses)
        return (struct traffic){ 0 };
    EACH (entry, volume->entries)
        traffic.has_subdirectories |= (*entry)->kind == ENTRY_DIRECTORY;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++) {
        const struct link link = salvage->taken[unit] ? (struct link){ .kind = LINK_FREE }
                                                      : unit_link(volume, volume->style, unit);
        if (link.kind == LINK_NEXT && unit_exists(volume, link.next) &&
            traffic.ways_in[link.next] < UINT8_MAX &&
            unit_link(volume, volume->style, link.next).tag == link.tag && !unit_is_blank(volume, unit))
            traffic.ways_in[link.next]++;
    }
    EACH (claim, claims)
        EACH (unit, (*claim)->units)
            if ((*claim)->whole && (*claim)->entry->origin != ORIGIN_ORPHAN && *unit != NO_UNIT &&
                traffic.uses[*unit] < UINT8_MAX)
                traffic.uses[*unit]++;
    return traffic;
}

/* How many of its first `count` units come before one that another link leads to as well. */
static uint32_t before_merge(const struct traffic *traffic, const struct claim *claim, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (claim->units.at[i] != NO_UNIT && traffic->ways_in[claim->units.at[i]] > (i > 0))
            return i;
    return count;
}

/* An entry is the last to have had its slot, so no later file in its directory can have carried its number.
 */
static bool is_numbered(const struct salvage *salvage, const struct traffic *traffic,
                        const struct claim *claim)
{
    return claim->chain->tag != NO_TAG && !traffic->has_subdirectories &&
           claim->chain->tag == claim->entry->tag &&
           !(claim->chain->tag == 0 && claim->style != salvage->volume->style);
}

/* An old chain that leads into a newer file is normal. The content can show which of the two this is. */
static bool may_be_overrun(struct salvage *salvage, const struct traffic *traffic, const struct claim *claim)
{
    const unit_id *units = claim->units.at;
    for (uint32_t i = 0; i < claim->units.count; i++)
        if (traffic->ways_in[units[i]] > (i > 0) &&
            (i > 0 ? units_seam(salvage, claim->style, units[i - 1], units[i]) < SEAM_FITS
                   : !unit_begins_file(salvage->volume, units[0])))
            return true;
    return false;
}

static void weigh_whole(struct salvage *salvage, const struct traffic *traffic, struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    const struct chain *chain = claim->chain;
    struct evidence *evidence = &claim->evidence;
    bool shared = false;
    EACH (unit, claim->units)
        shared |= *unit == NO_UNIT || traffic->uses[*unit] > 1 || unit_is_dead(volume, claim->style, *unit);
    weigh_if(evidence, E_NO_ENTRY, claim->entry->origin == ORIGIN_ORPHAN);
    weigh_if(evidence, E_NUMBER_FITS, chain->tag != NO_TAG);
    weigh_if(evidence, E_SHARED_UNITS, shared);
    /* Checksums show that these are some file's bytes, but not that no other entry has the better claim. */
    weigh_if(evidence, E_SHARED_START,
             shared && (claim->units.at[0] == NO_UNIT || traffic->uses[claim->units.at[0]] > 1));
    if (chain->linkage == BY_INDEX && chain->role == CHAIN_DATA) {
        weigh(evidence, E_MAP_SURVIVES);
        return;
    }
    weigh(evidence, E_LINKS_SURVIVE);
    if (chain->role != CHAIN_DATA || is_numbered(salvage, traffic, claim))
        return;
    weigh_if(evidence, E_ENTRIES_LOST,
             claim->entry->origin == ORIGIN_DELETED && volume->directory_faults.count > 0);
    weigh_if(evidence, E_LONE_UNIT, claim->units.count == 1);
    weigh_if(evidence, E_MERGED, may_be_overrun(salvage, traffic, claim));
    for (uint32_t i = 1; i < claim->units.count; i++)
        weigh_if(evidence, E_FILE_BEGINS, unit_begins_file(volume, claim->units.at[i]));
}

static void revive_whole(struct salvage *salvage, const struct traffic *traffic, struct claim *claim)
{
    weigh_whole(salvage, traffic, claim);
    claim_seek_proof(salvage, claim);
    claim->ragged = claim->chain->linkage == BY_INDEX && claim->size == NO_SIZE;
    claim_settle(salvage, claim, claim_confidence(claim) <= CONFIDENCE_REBUILT ? HOLD_FIRM : HOLD_LIKELY);
}

/* The last unit that was written links to one that never was, which may hold an older file's chain. */
static uint32_t written_units(struct salvage *salvage, const struct traffic *traffic, struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    const enum chain_end end = claim->chain->end;
    const unit_id *units = claim->units.at;
    uint32_t count = claim_untaken(salvage, claim);
    if (claim->chain->linkage != BY_LINKS || count == 0)
        return count;
    /* The DOS never writes a link that leads nowhere, so a unit that has one is not from this file. */
    if ((count == claim->units.count && end != END_PROPER && end != END_FOREIGN) ||
        claim->chain->bad_count == units[count - 1])
        count--;
    const struct content content =
        content_validate(volume->fs->machine, trial_bytes(salvage, claim, claim->units));
    const size_t sound = content.fit == FIT_BROKEN && content.has_signature && !content.cut_short
                             ? content.reached / volume->payload_size
                             : count;
    bool text = true;
    for (uint32_t i = 1; i < count; i++) {
        const bool odd_step = step_within(volume, claim->units, i) == STEP_FAR;
        if (traffic->ways_in[units[i]] > 1 && (odd_step || i == sound))
            return i;
        text = text && unit_texture(volume, claim->style, units[i - 1]) <= TEXTURE_TEXT;
        if (text && i >= 2 && content.fit < FIT_PARSES &&
            unit_texture(volume, claim->style, units[i]) > TEXTURE_TEXT)
            return i;
    }
    return count;
}

static void revive_open(struct salvage *salvage, const struct traffic *traffic, struct claim *claim)
{
    const uint32_t written = written_units(salvage, traffic, claim);
    const bool ends = claim->chain->end == END_PROPER && written > 0 && written == claim->units.count;
    claim->wanted = NO_COUNT;
    weigh(&claim->evidence, E_UNCLOSED);
    if (ends) {
        claim_seek_proof(salvage, claim);
        claim_settle(salvage, claim, HOLD_WEAK);
        return;
    }
    claim_note(salvage, claim, "%s reached the disk", unit_amount(salvage->volume, written));
    claim->ragged = true;
    claim_settle_part(salvage, claim, written, HOLD_WEAK);
}

static void revive_rest(struct salvage *salvage, const struct traffic *traffic, struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    if (claim->chain->linkage != BY_LINKS) {
        unit_list units = { 0 };
        EACH (unit, claim->units)
            LIST_ADD(salvage->arena, units, *unit == NO_UNIT || salvage->taken[*unit] ? NO_UNIT : *unit);
        claim->units = units;
        claim->whole = false;
        weigh(&claim->evidence, E_USED_AGAIN);
        claim_settle_part(salvage, claim, units.count, HOLD_WEAK);
        return;
    }
    const uint32_t untaken = claim_untaken(salvage, claim);
    const uint32_t own = claim->chain->tag == NO_TAG ? before_merge(traffic, claim, untaken) : untaken;
    if (own > 0 && own == claim->units.count && claim->chain->end == END_PROPER) {
        claim_note(salvage, claim,
                   "it has %s, not the listed %" PRIu32 ", so a later file may have taken its place",
                   unit_amount(volume, own), claim->wanted);
        weigh(&claim->evidence, E_OTHER_LENGTH);
        weigh_if(&claim->evidence, E_HEADLESS,
                 is_headless(salvage, trial_bytes(salvage, claim, claim->units)));
        claim_settle(salvage, claim, HOLD_WEAK);
        return;
    }
    if (own > 0)
        claim_note(salvage, claim, "its chain can be followed as far as %s",
                   unit_name(volume, claim->units.at[own - 1]));
    claim->ragged = true;
    claim_settle_part(salvage, claim, MIN(own, claim->wanted), HOLD_WEAK);
}

/* Once its map is gone, what a file's units seem to be is what another file's map says. */
static void drop_if_unmapped(struct salvage *salvage, struct claim *claim)
{
    const struct chain *index = entry_chain(claim->entry, CHAIN_INDEX);
    if (claim->chain->role == CHAIN_DATA && index && index->units.count > 0 &&
        salvage->volume->owner[index->start]) {
        claim->units.count = 0;
        claim->whole = false;
    }
}

/*
 * A file number finds the tail of a file whose head has been overwritten. Without one, a chain that runs into
 * a live file has simply been overwritten, and only one that breaks off by itself can be mended.
 */
static bool is_worth_a_search(const struct salvage *salvage, const struct claim *claim)
{
    if (claim->chain->linkage != BY_LINKS || claim->chain->role != CHAIN_DATA)
        return false;
    return claim->chain->tag != NO_TAG ||
           (claim->units.count > 0 && claim_untaken(salvage, claim) == claim->units.count);
}

void revive_leftovers(struct salvage *salvage)
{
    claim_list claims = { 0 };
    EACH (claim, salvage->claims)
        if (is_leftover(salvage, *claim) && LIST_ADD(salvage->arena, claims, *claim)) {
            drop_if_unmapped(salvage, *claim);
            (*claim)->whole &= claim_untaken(salvage, *claim) == (*claim)->units.count;
        }
    const struct traffic traffic = claims.count > 0 ? survey(salvage, claims) : (struct traffic){ 0 };
    if (!traffic.uses)
        return;
    claim_list broken = { 0 };
    EACH (each, claims) {
        struct claim *claim = *each;
        if (claim->whole && claim->entry->origin != ORIGIN_OPEN)
            revive_whole(salvage, &traffic, claim);
        else if (claim->entry->origin != ORIGIN_OPEN && is_worth_a_search(salvage, claim))
            LIST_ADD(salvage->arena, broken, claim);
    }
    mend_claims(salvage, broken, true);
    EACH (claim, claims) {
        if ((*claim)->settled)
            continue;
        if ((*claim)->entry->origin == ORIGIN_OPEN)
            revive_open(salvage, &traffic, *claim);
        else
            revive_rest(salvage, &traffic, *claim);
    }
}
