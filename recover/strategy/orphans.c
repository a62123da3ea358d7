/* Chains that no entry accounts for, saved as nameless files. */
#include "recover/salvage.h"

struct harvest {
    struct salvage *salvage;
    bool listless;                /* the disk has chains but lists no files: its directory is gone */
    bool raw_data;                /* most of what is written outside the files lies in no chain */
    bool all_chained;             /* every allocated unit that is left lies in a chain that ends properly */
    uint64_t tags, repeated_tags; /* of the entries, and of the allocated chains */
    uint8_t *ways_in;             /* by unit: links to it from other fragments, and from its own */
    uint8_t *best_seam;           /* by unit, where there are several: the best enum seam of them */
};

static uint64_t tag_bit(int32_t tag)
{
    return tag >= 0 && tag < 64 ? UINT64_C(1) << tag : 0;
}

static void survey(struct harvest *harvest, fragment_list fragments)
{
    const struct salvage *salvage = harvest->salvage;
    const struct volume *volume = salvage->volume;
    bool has_files = false;
    bool has_chains = false;
    EACH (entry, volume->entries) {
        has_files |= (*entry)->origin == ORIGIN_LIVE && entry_units(*entry) > 0;
        harvest->tags |= tag_bit((*entry)->tag);
    }
    uint32_t unexplained = 0;
    uint32_t written = 0;
    uint32_t chained = 0;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++) {
        if (salvage->taken[unit] || volume->roles[unit] != UNIT_DATA)
            continue;
        unexplained += volume->map[unit] == ALLOC_USED;
        written += volume->fs->links_in_units && !unit_is_blank(volume, unit);
    }
    EACH (fragment, fragments) {
        const bool well_formed = fragment_is_well_formed(volume, fragment);
        has_chains |= fragment->ends && well_formed;
        chained += well_formed ? fragment->units.count : 0;
        if (!fragment->allocated)
            continue;
        harvest->repeated_tags |= harvest->tags & tag_bit(fragment->tag);
        harvest->tags |= tag_bit(fragment->tag);
        EACH (unit, fragment->units)
            unexplained -=
                fragment->ends && volume->map[*unit] == ALLOC_USED && volume->roles[*unit] == UNIT_DATA;
    }
    harvest->listless = !has_files && (has_chains || volume->directory_faults.count > 0);
    harvest->raw_data =
        written > 64 && chained * 6 < written && !volume->map_fault && (unexplained > 64 || !has_files);
    harvest->all_chained = unexplained == 0 && !volume->map_fault;
}

/* A lone unit that ends properly is as likely to be noise, or the last of some old file. */
static bool is_worth_saving(const struct harvest *harvest, const struct fragment *fragment)
{
    const struct volume *volume = harvest->salvage->volume;
    const unit_id head = fragment->units.at[0];
    /* Among raw data, a few links in a row prove little. */
    enum { TELLING_LENGTH = 4 };
    const bool among_raw =
        harvest->raw_data && volume->fs->links_in_units && fragment->units.count < TELLING_LENGTH;
    if (among_raw)
        return fragment->ends && unit_begins_file(volume, head);
    if (fragment_is_well_formed(volume, fragment))
        return true;
    if (!fragment->ends)
        return false;
    if (fragment->allocated && (harvest->all_chained || volume->directory_faults.count > 0))
        return true;
    return harvest->listless || unit_begins_file(volume, head);
}

/* With a sound map and a number of its own, a chain cannot have lost its head unnoticed. */
static bool is_complete(const struct harvest *harvest, const struct fragment *fragment)
{
    const struct volume *volume = harvest->salvage->volume;
    if (!harvest->all_chained || !tag_bit(fragment->tag) || harvest->repeated_tags & tag_bit(fragment->tag))
        return false;
    EACH (unit, fragment->units)
        if (volume->map[*unit] != ALLOC_USED)
            return false;
    EACH (claim, harvest->salvage->claims)
        if (!claim_is_vouched(*claim) && (*claim)->entry->origin == ORIGIN_LIVE)
            return false;
    EACH (count, volume->free_counts)
        if (count->stored != count->counted)
            return false;
    /* Its head would still link here if only the map had let go of it. */
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++) {
        const struct link link = unit_link(volume, volume->style, unit);
        if (link.kind == LINK_NEXT && link.next == fragment->units.at[0] && link.tag == fragment->tag)
            return false;
    }
    return true;
}

