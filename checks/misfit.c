/* The directory as a whole against the disk: whether it is another disk's, or has lost most of its files. */
#include "checks/check.h"

/* Where links lie in the units, loaders hide chains on purpose. In a table, only a lost entry leaves one. */
static void check_lost_files(struct check *check)
{
    enum { FEWEST_CHAINS = 4 };
    const struct volume *volume = check->volume;
    uint32_t listed = 0, chains = 0;
    EACH (entry, volume->entries)
        listed += (*entry)->origin == ORIGIN_LIVE && (*entry)->kind == ENTRY_FILE && entry_units(*entry) > 0;
    EACH (fragment, check->unowned.fragments)
        chains += fragment->allocated && fragment->ends;
    EACH (finding, check->audit->findings)
        if (finding->id == F_DIRECTORY_BROKEN && finding->severity == SEV_ERROR)
            return;
    if (!volume->fs->links_in_units && chains >= FEWEST_CHAINS && chains > listed)
        report(check, F_DIRECTORY_BROKEN, SEV_ERROR, NULL, NO_UNITS,
               "the directory has lost most of its files: it lists %" PRIu32 ", and %" PRIu32
               " more chains are allocated",
               listed, chains);
}

void check_misfit(struct check *check)
{
    const struct volume *volume = check->volume;
    /* A map that does not hold the links puts no bytes at stake, and has findings of its own. */
    const char *map = volume->fs->links_in_units ? NULL : volume->foreign_map;
    if (volume->foreign_directory && map)
        report(check, F_DIRECTORY_FOREIGN, SEV_ERROR, NULL, NO_UNITS, "%s; %s", volume->foreign_directory,
               map);
    else if (volume->foreign_directory || map)
        report(check, F_DIRECTORY_FOREIGN, SEV_ERROR, NULL, NO_UNITS, "%s",
               map ? map : volume->foreign_directory);
    else
        check_lost_files(check);
    if (volume->suspect_directory)
        report(check, F_DIRECTORY_FOREIGN, SEV_WARNING, NULL, NO_UNITS, "%s", volume->suspect_directory);
}
