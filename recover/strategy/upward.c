/*
 * The disk is cut into stretches wherever something seems to begin or end. A file takes a stretch or steps
 * over it whole, so there are few ways to lay it, and only the weightiest are carried on to the next stretch.
 */
#include "recover/strategy/upward.h"

#include "recover/strategy/ends.h"

enum { BEAM = 12, MOST_READINGS = 6, MOST_CHECKED = 24, MOST_RUNS = 12, FLOOR = -40 };

/* A reading in the making, after the head that all have in common. */
struct way {
    struct evidence evidence;
    struct {
        unit_id first;
        uint32_t length;
    } runs[MOST_RUNS];
    uint32_t run_count, length;
    unit_id last;
    bool stepping; /* over data that no entry accounts for */
};

struct ways {
    struct way at[BEAM]; /* weightiest first */
    uint32_t count;
};

struct laying {
    struct ground *ground;
    const struct claim *claim;
    unit_list head;
    bool is_text;
    bool is_checked; /* it has checksums, so unlikely ways are worth a try too */
    struct ways open;
    reading_list found;
    int32_t floor;
};

uint8_t marks_of(struct ground *ground, unit_id unit)
{
    enum { SAMPLE = 128 };
    const struct volume *volume = ground->salvage->volume;
    uint8_t *marks = &ground->marks[unit];
    if (*marks & MARK_SURVEYED)
        return *marks;
    *marks |= MARK_SURVEYED;
    if (unit_is_unwritten(volume, unit))
        return *marks |= MARK_UNWRITTEN | MARK_BORDER;
    if (unit_begins_file(volume, unit))
        return *marks |= MARK_SIGNATURE | MARK_BORDER;
    const uint8_t *before = unit_bytes(volume, unit - 1);
    const struct view tail = { before ? before + volume->unit_size - SAMPLE : NULL, before ? SAMPLE : 0 };
    if (*marks & MARK_START || !before || unit_has_slack(volume, unit - 1) ||
        texture_of(volume->fs->machine, tail) != unit_texture(volume, volume->style, unit))
        *marks |= MARK_BORDER;
    return *marks;
}

bool is_barred(const struct ground *ground, const struct claim *claim, unit_id unit)
{
    const struct salvage *salvage = ground->salvage;
    const enum allocation allocation = salvage->volume->map[unit];
    if (salvage->taken[unit] || salvage->held[unit] >= HOLD_LIKELY || allocation == ALLOC_DEFECT)
        return true;
    /* A lost chain is a deleted file's only if it fits: the deleting may have been cut short. */
    return allocation == ALLOC_USED && !claim->whole &&
           (!claim->entry || claim->entry->origin == ORIGIN_DELETED);
}

void weigh_end(struct ground *ground, const struct claim *claim, struct reading *reading)
{
    const struct volume *volume = ground->salvage->volume;
    const unit_id last = reading->units.count > 0 ? reading->units.at[reading->units.count - 1] : NO_UNIT;
    const enum ending ending = ending_of(volume, reading->units, claim->size);
    weigh_ending(&reading->evidence, ending);
    if (ending == ENDING_UNSEEN && last != NO_UNIT && unit_exists(volume, last + 1))
        weigh_if(&reading->evidence, E_ENDS_BY_ANOTHER,
                 ground->salvage->taken[last + 1] ||
                     marks_of(ground, last + 1) & (MARK_START | MARK_SIGNATURE | MARK_UNWRITTEN));
}

static void keep(const struct laying *laying, struct ways *ways, const struct way *way)
{
    uint32_t place = ways->count;
    while (place > 0 && ways->at[place - 1].evidence.weight < way->evidence.weight)
        place--;
    for (uint32_t i = 0; i < place; i++)
        if (ways->at[i].length == way->length && ways->at[i].last == way->last)
            return;
    if (place == BEAM || way->evidence.weight < laying->floor)
        return;
    ways->count = MIN(ways->count + 1, BEAM);
    memmove(ways->at + place + 1, ways->at + place, (ways->count - place - 1) * sizeof *way);
    ways->at[place] = *way;
}

static void arrive(struct laying *laying, const struct way *way)
{
    struct salvage *salvage = laying->ground->salvage;
    struct reading reading = { .evidence = way->evidence };
    if (way->evidence.weight < laying->floor ||
        (laying->found.count > 0 && !salvage_spend(salvage, way->length)))
        return;
    EACH (unit, laying->head)
        LIST_ADD(salvage->arena, reading.units, *unit);
    for (uint32_t run = 0; run < way->run_count; run++)
        for (uint32_t i = 0; i < way->runs[run].length; i++)
            LIST_ADD(salvage->arena, reading.units, way->runs[run].first + i);
    weigh_end(laying->ground, laying->claim, &reading);
    LIST_ADD(salvage->arena, laying->found, reading);
    /* What has yet to end can gain no more than its ending, unless checksums speak for it. */
    laying->floor =
        MAX(laying->floor, reading.evidence.weight - weight_of(E_ENDS_ON_THE_BYTE) - RIVAL_MARGIN);
}