/* Where the unit's link leads, if that could be of the same nameless file; else NO_UNIT. */
static unit_id sequel_of(const struct salvage *salvage, unit_id unit)
{
    const struct volume *volume = salvage->volume;
    const struct link link = unit_link(volume, volume->style, unit);
    if (link.kind != LINK_NEXT || !unit_exists(volume, link.next) || salvage->taken[link.next] ||
        unit_is_dead(volume, volume->style, link.next) ||
        unit_link(volume, volume->style, link.next).tag != link.tag)
        return NO_UNIT;
    return volume->map[unit] == ALLOC_FREE && volume->map[link.next] == ALLOC_USED ? NO_UNIT : link.next;
}

static bool find_merges(struct harvest *harvest, fragment_list fragments)
{
    struct salvage *salvage = harvest->salvage;
    harvest->ways_in = ARENA_NEW(salvage->arena, uint8_t, salvage->volume->end_unit);
    harvest->best_seam = ARENA_NEW(salvage->arena, uint8_t, salvage->volume->end_unit);
    for (int pass = 0; pass < 2 && !salvage->arena->exhausted; pass++)
        EACH (fragment, fragments)
            EACH (unit, fragment->units) {
                const unit_id next = harvest->raw_data ? NO_UNIT : sequel_of(salvage, *unit);
                if (next != NO_UNIT && pass == 0)
                    harvest->ways_in[next] = harvest->ways_in[next] ? 2 : 1;
                if (next != NO_UNIT && pass == 1 && harvest->ways_in[next] > 1) {
                    const enum seam seam = units_seam(salvage, salvage->volume->style, *unit, next);
                    harvest->best_seam[next] = (uint8_t)MAX(harvest->best_seam[next], seam);
                }
            }
    return !salvage->arena->exhausted;
}

/* Two chains that merge are both given the tail, unless the content shows whose it is. */
static void share_tail(struct harvest *harvest, struct fragment *fragment)
{
    struct salvage *salvage = harvest->salvage;
    const struct volume *volume = salvage->volume;
    const uint32_t own = fragment->units.count;
    unit_id unit = fragment->units.at[own - 1];
    const unit_id first = fragment->ends ? NO_UNIT : sequel_of(salvage, unit);
    if (first == NO_UNIT || harvest->ways_in[first] < 2 || !volume->fs->links_in_units)
        return;
    for (unit_id next = first; next != NO_UNIT; next = sequel_of(salvage, unit)) {
        unit = next;
        if (fragment->units.count == volume->end_unit || !salvage_spend(salvage, 1) ||
            !LIST_ADD(salvage->arena, fragment->units, unit))
            break;
    }
    const struct link link = unit_link(volume, volume->style, unit);
    fragment->ends = link.kind == LINK_END && !link.bad_count;
    fragment->units.count = fragment->ends ? fragment->units.count : own;
}

/* The first unit that seems to be a later file's, to which a stale link leads; or the number of units. */
static uint32_t find_break(struct harvest *harvest, unit_list units, const struct content *content)
{
    struct salvage *salvage = harvest->salvage;
    const struct volume *volume = salvage->volume;
    /* A file may carry another inside it. */
    const bool may_carry = content->has_signature && content->fit != FIT_BROKEN;
    bool text = true;
    for (uint32_t i = 1; content->fit < FIT_PARSES && i < units.count; i++) {
        const unit_id from = units.at[i - 1], unit = units.at[i];
        if (!volume->fs->links_in_units || volume->map[from] == ALLOC_USED)
            break;
        text &= unit_texture(volume, volume->style, from) == TEXTURE_TEXT;
        if (!may_carry && unit_link(volume, volume->style, unit).tag == NO_TAG &&
            unit_begins_file(volume, unit))
            return i;
        if (harvest->ways_in[unit] < 2)
            continue;
        const enum seam seam = units_seam(salvage, volume->style, from, unit);
        if (seam < harvest->best_seam[unit] &&
            (seam <= SEAM_JARS || (text && seam + 1 < harvest->best_seam[unit])))
            return i;
    }
    return units.count;
}

