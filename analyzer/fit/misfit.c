#include "analyzer/fit/misfit.h"

#include "analyzer/chain.h"
#include "analyzer/fit/landmarks.h"

#include <inttypes.h>

/* How an entry stands to the data that it leads to. */
enum standing {
    SILENT,
    DOUBTFUL, /* it leads to nothing, or ends in mid-line, as damage and sloppy programs also leave it */
    MISFITS,  /* it leads into the middle of something else */
    FITS,
    CERTAIN, /* more fits than chance could give */
    STANDINGS,
};

/* Points for its being foreign. One entry in a few fits by chance, since every disk fills in the same order.
 */
static const int32_t points[STANDINGS] = { [DOUBTFUL] = 1, [MISFITS] = 2, [FITS] = -2, [CERTAIN] = -4 };
enum { ENOUGH_POINTS = 4, CERTAIN_BITS = 12, DOUBTFUL_BITS = -1 };

struct tally {
    uint32_t of[STANDINGS], entries;
    int32_t points;
};

static void count(struct tally *tally, enum standing standing)
{
    tally->of[standing]++;
    tally->entries++;
    tally->points += points[standing];
}

static uint32_t against(const struct tally *tally)
{
    return tally->of[MISFITS] + tally->of[DOUBTFUL];
}

static uint32_t in_favour(const struct tally *tally)
{
    return tally->of[FITS] + tally->of[CERTAIN];
}

/* The chain that a live entry gives a length for, or NULL. */
static const struct chain *listed_chain(const struct entry *entry)
{
    const struct chain *chain = entry->origin == ORIGIN_LIVE ? entry_chain(entry, CHAIN_DATA) : NULL;
    return chain && chain->start != NO_UNIT && chain->wanted != 0 ? chain : NULL;
}

/* By unit: whether another links to it. */
static const uint8_t *find_entered(const struct volume *volume)
{
    uint8_t *entered = ARENA_NEW(volume->arena, uint8_t, volume->end_unit);
    for (unit_id unit = volume->first_unit; entered && unit < volume->end_unit; unit++) {
        const struct link link = unit_link(volume, volume->style, unit);
        if (link.kind == LINK_NEXT && unit_exists(volume, link.next) && !unit_is_blank(volume, unit))
            entered[link.next] = true;
    }
    return entered;
}

static bool has_free_unit(const struct volume *volume, const struct chain *chain)
{
    EACH (unit, chain->units)
        if (*unit != NO_UNIT && volume->map[*unit] == ALLOC_FREE)
            return true;
    return false;
}

static enum standing standing_by_links(const struct volume *volume, const struct chain *chain,
                                       const uint8_t *entered)
{
    if (chain_is_whole(chain))
        return chain->units.count > 1 && chain->wanted != NO_COUNT ? FITS : SILENT;
    if (unit_state(volume, chain->start) != SECTOR_GOOD)
        return SILENT;
    if (unit_is_blank(volume, chain->start))
        return DOUBTFUL;
    if (chain->end == END_FOREIGN && chain->units.count == 0)
        return entered[chain->start] ? MISFITS : DOUBTFUL;
    /* A chain that breaks off is damage, and a count alone may have been changed for show. */
    if (chain->end != END_PROPER)
        return SILENT;
    return entered[chain->start] || has_free_unit(volume, chain) ? MISFITS : SILENT;
}

static void judge_by_links(const struct volume *volume, uint8_t *standings)
{
    uint32_t broken = 0;
    EACH (entry, volume->entries)
        broken += listed_chain(*entry) && !chain_is_whole(listed_chain(*entry));
    const uint8_t *entered = broken >= 2 ? find_entered(volume) : NULL;
    EACH (each, volume->entries) {
        const struct entry *entry = *each;
        const struct chain *hidden = entry->origin == ORIGIN_HIDDEN ? entry_chain(entry, CHAIN_DATA) : NULL;
        if (entered && (listed_chain(entry) || (hidden && chain_is_whole(hidden))))
            standings[entry->index] =
                (uint8_t)standing_by_links(volume, entry_chain(entry, CHAIN_DATA), entered);
    }
}

