#include "analyzer/filesystem.h"

#include "analyzer/fit/misfit.h"
#include "analyzer/fit/straighten.h"
#include "analyzer/fs/atari/atari.h"
#include "analyzer/fs/cbm/cbm.h"
#include "analyzer/fs/dos3/dos3.h"
#include "analyzer/fs/fat/fat.h"
#include "analyzer/fs/foreign.h"
#include "analyzer/fs/sparta/sparta.h"
#include "analyzer/fs/tar/tar.h"
#include "analyzer/image/container.h"

static const struct filesystem *const filesystems[] = {
    &sparta_filesystem, &atari_filesystem, &dos3_filesystem,
    &cbm_filesystem,    &fat_filesystem,   &tar_filesystem,
};

struct choice {
    struct image *image;
    const struct filesystem *fs; /* NULL: a foreign file system */
    const char *foreign;
    struct bid bid;
};

/* A tie goes to the earlier reading, which is the likelier one. */
static void offer(struct choice *best, struct choice choice)
{
    /* Where not even the size fits, traces are too little, and of two that fit the right size wins. */
    if (choice.image->unlikely)
        choice.bid.score = choice.bid.score < BID_STRUCTURES ? BID_NONE : choice.bid.score - 1;
    if (choice.bid.score > best->bid.score)
        *best = choice;
}

static struct choice choose(struct arena *arena, image_list images, const struct read_options *options)
{
    struct choice best = { 0 };
    EACH (each, images) {
        struct image *image = *each;
        if (image->unreadable || image->unsupported)
            continue;
        /* No other reading of the same bytes will have several files that fit, so spare the search for one.
         */
        if (best.bid.score > BID_CONFIRMED + (image->unlikely ? 0 : 4) && !best.image->unlikely)
            continue;
        for (size_t i = 0; i < COUNT_OF(filesystems); i++)
            if (filesystems[i]->machine == image->machine)
                offer(&best, (struct choice){ image, filesystems[i], NULL,
                                              filesystems[i]->bid(arena, image, options) });
    }
    const uint32_t native = best.bid.score;
    EACH (each, images) {
        if ((*each)->unreadable || (*each)->unsupported || (native >= BID_STRUCTURES && *each != best.image))
            continue;
        const struct foreign foreign = foreign_identify(*each, best.bid.score);
        offer(&best, (struct choice){ *each, NULL, foreign.name, { foreign.score, NULL } });
    }
    return best;
}

static bool is_blank(const struct image *image)
{
    for (uint32_t sector = 0; sector < MIN(image->sector_count, image->present / image->sector_size);
         sector++) {
        const uint8_t *bytes = image_sector(image, sector);
        if (bytes && !bytes_uniform(bytes + 1, MIN(image->sector_size, 128) - 1))
            return false;
    }
    return true;
}

static struct disk without_filesystem(image_list images)
{
    EACH (each, images) {
        struct image *image = *each;
        if (image->unreadable)
            return (struct disk){ DISK_UNREADABLE, image, NULL, image->unreadable };
        if (image->unsupported)
            return (struct disk){ DISK_UNSUPPORTED, image, NULL, image->unsupported };
        if (!image->unlikely)
            return (struct disk){
                DISK_NO_FILESYSTEM, image, NULL,
                is_blank(image)
                    ? "the disk is blank"
                    : "the disk has no directory: it boots by a loader of its own, or holds raw data"
            };
    }
    return (struct disk){ DISK_NOT_A_DISK, NULL, NULL,
                          "not a disk image: no known header, size or file system fits it" };
}

static struct disk open_best(struct arena *arena, image_list images, const struct read_options *options)
{
    const struct choice best = choose(arena, images, options);
    if (best.bid.score == BID_NONE)
        return without_filesystem(images);
    if (!best.fs)
        return (struct disk){ DISK_UNSUPPORTED, best.image, NULL, best.foreign };

    struct volume *volume = ARENA_NEW(arena, struct volume, 1);
    if (volume) {
        *volume = (struct volume){ .arena = arena,
                                   .options = options,
                                   .image = best.image,
                                   .fs = best.fs,
                                   .reader = best.bid.layout,
                                   .link_copies = 1 };
        if (!options->quick)
            image_mark_filler(best.image, arena);
        best.fs->read(volume);
    }
    if (!volume || arena->exhausted)
        return (struct disk){ DISK_UNREADABLE, best.image, NULL, "out of memory" };
    return (struct disk){ DISK_VOLUME, volume->image, volume, NULL };
}

struct disk disk_open(struct arena *arena, struct source *source, const char *name,
                      const struct read_options *options)
{
    if (source->size == 0)
        return (struct disk){ DISK_NOT_A_DISK, NULL, NULL, "not a disk image: the file is empty" };
    const image_list readings = container_readings(arena, source, name, &options->limits);
    struct disk disk = open_best(arena, readings, options);
    bool settled;
    struct image *straightened = straighten(arena, &disk, readings, options, &settled);
    if (straightened)
        disk = disk_of_image(arena, straightened, options);
    if (disk.volume)
        find_foreign(disk.volume, settled);
    return disk;
}

struct disk disk_of_image(struct arena *arena, struct image *image, const struct read_options *options)
{
    return open_best(arena, (image_list){ &image, 1, 1 }, options);
}

struct geometry stated_geometry(const struct image *image)
{
    struct geometry geometry = { 0 };
    for (size_t i = 0; i < COUNT_OF(filesystems) && geometry.zone_count == 0; i++)
        if (filesystems[i]->machine == image->machine && filesystems[i]->stated_geometry)
            geometry = filesystems[i]->stated_geometry(image);
    return geometry;
}

bool may_be_system_sector(enum machine machine, const uint8_t sector[static TELLTALE_SIZE])
{
    for (size_t i = 0; i < COUNT_OF(filesystems); i++)
        if (filesystems[i]->machine == machine &&
            (!filesystems[i]->is_telltale || filesystems[i]->is_telltale(sector)))
            return true;
    return false;
}
