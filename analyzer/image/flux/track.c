/*
 * All revolutions are read as one stream, since many drives ignore the index hole. Each sync is a sighting,
 * and the sightings of one sector share a spot. Reading ends once a whole revolution has gone by without a
 * flaw. Otherwise, sightings without a readable id are placed by their distance from those with one, and
 * each field that is still bad is mended from all its sightings.
 */
#include "analyzer/image/flux/track.h"

#include <stdlib.h>

enum { MOST_SIGHTINGS = 4096, NO_SPOT = UINT8_MAX, LARGEST_ID = 1 + IBM_ID_BYTES + CRC_BYTES };
/* The intervals that are looked at to learn the coding: first those of a few sectors, then of a few turns. */
enum { GLANCE = 12000, LONG_LOOK = 300000 };
/* A sighting is placed from an id at most so many cells away. Sectors are never closer than 2,000. */
enum { FURTHEST_LANDMARK = 20000, PLACE_SLACK = 200 };
enum { GCR_SIZE_CODE = 1 };

struct sighting {
    struct clock sync;
    uint8_t spot;
    bool is_id, is_landmark; /* an id that was read where it stands */
};

struct spot {
    struct field id, data;
    uint8_t id_bytes[LARGEST_ID];
    uint64_t seen_at; /* the time of its latest id */
};

struct survey {
    struct reader reader;
    const struct flux *flux;
    const struct coding *coding;
    double cell_ticks;
    uint32_t sighting_count, spot_count, bytes_used;
    uint64_t flawless_since, quiet_until; /* the latter: a sector that begins later may not be the next */
    bool flawless;
    struct sighting sightings[MOST_SIGHTINGS];
    struct spot spots[MOST_TRACK_FINDS];
    uint8_t bytes[MOST_TRACK_BYTES];
};

static uint64_t ticks_of(const struct survey *survey, uint64_t cells)
{
    return (uint64_t)((double)cells * survey->cell_ticks);
}

static uint64_t distance(uint64_t a, uint64_t b)
{
    return a > b ? a - b : b - a;
}

/* The first bytes behind a sync. False if they break the code. */
static bool peek(const struct flux *flux, const struct coding *coding, struct clock clock, uint8_t *bytes,
                 uint32_t size)
{
    uint8_t cells[2 * LARGEST_ID + 4];
    const bool whole = clock_read_cells(&clock, flux, coding, usual_gains, cells, size).whole;
    return coding_decode(coding, cells, bytes, size) == 0 && whole;
}

static bool has_id(const struct flux *flux, const struct coding *coding, double cell_ticks, uint32_t end)
{
    uint8_t id[LARGEST_ID];
    for (struct clock clock = clock_start(cell_ticks);
         clock_find_sync(&clock, flux, end, coding, usual_gains);)
        if (peek(flux, coding, clock, id, coding->id_size) && id[0] == coding->id_mark &&
            coding_syndrome(coding, id, coding->id_size) == 0)
            return true;
    return false;
}

/* The coding and the cell under which a sound id turns up, or NULL. */
static const struct coding *find_coding(const struct flux *flux, uint32_t end, double *cell_ticks)
{
    double runs[MOST_GUESSES];
    end = MIN(end, flux->count);
    const uint32_t guesses = guess_even_runs(flux, end, runs);
    for (uint32_t i = 0; i < guesses; i++)
        for (const struct coding *coding = codings; coding < codings + CODINGS; coding++)
            for (uint32_t run = coding->shortest_run; run <= coding->preamble_run; run++) {
                *cell_ticks = runs[i] / run;
                if (flux->exact)
                    *cell_ticks = CELL_TICKS * (uint32_t)MAX(*cell_ticks / CELL_TICKS + 0.5, 1);
                if (has_id(flux, coding, *cell_ticks, end))
                    return coding;
            }
    return NULL;
}