static void judge_by_content(const struct volume *volume, uint8_t *standings)
{
    const landmark_list landmarks = landmarks_of(volume);
    /* An entry's landmarks stand together, the first at its start. */
    for (uint32_t i = 0; i < landmarks.count && landmarks.at[i].entry;) {
        const struct landmark *first = &landmarks.at[i];
        int32_t bits = 0;
        for (; i < landmarks.count && landmarks.at[i].entry == first->entry; i++)
            bits += landmark_weigh(volume, &landmarks.at[i], 0);
        const uint8_t *start = image_sector(volume->image, first->sector);
        const bool blank = start && bytes_uniform(start, volume->image->sector_size);
        enum standing standing = bits >= CERTAIN_BITS ? CERTAIN : bits >= LANDMARK_HIT ? FITS : SILENT;
        if (bits <= DOUBTFUL_BITS)
            standing = bits <= LANDMARK_MISS && !blank ? MISFITS : DOUBTFUL;
        /* Every disk has a file that begins in its first unit. */
        if (standing == FITS && first->unit == volume->first_unit)
            standing = SILENT;
        standings[first->entry->index] = (uint8_t)standing;
    }
}

/* Places in the middle of listed files where other files begin or end. Renamed files do not cause those. */
static int32_t count_strays(const struct volume *volume, const uint8_t *standings)
{
    enum { MOST_UNITS = 4096 };
    int32_t strays = 0;
    for (unit_id unit = volume->first_unit; unit < MIN(volume->end_unit, MOST_UNITS); unit++) {
        const struct chain *owner = volume->owner[unit];
        strays += owner && owner->role == CHAIN_DATA && unit != owner->start && unit != chain_last(owner) &&
                  standings[owner->entry->index] < FITS && holds_a_boundary(volume, unit);
    }
    return strays;
}

/* Counts the root's entries from `first` on that lie in one sector. Returns the index behind them. */
static uint32_t count_sector(const struct volume *volume, const uint8_t *standings, uint32_t first,
                             struct tally *tally)
{
    const uint32_t size = volume->image->sector_size;
    uint32_t i = first;
    for (; i < volume->entries.count && !volume->entries.at[i]->parent &&
           volume->entries.at[i]->slot_at / size == volume->entries.at[first]->slot_at / size;
         i++)
        /* Entries that the DOS no longer sees may well be out of date, so they count only if they fit. */
        if (standings[i] >= FITS ||
            (volume->entries.at[i]->origin == ORIGIN_LIVE && volume->entries.at[i]->chains.count > 0))
            count(tally, standings[i]);
    return i;
}

static bool is_in_root(const struct volume *volume, uint32_t index)
{
    return index < volume->entries.count && !volume->entries.at[index]->parent &&
           volume->entries.at[index]->origin != ORIGIN_ORPHAN;
}

/* A DOS writes the sectors that it has in memory, which need not be all. The worst run of them counts. */
static struct tally worst_run(const struct volume *volume, const uint8_t *standings)
{
    struct tally worst = { 0 }, run = { 0 };
    for (uint32_t i = 0; is_in_root(volume, i);) {
        if (run.points <= 0)
            run = (struct tally){ 0 };
        i = count_sector(volume, standings, i, &run);
        if (run.points > worst.points)
            worst = run;
    }
    return worst;
}

static bool is_foreign(const struct volume *volume, const uint8_t *standings, const struct tally *tally)
{
    enum { MANY_MISFITS = 3 };
    if (tally->points < 2 || against(tally) < 2 * in_favour(tally))
        return false;
    if (volume->fs->links_in_units)
        return tally->points >= ENOUGH_POINTS && tally->of[MISFITS] >= 2;
    if (tally->of[MISFITS] >= MANY_MISFITS && tally->points * 3 >= (int32_t)tally->entries)
        return true;
    const int32_t strays = count_strays(volume, standings);
    return strays > 0 && tally->points + MIN(strays, ENOUGH_POINTS - 1) > ENOUGH_POINTS;
}

/*
 * Under a disk's own directory, many files show where they begin or end. Where next to none does, a few signs
 * against it count. Blank starts alone do not: a dump that has lost its data leaves those too.
 */
