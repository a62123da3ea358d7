/* Makes a claim of every chain, runs the strategies, and makes files of what they decided. */

#include "analyzer/fit/straighten.h"
#include "recover/strategy/ends.h"

const char *confidence_name(enum confidence confidence)
{
    static const char *const names[] = { "intact", "rebuilt", "guessed", "partial" };
    return names[confidence];
}

/* The evidence on a file in the making: that of its chains, and what can be said against the whole. */
struct draft {
    struct file file;
    struct evidence evidence;
};

static void take_evidence(struct salvage *salvage, struct draft *draft, const struct claim *claim)
{
    evidence_add(&draft->evidence, &claim->evidence);
    EACH (note, claim->notes)
        LIST_ADD(salvage->arena, draft->file.evidence, *note);
}

/* For the rows that the reader has words of its own for. */
static void weigh_cause(struct salvage *salvage, struct draft *draft, enum sign sign, const char *cause)
{
    if (cause) {
        weigh(&draft->evidence, sign);
        LIST_ADD(salvage->arena, draft->file.evidence, cause);
    }
}

static bool has_unsure_unit(const struct volume *volume, const struct file *file)
{
    EACH (units, file->chains)
        for (uint32_t i = 0; volume->image->misdump.unsure && i < units->count; i++)
            if (unit_is_unsure(volume, units->at[i]))
                return true;
    return false;
}

/* What puts the whole disk or dump in doubt does not touch a file whose checksums cover all of it. */
static void weigh_disk(struct salvage *salvage, struct draft *draft)
{
    const struct volume *volume = salvage->volume;
    const struct view data = draft->file.data;
    const bool was_vouched = evidence_confidence(&draft->evidence) <= CONFIDENCE_REBUILT;
    weigh_if(&draft->evidence, E_OUT_OF_PLACE, has_unsure_unit(volume, &draft->file));
    weigh_cause(salvage, draft, E_DISK_IN_DOUBT, data.size > 0 ? volume->doubt : NULL);
    weigh_cause(salvage, draft, E_DETOUR, data.size > 0 ? volume->detour : NULL);
    if (was_vouched && evidence_objects(&draft->evidence)) {
        const struct content content = content_validate(volume->fs->machine, data);
        weigh_if(&draft->evidence, E_CHECKSUMS_HOLD,
                 content.fit == FIT_PROVEN && content.length == data.size);
    }
}

/* The one place where a file gets its confidence. */
static struct file finish(struct salvage *salvage, struct draft *draft)
{
    const struct volume *volume = salvage->volume;
    struct file *file = &draft->file;
    const struct entry *entry = file->entry;
    weigh_if(&draft->evidence, E_BAD_SECTORS,
             file->gaps.count > 0 && evidence_confidence(&draft->evidence) != CONFIDENCE_PARTIAL);
    weigh_if(&draft->evidence, E_BAD_ENTRY_SECTOR,
             entry && entry->raw.size > 0 && image_state(volume->image, entry->slot_at, 1) != SECTOR_GOOD);

    weigh_cause(salvage, draft, E_FLAWED_ENTRY, entry && entry->flaw_harms ? entry->flaw : NULL);
    weigh_disk(salvage, draft);
    file->confidence = evidence_confidence(&draft->evidence);
    evidence_tell(volume, &draft->evidence, file);
    if (file->confidence == CONFIDENCE_PARTIAL && !file->composed && file->runs.count == 0) {
        file->nothing_left = true;
        file->data.size = 0;
        file->gaps.count = 0;
    }
    if (!file->content_type && !file->nothing_left)
        file->content_type = content_sniff(volume->fs->machine, file->data).type;
    return *file;
}