/* A file that was never closed is listed as empty. With one such entry and one such chain, they are a pair.
 */
static const struct entry *unclosed_entry(const struct salvage *salvage, const struct fragment *fragment)
{
    const struct volume *volume = salvage->volume;
    const struct entry *found = NULL;
    if (volume->fs->links_in_units || salvage->unowned.lost != fragment->units.count ||
        !fragment->allocated || volume->directory_faults.count > 0 ||
        unit_ends_in_padding(volume, fragment->units.at[fragment->units.count - 1]))
        return NULL;
    EACH (claim, salvage->claims) {
        const struct entry *entry = (*claim)->entry;
        if (entry->origin == ORIGIN_LIVE && entry->listed_bytes == 0 && (*claim)->chain->start == NO_UNIT &&
            (!found || stamp_seconds(entry->modified) >= stamp_seconds(found->modified)))
            found = entry;
    }
    return found;
}

static bool is_new(const struct salvage *salvage, const struct fragment *fragment)
{
    const struct volume *volume = salvage->volume;
    EACH (unit, fragment->units)
        if (salvage->held[*unit] == HOLD_NONE || volume->map[*unit] == ALLOC_USED)
            return true;
    return false;
}

static void save(struct harvest *harvest, const struct fragment *fragment, bool is_all)
{
    struct salvage *salvage = harvest->salvage;
    const struct volume *volume = salvage->volume;
    const unit_list units = fragment->units;
    /* A whole chain that only a doubtful reading has made use of may well be a file by itself. */
    const bool fresh = is_new(salvage, fragment);
    const bool own_file =
        fragment->ends && (salvage->held[units.at[0]] == HOLD_WEAK || unit_begins_file(volume, units.at[0]));
    if (!(fresh || own_file) || !is_worth_saving(harvest, fragment))
        return;
    struct claim claim = { .wanted = NO_COUNT,
                           .size = NO_SIZE,
                           .style = volume->style,
                           .units = units,
                           .ragged = !fragment->ends || !volume->fs->links_in_units };
    const struct view data = trial_bytes(salvage, &claim, units);
    const struct content content = content_validate(volume->fs->machine, data);
    const uint32_t own = find_break(harvest, units, &content);

    claim_note(salvage, &claim, "it is the chain of %s from %s", unit_amount(volume, units.count),
               unit_name(volume, units.at[0]));
    if (content.description && content.fit > FIT_UNKNOWN)
        claim_note(salvage, &claim, "it reads as %s", content.description);
    if (claim.ragged && content.fit >= FIT_PARSES && content.length > 0 && !content.may_trail &&
        content.length + volume->payload_size > data.size) {
        claim.size = content.length;
        claim.ragged = false;
        claim_note(salvage, &claim, "by its content, it ends after %zu bytes", content.length);
    }
    struct reading proof = { .units = units };
    if (fragment->ends && content.fit == FIT_PROVEN && volume->fs->links_in_units)
        weigh_content(salvage, &claim, &proof);
    const bool complete = fragment->ends && is_all && is_complete(harvest, fragment);
    /* Where the map adds up, it takes more than the look of a text to show that a head is missing. */
    const bool guarded =
        fragment->allocated && harvest->all_chained && content_is_text(volume->fs->machine, data);
    claim.evidence = proof.evidence;
    weigh(&claim.evidence, complete ? E_ALL_OF_NUMBER : E_NAMELESS);
    weigh_if(&claim.evidence, E_BREAKS_OFF, !fragment->ends);
    weigh_if(&claim.evidence, E_HEADLESS, !guarded && is_headless(salvage, data));
    if (!fresh && evidence_has(&claim.evidence, E_HEADLESS))
        return;
    claim.alien_from = own;
    claim.alien_to = own < units.count ? units.count : 0;
    const struct entry *unclosed = unclosed_entry(salvage, fragment);
    weigh_if(&claim.evidence, E_NEVER_CLOSED, unclosed);
    struct file *file = add_nameless(salvage, &claim, &content, HOLD_WEAK);
    if (file && unclosed) {
        file->name = unclosed->name;
        file->extension = NULL;
    }
}

