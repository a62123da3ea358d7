/* Where the dumps are tied, puts each version of a sector into the image in turn, and audits the whole. */
#include "recover/content/content.h"
#include "recover/merge/panel.h"

/* One fault can hide another further down its chain, so choices are gone over again while any changes. */
enum { MOST_ROUNDS = 6, MOST_TRIALS = 10000, ERROR_WEIGHT = 4 };
#define MOST_BYTES_TRIED (UINT64_C(4) << 30)

/* In falling order of weight. */
struct health {
    bool has_volume;
    uint32_t intact, proven; /* live files; and those of them whose own checksums hold */
    uint64_t trouble;        /* errors and warnings, and the units that they are about */
    uint64_t plausible;      /* bytes of files that look as their kind should: a hint, not evidence */
};

struct court {
    struct panel *panel;
    struct arena arena;
    uint32_t trials_left;
    struct health health; /* of the image as it stands */
};

static uint64_t trouble_of(const struct audit *audit)
{
    uint64_t trouble = 0;
    EACH (finding, audit->findings) {
        if (finding->severity == SEV_NOTE)
            continue;
        trouble += finding->severity == SEV_ERROR ? ERROR_WEIGHT : 1;
        EACH (range, finding->units)
            trouble += finding->severity == SEV_ERROR ? 0 : range->last - range->first + 1;
    }
    return trouble;
}

static struct health examine(struct court *court)
{
    const struct panel *panel = court->panel;
    struct image image = panel->shape;
    struct source source =
        source_of_memory((struct view){ panel->bytes, (size_t)image.sector_count * image.sector_size });
    arena_reset(&court->arena);
    court->trials_left--;
    image.source = &source;
    image.origin = 0;
    image.present = source.size;
    image.head = (struct view){ 0 };
    image.header_fault = image.cut_short = NULL;
    image.in_place = image.unlikely = false;
    image.states = arena_copy(&court->arena, panel->states, image.sector_count);

    const struct disk disk = disk_of_image(&court->arena, &image, panel->options);
    struct health health = { .has_volume = disk.volume != NULL };
    if (disk.volume) {
        const struct audit audit = audit_disk(&court->arena, &disk);
        const file_list files = recover_files(disk.volume);
        health.trouble = trouble_of(&audit);
        EACH (file, files) {
            if (file->origin != ORIGIN_LIVE || file->confidence != CONFIDENCE_INTACT || file->data.size == 0)
                continue;
            const struct content content = content_examine(image.machine, file->data);
            health.intact++;
            health.proven += content.fit == FIT_PROVEN;
            health.plausible += content.valid;
        }
    }
    panel->arena->exhausted |= court->arena.exhausted;
    return health;
}

/* Above 0 if the evidence favours `a`, and 0 if it cannot tell. */
static int compare(struct health a, struct health b)
{
    if (a.has_volume != b.has_volume)
        return a.has_volume ? 1 : -1;
    if (a.intact != b.intact)
        return a.intact > b.intact ? 1 : -1;
    if (a.proven != b.proven)
        return a.proven > b.proven ? 1 : -1;
    return (a.trouble < b.trouble) - (a.trouble > b.trouble);
}

static bool should_replace(const struct contest *contest, struct health new, struct health old, bool by_blank)
{
    /* Blanking a damaged directory makes its errors go away too. It must leave nothing at all to complain of.
     */
    if (by_blank)
        return compare(new, old) > 0 && new.trouble == 0;
    if (contest->fallback == REASON_MAJORITY)
        return new.has_volume && (new.intact > old.intact || new.proven > old.proven ||
                                  (old.has_volume && new.trouble < old.trouble));
    return compare(new, old) > 0 || (compare(new, old) == 0 && new.plausible > old.plausible);
}

/* Tries every other version against the one in place. True if that changed. */
static bool hear(struct court *court, struct contest *contest, uint8_t *kept)
{
    struct panel *panel = court->panel;
    const uint32_t size = panel->shape.sector_size;
    uint8_t *bytes = panel_sector(panel, contest->sector);
    bool changed = false, challenged = false;
    memcpy(kept, bytes, size);
    for (uint32_t i = 0; i < contest->count; i++) {
        const uint8_t *version =
            copy_of(panel->witnesses[contest->versions[i]].image, contest->sector, size).bytes;
        if (!version || memcmp(version, kept, size) == 0)
            continue;
        memcpy(bytes, version, size);
        const struct health health = examine(court);
        const bool by_blank = is_blank(version, size) && !is_blank(kept, size);
        if (should_replace(contest, health, court->health, by_blank)) {
            memcpy(kept, version, size);
            court->health = health;
            changed = true;
        } else if (compare(court->health, health) <= 0 && !by_blank) {
            challenged = true;
        }
    }
    memcpy(bytes, kept, size);

    /* After a change only the next round, which tries the loser again, can tell whether it was evidence. */
    const uint8_t *favourite =
        copy_of(panel->witnesses[contest->versions[0]].image, contest->sector, size).bytes;
    const bool overturned = !favourite || memcmp(favourite, kept, size) != 0;
    enum merge_reason reason = contest->fallback;
    if (reason == REASON_DISPUTED || (overturned && reason < IN_DOUBT))
        reason = challenged || changed ? REASON_DISPUTED : REASON_CONSISTENT;
    panel->reasons[contest->sector] = (uint8_t)reason;
    return changed;
}

void panel_try_contests(struct panel *panel)
{
    const uint64_t size = (uint64_t)panel->shape.sector_count * panel->shape.sector_size;
    uint8_t *kept = arena_bytes(panel->arena, panel->shape.sector_size);
    if (panel->contests.count == 0 || !kept)
        return;
    struct court court = { .panel = panel,
                           .trials_left = (uint32_t)MIN(MOST_BYTES_TRIED / size + 1, MOST_TRIALS) };
    arena_init(&court.arena, panel->arena->limit);
    court.health = examine(&court);
    bool changed = true;
    for (uint32_t round = 0; round < MOST_ROUNDS && changed; round++) {
        changed = false;
        EACH (contest, panel->contests)
            if (court.trials_left >= contest->count && !panel->arena->exhausted)
                changed |= hear(&court, contest, kept);
    }
    arena_free(&court.arena);
}
