/*
 * A file of bare sectors does not say how the dumper was set. Each way in which it may have been set wrongly
 * is an arrangement, which says where in the dump each sector of the disk went. Nothing here chooses among
 * them: analyzer/fit/ does that.
 */
#ifndef FLOPSY_MISDUMP_H
#define FLOPSY_MISDUMP_H

#include "analyzer/image/image.h"

#define NO_SECTOR UINT32_MAX
#define FILL_IN_ADVICE "unreadable sectors filled in (conv=noerror,sync for dd)"

struct arrangement {
    const struct image *dump;
    const char *what, *advice; /* as struct misdump has them */
    uint32_t mistakes;         /* how many things had to go wrong */
    bool inverted;
    struct geometry geometry;
    uint32_t sector_count;
    uint32_t *from;        /* for each sector of the disk: its number in the dump, or NO_SECTOR */
    const uint8_t *unsure; /* for each sector of the disk: it could as well be another; or NULL */
};

typedef LIST(struct arrangement) arrangement_list;

static inline uint32_t dumped_sectors(const struct image *dump)
{
    return (uint32_t)MIN(dump->present / dump->sector_size, dump->sector_count);
}

/* Adds every wrong setting that would give a dump of this size. `stated` is what the disk says of itself. */
void misdump_settings(struct arena *arena, arrangement_list *all, const struct image *dump,
                      struct geometry stated);

/*
 * A dump that left sectors out, or wrote some twice: its sector n is sector n + shifts[n] of the disk. `from`
 * is NULL if memory runs out, and there are no mistakes if nothing has shifted.
 */
struct arrangement misdump_slide(struct arena *arena, const struct image *dump, const int8_t *shifts,
                                 uint32_t sector_count);

/* The disk with its sectors in order, in memory of its own. NULL if memory runs out. */
struct image *misdump_undo(struct arena *arena, const struct arrangement *arrangement);

#endif
