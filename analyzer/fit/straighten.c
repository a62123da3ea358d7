/* Each arrangement is undone, read as a disk in its own right, and weighed. A sound disk never gets so far.
 */
#include "analyzer/fit/straighten.h"

#include "analyzer/fit/fit.h"
#include "analyzer/fit/slide.h"

/* In bits. */
enum {
    MISTAKE_COST = 8,
    ODD_SIZE_COST =
        8, /* a dump that is longer or shorter than its disk has one mistake, however it is read */
    NO_VOLUME = -24,
    CLEAR_LEAD = 8,
};

enum {
    LARGEST_FLOPPY = 4 << 20,
    LONGEST_SYSTEM_AREA = 36,
    MOST_LEFT_BROKEN = 2,
    LONGEST_OWED = 18,   /* a dump that lacks more than a track was more likely broken off */
    UNPROMPTED_SLIDE = 4 /* a dump may have been padded to its size afterwards */
};

struct trial {
    struct arrangement arrangement;
    struct fit fit; /* its bits include the cost of the mistakes */
    bool stands;    /* it is good in itself, and not only better than others */
};

struct contest {
    struct arena *arena, scratch;
    struct read_options options;
    const struct volume *volume; /* of the dump as it lies, or NULL */
    struct fit straight;
    bool size_fits;
    struct arrangement unslid; /* the dump as it lies, if a slide was owed and none was found */
    LIST(struct trial) trials;
};

static uint32_t sectors_of(const struct volume *volume)
{
    return (uint32_t)divide_up(volume->size, volume->image->sector_size);
}

/* Dumpers add a few spare cylinders. */
static bool size_fits(const struct volume *volume)
{
    const uint64_t present = volume->image->present;
    /* A layout that was guessed from the dump's size fits it of course. What the disk states may not. */
    const struct geometry stated =
        volume->boot_fault ? stated_geometry(volume->image) : (struct geometry){ 0 };
    if ((uint64_t)geometry_first_sector(&stated, geometry_tracks(&stated)) * volume->image->sector_size * 10 >
        present * 11)
        return false;
    return present >= volume->size && present * 10 <= volume->size * 11;
}

/* Valid until the next call. NULL if the arrangement gives no volume. */
static const struct volume *read_arranged(struct contest *contest, const struct arrangement *arrangement)
{
    contest->arena->exhausted |= contest->scratch.exhausted;
    arena_reset(&contest->scratch);
    struct image *image =
        arrangement->from && !contest->arena->exhausted ? misdump_undo(&contest->scratch, arrangement) : NULL;
    const struct volume *volume =
        image ? disk_of_image(&contest->scratch, image, &contest->options).volume : NULL;
    return volume && !volume->over_limit && size_fits(volume) ? volume : NULL;
}

static void try_arrangement(struct contest *contest, const struct arrangement *arrangement)
{
    const struct volume *volume = read_arranged(contest, arrangement);
    if (!volume)
        return;
    struct trial trial = { *arrangement, volume_fit(volume), false };
    trial.fit.bits += contents_fit(volume) - MISTAKE_COST * (int32_t)arrangement->mistakes;
    const struct fit *fit = &trial.fit;
    /* What is lost cannot contradict a reading, so one that loses sectors must put more files in place. */
    trial.stands =
        (fit->hits > fit->misses || fit->misses + fit->faults == 0) &&
        (volume->image->misdump.lost == 0 || fit->hits > contest->straight.hits + contest->size_fits);
    if (trial.stands || !contest->size_fits)
        LIST_ADD(contest->arena, contest->trials, trial);
}

static void try_slide(struct contest *contest, const struct slide_search *search)
{
    const struct arrangement slide = slide_find(contest->arena, search);
    if (slide.mistakes > 0)
        try_arrangement(contest, &slide);
    if (search->volume != contest->volume || !search->is_owed || !slide.from)
        return;
    /* Whole chains show by their own links that they have not slid. */
    const bool linked = search->volume->fs->links_in_units;
    if (linked ? contest->straight.faults > 0 : slide.mistakes == 0)
        contest->unslid = slide;
}

static const struct volume *read_with_hole(struct contest *contest, const struct slide_search *search)
{
    const uint32_t dumped = dumped_sectors(search->dump);
    int8_t *shifts = ARENA_NEW(contest->arena, int8_t, dumped);
    if (!shifts || search->hole_at >= dumped)
        return NULL;
    memset(shifts + search->hole_at, (int)search->hole_size, dumped - search->hole_at);
    const struct arrangement slide =
        misdump_slide(contest->arena, search->dump, shifts, search->sector_count);
    return read_arranged(contest, &slide);
}

