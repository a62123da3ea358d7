/*
 * Each sector of the dump lies some distance from its place, and the distance only ever grows. That is a path
 * through a table of sectors and distances, which gains at each landmark that it meets and pays for each
 * step aside. The best path through any one cell is the best way there plus the best way on, so two sweeps
 * give both the answer and how sure each part of it is.
 */
#include "analyzer/fit/slide.h"

#include "analyzer/fit/landmarks.h"

#include <stdlib.h>

/* In bits. Sectors that are known to be lacking may as well be lacking in several places as in one. */
enum { STEP_COST = 8, OWED_STEP_COST = 2, CLEAR_LEAD = 7, WORST_MISS = -2, IMPOSSIBLE = -(1 << 24) };

struct table {
    uint32_t sectors, width;
    int32_t direction, step_cost;
    uint32_t first, least; /* the path begins at this sector and distance: all before is the system area */
    int32_t *gains, *there, *onward;
};

static int32_t *row_of(const struct table *table, int32_t *cells, uint32_t sector)
{
    return cells + (size_t)sector * table->width;
}

static void weigh_landmarks(const struct table *table, const struct slide_search *search)
{
    const landmark_list landmarks = landmarks_of(search->volume);
    EACH (landmark, landmarks)
        for (uint32_t distance = table->least; distance < table->width; distance++) {
            const int32_t shift = table->direction * (int32_t)distance;
            const uint32_t dumped = landmark->sector - (uint32_t)shift;
            if (dumped < table->first || dumped >= table->sectors)
                continue;
            const int32_t bits = landmark_weigh(search->volume, landmark, (int32_t)search->hole_size - shift);
            /* Some files miss their landmark wherever they lie, and must not draw a hole to themselves. */
            row_of(table, table->gains, dumped)[distance] += MAX(bits, WORST_MISS);
        }
}

static void sweep_forward(const struct table *table)
{
    for (uint32_t sector = table->first; sector < table->sectors; sector++) {
        int32_t nearer = IMPOSSIBLE;
        for (uint32_t distance = 0; distance < table->width; distance++) {
            const int32_t before = sector > table->first ? row_of(table, table->there, sector - 1)[distance]
                                   : distance == table->least ? 0
                                                              : IMPOSSIBLE;
            row_of(table, table->there, sector)[distance] =
                MAX(before, nearer - table->step_cost) + row_of(table, table->gains, sector)[distance];
            nearer = MAX(nearer, before);
        }
    }
}

static void sweep_back(const struct table *table, bool is_owed)
{
    int32_t *last = row_of(table, table->onward, table->sectors - 1);
    for (uint32_t distance = 0; distance + 1 < table->width; distance++)
        last[distance] = is_owed ? -table->step_cost : 0;
    for (uint32_t sector = table->sectors - 1; sector > table->first; sector--) {
        int32_t further = IMPOSSIBLE;
        for (uint32_t distance = table->width; distance-- > 0;) {
            const int32_t after = row_of(table, table->gains, sector)[distance] +
                                  row_of(table, table->onward, sector)[distance];
            row_of(table, table->onward, sector - 1)[distance] = MAX(after, further - table->step_cost);
            further = MAX(further, after);
        }
    }
}

static int32_t best_through(const struct table *table, uint32_t sector, uint32_t distance)
{
    return row_of(table, table->there, sector)[distance] + row_of(table, table->onward, sector)[distance];
}

/* Of equal paths it takes the one that steps aside last, and so leaves a dump that was cut short alone. */
static void follow_best(const struct table *table, int8_t *shifts, uint8_t *unsure, uint32_t sector_count)
{
    uint32_t chosen = table->least;
    for (uint32_t sector = table->first; sector < table->sectors; sector++) {
        for (uint32_t distance = chosen + 1; distance < table->width; distance++)
            if (best_through(table, sector, distance) > best_through(table, sector, chosen))
                chosen = distance;
        shifts[sector] = (int8_t)(table->direction * (int32_t)chosen);
        const uint32_t place = sector + (uint32_t)(table->direction * (int32_t)chosen);
        for (uint32_t distance = table->least; distance < table->width; distance++) {
            if (distance == chosen ||
                best_through(table, sector, distance) + CLEAR_LEAD <= best_through(table, sector, chosen))
                continue;
            const uint32_t other = sector + (uint32_t)(table->direction * (int32_t)distance);
            if (place < sector_count)
                unsure[place] = true;
            if (other < sector_count)
                unsure[other] = true;
        }
    }
}

struct arrangement slide_find(struct arena *arena, const struct slide_search *search)
{
    const struct volume *volume = search->volume;
    struct arena *scratch = volume->arena;
    const uint32_t system = (uint32_t)(volume->units_at / search->dump->sector_size);
    struct table table = { .sectors = dumped_sectors(search->dump),
                           .width = (uint32_t)abs(search->reach) + 1,
                           .step_cost = search->is_owed ? OWED_STEP_COST : STEP_COST,
                           .direction = search->reach < 0 ? -1 : 1,
                           .least = search->is_pinned ? search->hole_size : 0 };
    table.first = MAX(system - MIN(system, table.least), table.least ? search->hole_at : 0);
    const size_t cells = (size_t)table.sectors * table.width;
    table.gains = ARENA_NEW(scratch, int32_t, cells);
    table.there = ARENA_NEW(scratch, int32_t, cells);
    table.onward = ARENA_NEW(scratch, int32_t, cells);
    int8_t *shifts = ARENA_NEW(scratch, int8_t, table.sectors);
    uint8_t *unsure = ARENA_NEW(arena, uint8_t, search->sector_count);
    if (!shifts || !unsure || table.first >= table.sectors)
        return (struct arrangement){ 0 };

    for (uint32_t sector = search->hole_at; sector < table.first; sector++)
        shifts[sector] = (int8_t)table.least;
    weigh_landmarks(&table, search);
    sweep_forward(&table);
    sweep_back(&table, search->is_owed);
    follow_best(&table, shifts, unsure, search->sector_count);
    struct arrangement slide = misdump_slide(arena, search->dump, shifts, search->sector_count);
    /* In a dump that was broken off as well, the size says nothing of a slide, and the landmarks are few. */
    const bool is_cut = search->reach > 0 && search->sector_count > table.sectors + (uint32_t)search->reach;
    for (uint32_t sector = 0; is_cut && sector < table.sectors; sector++)
        unsure[sector + (uint8_t)shifts[sector]] |= shifts[sector] != 0;
    slide.unsure = unsure;
    if (search->is_owed)
        slide.mistakes = MIN(slide.mistakes, 1);
    return slide;
}
