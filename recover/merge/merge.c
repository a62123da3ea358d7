#include "analyzer/image/machine.h"
#include "analyzer/image/new_file.h"
#include "analyzer/image/plain.h"
#include "recover/merge/comparison.h"

#include <inttypes.h>

#define AS_ROW(name, code, text) [REASON_##name] = { code, text },
static const struct {
    const char *code, *text;
} reasons[] = { MERGE_REASONS(AS_ROW) };

const char *merge_reason_code(enum merge_reason reason)
{
    return reasons[reason].code;
}

const char *merge_reason_text(enum merge_reason reason)
{
    return reasons[reason].text;
}

static const char *place_of(const struct comparison *comparison, const struct decision *decision)
{
    const bool numbered = machine_of(&comparison->result)->addressing != ADDRESS_TRACK_SECTOR;
    const char *first = sector_label(comparison->arena, &comparison->result, decision->first);
    if (decision->first == decision->last)
        return arena_printf(comparison->arena, "%s%s", numbered ? "sector " : "", first);
    return arena_printf(comparison->arena, "%s%s-%s", numbered ? "sectors " : "", first,
                        sector_label(comparison->arena, &comparison->result, decision->last));
}

/* The new file as its next reader will see it. */
struct reader_view {
    const struct new_file *file;
    const struct volume *volume; /* or NULL */
    uint8_t *has_entries;        /* for each sector */
};

static void locate(struct decision *decision, const struct reader_view *view, uint32_t sector_size)
{
    const struct volume *volume = view->volume;
    const uint64_t at = (uint64_t)decision->first * sector_size;
    if (!volume)
        return;
    const bool in_units = at >= volume->units_at;
    const uint64_t unit = in_units ? volume->first_unit + (at - volume->units_at) / volume->unit_size : 0;
    if (unit >= volume->end_unit)
        return;
    const struct chain *owner = in_units ? volume->owner[unit] : NULL;
    if (owner && owner->entry && owner->entry->path[0])
        decision->file = owner->entry->path;
    else if (view->has_entries[decision->first] || (owner && owner->role == CHAIN_DIRECTORY))
        decision->area = "directory";
    else if (!in_units || volume->roles[unit] == UNIT_SYSTEM)
        decision->area = "system area";
    else if (!owner && volume->map[unit] == ALLOC_FREE)
        decision->area = "free space";
}

static dump_set sources_of(const struct comparison *comparison, uint32_t sector, enum sector_state state)
{
    dump_set sources = 0;
    for (uint32_t dump = 0; dump < comparison->count; dump++) {
        const struct copy copy =
            copy_of(comparison->attempts[dump].image, sector, comparison->result.sector_size);
        if (copy.bytes && copy.state <= state &&
            memcmp(copy.bytes, comparison_sector(comparison, sector), comparison->result.sector_size) == 0)
            sources |= (dump_set)1 << dump;
    }
    return sources;
}

static bool goes_on(const struct decision *before, const struct decision *next)
{
    return before->last + 1 == next->first && before->reason == next->reason &&
           before->sources == next->sources && before->file == next->file && before->area == next->area;
}

static void add_decision(struct merge *merge, const struct comparison *comparison,
                         const struct reader_view *view, uint32_t sector)
{
    const enum merge_reason reason = comparison->reasons[sector];
    struct decision decision = {
        .first = sector,
        .last = sector,
        .reason = reason,
        .sources = sources_of(comparison, sector, reason == REASON_FLAGGED ? SECTOR_FLAGGED : SECTOR_GOOD),
        .marked = reason >= IN_DOUBT &&
                  new_file_can_mark(view->file, &comparison->result, comparison->states[sector]),
    };
    locate(&decision, view, comparison->result.sector_size);
    *(reason >= IN_DOUBT ? &merge->in_doubt : &merge->settled) += 1;
    for (uint32_t dump = 0; dump < comparison->count && reason < IN_DOUBT; dump++)
        merge->improved[dump] += !(decision.sources >> dump & 1);

    if (merge->decisions.count > 0 && goes_on(&merge->decisions.at[merge->decisions.count - 1], &decision))
        merge->decisions.at[merge->decisions.count - 1].last = sector;
    else
        (void)LIST_ADD(comparison->arena, merge->decisions, decision);
}