static struct draft draft_of(struct salvage *salvage, struct claim *const *claims)
{
    const struct entry *entry = claims[0]->entry;
    struct draft draft = { .file = { .entry = entry,
                                     .name = entry->path,
                                     .origin = entry->origin,
                                     .extension = entry->extension,
                                     .size_exact = true } };
    for (uint32_t i = 0; i < entry->chains.count; i++)
        LIST_ADD(salvage->arena, draft.file.chains, claims[i]->units);
    return draft;
}

static bool ends_exactly(const struct volume *volume, const struct claim *claim)
{
    return !claim->ragged && claim->units.count > 0 &&
           unit_state(volume, claim->units.at[claim->units.count - 1]) == SECTOR_GOOD;
}

static struct file plain_file(struct salvage *salvage, struct claim *const *claims, uint32_t count)
{
    struct draft draft = draft_of(salvage, claims);
    for (uint32_t i = 0; i < count; i++) {
        const struct claim *claim = claims[i];
        weigh_if(&draft.evidence, E_INDEX_DAMAGED,
                 claim->chain->role == CHAIN_INDEX && !claim_is_vouched(claim));
        if (claim->chain->role != CHAIN_DATA)
            continue;
        take_evidence(salvage, &draft, claim);
        assemble(salvage, claim, &draft.file);
        draft.file.size_exact = claim->size != NO_SIZE ? draft.file.data.size == claim->size
                                                       : ends_exactly(salvage->volume, claim);
    }
    weigh_if(&draft.evidence, E_EMPTY, !entry_chain(draft.file.entry, CHAIN_DATA));
    return finish(salvage, &draft);
}

/* The claim as the DOS would load it. False if the DOS would not, or would load what was chosen. */
static bool as_loaded(const struct volume *volume, const struct claim *claim, struct claim *loaded)
{
    const struct chain *chain = claim->walked;
    const bool sized = claim->size != NO_SIZE || claim->entry->listed_bytes != NO_SIZE;
    if (claim->entry->origin != ORIGIN_LIVE || claim->entry->chains.count != 1 ||
        chain->linkage != BY_LINKS ||
        (sized ? chain->units.count < chain->wanted
               : chain->end != END_PROPER || chain->bad_count != NO_UNIT))
        return false;
    *loaded =
        (struct claim){ claim->entry, claim->chain,         chain, chain->wanted, claim->entry->listed_bytes,
                        chain->style, .units = chain->units };
    loaded->units.count = sized ? chain->wanted : chain->units.count;
    if (units_equal(loaded->units, claim->units) || loaded->units.count == 0)
        return false;
    EACH (unit, loaded->units)
        if (unit_state(volume, *unit) != SECTOR_GOOD)
            return false;
    return true;
}

/* "GAME (as loaded).EXE" */
static const char *name_as_loaded(struct salvage *salvage, const struct entry *entry)
{
    const char *dot = strrchr(entry->name, '.');
    const char *extension = dot && !entry->extension ? dot : "";
    return arena_printf(salvage->arena, "%.*s (as loaded)%s", (int)(strlen(entry->path) - strlen(extension)),
                        entry->path, extension);
}

/* Whatever the DOS would load for a live entry is saved too, right after the best reading. */
static void add_plain(struct salvage *salvage, struct claim *const *claims)
{
    const struct file best = plain_file(salvage, claims, claims[0]->entry->chains.count);
    const struct claim *claim = claims[0];
    struct claim loaded, *const alone[] = { &loaded };
    if (!LIST_ADD(salvage->arena, salvage->files, best) || !as_loaded(salvage->volume, claim, &loaded))
        return;
    while (loaded.alien_from < MIN(loaded.units.count, claim->units.count) &&
           loaded.units.at[loaded.alien_from] == claim->units.at[loaded.alien_from])
        loaded.alien_from++;
    if (best.confidence != CONFIDENCE_GUESSED ||
        (salvage->volume->foreign_map && has_ending(&claim->evidence)))
        loaded.alien_to = loaded.units.count;
    weigh(&loaded.evidence, E_AS_LOADED);
    claim_settle(salvage, &loaded, HOLD_NONE);
    struct file second = plain_file(salvage, alone, COUNT_OF(alone));
    second.as_loaded = true;
    second.name = name_as_loaded(salvage, claim->entry);
    /* The first part of a file that is vouched for is saved with it. */
    const size_t compared = file_is_vouched(&best) ? MIN(best.data.size, second.data.size) : best.data.size;
    if (!view_equal(second.data, (struct view){ best.data.data, compared }))
        LIST_ADD(salvage->arena, salvage->files, second);
}