/* The smallest hole that makes the system area sound is best, however well a larger one suits the files. */
static int64_t rank_hole(struct contest *contest, const struct slide_search *search)
{
    const struct volume *volume = read_with_hole(contest, search);
    const struct fit fit = volume ? volume_fit(volume) : (struct fit){ 0 };
    if (!volume || fit.system_is_sound < contest->straight.system_is_sound)
        return 0;
    const bool mends = fit.system_is_sound && volume->units_at > 0;
    return (int64_t)INT32_MAX * (1 + (mends ? 1 + LONGEST_SLIDE - search->hole_size : 0)) + fit.bits;
}

/* Sectors that are left out before or in the directory hide the landmarks, so they are found by trial. */
static void try_early_holes(struct contest *contest, struct slide_search search)
{
    enum { MOST_SIZES = 8 };
    const uint32_t lacking = (uint32_t)search.reach;
    struct slide_search best = { 0 };
    int64_t best_rank = 0;
    for (search.hole_at = 0; search.hole_at < LONGEST_SYSTEM_AREA; search.hole_at++) {
        for (search.hole_size = 1; search.hole_size <= lacking; search.hole_size++) {
            if (search.hole_size > (search.hole_at ? 1 : MOST_SIZES) && search.hole_size != lacking)
                continue;
            const int64_t rank = rank_hole(contest, &search);
            if (rank > best_rank) {
                best = search;
                best_rank = rank;
            }
        }
        const struct volume *volume = best.dump ? read_with_hole(contest, &best) : search.volume;
        if (!volume || volume->units_at <= (uint64_t)search.hole_at * search.dump->sector_size)
            break;
    }
    /* A hole in the unused end of a directory looks the same as one in the first files. */
    for (int pinned = 0; best.dump && pinned <= 1; pinned++) {
        best.is_pinned = pinned;
        best.volume = read_with_hole(contest, &best);
        if (best.volume && (!pinned || best.volume->units_at > 0))
            try_slide(contest, &best);
    }
}

/* The disk's size: as its volume or its container has it, or else the next that disks come in. */
static uint32_t whole_size(const struct image *dump, const struct volume *volume)
{
    const uint32_t dumped = dumped_sectors(dump);
    const uint32_t stated = MAX(dump->sector_count, volume ? sectors_of(volume) : 0);
    if (stated > dumped || container_has_size(dump->present))
        return stated;
    for (uint32_t whole = dumped + 1; whole <= dumped + LONGEST_SLIDE; whole++)
        if (container_has_size((uint64_t)whole * dump->sector_size))
            return whole;
    return dumped;
}

/* As a transfer or a block device adds it. */
static bool ends_in_padding(const struct image *dump)
{
    const uint8_t *last = image_sector(dump, dumped_sectors(dump) - 1);
    return !last ||
           (bytes_uniform(last, dump->sector_size) && !bytes_are_format_fill(last, dump->sector_size));
}

static void try_slides(struct contest *contest, const struct image *dump, const struct volume *volume)
{
    /* A layout that had to be guessed, and not even of the dump's size, says nothing of the disk. */
    if (volume && volume->boot_fault && volume->size * 10 > dump->present * 11)
        volume = NULL;
    const uint32_t dumped = dumped_sectors(dump), whole = whole_size(dump, volume), lacking = whole - dumped;
    if (whole > LARGEST_FLOPPY / dump->sector_size || dump->present % dump->sector_size != 0)
        return;
    struct slide_search search = { .dump = dump,
                                   .sector_count = whole,
                                   .reach = lacking ? (int32_t)MIN(lacking, LONGEST_SLIDE) : UNPROMPTED_SLIDE,
                                   .is_owed = lacking > 0 && lacking <= LONGEST_OWED &&
                                              (!volume || sectors_of(volume) > dumped),
                                   .volume = volume };
    if (volume)
        try_slide(contest, &search);
    if (lacking > 0 && lacking <= LONGEST_SLIDE &&
        (contest->straight.hits <= contest->straight.misses || contest->straight.faults > 0))
        try_early_holes(contest, search);
    if (volume && dumped > sectors_of(volume) && !container_has_size(dump->present)) {
        search.reach = -(int32_t)MIN(dumped - sectors_of(volume), LONGEST_SLIDE);
        search.sector_count = sectors_of(volume);
        search.is_owed = search.reach >= -UNPROMPTED_SLIDE && !ends_in_padding(dump);
        try_slide(contest, &search);
    }
}

