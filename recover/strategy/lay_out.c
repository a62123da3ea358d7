/*
 * Files with a start and a size but no links: deleted from a FAT, or left when the FAT was lost. Such a file
 * stepped over what was in its way, or what is there now came later and overwrote it. Its ending tells which.
 */
#include "recover/strategy/ends.h"
#include "recover/strategy/upward.h"

#include <stdlib.h>

struct turn {
    struct claim *claim;
    enum { TURN_LINKED, TURN_ENDING, TURN_CURRENT, TURN_DELETED } rank;
    unit_id place;
};

static bool is_contiguous(unit_list units)
{
    for (uint32_t i = 1; i < units.count; i++)
        if (units.at[i] != units.at[0] + i)
            return false;
    return true;
}

/* Nothing can have been written over it. */
static bool is_guarded(const struct volume *volume, const struct claim *claim)
{
    return claim->entry && claim->entry->origin == ORIGIN_LIVE && !volume->foreign_map;
}

/* In one piece from the start. It has holes where other files now are, or else it steps over them. */
static struct reading lay_straight(struct ground *ground, const struct claim *claim, bool stepping)
{
    enum { FREE_STEPS = 64 }; /* small files are laid even when the effort is spent */
    struct salvage *salvage = ground->salvage;
    struct reading reading = { 0 };
    bool holes = false, stepped = false;
    for (unit_id unit = claim->units.at[0];
         unit_exists(salvage->volume, unit) && reading.units.count < claim->wanted &&
         (unit - claim->units.at[0] < FREE_STEPS || salvage_spend(salvage, 1));
         unit++) {
        const bool barred = is_barred(ground, claim, unit);
        const bool gone = barred || unit_is_unwritten(salvage->volume, unit);
        if (barred && stepping && reading.units.count > 0) {
            stepped = true;
            continue;
        }
        holes |= gone;
        if (!LIST_ADD(salvage->arena, reading.units, gone ? NO_UNIT : unit))
            break;
    }
    if (reading.units.count < claim->wanted)
        weigh(&reading.evidence, E_REST_MISSING);
    else
        weigh_end(ground, claim, &reading);
    weigh_if(&reading.evidence, E_STEPS_OVER_FILE, stepped);
    weigh_if(&reading.evidence, E_OVERWRITTEN, holes);
    weigh_if(&reading.evidence, E_OVERRUN, holes && is_guarded(salvage->volume, claim));
    return reading;
}

/* Goes on from the part of its chain that has links, and from the part in which they are above suspicion. */
static void propose_linked(struct ground *ground, struct claim *claim)
{
    const bool foreign = links_are_foreign(ground->salvage->volume);
    const unit_id *units = claim->units.at;
    uint32_t linked = 0, orderly = 0;
    for (; linked < MIN(claim->units.count, claim->wanted) && !is_barred(ground, claim, units[linked]);
         linked++)
        orderly += orderly == linked && (linked == 0 || (!foreign && units[linked] == units[0] + linked));
    if (linked == 0)
        return;
    struct reading head = { .units = { claim->units.at, linked, linked } };
    weigh_if(&head.evidence, foreign ? E_FOREIGN_LINKS : E_OLD_LINKS, foreign ? claim->whole : linked > 1);
    propose_upward(ground, claim, head);
    head = (struct reading){ .units = { claim->units.at, orderly, orderly } };
    weigh_if(&head.evidence, E_WRONG_LINK, !foreign);
    if (orderly < linked)
        propose_upward(ground, claim, head);
}

static bool is_misnamed(const struct volume *volume, const struct claim *claim)
{
    if (!claim->entry || claim->units.count == 0 || claim->units.at[0] == NO_UNIT)
        return false;
    struct view head = unit_payload(volume, claim->style, claim->units.at[0]);
    head.size = (size_t)MIN(head.size, claim->size);
    return content_fits_name(volume->fs->machine, claim->entry->name, head) == NAME_MISFITS;
}