static uint8_t add_spot(struct survey *survey)
{
    if (survey->spot_count == MOST_TRACK_FINDS)
        return NO_SPOT;
    struct spot *spot = &survey->spots[survey->spot_count];
    *spot = (struct spot){ field_in(spot->id_bytes, survey->coding->id_size), field_in(NULL, 0), { 0 }, 0 };
    return (uint8_t)survey->spot_count++;
}

static uint8_t size_code_at(const struct survey *survey, const struct spot *spot)
{
    return survey->coding->id == CODING_GCR ? GCR_SIZE_CODE : spot->id_bytes[1 + ID_SIZE_CODE];
}

/* Gives a spot whose id is known the room for its data. */
static void open_data(struct survey *survey, struct spot *spot)
{
    const uint8_t code = size_code_at(survey, spot);
    if (code > LARGEST_SIZE_CODE || spot->data.bytes || spot->id_bytes[0] != survey->coding->id_mark)
        return;
    const uint32_t size = 1 + ((uint32_t)SMALLEST_SECTOR << code) + survey->coding->check_bytes;
    if (size <= MOST_TRACK_BYTES - survey->bytes_used) {
        spot->data = field_in(survey->bytes + survey->bytes_used, size);
        survey->bytes_used += size;
    }
}

/* Copy protection puts one id on a track twice, so the same spot must also be whole turns away. */
static uint8_t spot_of_id(struct survey *survey, const struct field *id, uint64_t time)
{
    const uint64_t turn = survey->flux->turn;
    uint8_t found = NO_SPOT;
    for (uint32_t i = 0; i < survey->spot_count && turn > 0; i++) {
        const uint64_t since = time - survey->spots[i].seen_at, turns = (since + turn / 2) / turn;
        if (turns > 0 && distance(since, turns * turn) <= turn / 50 + turns * turn / 500 &&
            memcmp(survey->spots[i].id_bytes, id->bytes, id->size) == 0)
            found = (uint8_t)i;
    }
    if (found == NO_SPOT && (found = add_spot(survey)) != NO_SPOT) {
        struct spot *spot = &survey->spots[found];
        memcpy(spot->id_bytes, id->bytes, id->size);
        spot->id.state = id->state;
        spot->id.effort = id->effort;
        open_data(survey, spot);
    }
    if (found != NO_SPOT) {
        survey->spots[found].seen_at = time;
        survey->spots[found].id.effort = MIN(survey->spots[found].id.effort, id->effort);
    }
    return found;
}

static void see_id(struct survey *survey, struct sighting *sighting)
{
    uint8_t bytes[LARGEST_ID];
    struct field id = field_in(bytes, survey->coding->id_size);
    struct clock clock = sighting->sync;
    field_read(&survey->reader, &id, &clock);
    clock = sighting->sync;
    if (id.state == SECTOR_FLAGGED)
        field_mend(&survey->reader, &id, &clock, 1);
    /* A 1541 header with a wrong checksum is a common protection, and its block is still worth having. */
    const bool stopgap = survey->flux->exact && survey->coding->weak_check && id.faults == 0;
    if (id.state == SECTOR_GOOD || stopgap)
        sighting->spot = spot_of_id(survey, &id, clock.time);
    sighting->is_id = true;
    sighting->is_landmark = sighting->spot != NO_SPOT;

    if (!survey->flawless || !sighting->is_landmark || clock.time > survey->quiet_until)
        survey->flawless_since = clock.time;
    survey->flawless = false;
}

/* Moves the clock past a field that is good. */
static void see_data(struct survey *survey, struct spot *spot, struct clock *clock)
{
    const uint32_t cells = spot->data.size * survey->coding->byte_cells;
    struct clock end = *clock;
    if (spot->data.state == SECTOR_GOOD)
        clock_skip(&end, survey->flux, cells - cells / 16);
    else
        field_read(&survey->reader, &spot->data, &end);
    if (spot->data.state != SECTOR_GOOD)
        return;
    survey->flawless = true;
    survey->quiet_until = clock->time + ticks_of(survey, 2 * cells + survey->coding->usual_data_cells);
    *clock = end;
}

