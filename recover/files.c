/* Makes a claim of every chain, runs the strategies, and makes files of what they decided. */
#include "recover/salvage.h"

const char *confidence_name(enum confidence confidence)
{
    static const char *const names[] = { "intact", "rebuilt", "guessed", "partial" };
    return names[confidence];
}

static void take_all(struct salvage *salvage, unit_list units)
{
    EACH (unit, units)
        if (*unit != NO_UNIT)
            salvage->taken[*unit] = salvage->saved[*unit] = true;
}

/* What was read as a directory is no file's. Its chain may have strayed further than that. */
static void take_directories(struct salvage *salvage)
{
    const struct volume *volume = salvage->volume;
    take_all(salvage, volume->stray_directory);
    EACH (each, volume->entries) {
        const struct entry *entry = *each;
        if (entry->kind != ENTRY_DIRECTORY && entry->kind != ENTRY_AREA)
            continue;
        EACH (chain, entry->chains) {
            if ((*chain)->linkage == BY_LINKS && (*chain)->role == CHAIN_DIRECTORY)
                take_all(salvage, (*chain)->indexed);
            else if (entry->origin == ORIGIN_LIVE || entry->origin == ORIGIN_ORPHAN)
                take_all(salvage, (*chain)->units);
        }
    }
}

static void add_claims(struct salvage *salvage, const struct entry *entry)
{
    EACH (each, entry->chains) {
        const struct chain *chain = *each;
        struct claim *claim = ARENA_NEW(salvage->arena, struct claim, 1);
        if (!claim || !LIST_ADD(salvage->arena, salvage->claims, claim))
            return;
        *claim = (struct claim){ .entry = entry,
                                 .chain = chain,
                                 .wanted = chain->wanted,
                                 .style = chain->style,
                                 .units = chain->units,
                                 .size = chain->role == CHAIN_DATA ? entry->listed_bytes : NO_SIZE,
                                 .whole = chain_is_whole(chain) };
    }
}

static bool begin(struct salvage *salvage)
{
    const struct volume *volume = salvage->volume;
    salvage->taken = arena_bytes(salvage->arena, volume->end_unit);
    salvage->saved = ARENA_NEW(salvage->arena, uint8_t, volume->end_unit);
    if (!salvage->taken || !salvage->saved)
        return false;
    for (unit_id unit = 0; unit < volume->end_unit; unit++)
        salvage->taken[unit] = unit < volume->first_unit || volume->roles[unit] == UNIT_SYSTEM;
    salvage->unowned = volume_unowned(salvage->volume);
    /* Old chains in free space say nothing against a disk whose map adds up. */
    if (salvage->unowned.lost == 0 && !volume->map_fault)
        salvage->unowned = (struct unowned){ 0 };
    salvage->map_has_holes =
        memchr(volume->map + volume->first_unit, ALLOC_UNKNOWN, volume->end_unit - volume->first_unit);
    take_directories(salvage);
    EACH (entry, volume->entries)
        if ((*entry)->kind == ENTRY_FILE)
            add_claims(salvage, *entry);
    return !salvage->arena->exhausted;
}

static void lower(struct salvage *salvage, struct file *file, enum confidence at_best, const char *why)
{
    if (file->confidence >= at_best)
        return;
    file->confidence = at_best;
    LIST_ADD(salvage->arena, file->evidence, why);
}

static void take_verdict(struct salvage *salvage, struct file *file, const struct claim *claim)
{
    /* Of a file with many chains, only those that fall short have something to say. */
    if (claim->confidence > CONFIDENCE_INTACT || file->evidence.count == 0) {
        if (file->confidence == CONFIDENCE_INTACT)
            file->evidence.count = 0;
        EACH (note, claim->evidence)
            LIST_ADD(salvage->arena, file->evidence, *note);
    }
    file->confidence = MAX(file->confidence, claim->confidence);
}

/* What can be said against a file however its chains were found. */
static void finish(struct salvage *salvage, struct file *file)
{
    const struct volume *volume = salvage->volume;
    const struct entry *entry = file->entry;
    uint64_t missing = 0;
    EACH (gap, file->gaps)
        missing += gap->size;
    if (missing > 0)
        lower(salvage, file, CONFIDENCE_PARTIAL,
              arena_printf(salvage->arena,
                           "%" PRIu64
                           " of its bytes lie in sectors that are missing or were read with an error",
                           missing));
    if (volume->doubt && file->data.size > 0)
        lower(salvage, file, CONFIDENCE_GUESSED, volume->doubt);
    if (entry && entry->flaw_harms)
        lower(salvage, file, CONFIDENCE_GUESSED, entry->flaw);
    if (entry && entry->raw.size > 0 && image_state(volume->image, entry->slot_at, 1) != SECTOR_GOOD)
        lower(salvage, file, CONFIDENCE_GUESSED, "its entry lies in a sector that was read with an error");
    if (volume->detour && file->data.size > 0)
        lower(salvage, file, CONFIDENCE_REBUILT, volume->detour);
    if (file->confidence == CONFIDENCE_PARTIAL && !file->composed && file->runs.count == 0) {
        file->nothing_left = true;
        file->data.size = 0;
        file->gaps.count = 0;
    }
    if (!file->content_type && !file->nothing_left)
        file->content_type = content_sniff(volume->fs->machine, file->data).type;
    LIST_ADD(salvage->arena, salvage->files, *file);
}