/* A disk without a file system has dozens of arrangements, and a glance rules out most. */
static bool may_give_volume(const struct arrangement *arrangement)
{
    const struct image *dump = arrangement->dump;
    if (dump->sector_size < TELLTALE_SIZE)
        return true;
    for (uint32_t sector = 0; sector < MIN(arrangement->sector_count, LONGEST_SYSTEM_AREA); sector++) {
        const uint8_t *dumped =
            arrangement->from[sector] != NO_SECTOR ? image_sector(dump, arrangement->from[sector]) : NULL;
        uint8_t bytes[TELLTALE_SIZE];
        if (!dumped)
            continue;
        for (size_t i = 0; i < sizeof bytes; i++)
            bytes[i] = dumped[i] ^ (arrangement->inverted ? 0xFF : 0);
        if (may_be_system_sector(dump->machine, bytes))
            return true;
    }
    return false;
}

static void try_dump(struct contest *contest, const struct image *dump)
{
    const struct fit *straight = &contest->straight;
    const struct volume *volume = contest->volume && contest->volume->image == dump ? contest->volume : NULL;
    if (dump->unreadable || dump->unsupported || dump->present > LARGEST_FLOPPY || dump->present == 0)
        return;
    arrangement_list arrangements = { 0 };
    if (!contest->size_fits || straight->hits < 2 + 4 * straight->misses || straight->broken > 0 ||
        !straight->system_is_sound)
        misdump_settings(contest->arena, &arrangements, dump, stated_geometry(dump));
    EACH (arrangement, arrangements)
        if (contest->volume || may_give_volume(arrangement))
            try_arrangement(contest, arrangement);
    /* Other containers name each sector, so nothing slides in them. */
    if (dump->in_place)
        try_slides(contest, dump, volume);
}

/* `arrangement` is NULL for the dump as it lies. */
static const uint8_t *sector_by(const struct contest *contest, const struct arrangement *arrangement,
                                uint32_t sector)
{
    if (!arrangement)
        return image_sector(contest->volume->image, sector);
    return sector < arrangement->sector_count && arrangement->from[sector] != NO_SECTOR
               ? image_sector(arrangement->dump, arrangement->from[sector])
               : NULL;
}

static void mark_differences(const struct contest *contest, const struct image *image, uint8_t *unsure,
                             const struct arrangement *rival)
{
    const bool comparable = (rival ? rival->dump : contest->volume->image)->sector_size == image->sector_size;
    for (uint32_t sector = 0; sector < image->sector_count; sector++) {
        const uint8_t *theirs = comparable ? sector_by(contest, rival, sector) : NULL;
        const uint8_t *ours = image_sector(image, sector);
        unsure[sector] |= !theirs || !ours || memcmp(ours, theirs, image->sector_size) != 0 ||
                          (rival && rival->unsure && rival->unsure[sector]);
    }
}

/* Marks what the trials that come near `bits` would have otherwise. `chosen` is NULL for the dump as it lies.
 */
static void mark_unsure(struct contest *contest, struct image *image, const struct trial *chosen,
                        int32_t bits)
{
    uint8_t *unsure = ARENA_NEW(contest->arena, uint8_t, image->sector_count);
    const struct arrangement *own = chosen ? &chosen->arrangement : &contest->unslid;
    if (!unsure)
        return;
    if (own->unsure)
        memcpy(unsure, own->unsure, MIN(own->sector_count, image->sector_count));
    EACH (trial, contest->trials)
        if (trial != chosen && trial->fit.bits + CLEAR_LEAD > bits)
            mark_differences(contest, image, unsure, &trial->arrangement);
    const struct fit *fit = chosen ? &chosen->fit : &contest->straight;
    /* A slide that leaves files broken has not been placed well, and nothing says where it is wrong. */
    const bool ill_placed = fit->broken > 0 ||
                            fit->faults + fit->misses > MOST_LEFT_BROKEN + image->misdump.lost ||
                            (chosen && !fit->system_is_sound);
    /* Nor do a few files bear out a new order, where neither the boot sector nor the map does. */
    if ((own->unsure && ill_placed) || (chosen && fit->system_is_lost))
        memset(unsure, true, image->sector_count);
    if (!bytes_all(unsure, image->sector_count, false))
        image->misdump.unsure = unsure;
}

