/*
 * Tells bad dumps of one disk from dumps of different disks. Blank sectors say little either way: most of a
 * disk may be unused, and a copier may leave any sector blank. So this weighs data against data, and
 * listings.
 */
#include "recover/merge/comparison.h"

#include <stdlib.h>

/* On a nearly empty disk, one garbled sector in so many can outnumber all that hold data. */
enum { FEW_IN = 50 };

/* Of the sectors that both dumps read without an error. */
struct overlap {
    uint32_t compared, differing;
    uint32_t same_data, other_data; /* blank in neither */
};

struct listings {
    uint32_t same, other; /* slots that hold a sound file in both dumps */
    uint32_t longest;
};

static struct overlap compare_sectors(const struct comparison *comparison, const struct image *a,
                                      const struct image *b)
{
    const uint32_t size = comparison->result.sector_size;
    struct overlap overlap = { 0 };
    for (uint32_t sector = 0; sector < comparison->result.sector_count; sector++) {
        const struct copy one = copy_of(a, sector, size), other = copy_of(b, sector, size);
        if (one.state != SECTOR_GOOD || other.state != SECTOR_GOOD)
            continue;
        const bool same = memcmp(one.bytes, other.bytes, size) == 0;
        overlap.compared++;
        overlap.differing += !same;
        if (!is_blank(one.bytes, size) && !is_blank(other.bytes, size))
            *(same ? &overlap.same_data : &overlap.other_data) += 1;
    }
    return overlap;
}

typedef LIST(const struct file *) listing;

static int by_slot(const void *left, const void *right)
{
    const uint64_t a = (*(const struct file *const *)left)->entry->slot_at;
    const uint64_t b = (*(const struct file *const *)right)->entry->slot_at;
    return (a > b) - (a < b);
}

/* Garbage in a directory may pass for an empty file, but hardly for a sound one with bytes in it. */
static listing sound_files(struct arena *arena, const struct attempt *attempt)
{
    listing files = { 0 };
    EACH (file, attempt->autopsy->files)
        if (file->entry && file->origin == ORIGIN_LIVE && file->confidence == CONFIDENCE_INTACT &&
            file->data.size > 0)
            (void)LIST_ADD(arena, files, file);
    if (files.count > 1)
        qsort(files.at, files.count, sizeof *files.at, by_slot);
    return files;
}

static struct listings compare_listings(listing a, listing b)
{
    struct listings listings = { .longest = MAX(a.count, b.count) };
    for (uint32_t i = 0, j = 0; i < a.count && j < b.count;) {
        const struct file *one = a.at[i], *other = b.at[j];
        const int order = by_slot(&one, &other);
        /* A flipped bit can change the name or the size, but not both. */
        if (order == 0 &&
            (one->data.size == other->data.size || view_equal(one->entry->raw_name, other->entry->raw_name)))
            listings.same++;
        else if (order == 0)
            listings.other++;
        i += order <= 0;
        j += order >= 0;
    }
    return listings;
}

/* Whether nothing suggests that the disk has more sound files than this dump shows. */
static bool lists_everything(const struct autopsy *autopsy)
{
    const struct volume *volume = autopsy->disk.volume;
    if (!volume || volume->map_fault || autopsy->audit.verdict == VERDICT_DAMAGED)
        return false;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        if (unit_is_lost(volume, unit))
            return false;
    EACH (file, autopsy->files)
        if (file->origin == ORIGIN_LIVE && file->confidence != CONFIDENCE_INTACT)
            return false;
    return true;
}

static bool differ_in_kind(const struct autopsy *a, const struct autopsy *b)
{
    return a->disk.volume && b->disk.volume && a->disk.volume->fs != b->disk.volume->fs &&
           lists_everything(a) && lists_everything(b);
}

static bool are_one_disk(struct overlap overlap, struct listings listings, const struct attempt *shorter)
{
    if (listings.other > MIN(listings.same, 1U) ||
        (listings.same * 2 < listings.longest && lists_everything(shorter->autopsy)))
        return false;
    return overlap.differing <= overlap.compared / FEW_IN ||
           (overlap.same_data > 0 && overlap.other_data <= overlap.same_data);
}

bool comparison_confirm_one_disk(const struct comparison *comparison, struct error *error)
{
    listing files[MOST_DUMPS] = { 0 };
    for (uint32_t i = 0; i < comparison->count; i++) {
        const struct attempt *b = &comparison->attempts[i];
        files[i] = sound_files(comparison->arena, b);
        for (uint32_t j = 0; j < i; j++) {
            const struct attempt *a = &comparison->attempts[j];
            const struct overlap overlap = compare_sectors(comparison, a->image, b->image);
            const struct attempt *shorter = files[j].count < files[i].count ? a : b;
            if (overlap.differing == 0 ||
                (are_one_disk(overlap, compare_listings(files[j], files[i]), shorter) &&
                 !differ_in_kind(a->autopsy, b->autopsy)))
                continue;
            return fail(error,
                        "%s and %s are not dumps of one disk: %u of %u sectors (%.1f%%) differ, and %u with "
                        "data agree",
                        a->name, b->name, overlap.differing, overlap.compared,
                        100.0 * overlap.differing / overlap.compared, overlap.same_data);
        }
    }
    return true;
}