/* What is left of an old file often links to the start of the one that overwrote the rest. */
static void split_and_save(struct harvest *harvest, struct fragment fragment)
{
    const struct volume *volume = harvest->salvage->volume;
    const uint32_t own = fragment.units.count;
    share_tail(harvest, &fragment);
    save(harvest, &fragment, true);
    if (!volume->fs->links_in_units || fragment.allocated || fragment.tag != NO_TAG)
        return;
    for (uint32_t head = own; head-- > 1;)
        if (unit_begins_file(volume, fragment.units.at[head])) {
            const uint32_t count = fragment.units.count - head;
            fragment.units = (unit_list){ fragment.units.at + head, count, count };
            save(harvest, &fragment, false);
            return;
        }
}

static bool follows_on(const struct volume *volume, const struct fragment *first,
                       const struct fragment *second)
{
    const unit_list units = first->units;
    if (second == first || second->units.count == 0 || second->tag != first->tag ||
        volume->map[second->units.at[0]] == ALLOC_FREE)
        return false;
    const unit_id before = units.count > 1 ? units.at[units.count - 2] : NO_UNIT;
    return volume->fs->step(volume, before, units.at[units.count - 1], second->units.at[0]) ==
               STEP_EXPECTED &&
           !unit_begins_file(volume, second->units.at[0]);
}

/* With no length to go by, a chain that breaks off is joined only to one that begins just where it would go
 * on. */
static void join_broken(struct salvage *salvage, fragment_list fragments)
{
    const struct volume *volume = salvage->volume;
    EACH (first, fragments) {
        if (first->units.count == 0 || volume->map[first->units.at[0]] == ALLOC_FREE ||
            (first->tag == NO_TAG && !fragment_is_well_formed(volume, first)) ||
            sequel_of(salvage, first->units.at[first->units.count - 1]) != NO_UNIT)
            continue;
        for (uint32_t i = 0; i < fragments.count && !first->ends && salvage_spend(salvage, 1); i++) {
            struct fragment *second = &fragments.at[i];
            if (!second->ends || !follows_on(volume, first, second))
                continue;
            EACH (unit, second->units)
                LIST_ADD(salvage->arena, first->units, *unit);
            first->ends = true;
            second->units.count = 0;
        }
    }
}

/* A chain that does not fit its entry may have been reached by chance, and be another file's from further up.
 */
static void release_misfits(struct salvage *salvage)
{
    EACH (each, salvage->claims) {
        const struct claim *claim = *each;
        if (!evidence_has(&claim->evidence, E_OTHER_LENGTH) ||
            claim_confidence(claim) != CONFIDENCE_GUESSED || !salvage->volume->fs->links_in_units)
            continue;
        EACH (unit, claim->units)
            salvage->taken[*unit] = false;
    }
}

void gather_orphans(struct salvage *salvage)
{
    struct volume *volume = salvage->volume;
    release_misfits(salvage);
    if (volume->fs->find_unlisted) {
        const entry_list unlisted = volume->fs->find_unlisted(volume, salvage->held);
        EACH (entry, unlisted)
            add_unlisted(salvage, *entry);
    }
    const fragment_list fragments = fragments_find(volume, salvage->taken);
    struct harvest harvest = { .salvage = salvage };
    if (fragments.count == 0)
        return;
    survey(&harvest, fragments);
    if (!find_merges(&harvest, fragments))
        return;
    join_broken(salvage, fragments);
    EACH (fragment, fragments)
        if (fragment->units.count > 0 && !volume->over_limit)
            split_and_save(&harvest, *fragment);
}
