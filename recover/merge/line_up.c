/* Dumps come in any container and of any length, and a bad one may have been taken for another kind of disk.
 */
#include "analyzer/image/container.h"
#include "analyzer/image/machine.h"
#include "analyzer/image/plain.h"
#include "recover/merge/comparison.h"

/* The dump whose reading is the surest. */
static struct attempt *find_leader(struct comparison *comparison)
{
    struct attempt *leader = comparison->attempts;
    uint32_t best = 0;
    for (struct attempt *attempt = leader; attempt < comparison->attempts + comparison->count; attempt++) {
        const struct autopsy *autopsy = attempt->autopsy;
        const uint32_t merit = (autopsy->disk.volume ? 4U : 0) + (attempt->image->unlikely ? 0 : 2U) +
                               (autopsy->audit.verdict < VERDICT_DAMAGED ? 1U : 0);
        if (merit > best) {
            best = merit;
            leader = attempt;
        }
    }
    return leader;
}

/* The first side of a two-sided disk is laid out as the one-sided drive has it. */
static enum drive one_sided(enum drive drive)
{
    return drive == DRIVE_1571 ? DRIVE_1541 : drive == DRIVE_8250 ? DRIVE_8050 : drive;
}

static bool is_comparable(const struct image *a, const struct image *b)
{
    /* A raw image does not know its sector size, so there bytes are compared at their offsets. */
    return a->present > 0 && a->machine == b->machine && one_sided(a->drive) == one_sided(b->drive) &&
           (machine_of(a)->plain_is_unsized || a->sector_size == b->sector_size);
}

static uint32_t shared_sectors(const struct image *a, const struct image *b)
{
    const uint32_t size = b->sector_size;
    uint32_t shared = 0;
    for (uint32_t sector = 0; sector < MIN(a->present, b->present) / size; sector++) {
        const uint8_t *one = copy_of(a, sector, size).bytes, *other = copy_of(b, sector, size).bytes;
        shared += one && other && !is_blank(one, size) && memcmp(one, other, size) == 0;
    }
    return shared;
}

/* An audit looks for filler only on a disk that has a file system. */
static const struct image *with_filler_marked(struct arena *arena, const struct image *image)
{
    struct image *marked = arena_copy(arena, image, sizeof *image);
    if (!marked)
        return image;
    marked->states = image->states ? arena_copy(arena, image->states, image->sector_count) : NULL;
    image_mark_filler(marked, arena);
    return marked;
}

/* A small disk in a file with longer tracks is read without the spare sectors. Files alike keep them. */
static void restore_spare_sectors(struct comparison *comparison, struct attempt *leader)
{
    struct source *source = leader->autopsy->source;
    if (leader->image->in_place || strcmp(leader->image->container, "raw") != 0)
        return;
    for (uint32_t i = 0; i < comparison->count; i++)
        if (comparison->attempts[i].autopsy->source->size != source->size)
            return;
    const image_list readings =
        container_readings(comparison->arena, source, "whole.img", &comparison->options->limits);
    if (readings.count > 0 && machine_of(readings.at[0])->plain_is_unsized)
        leader->image = with_filler_marked(comparison->arena, readings.at[0]);
}

/* NULL if no reading of the dump is a disk of the leader's kind. */
static const struct image *closest_reading(const struct comparison *comparison, const struct attempt *attempt,
                                           const struct image *leader)
{
    const struct image *best = is_comparable(attempt->image, leader) ? attempt->image : NULL;
    uint32_t most = best ? shared_sectors(best, leader) : 0;
    const image_list readings = container_readings(comparison->arena, attempt->autopsy->source, attempt->name,
                                                   &comparison->options->limits);
    EACH (reading, readings) {
        if (!is_comparable(*reading, leader))
            continue;
        image_mark_filler(*reading, comparison->arena);
        const uint32_t shared = shared_sectors(*reading, leader);
        if (shared > most || (!best && !(*reading)->unlikely)) {
            most = shared;
            best = *reading;
        }
    }
    return best;
}

