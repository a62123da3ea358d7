#include "cli/inspect/system_area.h"

#include "analyzer/fs/atari/atari.h"
#include "analyzer/fs/cbm/cbm.h"
#include "analyzer/fs/dos3/dos3.h"
#include "analyzer/fs/fat/fat.h"

#include <inttypes.h>

static const char directory[] = "the root directory", other[] = "the file system";

static const char *atari_area(uint32_t number)
{
    enum { BOOT_SECTORS = 3 };
    if (number <= BOOT_SECTORS)
        return "the boot record";
    if (number == ATARI_VTOC || number == ATARI_VTOC2)
        return number == ATARI_VTOC ? "the VTOC" : "the second VTOC";
    return number >= ATARI_ROOT && number < ATARI_ROOT + ATARI_DIRECTORY_SECTORS ? directory : other;
}

static const char *cbm_area(const struct cbm *cbm, unit_id block)
{
    const bool header = block == cbm_header(cbm);
    EACH (each, cbm->directory)
        if (*each == block)
            return directory;
    for (uint32_t track = 1; track <= cbm->track_count; track++)
        if (cbm->tracks[track].bits_at && cbm->tracks[track].bits_at / CBM_BLOCK == block)
            return header ? "the header and the BAM" : "the BAM";
    return header ? "the header" : other;
}

static const char *fat_area(struct arena *arena, const struct fat_layout *layout, uint64_t at)
{
    if (at < layout->fat_at)
        return at == 0 ? "the boot record" : other;
    if (at < layout->root_at)
        return arena_printf(arena, "FAT %" PRIu64, (at - layout->fat_at) / layout->fat_size + 1);
    return directory;
}

const char *system_area_name(const struct volume *volume, uint32_t sector)
{
    if (volume->fs == &atari_filesystem)
        return atari_area(sector + 1);
    if (volume->fs == &dos3_filesystem)
        return sector + 1 < DOS3_DIRECTORY ? "the boot record"
               : sector + 1 < DOS3_TABLE   ? directory
                                           : "the block table";
    if (volume->fs == &cbm_filesystem)
        return cbm_area(cbm_of(volume), sector);
    if (volume->fs == &fat_filesystem)
        return fat_area(volume->arena, &fat_of(volume)->layout,
                        (uint64_t)sector * volume->image->sector_size);
    return other;
}