static bool is_in_tatters(const struct fit *fit)
{
    return fit->broken > (fit->system_is_lost ? 0 : MOST_LEFT_BROKEN + 2 * fit->hits);
}

/* In such a dump, if its size is wrong too, the few whole chains may be so by chance. */
static void doubt_order(struct contest *contest, struct image *dump)
{
    uint8_t *unsure = arena_bytes(contest->arena, dump->sector_count);
    if (unsure)
        dump->misdump =
            (struct misdump){ "sectors were left out, so that all behind has slid", FILL_IN_ADVICE,
                              .unsure = memset(unsure, true, dump->sector_count) };
}

static struct image *decide(struct contest *contest, struct image *dump)
{
    const struct trial *best = NULL;
    EACH (trial, contest->trials)
        if (!best || trial->fit.bits > best->fit.bits)
            best = trial;
    int32_t straight = contest->straight.bits - (contest->size_fits ? 0 : ODD_SIZE_COST);
    if (best && contest->volume)
        straight += contents_fit(contest->volume);
    if (best && best->stands && best->fit.bits >= straight + CLEAR_LEAD) {
        struct image *image = misdump_undo(contest->arena, &best->arrangement);
        if (image)
            mark_unsure(contest, image, best, best->fit.bits);
        return image;
    }
    /* A dump of the right size is doubted only for a reading that is better, mistakes and all. */
    const int32_t bits = straight + (contest->size_fits ? CLEAR_LEAD : 0);
    const struct arrangement *suspect =
        best && best->fit.bits + CLEAR_LEAD > bits ? &best->arrangement : &contest->unslid;
    if (contest->volume && suspect->from) {
        dump->misdump = (struct misdump){ suspect->what, suspect->advice, .undone = false };
        mark_unsure(contest, dump, NULL, bits);
    }
    if (contest->volume && !contest->size_fits && is_in_tatters(&contest->straight))
        doubt_order(contest, dump);
    return NULL;
}

static bool is_beyond_doubt(const struct contest *contest, bool quick)
{
    const struct volume *volume = contest->volume;
    const struct fit *fit = &contest->straight;
    if (!contest->size_fits || fit->faults + fit->misses > 0)
        return false;
    if (quick)
        return true;
    /* Where the size is odd, the last files may have slid although the first are in place. */
    return fit->hits >= (volume->fs->links_in_units ? 1 : 2) && !volume->image->unlikely;
}

struct image *straighten(struct arena *arena, const struct disk *disk, image_list readings,
                         const struct read_options *options, bool *settled)
{
    const struct volume *volume = disk->volume;
    *settled = false;
    if (disk->kind == DISK_UNSUPPORTED || disk->kind == DISK_UNREADABLE ||
        (volume && (volume->over_limit || volume->image->present > LARGEST_FLOPPY)))
        return NULL;
    struct contest contest = { .arena = arena,
                               .options = *options,
                               .volume = volume,
                               .straight = { .bits = NO_VOLUME },
                               .size_fits = volume ? size_fits(volume) : true };
    if (volume) {
        contest.straight = options->quick && contest.size_fits ? structure_fit(volume) : volume_fit(volume);
        *settled = is_beyond_doubt(&contest, options->quick);
        if (*settled)
            return NULL;
        if (options->quick)
            contest.straight = volume_fit(volume);
    }
    contest.options.quick = true;
    arena_init(&contest.scratch, arena->limit - MIN(arena->used, arena->limit));
    EACH (dump, readings)
        if (*dump == disk->image || contest.straight.hits == 0 || !contest.size_fits)
            try_dump(&contest, *dump);
    arena->exhausted |= contest.scratch.exhausted;
    arena_free(&contest.scratch);
    return arena->exhausted ? NULL : decide(&contest, disk->image);
}

bool unit_is_unsure(const struct volume *volume, unit_id unit)
{
    const struct image *image = volume->image;
    if (!image->misdump.unsure || !unit_exists(volume, unit))
        return false;
    const uint64_t at = unit_offset(volume, unit);
    for (uint64_t sector = at / image->sector_size;
         sector * image->sector_size < at + volume->unit_size && sector < image->sector_count; sector++)
        if (image->misdump.unsure[sector])
            return true;
    return false;
}
