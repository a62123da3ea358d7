/* Plays through a dumper's settings, and keeps those that would have given a file of just this size. */
#include "analyzer/image/misdump/misdump.h"
#include "analyzer/image/misdump/shape.h"

#include <inttypes.h>

enum { MOST_MISTAKES = 3 };

enum stepping {
    STEPS_RIGHT,
    STEPS_HALF,   /* an 80-track drive meets cylinder n of a 40-track disk at position 2n */
    STEPS_DOUBLE, /* every second cylinder of an 80-track disk is passed over */
};

struct settings {
    struct shape shape;
    enum stepping stepping;
    bool swapped, inverted;
};

struct search {
    struct arena *arena;
    arrangement_list *all;
    const struct image *dump;
    const struct shape *disk;
    bool may_be_swapped, may_be_inverted;
};

static bool is_narrow(uint32_t cylinders)
{
    return cylinders >= 40 && cylinders <= 44;
}

static bool is_wide(uint32_t cylinders)
{
    return cylinders >= 77 && cylinders <= 86;
}

/* Disks hold far more zeros than ones. */
static bool abounds_in_ones(const struct image *dump)
{
    enum { STRIDE = 509 };
    uint32_t zeros = 0, ones = 0;
    for (uint64_t at = 0; at < dump->present; at += STRIDE) {
        const uint8_t *byte = image_at(dump, at, 1);
        zeros += byte && *byte == 0;
        ones += byte && *byte == 0xFF;
    }
    return ones * 2 > zeros;
}

static void tell(const struct search *search, struct arrangement *arrangement, const char *what,
                 const char *advice)
{
    const bool first = arrangement->mistakes++ == 0;
    arrangement->what = first ? what : arena_printf(search->arena, "%s, and %s", arrangement->what, what);
    arrangement->advice =
        first ? advice : arena_printf(search->arena, "%s and %s", arrangement->advice, advice);
}

static void describe(const struct search *search, const struct settings *settings,
                     struct arrangement *arrangement)
{
    static const char *const orders[][2] = {
        [SIDES_ALTERNATE] = { "the sides alternate track by track", "alternating sides" },
        [SIDES_IN_TURN] = { "all of side 0 comes before all of side 1", "one side after the other" },
        [SIDES_OUT_AND_BACK] = { "all of side 0 comes first, then side 1 from its last track", NULL },
        [SIDES_MIRRORED] = { NULL, "side 1 backwards after side 0" },
    };
    const struct shape *disk = search->disk, *set = &settings->shape;
    const uint32_t length = disk->side.zones[0].sectors, read = set->side.zones[0].sectors;
    if (set->heads < disk->heads)
        tell(search, arrangement, "only side 0 of two was read", "two sides");
    else if (set->heads > disk->heads)
        tell(search, arrangement, "a disk of one side was read with two heads", "one side");
    else if (set->order != disk->order)
        tell(search, arrangement, orders[set->order][0], orders[disk->order][1]);
    if (settings->swapped)
        tell(search, arrangement, "the sides are swapped", "the heads the other way round");
    if (settings->stepping == STEPS_HALF)
        tell(search, arrangement, "a 40-track disk was read as 80 tracks", "double stepping");
    else if (settings->stepping == STEPS_DOUBLE)
        tell(search, arrangement, "an 80-track disk was read as 40 tracks", "single stepping");
    else if (is_wide(shape_cylinders(set)) && is_narrow(shape_cylinders(disk)))
        tell(search, arrangement, "the dump goes on past the last track", "40 tracks");
    if (read != length)
        tell(search, arrangement,
             arena_printf(search->arena, "tracks of %" PRIu32 " sectors were read as %" PRIu32, length, read),
             arena_printf(search->arena, "%" PRIu32 " sectors a track", length));
    if (settings->inverted)
        tell(search, arrangement, "every bit is inverted", "the data inverted");
}

static struct track_place dumped_track(const struct settings *settings, uint32_t cylinder, uint32_t head)
{
    if (settings->stepping == STEPS_DOUBLE && cylinder % 2 != 0)
        return (struct track_place){ 0 };
    const uint32_t position = settings->stepping == STEPS_HALF     ? cylinder * 2
                              : settings->stepping == STEPS_DOUBLE ? cylinder / 2
                                                                   : cylinder;
    return shape_track(&settings->shape, position, head ^ settings->swapped);
}