static struct file file_of(struct salvage *salvage, struct claim *const *claims)
{
    const struct entry *entry = claims[0]->entry;
    struct file file = { .entry = entry,
                         .name = entry->path,
                         .origin = entry->origin,
                         .extension = entry->extension,
                         .size_exact = true };
    for (uint32_t i = 0; i < entry->chains.count; i++)
        LIST_ADD(salvage->arena, file.chains, claims[i]->units);
    return file;
}

static void add_plain(struct salvage *salvage, struct claim *const *claims)
{
    struct file file = file_of(salvage, claims);
    for (uint32_t i = 0; i < file.entry->chains.count; i++) {
        const struct claim *claim = claims[i];
        if (claim->chain->role != CHAIN_DATA)
            continue;
        take_verdict(salvage, &file, claim);
        assemble(salvage, claim, &file);
        const bool ends_in_hole =
            claim->units.count == 0 || claim->units.at[claim->units.count - 1] == NO_UNIT ||
            unit_state(salvage->volume, claim->units.at[claim->units.count - 1]) != SECTOR_GOOD;
        file.size_exact =
            claim->size != NO_SIZE ? file.data.size == claim->size : !claim->ragged && !ends_in_hole;
    }
    for (uint32_t i = 0; i < file.entry->chains.count; i++)
        if (claims[i]->chain->role == CHAIN_INDEX && claims[i]->confidence > CONFIDENCE_REBUILT)
            lower(salvage, &file, CONFIDENCE_GUESSED,
                  "the map of its sectors is damaged, or is not its alone");
    finish(salvage, &file);
}

static void add_composed(struct salvage *salvage, struct claim *const *claims)
{
    const struct volume *volume = salvage->volume;
    struct file file = file_of(salvage, claims);
    const uint32_t count = file.entry->chains.count;
    struct view *parts = ARENA_NEW(salvage->arena, struct view, count);
    if (!parts)
        return;
    /* Every part begins a unit of the composed file, after one unit for the entry. */
    uint64_t offset = volume->payload_size;
    bool survives = false;
    for (uint32_t i = 0; i < count; i++) {
        struct file part = { 0 };
        take_verdict(salvage, &file, claims[i]);
        assemble(salvage, claims[i], &part);
        parts[i] = part.data;
        survives |= part.runs.count > 0;
        EACH (gap, part.gaps)
            LIST_ADD(salvage->arena, file.gaps, (struct gap){ offset + gap->offset, gap->size });
        offset += MAX(divide_up(part.data.size, volume->payload_size), 1) * volume->payload_size;
    }
    if (!survives && file.entry->plain)
        return;
    file.composed = survives;
    file.extension = "cvt";
    file.data = volume->fs->compose(volume, file.entry, parts);
    file.size_exact = file.confidence != CONFIDENCE_PARTIAL;
    finish(salvage, &file);
}

static void add_named(struct salvage *salvage)
{
    EACH (each, salvage->claims) {
        struct claim *claim = *each;
        if (!claim->twin)
            continue;
        claim->units = claim->twin->units;
        claim->ragged = claim->twin->ragged;
        claim_doubt(claim, claim->twin->confidence);
    }
    for (uint32_t i = 0; i < salvage->claims.count && !salvage->volume->over_limit;) {
        struct claim *const *claims = salvage->claims.at + i;
        const struct entry *entry = claims[0]->entry;
        if (entry->plain && !claims[entry->chains.count - 1]->absorbed)
            add_plain(salvage, claims);
        if (entry->composed)
            add_composed(salvage, claims);
        i += entry->chains.count;
    }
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

void add_nameless(struct salvage *salvage, struct claim *claim, const struct content *content)
{
    struct file file = { .origin = ORIGIN_ORPHAN,
                         .size_exact = !claim->ragged,
                         .content_type = content->type,
                         .extension = content->extension };
    assemble(salvage, claim, &file);
    claim_decide(salvage, claim, claim->confidence, false);
    if (bytes_uniform(file.data.data, file.data.size) &&
        (file.runs.count == 0 || salvage->volume->map[claim->units.at[0]] == ALLOC_FREE))
        return;
    if (is_saved_already(salvage, file.data,
                         salvage->volume->map[claim->units.at[0]] == ALLOC_USED ? claim->units.at[0]
                                                                                : NO_UNIT))
        return;
    file.name = arena_printf(salvage->arena, "FILE%04" PRIu32, claim->units.at[0]);
    LIST_ADD(salvage->arena, file.chains, claim->units);
    take_verdict(salvage, &file, claim);
    finish(salvage, &file);
}

file_list recover_files(struct volume *volume)
{
    enum { BASE_EFFORT = 500000, EFFORT_A_UNIT = 64, TRIALS_A_DISK = 8 };
    static void (*const phases[])(struct salvage *) = {
        accept_sound, mend_current,   revive_leftovers, lay_out_unlinked,
        add_named,    gather_orphans, carve_free_space,
    };
    struct salvage salvage = {
        .volume = volume,
        .arena = volume->arena,
        .effort = BASE_EFFORT + (uint64_t)EFFORT_A_UNIT * volume->end_unit,
        .trial_bytes = MIN(TRIALS_A_DISK * volume->image->present, UINT64_C(64) << 20),
        .file_bytes = volume->options->limits.recovered_bytes,
    };
    if (!begin(&salvage))
        return (file_list){ 0 };
    for (size_t i = 0; i < COUNT_OF(phases) && !volume->arena->exhausted && !volume->over_limit; i++)
        phases[i](&salvage);
    return salvage.files;
}