static void take(struct laying *laying, struct ways *next, struct way way, unit_id first, unit_id end)
{
    struct salvage *salvage = laying->ground->salvage;
    const uint8_t marks = marks_of(laying->ground, first);
    const bool jumps = first != way.last + 1;
    if (jumps && way.run_count == MOST_RUNS)
        return;
    weigh_if(&way.evidence, E_STEPS_OVER_FILE, jumps && !way.stepping);
    weigh_if(&way.evidence, E_UNWRITTEN, marks & MARK_UNWRITTEN);
    weigh_if(&way.evidence, E_FILE_BEGINS, marks & MARK_SIGNATURE);
    weigh_if(&way.evidence, E_OTHERS_START, marks & MARK_CURRENT_START);
    weigh_if(&way.evidence, E_NOT_PACKED,
             laying->is_checked && way.length + 1 < laying->claim->wanted &&
                 unit_texture(salvage->volume, salvage->volume->style, first) != TEXTURE_PACKED);
    if (way.evidence.weight < laying->floor)
        return;
    /* Code and data change their look all the time, so only a jump has to answer for its seam. */
    if (jumps || laying->is_text)
        weigh_seam(&way.evidence, units_seam(salvage, salvage->volume->style, way.last, first));
    weigh_if(&way.evidence, E_TEXT_STOPS,
             laying->is_text && unit_texture(salvage->volume, salvage->volume->style, first) > TEXTURE_TEXT &&
                 way.length + 1 < laying->claim->wanted);
    if (jumps || way.run_count == 0) {
        way.runs[way.run_count].first = first;
        way.runs[way.run_count++].length = 0;
    }
    const uint32_t length = MIN(end - first, laying->claim->wanted - way.length);
    way.runs[way.run_count - 1].length += length;
    way.length += length;
    way.last = first + length - 1;
    way.stepping = false;
    if (way.length == laying->claim->wanted)
        arrive(laying, &way);
    else
        keep(laying, next, &way);
}

static void step_over(struct laying *laying, struct ways *next, struct way way, unit_id first)
{
    const uint8_t marks = marks_of(laying->ground, first);
    /* The DOS would have taken a unit that has been free since the disk was formatted. */
    if (marks & MARK_UNWRITTEN)
        return;
    const bool named = marks & (MARK_START | MARK_SIGNATURE);
    weigh_if(&way.evidence, E_LONGER_STEP, way.stepping && !laying->is_checked);
    weigh_if(&way.evidence, named ? E_STEPS_OVER_FILE : E_STEPS_OVER_DATA, !way.stepping);
    way.stepping = true;
    keep(laying, next, &way);
}

static bool may_go_on(const struct laying *laying, unit_id unit)
{
    enum { STEPS_A_UNIT = 8 };
    return unit < laying->ground->salvage->volume->end_unit &&
           salvage_spend(laying->ground->salvage, STEPS_A_UNIT);
}

static bool is_out_of_reach(const struct laying *laying, unit_id unit)
{
    const struct claim *claim = laying->claim;
    return is_barred(laying->ground, claim, unit) ||
           (laying->head.count > 1 && laying->ground->salvage->volume->owner[unit] == claim->chain);
}

/* Whether some way would end just right, if it stepped over all before this unit and then lay in one piece.
 */
static bool could_end_from(const struct laying *laying, unit_id unit)
{
    const struct volume *volume = laying->ground->salvage->volume;
    const struct claim *claim = laying->claim;
    for (uint32_t i = 0; i < MIN(laying->open.count, MOST_READINGS); i++)
        if (ending_from(volume, unit,
                        claim->size - (uint64_t)laying->open.at[i].length * volume->unit_size) !=
            ENDING_UNSEEN)
            return true;
    return false;
}

static void propose_found(struct laying *laying, struct claim *claim)
{
    for (uint32_t i = 0; i < (laying->is_checked ? MOST_CHECKED : MOST_READINGS); i++) {
        struct reading *best = NULL;
        EACH (reading, laying->found)
            if (reading->units.count == claim->wanted &&
                (!best || reading->evidence.weight > best->evidence.weight))
                best = reading;
        if (!best)
            return;
        claim_propose(laying->ground->salvage, claim, *best);
        best->units.count = 0;
    }
}

static bool begins_archive(const struct volume *volume, unit_id unit)
{
    enum { HEADER = 128 };
    const struct view bytes = unit_payload(volume, volume->style, unit);
    return bytes.size > HEADER && unit_begins_file(volume, unit) &&
           !content_sniff(volume->fs->machine, bytes).may_trail &&
           texture_of(volume->fs->machine, (struct view){ bytes.data + bytes.size - HEADER, HEADER }) ==
               TEXTURE_PACKED;
}

void propose_upward(struct ground *ground, struct claim *claim, struct reading head)
{
    const struct volume *volume = ground->salvage->volume;
    const struct way first = { head.evidence, .length = head.units.count,
                               .last = head.units.at[head.units.count - 1] };
    struct laying laying = { ground,
                             claim,
                             head.units,
                             .floor = FLOOR,
                             .is_checked = begins_archive(volume, head.units.at[0]),
                             .is_text =
                                 unit_texture(volume, volume->style, head.units.at[0]) == TEXTURE_TEXT };
    if (first.length == claim->wanted)
        arrive(&laying, &first);
    else
        keep(&laying, &laying.open, &first);
    for (unit_id unit = first.last + 1, end; laying.open.count > 0 && may_go_on(&laying, unit); unit = end) {
        end = unit + 1;
        if (is_out_of_reach(&laying, unit))
            continue;
        while (end - unit < claim->wanted && may_go_on(&laying, end) && !is_out_of_reach(&laying, end) &&
               !(marks_of(ground, end) & MARK_BORDER) && !could_end_from(&laying, end))
            end++;
        struct ways next = { .count = 0 };
        for (uint32_t i = 0; i < laying.open.count; i++) {
            take(&laying, &next, laying.open.at[i], unit, end);
            step_over(&laying, &next, laying.open.at[i], unit);
        }
        laying.open = next;
    }
    propose_found(&laying, claim);
}
