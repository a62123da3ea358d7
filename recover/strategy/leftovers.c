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
    return !claim->decided && !claim_is_current(salvage, claim) &&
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

static const char *doubt_about_whole(struct salvage *salvage, const struct traffic *traffic,
                                     const struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    const struct chain *chain = claim->chain;
    if (claim->entry->origin == ORIGIN_ORPHAN)
        return "no entry gives its name or its length";
    EACH (unit, claim->units)
        if (*unit == NO_UNIT || traffic->uses[*unit] > 1 || unit_is_dead(volume, claim->style, *unit))
            return "another entry leads to some of the same units";
    if (chain->role != CHAIN_DATA || is_numbered(salvage, traffic, claim))
        return NULL;
    if (chain->linkage == BY_INDEX)
        return "a later file may have used its sectors and gone again";
    if (before_merge(traffic, claim, claim->units.count) < claim->units.count)
        return "another chain runs into it, and may be the later one";
    for (uint32_t i = 1; i < claim->units.count; i++)
        if (unit_begins_file(volume, claim->units.at[i]))
            return "another file seems to begin in the middle of it";
    if (units_leap(volume, claim->units))
        return "one of its links leaps where the DOS would not have gone";
    return claim->units.count < 2 && claim->wanted != NO_COUNT
               ? "the last unit of any later file would look the same"
               : NULL;
}

static void revive_whole(struct salvage *salvage, const struct traffic *traffic, struct claim *claim)
{
    const char *doubt = doubt_about_whole(salvage, traffic, claim);
    claim_note(salvage, claim, "its %s are still there, end where they should, and are no live file's",
               claim->chain->linkage == BY_INDEX ? "map and sectors" : "links");
    if (claim->chain->tag != NO_TAG)
        claim_note(salvage, claim, "every sector carries file number %" PRId32, claim->chain->tag);
    if (doubt) {
        size_t size;
        const struct content content = claim_content(salvage, claim, &size);
        /* Checksums show that these are some file's bytes, but not that no other entry has the better claim.
         */
        const unit_id start = claim->units.count > 0 ? claim->units.at[0] : NO_UNIT;
        const bool proven = content_proves(salvage->volume, claim, &content, size) &&
                            claim->entry->origin != ORIGIN_ORPHAN && start != NO_UNIT &&
                            traffic->uses[start] == 1;
        claim_note(salvage, claim, "%s", proven ? "the checksums in its content hold" : doubt);
        doubt = proven ? NULL : doubt;
    }
    claim->ragged = claim->chain->linkage == BY_INDEX && claim->size == NO_SIZE;
    claim_decide(salvage, claim, doubt ? CONFIDENCE_GUESSED : CONFIDENCE_REBUILT, !doubt);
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
    size_t size;
    const struct content content = claim_content(salvage, claim, &size);
    const size_t sound = content.fit == FIT_BROKEN && content.has_signature && !content.cut_short
                             ? content.reached / volume->payload_size
                             : count;
    bool text = true;
    for (uint32_t i = 1; i < count; i++) {
        const bool odd_step =
            volume->fs->step(volume, i > 1 ? units[i - 2] : NO_UNIT, units[i - 1], units[i]) == STEP_FAR;
        if (traffic->ways_in[units[i]] > 1 && (odd_step || i == sound))
            return i;
        text = text && unit_is_text(volume, claim->style, units[i - 1]);
        if (text && i >= 2 && content.fit < FIT_PARSES && !unit_is_text(volume, claim->style, units[i]))
            return i;
    }
    return count;
}

static void revive_open(struct salvage *salvage, const struct traffic *traffic, struct claim *claim)
{
    const uint32_t written = written_units(salvage, traffic, claim);
    const bool ends = claim->chain->end == END_PROPER && written > 0 && written == claim->units.count;
    claim->wanted = NO_COUNT;
    if (!ends) {
        claim_note(salvage, claim, "it was never closed; %s reached the disk",
                   unit_amount(salvage->volume, written));
        claim->ragged = true;
        claim_decide_partial(salvage, claim, written, false);
        return;
    }
    size_t size;
    const struct content content = claim_content(salvage, claim, &size);
    const bool proven = content_proves(salvage->volume, claim, &content, size);
    claim_note(
        salvage, claim,
        proven ? "it was never closed, but its chain ends properly and the checksums in its content hold"
               : "it was never closed; its chain ends properly, but there is no count to hold it against");
    claim_decide(salvage, claim, proven ? CONFIDENCE_REBUILT : CONFIDENCE_GUESSED, false);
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
        claim_note(salvage, claim, "other files have taken some of its %ss", volume->fs->unit_noun);
        claim_decide_partial(salvage, claim, units.count, false);
        return;
    }
    const uint32_t untaken = claim_untaken(salvage, claim);
    const uint32_t own = claim->chain->tag == NO_TAG ? before_merge(traffic, claim, untaken) : untaken;
    if (own > 0 && own == claim->units.count && claim->chain->end == END_PROPER) {
        claim_note(salvage, claim,
                   "its chain ends after %s, not the listed %" PRIu32
                   ", so a later file may have taken its place",
                   unit_amount(volume, own), claim->wanted);
        claim_decide(salvage, claim, CONFIDENCE_GUESSED, false);
        return;
    }
    if (own == 0)
        claim_note(salvage, claim, "its first %s has been used again", volume->fs->unit_noun);
    else
        claim_note(salvage, claim, "its chain can be followed as far as %s",
                   unit_name(volume, claim->units.at[own - 1]));
    claim->ragged = true;
    claim_decide_partial(salvage, claim, MIN(own, claim->wanted), false);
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
        if ((*claim)->decided)
            continue;
        if ((*claim)->entry->origin == ORIGIN_OPEN)
            revive_open(salvage, &traffic, *claim);
        else
            revive_rest(salvage, &traffic, *claim);
    }
}
