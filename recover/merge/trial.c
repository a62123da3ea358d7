/* Where the dumps are tied, puts each version of a sector into the image in turn, and audits the whole. */
#include "recover/merge/comparison.h"
#include "recover/verify/verify.h"

/* One fault can hide another further down its chain, so choices are gone over again while any changes. */
enum { MOST_ROUNDS = 6, MOST_TRIALS = 10000, ERROR_WEIGHT = 4 };
#define MOST_BYTES_TRIED (UINT64_C(4) << 30)

/* In falling order of weight; more is better. Those from FIRST_HINT on steer the search, but prove nothing.
 */
enum measure {
    HAS_VOLUME,
    SOUND_STRUCTURES, /* above the rest, because a map that makes no sense hides all that it would show */
    INTACT_FILES,
    PROVEN_FILES, /* whose own checksums hold */
    CALM,         /* 0, less a weight for each error and warning */
    REACHED_UNITS,
    PLAUSIBLE_BYTES, /* of files that look as their kind should */
    MEASURES,
    FIRST_HINT = REACHED_UNITS,
};

struct health {
    int64_t of[MEASURES];
};

struct court {
    struct comparison *comparison;
    struct arena arena;
    uint32_t trials_left;
    struct health health; /* of the image as it stands */
};

static int64_t trouble_of(const struct audit *audit)
{
    int64_t trouble = 0;
    EACH (finding, audit->findings) {
        if (finding->severity == SEV_NOTE)
            continue;
        trouble += finding->severity == SEV_ERROR ? ERROR_WEIGHT : 1;
        /* One file may have several spoilt sectors, and putting any of them right is a gain. */
        const bool by_count = finding->severity == SEV_ERROR && finding->id != F_CONTENT_DAMAGED;
        EACH (range, finding->units)
            trouble += by_count ? 0 : range->last - range->first + 1;
    }
    return trouble;
}

static struct health health_of(const struct disk *disk)
{
    struct volume *volume = disk->volume;
    struct audit audit = audit_disk(volume->arena, disk);
    const file_list files = recover_files(volume);
    verify_files(volume, files, &audit);
    struct health health = { { [HAS_VOLUME] = 1,
                               [SOUND_STRUCTURES] = !volume->map_fault + !volume->boot_fault,
                               [CALM] = -trouble_of(&audit) } };
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        health.of[REACHED_UNITS] += volume->owner_count[unit] > 0;
    EACH (file, files) {
        if (file->origin != ORIGIN_LIVE || file->data.size == 0)
            continue;
        const bool intact = file->confidence == CONFIDENCE_INTACT;
        health.of[INTACT_FILES] += intact;
        health.of[PROVEN_FILES] += intact && file->content_check == CHECK_PROVEN;
        if (intact || file->content_check == CHECK_FAILS)
            health.of[PLAUSIBLE_BYTES] += (int64_t)content_validate(volume->image->machine, file->data).valid;
    }
    return health;
}

static struct health audit_result(struct court *court)
{
    const struct comparison *comparison = court->comparison;
    struct image image = comparison->result;
    struct source source =
        source_of_memory((struct view){ comparison->bytes, (size_t)image.sector_count * image.sector_size });
    arena_reset(&court->arena);
    court->trials_left--;
    image.source = &source;
    image.origin = 0;
    image.present = source.size;
    image.head = (struct view){ 0 };
    image.header_fault = image.cut_short = NULL;
    image.in_place = image.unlikely = false;
    image.states = arena_copy(&court->arena, comparison->states, image.sector_count);

    const struct disk disk = disk_of_image(&court->arena, &image, comparison->options);
    const struct health health = disk.volume ? health_of(&disk) : (struct health){ { [CALM] = INT64_MIN } };
    comparison->arena->exhausted |= court->arena.exhausted;
    return health;
}

static bool is_preferred(struct health a, struct health b)
{
    for (enum measure measure = 0; measure < MEASURES; measure++)
        if (a.of[measure] != b.of[measure])
            return a.of[measure] > b.of[measure];
    return false;
}

/* Some evidence is for `a`, and none is against it. */
static bool is_proven(struct health a, struct health b)
{
    bool better = false;
    for (enum measure measure = 0; measure < FIRST_HINT; measure++) {
        if (a.of[measure] < b.of[measure])
            return false;
        better |= a.of[measure] > b.of[measure];
    }
    return better;
}

static bool should_replace(const struct contest *contest, struct health new, struct health old, bool by_blank)
{
    /* Blanking a damaged directory makes its errors go away too, so it must leave nothing to complain of. */
    if (by_blank && new.of[CALM] != 0)
        return false;
    return by_blank || contest->fallback == REASON_MAJORITY ? is_proven(new, old) : is_preferred(new, old);
}

/* Tries every other version against the one in place. True if that changed. */
static bool hear(struct court *court, struct contest *contest, uint8_t *kept)
{
    struct comparison *comparison = court->comparison;
    const uint32_t size = comparison->result.sector_size;
    uint8_t *bytes = comparison_sector(comparison, contest->sector);
    bool changed = false, challenged = false;
    memcpy(kept, bytes, size);
    for (uint32_t i = 0; i < contest->count; i++) {
        const uint8_t *version =
            copy_of(comparison->attempts[contest->versions[i]].image, contest->sector, size).bytes;
        if (!version || memcmp(version, kept, size) == 0)
            continue;
        memcpy(bytes, version, size);
        const struct health health = audit_result(court);
        const bool by_blank = is_blank(version, size) && !is_blank(kept, size);
        if (should_replace(contest, health, court->health, by_blank)) {
            memcpy(kept, version, size);
            court->health = health;
            changed = true;
        } else if (!by_blank && !is_proven(court->health, health)) {
            challenged = true;
        }
    }
    memcpy(bytes, kept, size);

    /* After a change only the next round, which tries the loser again, can tell whether it was evidence. */
    const uint8_t *favourite =
        copy_of(comparison->attempts[contest->versions[0]].image, contest->sector, size).bytes;
    const bool overturned = !favourite || memcmp(favourite, kept, size) != 0;
    enum merge_reason reason = contest->fallback;
    if (reason == REASON_DISPUTED || (overturned && reason < IN_DOUBT))
        reason = challenged || changed ? REASON_DISPUTED : REASON_CONSISTENT;
    comparison->reasons[contest->sector] = (uint8_t)reason;
    return changed;
}

void comparison_try_contests(struct comparison *comparison)
{
    const uint64_t size = (uint64_t)comparison->result.sector_count * comparison->result.sector_size;
    uint8_t *kept = arena_bytes(comparison->arena, comparison->result.sector_size);
    if (comparison->contests.count == 0 || !kept)
        return;
    struct court court = { .comparison = comparison,
                           .trials_left = (uint32_t)MIN(MOST_BYTES_TRIED / size + 1, MOST_TRIALS) };
    arena_init(&court.arena, comparison->arena->limit);
    court.health = audit_result(&court);
    bool changed = true;
    for (uint32_t round = 0; round < MOST_ROUNDS && changed; round++) {
        changed = false;
        EACH (contest, comparison->contests)
            if (court.trials_left >= contest->count && !comparison->arena->exhausted)
                changed |= hear(&court, contest, kept);
    }
    arena_free(&court.arena);
}