/* False if there is nothing to compose, and a plain file stands for the entry. */
static bool compose(struct salvage *salvage, struct claim *const *claims, struct file *file)
{
    const struct volume *volume = salvage->volume;
    struct draft draft = draft_of(salvage, claims);
    const struct entry *entry = draft.file.entry;
    struct view *parts = ARENA_NEW(salvage->arena, struct view, entry->chains.count);
    if (!parts)
        return false;
    /* Every part begins a unit of the composed file, after one unit for the entry. */
    uint64_t offset = volume->payload_size;
    for (uint32_t i = 0; i < entry->chains.count; i++) {
        struct file part = { 0 };
        take_evidence(salvage, &draft, claims[i]);
        /* What attests one part says nothing of another. */
        weigh_if(&draft.evidence, E_PART_UNCONFIRMED,
                 claims[i]->units.count > 0 && !claim_is_vouched(claims[i]) &&
                     !evidence_objects(&claims[i]->evidence));
        assemble(salvage, claims[i], &part);
        parts[i] = part.data;
        draft.file.composed |= part.runs.count > 0;
        draft.file.size_exact &= claims[i]->chain->role == CHAIN_INFO || ends_exactly(volume, claims[i]);
        EACH (gap, part.gaps)
            LIST_ADD(salvage->arena, draft.file.gaps, (struct gap){ offset + gap->offset, gap->size });
        offset += MAX(divide_up(part.data.size, volume->payload_size), 1) * volume->payload_size;
    }
    if (!draft.file.composed && entry->plain)
        return false;
    draft.file.extension = "cvt";
    draft.file.data = volume->fs->compose(volume, entry, parts);
    *file = finish(salvage, &draft);
    return true;
}

static void add_named(struct salvage *salvage)
{
    EACH (each, salvage->claims) {
        struct claim *claim = *each;
        if (!claim->twin)
            continue;
        claim->units = claim->twin->units;
        claim->ragged = claim->twin->ragged;
        if (claim_confidence(claim->twin) == CONFIDENCE_INTACT)
            continue;
        evidence_add(&claim->evidence, &claim->twin->evidence);
        weigh_if(&claim->evidence, E_AT_ODDS, !claim_is_vouched(claim->twin));
    }
    for (uint32_t i = 0; i < salvage->claims.count && !salvage->volume->over_limit;) {
        struct claim *const *claims = salvage->claims.at + i;
        const struct entry *entry = claims[0]->entry;
        struct file file;
        if (entry->plain && !claims[entry->chains.count - 1]->absorbed)
            add_plain(salvage, claims);
        if (entry->composed && compose(salvage, claims, &file))
            LIST_ADD(salvage->arena, salvage->files, file);
        i += entry->chains.count;
    }
}

static const char *made_up_name(struct salvage *salvage, unit_id start)
{
    return arena_printf(salvage->arena, "FILE%04" PRIu32, start);
}

