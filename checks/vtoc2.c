/* DOS 2.5's second VTOC repeats the first for sectors 48 to 719. DOS 2.0 and PC tools let that copy go stale.
 */
#include "analyzer/fs/atari/atari.h"
#include "checks/check.h"

void check_vtoc2(struct check *check)
{
    const struct volume *volume = check->volume;
    const uint8_t *copy =
        atari_of(volume)->second_vtoc && !volume->map_fault ? unit_bytes(volume, ATARI_VTOC2) : NULL;
    range_list differ = { 0 };
    for (unit_id sector = VTOC2_FIRST_SECTOR; copy && sector < ATARI_HIGH_SECTORS; sector++) {
        const bool is_free = copy[(sector - VTOC2_FIRST_SECTOR) / 8] & 0x80 >> sector % 8;
        if (is_free != (volume->map[sector] == ALLOC_FREE))
            range_add(check->arena, &differ, sector);
    }
    if (differ.count > 0)
        report(check, F_COPIES_DIFFER, SEV_WARNING, NULL, differ,
               "the copy of the VTOC in sector 1024 differs from sector 360 on %s",
               name_ranges(check, differ));
}
