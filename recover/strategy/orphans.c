/* Chains that no entry accounts for, saved as nameless files. */
#include "recover/salvage.h"

struct harvest {
    struct salvage *salvage;
    bool listless;                /* the disk has chains but lists no files: its directory is gone */
    bool raw_data;                /* most of what is written outside the files lies in no chain */
    bool all_chained;             /* every allocated unit that is left lies in a chain that ends properly */
    uint64_t tags, repeated_tags; /* of the entries, and of the allocated chains */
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
        if ((*claim)->confidence > CONFIDENCE_REBUILT && (*claim)->entry->origin == ORIGIN_LIVE)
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

static void save(struct harvest *harvest, const struct fragment *fragment, bool is_all)
{
    struct salvage *salvage = harvest->salvage;
    const struct volume *volume = salvage->volume;
    bool is_new = false;
    EACH (unit, fragment->units)
        is_new |= !salvage->saved[*unit] || volume->map[*unit] == ALLOC_USED;
    const bool is_head = fragment->ends && unit_begins_file(volume, fragment->units.at[0]);
    if (!(is_new || is_head) || !is_worth_saving(harvest, fragment))
        return;
    struct claim claim = { .wanted = NO_COUNT,
                           .size = NO_SIZE,
                           .style = volume->style,
                           .units = fragment->units,
                           .ragged = !fragment->ends || !volume->fs->links_in_units,
                           .confidence = fragment->ends ? CONFIDENCE_GUESSED : CONFIDENCE_PARTIAL };
    size_t size;
    const struct content content = claim_content(salvage, &claim, &size);
    claim_note(salvage, &claim, "no entry names this chain of %s from %s%s",
               unit_amount(volume, fragment->units.count), unit_name(volume, fragment->units.at[0]),
               fragment->ends ? "" : ", which breaks off");
    if (content.description && content.fit > FIT_UNKNOWN)
        claim_note(salvage, &claim, "it reads as %s", content.description);
    if (claim.ragged && content.fit >= FIT_PARSES && content.length > 0 && !content.may_trail &&
        content.length + volume->payload_size > size) {
        claim.size = content.length;
        claim.ragged = false;
        claim_note(salvage, &claim, "by its content, it ends after %zu bytes", content.length);
    }
    if (fragment->ends && content_proves(volume, &claim, &content, size) && volume->fs->links_in_units) {
        claim.confidence = CONFIDENCE_REBUILT;
        claim_note(salvage, &claim, "the checksums in its content hold");
    } else if (fragment->ends && is_all && is_complete(harvest, fragment)) {
        claim.confidence = CONFIDENCE_REBUILT;
        claim_note(salvage, &claim,
                   "it is all that is allocated with file number %" PRId32
                   ", and every other allocated sector is accounted for",
                   fragment->tag);
    }
    add_nameless(salvage, &claim, &content);
}

/*
 * What is left of an old file often links to the start of the one that overwrote the rest. But a file may
 * also carry another inside it, so a chain that begins and ends like a file is saved whole as well.
 */
static void split_and_save(struct harvest *harvest, const struct fragment *fragment)
{
    const struct volume *volume = harvest->salvage->volume;
    const bool may_be_stale = volume->fs->links_in_units && !fragment->allocated && fragment->tag == NO_TAG;
    const uint32_t count = fragment->units.count;
    uint32_t last_head = 0;
    for (uint32_t i = 1; may_be_stale && i < count; i++)
        if (unit_begins_file(volume, fragment->units.at[i]))
            last_head = i;
    struct fragment part = *fragment;
    if (last_head > 0) {
        part.units = (unit_list){ fragment->units.at + last_head, count - last_head, count - last_head };
        save(harvest, &part, false);
    }
    part = *fragment;
    if (last_head > 0 &&
        !(fragment->ends && (harvest->listless || unit_begins_file(volume, fragment->units.at[0])))) {
        part.units.count = last_head;
        part.ends = false;
    }
    save(harvest, &part, last_head == 0);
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
            (first->tag == NO_TAG && !fragment_is_well_formed(volume, first)))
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

void gather_orphans(struct salvage *salvage)
{
    const fragment_list fragments = fragments_find(salvage->volume, salvage->taken);
    struct harvest harvest = { .salvage = salvage };
    if (fragments.count > 0)
        survey(&harvest, fragments);
    join_broken(salvage, fragments);
    EACH (fragment, fragments)
        if (fragment->units.count > 0 && !salvage->volume->over_limit)
            split_and_save(&harvest, fragment);
}
