/* What only a flux capture can show: sectors that still read, but no longer easily, and a disk on the back.
 */
#include "checks/check.h"

void check_wear(struct check *check)
{
    const struct image *image = check->image;
    if (image->took_work > 0)
        report(check, F_WORN, SEV_NOTE, NULL, NO_UNITS, "%" PRIu32 " %s work to read from the flux",
               image->took_work, image->took_work == 1 ? "sector took" : "sectors took");
    if (image->on_the_back > 0)
        report(check, F_UNSUPPORTED, SEV_NOTE, NULL, NO_UNITS,
               "the back holds %" PRIu32 " sectors of another disk; to read it, capture that side alone",
               image->on_the_back);
}