static bool is_close_behind(const struct survey *survey, const struct sighting *id, const struct clock *data)
{
    return id->is_id && data->time - id->sync.time <= ticks_of(survey, survey->coding->furthest_data_cells);
}

static void scan(struct survey *survey)
{
    const struct flux *flux = survey->flux;
    const struct coding *coding = survey->coding;
    const struct sighting *id = NULL;
    struct clock clock = clock_start(survey->cell_ticks);
    while (survey->sighting_count < MOST_SIGHTINGS &&
           clock_find_sync(&clock, flux, flux->count, coding, usual_gains)) {
        uint8_t mark;
        peek(flux, coding, clock, &mark, 1);
        const bool behind = id && is_close_behind(survey, id, &clock);
        /* A 1541's checksum leaves out the mark, so a block may be sound behind a spoilt one. */
        if (mark != coding->id_mark && !is_data_mark(coding, mark) && !(behind && coding->weak_check))
            continue;
        struct sighting *sighting = &survey->sightings[survey->sighting_count++];
        *sighting = (struct sighting){ clock, NO_SPOT, false, false };
        if (mark == coding->id_mark) {
            see_id(survey, sighting);
            id = sighting;
            if (flux->turn > 0 && clock.time - survey->flawless_since > flux->turn - flux->turn / 64) {
                survey->sighting_count--;
                return;
            }
        } else if (behind && id->spot != NO_SPOT) {
            sighting->spot = id->spot;
            if (survey->spots[id->spot].data.bytes)
                see_data(survey, &survey->spots[id->spot], &clock);
        }
    }
}

/* When the sector began that a sighting is part of. */
static int64_t start_of(const struct survey *survey, const struct sighting *sighting)
{
    return (int64_t)sighting->sync.time -
           (sighting->is_id ? 0 : (int64_t)ticks_of(survey, survey->coding->usual_data_cells));
}

static const struct sighting *nearest_landmark(const struct survey *survey, uint32_t from)
{
    const struct sighting *all = survey->sightings;
    for (uint32_t step = 1; step <= 16; step++) {
        const uint32_t sides[] = { from - step, from + step };
        for (size_t i = 0; i < COUNT_OF(sides); i++)
            if (sides[i] < survey->sighting_count && all[sides[i]].is_landmark &&
                distance(all[sides[i]].sync.time, all[from].sync.time) <= ticks_of(survey, FURTHEST_LANDMARK))
                return &all[sides[i]];
    }
    return NULL;
}

/* The spot that lies as far from the same landmark in another revolution. */
static uint8_t spot_by_distance(const struct survey *survey, uint32_t lost)
{
    const struct sighting *all = survey->sightings, *landmark = nearest_landmark(survey, lost);
    if (!landmark)
        return NO_SPOT;
    const int64_t offset = start_of(survey, &all[lost]) - start_of(survey, landmark);
    const int64_t slack = llabs(offset) / 64 + (int64_t)ticks_of(survey, PLACE_SLACK);
    for (uint32_t again = 0; again < survey->sighting_count; again++) {
        if (!all[again].is_landmark || all[again].spot != landmark->spot || &all[again] == landmark)
            continue;
        const int64_t expected = start_of(survey, &all[again]) + offset;
        for (uint32_t i = again - MIN(again, 20U); i < MIN(again + 20, survey->sighting_count); i++)
            if (all[i].spot != NO_SPOT && llabs(start_of(survey, &all[i]) - expected) <= slack)
                return all[i].spot;
    }
    return NO_SPOT;
}