/* Marks the units that came to hold a file that has itself gone without a trace. */
static void find_alien_units(struct ground *ground, struct claim *claim)
{
    const struct volume *volume = ground->salvage->volume;
    const unit_list units = claim->units;
    if (units.count == 0 || units.at[0] == NO_UNIT || evidence_has(&claim->evidence, E_CHECKSUMS_HOLD) ||
        evidence_has(&claim->evidence, E_PARSES) || evidence_has(&claim->evidence, E_FOREIGN_LINKS))
        return;
    struct view head = unit_payload(volume, claim->style, units.at[0]);
    head.size = (size_t)MIN(head.size, claim->size);
    const bool misnamed = is_misnamed(volume, claim);
    const bool is_text = texture_of(volume->fs->machine, head) == TEXTURE_TEXT;
    weigh_if(&claim->evidence, E_NAME_MISFITS, misnamed);
    /* One sign is a hint. With an ending that does not fit either, it is another file that lies there. */
    const bool unended = !has_ending(&claim->evidence) && claim->size % volume->image->sector_size != 0;
    uint32_t stop = 0;
    while (is_text && stop + 1 < units.count && units.at[stop] != NO_UNIT &&
           !unit_has_slack(volume, units.at[stop]))
        stop++;
    const bool stops = is_text && stop + 1 < units.count && units.at[stop] != NO_UNIT;
    const bool midway = begins_midway(volume->fs->machine, head);
    weigh_if(&claim->evidence, E_TEXT_STOPS, stops);
    if (misnamed + unended + stops + midway + evidence_has(&claim->evidence, E_FILE_BEGINS) +
            (evidence_has(&claim->evidence, E_BROKEN) || evidence_has(&claim->evidence, E_CHECKSUM_FAILS)) >=
        2)
        claim->alien_to = unended ? units.count : stops ? stop + 1 : 1;
}

/* Most files need no search: nothing else begins in their way, and they end where they should. */
static bool is_plain(const struct ground *ground, const struct claim *claim, struct reading straight)
{
    for (uint32_t i = 1; i < straight.units.count; i++)
        if (ground->marks[straight.units.at[i]] & MARK_START)
            return false;
    return claim->units.count == 1 &&
           ending_of(ground->salvage->volume, straight.units, claim->size) >= ENDING_NEAR;
}

/* The ending speaks only for the last sector, unless nothing can have been written since. */
static bool is_pinned(struct salvage *salvage, const struct claim *claim)
{
    enum { SAMPLE = 64 };
    const struct volume *volume = salvage->volume;
    if (!claim->entry || !evidence_has(&claim->evidence, E_ENDS_ON_THE_BYTE) || !is_contiguous(claim->units))
        return false;
    if (is_guarded(volume, claim) || claim->size >= volume->image->sector_size)
        return is_guarded(volume, claim);
    const struct view data = trial_bytes(salvage, claim, claim->units);
    const size_t sample = MIN(data.size, SAMPLE);
    const enum seam ends = seam_between(volume->fs->machine, (struct view){ data.data, sample },
                                        (struct view){ data.data + data.size - sample, sample });
    return ends != SEAM_CLASHES && !evidence_has(&claim->evidence, E_NAME_MISFITS) &&
           !is_headless(salvage, data);
}

void lay_claim(struct ground *ground, struct claim *claim)
{
    struct salvage *salvage = ground->salvage;
    const struct volume *volume = salvage->volume;
    const struct reading straight = lay_straight(ground, claim, false);
    const bool in_one_piece = evidence_confidence(&straight.evidence) != CONFIDENCE_PARTIAL;
    if ((in_one_piece && is_plain(ground, claim, straight)) ||
        (is_misnamed(volume, claim) && !claim_is_current(salvage, claim))) {
        claim_propose(salvage, claim, straight);
    } else {
        propose_linked(ground, claim);
        if (claim->proposals.count == 0)
            claim_propose(salvage, claim, lay_straight(ground, claim, true));
        if (!in_one_piece)
            claim_propose(salvage, claim, straight);
    }
    const struct reading *best = claim_choose(salvage, claim);
    if (!best)
        return;
    claim_adopt(claim, best);
    claim->overwritten = claim->chain && units_equal(claim->units, straight.units);
    weigh_if(&claim->evidence, E_IN_ONE_PIECE,
             claim_confidence(claim) != CONFIDENCE_PARTIAL && is_contiguous(claim->units) &&
                 !evidence_has(&claim->evidence, E_FOREIGN_LINKS));
    find_alien_units(ground, claim);
    weigh_if(&claim->evidence, E_PINNED, is_pinned(salvage, claim));
}

static bool survives(const struct salvage *salvage, const struct claim *claim)
{
    for (uint32_t i = 0; i < claim->units.count; i++)
        if (claim->units.at[i] != NO_UNIT ||
            (claim->overwritten && salvage->spare_from && salvage->spare_from[claim->chain->start + i] > 0))
            return true;
    return false;
}

static void settle(struct salvage *salvage, struct claim *claim)
{
    const struct evidence *evidence = &claim->evidence;
    const bool borne_out = has_ending(evidence) || evidence_has(evidence, E_CHECKSUMS_HOLD) ||
                           evidence_has(evidence, E_PARSES) || evidence_has(evidence, E_FOREIGN_LINKS);

    if (claim_confidence(claim) == CONFIDENCE_PARTIAL)
        claim_settle_part(salvage, claim, survives(salvage, claim) ? claim->units.count : 0, HOLD_WEAK);
    else if (is_guarded(salvage->volume, claim))
        claim_settle(salvage, claim, HOLD_FIRM);
    else
        claim_settle(salvage, claim, borne_out || claim_is_current(salvage, claim) ? HOLD_LIKELY : HOLD_WEAK);
}

