/* Runs the checks in order, and gives the verdict. */
#include "analyzer/fs/atari/atari.h"
#include "analyzer/fs/cbm/cbm.h"
#include "analyzer/fs/fat/fat.h"
#include "checks/check.h"

/* Causes come before their effects. */
static const struct {
    void (*run)(struct check *check);
    const struct filesystem *only;
} checks[] = {
    { check_container, NULL },
    { check_sectors, NULL },
    { check_wear, NULL },
    { check_boot, NULL },
    { check_fat_copies, &fat_filesystem },
    { check_directories, NULL },
    { check_misfit, NULL },
    { check_entries, NULL },
    { check_names, NULL },
    { check_chains, NULL },
    { check_cross_links, NULL },
    { check_side_sectors, &cbm_filesystem },
    { check_map, NULL },
    { check_vtoc2, &atari_filesystem },
    { check_orphans, NULL },
};

static enum verdict check_volume(struct check *check)
{
    check->unowned = volume_unowned(check->volume);
    if (!check->arena->exhausted)
        check->formatted = looks_formatted(check);
    for (size_t i = 0; i < COUNT_OF(checks) && !check->volume->over_limit; i++)
        if (!checks[i].only || checks[i].only == check->volume->fs)
            checks[i].run(check);
    enum severity worst = SEV_NOTE;
    EACH (finding, check->audit->findings)
        worst = MAX(worst, finding->severity);
    return worst == SEV_ERROR ? VERDICT_DAMAGED : worst == SEV_WARNING ? VERDICT_IRREGULAR : VERDICT_CLEAN;
}

struct audit audit_disk(struct arena *arena, const struct disk *disk)
{
    struct audit audit = { 0 };
    struct check check = { .arena = arena, .image = disk->image, .volume = disk->volume, .audit = &audit };
    switch (disk->kind) {
    case DISK_VOLUME:
        audit.verdict = check_volume(&check);
        break;
    case DISK_NO_FILESYSTEM:
        audit.verdict = VERDICT_NO_FILESYSTEM;
        report(&check, F_NO_FILESYSTEM, SEV_NOTE, NULL, NO_UNITS, "%s", disk->description);
        check_container(&check);
        check_sectors(&check);
        check_wear(&check);
        break;
    case DISK_UNSUPPORTED:
        audit.verdict = VERDICT_UNSUPPORTED;
        report(&check, F_UNSUPPORTED, SEV_NOTE, NULL, NO_UNITS,
               disk->image->unsupported ? "%s" : "the file system is %s, which flopsy does not read",
               disk->description);
        break;
    case DISK_UNREADABLE:
    case DISK_NOT_A_DISK:
        audit.verdict = VERDICT_UNREADABLE;
        report(&check, F_UNREADABLE, SEV_ERROR, NULL, NO_UNITS, "%s", disk->description);
        break;
    }
    return audit;
}