static uint64_t full_size(const struct image *image)
{
    return (uint64_t)image->sector_count * image->sector_size;
}

/* How much of the disk matters: all that a file system spans, and all that any dump found data in. */
static uint64_t size_in_use(const struct comparison *comparison, uint32_t size)
{
    uint64_t end = 0;
    for (const struct attempt *attempt = comparison->attempts;
         attempt < comparison->attempts + comparison->count; attempt++) {
        const struct volume *volume = attempt->autopsy->disk.volume;
        const bool spans = volume && volume->image == attempt->image;
        end = MAX(end, spans ? volume->size : full_size(attempt->image));
        for (uint32_t sector = (uint32_t)(attempt->image->present / size); (uint64_t)sector * size > end;
             sector--) {
            const uint8_t *bytes = copy_of(attempt->image, sector - 1, size).bytes;
            if (bytes && !is_blank(bytes, size))
                end = (uint64_t)sector * size;
        }
    }
    return end;
}

static bool is_plain_and_whole(const struct image *image)
{
    return image->in_place && !image->unlikely && !image->cut_short && !image->header_fault &&
           strcmp(plain_container(image, NULL), image->container) == 0;
}

/* The smallest that holds all that is in use, so that blank spare tracks and padding drop away. */
static bool is_better_model(const struct image *image, const struct image *best, uint64_t in_use)
{
    const uint64_t size = full_size(image), best_size = full_size(best);
    if (size == best_size)
        return is_plain_and_whole(image) && !is_plain_and_whole(best);
    return size >= in_use && best_size >= in_use ? size < best_size : size > best_size;
}

static void choose_result(struct comparison *comparison)
{
    uint32_t size = UINT32_MAX;
    for (uint32_t i = 0; i < comparison->count; i++)
        size = MIN(size, comparison->attempts[i].image->sector_size);
    const uint64_t in_use = size_in_use(comparison, size);
    const struct image *best = comparison->attempts[0].image;
    for (uint32_t i = 1; i < comparison->count; i++)
        if (is_better_model(comparison->attempts[i].image, best, in_use))
            best = comparison->attempts[i].image;
    comparison->result = *best;
    if (size != best->sector_size) {
        comparison->result.sector_size = size;
        comparison->result.sector_count = (uint32_t)(full_size(best) / size);
        comparison->result.geometry = (struct geometry){ 0 };
        comparison->result.states = NULL;
    }
    /* A raw file may end where the dumps do; the rest of a cut partition would be megabytes of filler. */
    uint64_t longest = 0;
    for (uint32_t i = 0; i < comparison->count; i++)
        longest = MAX(longest, comparison->attempts[i].image->present);
    if (image_is_open_ended(best))
        comparison->result.sector_count =
            (uint32_t)MIN(comparison->result.sector_count, divide_up(longest, size));
}

bool comparison_line_up(struct comparison *comparison, struct error *error)
{
    for (struct attempt *attempt = comparison->attempts; attempt < comparison->attempts + comparison->count;
         attempt++) {
        if (!attempt->image || attempt->image->present == 0)
            return fail(error, "%s: cannot be merged: %s", attempt->name, attempt->autopsy->disk.description);
        if (!attempt->autopsy->disk.volume)
            attempt->image = with_filler_marked(comparison->arena, attempt->image);
    }
    struct attempt *leader = find_leader(comparison);
    restore_spare_sectors(comparison, leader);
    for (struct attempt *attempt = comparison->attempts; attempt < comparison->attempts + comparison->count;
         attempt++) {
        if (attempt != leader)
            attempt->image = closest_reading(comparison, attempt, leader->image);
        if (!attempt->image)
            return fail(error,
                        "%s and %s are not dumps of one disk: they are of different formats, so 100%% of "
                        "their sectors differ",
                        leader->name, attempt->name);
    }
    choose_result(comparison);
    return true;
}