/* Returns whether any sector has moved. */
static bool trace_sectors(const struct shape *disk, const struct settings *settings, uint32_t *from)
{
    bool moved = false;
    for (uint32_t track = 0; track < shape_cylinders(disk) * disk->heads; track++) {
        const struct track_place own = shape_track(disk, track / disk->heads, track % disk->heads);
        const struct track_place dumped = dumped_track(settings, track / disk->heads, track % disk->heads);
        for (uint32_t i = 0; i < own.length; i++) {
            const uint32_t sector = own.first + i * (uint32_t)own.step;
            from[sector] = i < dumped.length ? dumped.first + i * (uint32_t)dumped.step : NO_SECTOR;
            moved |= from[sector] != sector && from[sector] != NO_SECTOR;
        }
    }
    return moved;
}

static void add(const struct search *search, const struct settings *settings)
{
    const struct image *dump = search->dump;
    const struct shape *disk = search->disk;
    struct arrangement arrangement = { .dump = dump,
                                       .inverted = settings->inverted,
                                       .geometry = dump->geometry,
                                       .sector_count = shape_sectors(disk) };
    describe(search, settings, &arrangement);
    if (arrangement.mistakes == 0 || arrangement.mistakes > MOST_MISTAKES)
        return;
    /* A drive has a geometry of its own. */
    if (dump->drive == DRIVE_OTHER)
        arrangement.geometry =
            geometry_uniform(shape_cylinders(disk) * disk->heads, disk->heads, disk->side.zones[0].sectors);
    arrangement.from = ARENA_NEW(search->arena, uint32_t, arrangement.sector_count);
    if (arrangement.from && (trace_sectors(disk, settings, arrangement.from) ||
                             (settings->inverted && arrangement.mistakes == 1)))
        LIST_ADD(search->arena, *search->all, arrangement);
}

static void try_orders(const struct search *search, struct settings settings)
{
    const bool two_heads = settings.shape.heads == 2;
    const bool two_sides = two_heads && search->disk->heads == 2;
    for (enum side_order order = SIDES_ALTERNATE; order <= SIDES_MIRRORED; order++) {
        if (order != SIDES_ALTERNATE &&
            (!two_sides || (order == SIDES_MIRRORED && search->disk->order != order)))
            continue;
        settings.shape.order = order;
        for (int inverted = 0; inverted <= search->may_be_inverted; inverted++)
            for (int swapped = 0; swapped <= (two_heads && search->may_be_swapped); swapped++) {
                settings.inverted = inverted;
                settings.swapped = swapped;
                add(search, &settings);
            }
    }
}

static void try_track_length(const struct search *search, uint32_t length)
{
    const uint32_t dumped = dumped_sectors(search->dump), own = shape_cylinders(search->disk);
    for (uint32_t heads = 2; heads >= 1; heads--) {
        const uint32_t cylinders = dumped / (heads * length);
        if (dumped % (heads * length) != 0 ||
            !(cylinders == own || is_narrow(cylinders) || is_wide(cylinders)))
            continue;
        struct settings settings = { .shape = { geometry_uniform(cylinders, 1, length), heads,
                                                SIDES_ALTERNATE } };
        const bool fewer = is_narrow(cylinders) && is_wide(own);
        if (!fewer)
            try_orders(search, settings);
        settings.stepping = fewer ? STEPS_DOUBLE : STEPS_HALF;
        if (fewer || (is_wide(cylinders) && is_narrow(own)))
            try_orders(search, settings);
    }
}

void misdump_settings(struct arena *arena, arrangement_list *all, const struct image *dump,
                      struct geometry stated)
{
    const struct shapes shapes = shapes_of(dump, stated);
    /* What states the geometry lies on side 0, so that side came first. */
    struct search search = {
        arena, all, dump, NULL, stated.zone_count == 0, shapes.count > 0 && abounds_in_ones(dump)
    };
    for (search.disk = shapes.disks; search.disk < shapes.disks + shapes.count; search.disk++) {
        const uint32_t own = search.disk->side.zones[0].sectors;
        if (shapes.track_lengths[0] != 0)
            try_track_length(&search, own);
        else if (shape_sectors(search.disk) == dumped_sectors(dump))
            try_orders(&search, (struct settings){ .shape = *search.disk });
        for (const uint8_t *length = shapes.track_lengths; *length != 0; length++)
            if (*length != own)
                try_track_length(&search, *length);
    }
}