static int32_t points_if_nothing_fits(const struct volume *volume, const uint8_t *standings,
                                      struct tally *all)
{
    enum { LEAST_ENTRIES = 3, ONE_IN = 6, MOST_DOUBTFUL = 2 };
    EACH (entry, volume->entries)
        if (listed_chain(*entry) && (*entry)->kind == ENTRY_FILE)
            count(all, standings[(*entry)->index]);
    if (volume->fs->links_in_units || volume->options->quick || all->entries < LEAST_ENTRIES ||
        all->of[CERTAIN] > 0 || all->of[FITS] * ONE_IN > all->entries)
        return 0;
    return (int32_t)(2 * all->of[MISFITS] + MIN(all->of[DOUBTFUL], MOST_DOUBTFUL)) +
           count_strays(volume, standings);
}

static void mark_entries(struct volume *volume, const uint8_t *standings, bool all)
{
    for (uint32_t i = 0; is_in_root(volume, i);) {
        struct tally sector = { 0 };
        const uint32_t end = count_sector(volume, standings, i, &sector);
        const bool own =
            !all && (sector.points <= -ENOUGH_POINTS || (sector.points < 0 && against(&sector) == 0));
        for (; i < end; i++)
            volume->entries.at[i]->foreign = !own && standings[i] != CERTAIN;
    }
    EACH (each, volume->entries) {
        struct entry *entry = *each;
        entry->foreign |= entry->parent && entry->parent->foreign && standings[entry->index] != CERTAIN;
    }
}

static void judge_directory(struct volume *volume)
{
    uint8_t *standings = ARENA_NEW(volume->arena, uint8_t, volume->entries.count);
    if (standings && volume->fs->links_in_units)
        judge_by_links(volume, standings);
    else if (standings && !volume->options->quick)
        judge_by_content(volume, standings);
    struct tally all = { 0 }, worst = standings ? worst_run(volume, standings) : (struct tally){ 0 };
    if (!is_foreign(volume, standings, &worst)) {
        const int32_t signs = standings ? points_if_nothing_fits(volume, standings, &all) : 0;
        if (signs >= ENOUGH_POINTS && signs < 2 * ENOUGH_POINTS)
            volume->doubt = volume->suspect_directory =
                "perhaps the directory is another disk's: hardly a file begins or ends where it says, and "
                "some data is at odds with it";
        if (signs < 2 * ENOUGH_POINTS)
            return;
        worst = all;
    }
    volume->foreign_directory =
        arena_printf(volume->arena,
                     "of %" PRIu32 " entries in the directory, %" PRIu32
                     " lead to something else than they describe, and %" PRIu32 " clearly fit",
                     worst.entries, against(&worst), in_favour(&worst));
    mark_entries(volume, standings, all.entries > 0);
}

/* How an entry stands to the map, rather than to the data. */
static enum standing standing_in_map(const struct volume *volume, const struct chain *chain)
{
    const bool whole = chain_is_whole(chain);
    if (volume->fs->links_in_units || chain->linkage != BY_LINKS)
        return !whole ? SILENT : has_free_unit(volume, chain) ? MISFITS : FITS;
    if (whole)
        return chain->units.count > 1 ? FITS : SILENT;
    return chain->end == END_PROPER ? MISFITS : chain->end == END_FREE ? DOUBTFUL : SILENT;
}

static void judge_map(struct volume *volume)
{
    struct tally own = { 0 }, foreign = { 0 };
    EACH (entry, volume->entries)
        if (listed_chain(*entry))
            count((*entry)->foreign ? &foreign : &own, standing_in_map(volume, listed_chain(*entry)));
    /* A map that is merely wiped or out of date holds no files of its own. */
    bool has_lost = false;
    for (unit_id unit = volume->first_unit; own.points > 0 && unit < volume->end_unit; unit++)
        has_lost |= unit_is_lost(volume, unit);
    const char *map = volume->fs->map_noun;
    if (own.points >= ENOUGH_POINTS && own.of[MISFITS] >= 2 && against(&own) >= 2 * in_favour(&own) &&
        has_lost)
        volume->foreign_map = arena_printf(
            volume->arena, "the %s is at odds with %" PRIu32 " of %" PRIu32 " files, and holds others", map,
            against(&own), own.entries);
    else if (foreign.points < 0 && !volume->fs->links_in_units)
        volume->foreign_map = arena_printf(volume->arena, "the %s agrees with those entries", map);
}

void find_foreign(struct volume *volume, bool entries_fit)
{
    if (volume->over_limit)
        return;
    if (!entries_fit)
        judge_directory(volume);
    if (!volume->map_fault && volume->link_copies == 1)
        judge_map(volume);
}