/*
 * A file whose ending survives is later than any that would have run over it, so those go in the order of
 * their ends. The others go downward, so that each finds what it stepped over in place.
 */
static struct turn turn_of(struct ground *ground, struct claim *claim)
{
    const unit_id start = claim->units.at[0];
    for (int stepping = 0; stepping <= 1; stepping++) {
        const struct reading reading = lay_straight(ground, claim, stepping);
        if (claim->whole && !is_contiguous(claim->units) &&
            ending_of(ground->salvage->volume, claim->units, claim->size) != ENDING_UNSEEN)
            return (struct turn){ claim, TURN_LINKED, start };
        if (reading.units.at && has_ending(&reading.evidence))
            return (struct turn){ claim, TURN_ENDING, reading.units.at[reading.units.count - 1] };
    }
    return (struct turn){ claim, claim->entry->origin == ORIGIN_DELETED ? TURN_DELETED : TURN_CURRENT,
                          NO_UNIT - start };
}

static int by_turn(const void *left, const void *right)
{
    const struct turn *a = left;
    const struct turn *b = right;
    if (a->rank != b->rank)
        return a->rank < b->rank ? -1 : 1;
    if (a->place != b->place)
        return a->place < b->place ? -1 : 1;
    if (a->claim->size != b->claim->size)
        return a->claim->size > b->claim->size ? -1 : 1;
    return a->claim->entry->index < b->claim->entry->index ? -1 : 1;
}

/* Two entries with one start and one size: the bytes are one's of them, and nothing shows whose. */
static void share(struct salvage *salvage, struct claim *first, struct claim *second)
{
    weigh_if(&first->evidence, E_SHARED_START,
             first->entry->origin != ORIGIN_LIVE || second->entry->origin == ORIGIN_LIVE);
    second->units = first->units;
    second->evidence = first->evidence;
    second->alien_to = first->alien_to;
    second->overwritten = first->overwritten;
    weigh(&second->evidence, E_SHARED_START);
    claim_settle(salvage, second, HOLD_WEAK);
}

static bool end_alike(const struct volume *volume, const struct turn *a, const struct turn *b)
{
    return a->rank == b->rank && a->place == b->place &&
           (a->claim->size - b->claim->size) % volume->unit_size == 0;
}

static bool needs_laying(struct salvage *salvage, struct claim *claim)
{
    if (claim->settled || (claim->wanted > 0 && claim->units.count > 0 && claim->units.at[0] != NO_UNIT))
        return !claim->settled;
    claim->units.count = 0;
    if (claim->wanted > 0) {
        claim_settle_part(salvage, claim, 0, HOLD_NONE);
    } else {
        weigh(&claim->evidence, E_EMPTY);
        claim_settle(salvage, claim, HOLD_NONE);
    }
    return false;
}

void lay_out_unlinked(struct salvage *salvage)
{
    struct ground ground = { salvage, NULL };
    LIST(struct turn) turns = { 0 };
    EACH (claim, salvage->claims) {
        if (!needs_laying(salvage, *claim))
            continue;
        if (!ground.marks && !(ground.marks = ARENA_NEW(salvage->arena, uint8_t, salvage->volume->end_unit)))
            return;
        ground.marks[(*claim)->units.at[0]] |=
            MARK_START | (claim_is_current(salvage, *claim) ? MARK_CURRENT_START : 0);
        LIST_ADD(salvage->arena, turns, (struct turn){ .claim = *claim });
    }
    EACH (turn, turns)
        *turn = turn_of(&ground, turn->claim);
    if (turns.count > 0)
        qsort(turns.at, turns.count, sizeof *turns.at, by_turn);
    struct claim *last = NULL;
    EACH (turn, turns) {
        struct claim *claim = turn->claim;
        if (last && last->chain->start == claim->chain->start && last->size == claim->size) {
            share(salvage, last, claim);
            continue;
        }
        /* Of two files that would end on one byte, the ending bears out neither. */
        weigh_if(&claim->evidence, E_SHARED_UNITS,
                 !is_guarded(salvage->volume, claim) && turn + 1 < turns.at + turns.count &&
                     end_alike(salvage->volume, turn, turn + 1));
        lay_claim(&ground, last = claim);
        settle(salvage, claim);
    }
}