void add_unlisted(struct salvage *salvage, const struct entry *entry)
{
    claim_list claims = { 0 };
    unit_list units = { 0 };
    EACH (chain, entry->chains) {
        struct claim *claim = claim_new(salvage, *chain);
        if (!claim || !LIST_ADD(salvage->arena, claims, claim))
            return;
        weigh(&claim->evidence, E_REJOINED);
        claim_settle(salvage, claim, HOLD_FIRM);
        EACH (unit, claim->units)
            LIST_ADD(salvage->arena, units, *unit);
    }
    struct file file;
    if (units.count == 0 || !compose(salvage, claims.at, &file))
        return;
    /* Nothing on the disk lists it, so from here on it is one nameless file like any other. */
    file.entry = NULL;
    file.composed = false;
    file.name = made_up_name(salvage, units.at[0]);
    file.chains.at[0] = units;
    file.chains.count = 1;
    LIST_ADD(salvage->arena, salvage->files, file);
}

/*
 * An older copy of a file is common in free space, and so is the tail of one. What is allocated, from
 * `start`, was a file of its own even if another has the same bytes.
 */
static bool is_saved_already(struct salvage *salvage, struct view data, unit_id start)
{
    EACH (file, salvage->files) {
        if (!salvage_spend(salvage, 1))
            return false;
        const unit_list units = file->chains.count ? file->chains.at[0] : (unit_list){ 0 };
        if (start != NO_UNIT && (units.count == 0 || units.at[0] != start))
            continue;
        if (file->data.size >= data.size && (file->data.size == data.size || file_is_vouched(file)) &&
            view_equal(data, (struct view){ file->data.data + file->data.size - data.size, data.size }))
            return true;
    }
    return false;
}

/* A file of one value that someone saved has several units, and they are allocated. */
static bool is_fill(const struct salvage *salvage, const struct claim *claim, const struct file *file)
{
    return bytes_uniform(file->data.data, file->data.size) &&
           (file->runs.count == 0 || claim->units.count == 1 ||
            salvage->volume->map[claim->units.at[0]] != ALLOC_USED ||
            unit_is_unwritten(salvage->volume, claim->units.at[0]));
}

struct file *add_nameless(struct salvage *salvage, struct claim *claim, const struct content *content,
                          enum hold hold)
{
    const unit_id start = claim->units.at[0];
    struct draft draft = { .file = { .origin = ORIGIN_ORPHAN,
                                     .size_exact = !claim->ragged,
                                     .content_type = content->type,
                                     .extension = content->extension } };
    assemble(salvage, claim, &draft.file);
    claim_settle(salvage, claim, hold);
    if (is_fill(salvage, claim, &draft.file) ||
        is_saved_already(salvage, draft.file.data,
                         salvage->volume->map[start] == ALLOC_USED ? start : NO_UNIT))
        return NULL;
    draft.file.name = made_up_name(salvage, start);
    LIST_ADD(salvage->arena, draft.file.chains, claim->units);
    take_evidence(salvage, &draft, claim);
    const struct file file = finish(salvage, &draft);
    return LIST_ADD(salvage->arena, salvage->files, file) ? &salvage->files.at[salvage->files.count - 1]
                                                          : NULL;
}

file_list recover_files(struct volume *volume)
{
    enum { BASE_EFFORT = 500000, EFFORT_A_UNIT = 64, TRIALS_A_DISK = 24 };
    static void (*const phases[])(struct salvage *) = {
        accept_sound,     mend_current, doubt_usurped,  revive_leftovers,
        lay_out_unlinked, add_named,    gather_orphans, carve_free_space,
    };
    struct salvage salvage = {
        .arena = volume->arena,
        .effort = BASE_EFFORT + (uint64_t)EFFORT_A_UNIT * volume->end_unit,
        .trial_bytes = MIN(TRIALS_A_DISK * volume->image->present, UINT64_C(64) << 20),
        .file_bytes = volume->options->limits.recovered_bytes,
    };
    if (!believe(&salvage, volume))
        return (file_list){ 0 };
    for (size_t i = 0; i < COUNT_OF(phases) && !volume->arena->exhausted && !salvage.volume->over_limit; i++)
        phases[i](&salvage);
    volume->over_limit = salvage.volume->over_limit;
    volume->walks = salvage.volume->walks;
    return salvage.files;
}