static void place_strays(struct survey *survey)
{
    for (uint32_t i = 0; i < survey->sighting_count; i++) {
        struct sighting *sighting = &survey->sightings[i];
        if (sighting->spot == NO_SPOT && sighting->is_id &&
            (sighting->spot = spot_by_distance(survey, i)) == NO_SPOT)
            sighting->spot = add_spot(survey);
    }
    for (uint32_t i = 0; i < survey->sighting_count; i++) {
        struct sighting *sighting = &survey->sightings[i];
        if (sighting->spot == NO_SPOT && !sighting->is_id)
            sighting->spot = i > 0 && is_close_behind(survey, sighting - 1, &sighting->sync)
                                 ? sighting[-1].spot
                                 : spot_by_distance(survey, i);
    }
}

static void mend(struct survey *survey, uint32_t spot, bool is_id)
{
    struct field *field = is_id ? &survey->spots[spot].id : &survey->spots[spot].data;
    struct clock syncs[MOST_READS];
    uint32_t count = 0;
    for (uint32_t i = 0; i < survey->sighting_count && count < MOST_READS && field->state != SECTOR_GOOD; i++)
        if (survey->sightings[i].spot == spot && survey->sightings[i].is_id == is_id)
            syncs[count++] = survey->sightings[i].sync;
    if (count > 0 && field->bytes)
        field_mend(&survey->reader, field, syncs, count);
}

static void mend_spots(struct survey *survey)
{
    place_strays(survey);
    for (uint32_t i = 0; i < survey->spot_count; i++) {
        struct spot *spot = &survey->spots[i];
        mend(survey, i, true);
        if (spot->id.state == SECTOR_GOOD)
            open_data(survey, spot);
        mend(survey, i, false);
    }
}

static bool list_sectors(const struct survey *survey, struct found_track *track)
{
    track->bytes = malloc(survey->bytes_used + 1);
    if (!track->bytes)
        return false;
    memcpy(track->bytes, survey->bytes, survey->bytes_used);
    for (const struct spot *spot = survey->spots; spot < survey->spots + survey->spot_count; spot++) {
        const struct field *data = &spot->data;
        if (!data->bytes)
            continue;
        const bool read = data->state != SECTOR_MISSING,
                   marked = read && is_data_mark(survey->coding, data->bytes[0]);
        const enum sector_state by_mark = marked                          ? SECTOR_GOOD
                                          : data->faults < data->size / 8 ? SECTOR_FLAGGED
                                                                          : SECTOR_MISSING;
        struct found_sector *sector = &track->sectors[track->count++];
        *sector = (struct found_sector){ .size_code = size_code_at(survey, spot),
                                         .state = (uint8_t)MAX(MAX(data->state, spot->id.state), by_mark),
                                         .effort = (uint8_t)MAX(data->effort, spot->id.effort),
                                         .tries = (uint8_t)data->tries,
                                         .deleted = marked && data->bytes[0] == IBM_DELETED_MARK,
                                         .at = (uint32_t)(data->bytes + 1 - survey->bytes) };
        memcpy(sector->id, spot->id_bytes + 1, sizeof sector->id);
    }
    track->size = survey->bytes_used;
    return true;
}

bool track_decode(const struct flux *flux, struct found_track *track)
{
    double cell_ticks = 0;
    const struct coding *coding = find_coding(flux, GLANCE, &cell_ticks);
    if (!coding && !(coding = find_coding(flux, LONG_LOOK, &cell_ticks)))
        return true;
    struct survey *survey = malloc(sizeof *survey);
    if (!survey)
        return false;
    memset(&survey->flux, 0, offsetof(struct survey, sightings) - offsetof(struct survey, flux));
    survey->flux = flux;
    survey->coding = coding;
    survey->cell_ticks = cell_ticks;
    reader_start(&survey->reader, flux, coding);
    scan(survey);
    if (!flux->exact)
        mend_spots(survey);
    track->coding = coding->id;
    track->exact = flux->exact;
    track->cell_ns = (float)(cell_ticks * flux->tick_ns);
    const bool done = !survey->reader.failed && list_sectors(survey, track);
    reader_finish(&survey->reader);
    free(survey);
    return done;
}