/* Audits the new file, as its next reader will, and says what was decided in that audit's terms. */
static void give_account(struct merge *merge, const struct comparison *comparison,
                         const struct new_file *file)
{
    const char *extension =
        strcmp(file->container, "raw") == 0 ? plain_extension(&comparison->result) : file->container;
    struct source source = source_of_memory(merge->file);
    struct autopsy autopsy;
    autopsy_run(&autopsy, comparison->arena, &source, arena_printf(comparison->arena, "merged.%s", extension),
                comparison->options);
    merge->verdict = autopsy.audit.verdict;
    /* Where spare sectors had to be left out to read it, the volume's offsets are not ours. */
    const struct image *image = autopsy.disk.image;
    const bool lines_up = autopsy.disk.volume && (image->in_place || (image->dump && !image->misdump.undone));
    const struct reader_view view = { file, lines_up ? autopsy.disk.volume : NULL,
                                      ARENA_NEW(comparison->arena, uint8_t, merge->sectors) };
    if (!view.has_entries)
        return;
    for (uint32_t i = 0; view.volume && i < view.volume->entries.count; i++) {
        const struct entry *entry = view.volume->entries.at[i];
        if (entry->raw.size > 0 && entry->slot_at / merge->sector_size < merge->sectors)
            view.has_entries[entry->slot_at / merge->sector_size] = true;
    }
    for (uint32_t sector = 0; sector < merge->sectors; sector++)
        if (comparison->reasons[sector] != REASON_AGREED)
            add_decision(merge, comparison, &view, sector);
    merge->agreed = merge->sectors - merge->settled - merge->in_doubt;
    EACH (decision, merge->decisions)
        decision->place = place_of(comparison, decision);
}

static bool build(struct merge *merge, struct comparison *comparison, const char *name, struct error *error)
{
    const struct image *result = &comparison->result;
    const size_t size = (size_t)result->sector_count * result->sector_size;
    if (size > comparison->options->limits.image_bytes)
        return fail(error, "%s: the whole disk has %zu bytes, more than --max-image-size allows",
                    comparison->attempts[0].name, size);
    if (!comparison_confirm_one_disk(comparison, error))
        return false;
    comparison->bytes = ARENA_NEW(comparison->arena, uint8_t, size);
    comparison->states = arena_bytes(comparison->arena, result->sector_count);
    comparison->reasons = arena_bytes(comparison->arena, result->sector_count);
    if (comparison->arena->exhausted)
        return false;
    comparison_vote(comparison);
    comparison_try_contests(comparison);
    for (uint32_t sector = 0; sector < result->sector_count; sector++)
        if (comparison->reasons[sector] == REASON_DISPUTED)
            comparison->states[sector] = SECTOR_FLAGGED;

    struct new_file file;
    struct error cause = { "" };
    if (!new_file_make(&file, comparison->arena, result, name, (struct view){ comparison->bytes, size },
                       comparison->states, &cause))
        return fail(error, "%s: %s", name, cause.message);
    merge->container = file.container;
    merge->sector_size = result->sector_size;
    merge->sectors = result->sector_count;
    merge->file = file.bytes;
    if (merge->file.data)
        give_account(merge, comparison, &file);
    return true;
}

bool merge_dumps(struct merge *merge, struct arena *arena, const struct merge_input *inputs, uint32_t count,
                 const struct merge_options *options, struct error *error)
{
    *merge = (struct merge){ 0 };
    if (count < 2 || count > MOST_DUMPS)
        return fail(error, "a merge takes 2 to %d dumps", MOST_DUMPS);
    struct comparison comparison = { .arena = arena, .options = options->read, .count = count };
    for (uint32_t i = 0; i < count; i++)
        comparison.attempts[i] =
            (struct attempt){ inputs[i].name, inputs[i].autopsy, inputs[i].autopsy->disk.image };
    struct error refusal = { "" };
    const bool built =
        comparison_line_up(&comparison, &refusal) && build(merge, &comparison, options->name, &refusal);
    /* Without memory some evidence was not seen, so neither a result nor a refusal can be trusted. */
    if (arena->exhausted)
        return fail(error, "%s: out of memory", inputs[0].name);
    return built || fail(error, "%s", refusal.message);
}
