/* Finds where a dump has left sectors out, or has written some twice, by where its landmarks lie. */
#ifndef FLOPSY_SLIDE_H
#define FLOPSY_SLIDE_H

#include "analyzer/filesystem.h"
#include "analyzer/image/misdump/misdump.h"

enum { LONGEST_SLIDE = 64 };

struct slide_search {
    const struct image *dump;
    uint32_t sector_count; /* of the disk */
    int32_t reach;         /* how far the dump may have slid in the end; below 0 if it has too many sectors */
    bool is_owed;          /* the dump's size calls for all of that, unless it was also cut short */

    /* The dump as read with `hole_size` sectors put in at `hole_at`, which made its directory readable. */
    const struct volume *volume;
    uint32_t hole_at, hole_size;
    bool is_pinned; /* that hole is in the system area, and stays where it is */
};

/* The likeliest slide, which may be none, with the sectors that a slide nearly as likely would move. */
struct arrangement slide_find(struct arena *arena, const struct slide_search *search);

#endif
