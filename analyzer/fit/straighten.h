/* Chooses between a dump as it lies and the wrong settings that it may have been made with. */
#ifndef FLOPSY_STRAIGHTEN_H
#define FLOPSY_STRAIGHTEN_H

#include "analyzer/filesystem.h"
#include "analyzer/image/container.h"

/*
 * `disk` is the best that the readings gave as they lie. Returns the image of a clearly better arrangement,
 * or NULL. Either way, sectors whose place stays in doubt are marked in the `misdump` of the image to use.
 * `settled` says that structure and landmarks agreed so well that nothing else was tried.
 */
struct image *straighten(struct arena *arena, const struct disk *disk, image_list readings,
                         const struct read_options *options, bool *settled);

/* Whether the unit may hold the bytes of another. */
bool unit_is_unsure(const struct volume *volume, unit_id unit);

#endif
