/* The allocation map: the VTOC, MyDOS's further sectors of it, and DOS 2.5's second one. */
#include "analyzer/fs/atari/atari.h"

#include <inttypes.h>

uint64_t atari_map_at(const struct volume *volume, uint32_t sector)
{
    if (atari_of(volume)->second_vtoc && sector >= ATARI_HIGH_SECTORS)
        return unit_offset(volume, ATARI_VTOC2) + (sector - VTOC2_FIRST_SECTOR) / 8;
    const uint32_t byte = VTOC_MAP + sector / 8;
    return unit_offset(volume, ATARI_VTOC - byte / volume->unit_size) + byte % volume->unit_size;
}

/* Reads the bits of sectors first to last, and counts the free ones. False if some cannot be read. */
static bool read_bits(struct volume *volume, uint32_t first, uint32_t last, uint32_t *free_sectors)
{
    *free_sectors = 0;
    for (uint32_t base = first; base <= last; base += 8) {
        const uint64_t at = atari_map_at(volume, base);
        const uint8_t *byte = image_at(volume->image, at, 1);
        if (!byte || image_state(volume->image, at, 1) != SECTOR_GOOD)
            return false;
        for (uint32_t sector = base; sector < base + 8 && sector <= last; sector++) {
            const bool is_free = *byte & 0x80 >> sector % 8;
            volume->map[sector] = is_free ? ALLOC_FREE : ALLOC_USED;
            *free_sectors += is_free && sector > 0;
        }
    }
    return true;
}

static void disbelieve(struct volume *volume, uint32_t first, uint32_t last, const char *why)
{
    memset(volume->map + first, ALLOC_UNKNOWN, last - first + 1);
    if (!volume->map_fault)
        volume->map_fault = why;
}

static void read_first(struct volume *volume, uint32_t last)
{
    const uint8_t *vtoc = unit_bytes(volume, ATARI_VTOC);
    uint32_t counted;
    if (!vtoc || !read_bits(volume, 0, last, &counted)) {
        disbelieve(volume, 0, last, "the VTOC in sector 360 cannot be read");
        return;
    }
    const uint32_t stored = le16(vtoc + VTOC_FREE);
    if (unit_is_blank(volume, ATARI_VTOC)) {
        disbelieve(volume, 0, last, "the VTOC in sector 360 is blank");
    } else if (atari_of(volume)->vtoc_known) {
        LIST_ADD(volume->arena, volume->free_counts, (struct free_count){ "the VTOC", stored, counted });
    } else if (counted <= stored + 1 && stored <= counted + 1) {
        volume->boot_fault = arena_printf(
            volume->arena,
            "the VTOC has code %u and %u usable sectors, which fits no DOS on a disk of %" PRIu32 " sectors",
            vtoc[VTOC_CODE], le16(vtoc + VTOC_TOTAL), volume->image->sector_count);
    } else {
        disbelieve(volume, 0, last, "sector 360 holds something else than a VTOC");
    }
}

static void read_second(struct volume *volume)
{
    const uint8_t *vtoc2 = unit_bytes(volume, ATARI_VTOC2);
    const uint8_t *vtoc = unit_bytes(volume, ATARI_VTOC);
    uint32_t counted;
    if (!vtoc2 || !read_bits(volume, ATARI_HIGH_SECTORS, ATARI_VTOC2 - 1, &counted)) {
        disbelieve(volume, ATARI_HIGH_SECTORS, ATARI_VTOC2 - 1,
                   "the second VTOC in sector 1024 cannot be read");
    } else if (unit_is_blank(volume, ATARI_VTOC2) &&
               !(vtoc && !volume->map_fault && le16(vtoc + VTOC_FREE) == 0)) {
        /* Only a full disk has nothing but zeros there. */
        disbelieve(volume, ATARI_HIGH_SECTORS, ATARI_VTOC2 - 1, "the second VTOC in sector 1024 is blank");
    } else {
        LIST_ADD(volume->arena, volume->free_counts,
                 (struct free_count){ "the second VTOC", le16(vtoc2 + VTOC2_FREE), counted });
    }
}

static void set_roles(struct volume *volume)
{
    const struct atari *atari = atari_of(volume);
    uint8_t *roles = volume->roles;
    memset(roles + atari->last_mapped + 1, UNIT_RESERVED, volume->end_unit - atari->last_mapped - 1);
    memset(roles, UNIT_SYSTEM, atari->boot_sectors + 1);
    memset(roles + ATARI_VTOC, UNIT_SYSTEM, 1 + ATARI_DIRECTORY_SECTORS);
    /* A layout that is only a guess must not keep a file from sectors that it may rightly have. */
    const uint8_t map_role = atari->vtoc_known ? UNIT_SYSTEM : UNIT_RESERVED;
    memset(roles + ATARI_VTOC + 1 - atari->vtoc_sectors, map_role, atari->vtoc_sectors - 1);
    if (atari->second_vtoc && unit_exists(volume, ATARI_VTOC2))
        roles[ATARI_VTOC2] = map_role;
    /* Some DOSes use sector 720 and others mark it used, and disks travel between them. */
    if (ATARI_HIGH_SECTORS < volume->end_unit && volume->map[ATARI_HIGH_SECTORS] != ALLOC_FREE)
        roles[ATARI_HIGH_SECTORS] = UNIT_RESERVED;
}

void atari_read_map(struct volume *volume)
{
    const struct atari *atari = atari_of(volume);
    read_first(volume, atari->second_vtoc ? ATARI_HIGH_SECTORS - 1 : atari->last_mapped);
    if (atari->second_vtoc)
        read_second(volume);
    set_roles(volume);
}
