#include "cli/inspect/address.h"

#include "analyzer/image/machine.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

enum { MOST_PARTS = 3 };

/* As it was typed: "cluster 41" or "18/1". */
struct address {
    bool cluster;
    uint32_t parts[MOST_PARTS], count;
};

static bool skip_word(const char **text, const char *word)
{
    const bool there = strncasecmp(*text, word, strlen(word)) == 0;
    *text += there ? strlen(word) : 0;
    return there;
}

/* Decimal, or hexadecimal after $ or 0x. */
static bool read_number(const char **text, uint32_t *number)
{
    const bool hexadecimal = skip_word(text, "$") || skip_word(text, "0x");
    if (!(hexadecimal ? isxdigit : isdigit)((unsigned char)**text))
        return false;
    char *end;
    const unsigned long long value = strtoull(*text, &end, hexadecimal ? 16 : 10);
    *number = (uint32_t)MIN(value, UINT32_MAX);
    *text = end;
    return true;
}

static bool read_address(const char **text, struct address *address)
{
    *text += strspn(*text, " ");
    if (!skip_word(text, "sector") && !skip_word(text, "block"))
        address->cluster |= skip_word(text, "cluster") || skip_word(text, "c");
    for (address->count = 0; address->count < MOST_PARTS;) {
        *text += strspn(*text, " /,:");
        if (!read_number(text, &address->parts[address->count++]))
            return false;
        *text += strspn(*text, " ");
        if (**text == '\0' || **text == '-')
            return true;
    }
    return false;
}

/* Both count from 0. Past any disk if there is no such sector. */
static uint64_t sector_in_track(const struct image *image, uint64_t track, uint32_t sector)
{
    if (track >= geometry_tracks(&image->geometry))
        return UINT64_MAX;
    const uint64_t found = geometry_first_sector(&image->geometry, (uint32_t)track) + (uint64_t)sector;
    return found < geometry_first_sector(&image->geometry, (uint32_t)track + 1) ? found : UINT64_MAX;
}

static bool locate(const struct disk *disk, const struct address *address, struct sector_range *range)
{
    const struct image *image = disk->image;
    const struct machine_type *machine = machine_of(image);
    const uint32_t *part = address->parts;
    uint64_t first = UINT64_MAX, count = 1;
    if (address->cluster) {
        if (!machine->has_clusters || address->count != 1 || !disk->volume ||
            !unit_exists(disk->volume, part[0]))
            return false;
        first = unit_offset(disk->volume, part[0]) / image->sector_size;
        count = divide_up(unit_offset(disk->volume, part[0] + 1), image->sector_size) - first;
    } else if (machine->addressing == ADDRESS_TRACK_SECTOR) {
        if (address->count == 2)
            first = sector_in_track(image, part[0] - 1, part[1]);
    } else if (address->count == 1) {
        first = part[0] - machine->first_number;
    } else if (address->count == 3 && machine->addressing == ADDRESS_NUMBER_OR_CHS &&
               part[1] < image->geometry.heads) {
        first = sector_in_track(image, (uint64_t)part[0] * image->geometry.heads + part[1], part[2] - 1);
    }
    if (first >= image->sector_count)
        return false;
    *range = (struct sector_range){ (uint32_t)first, (uint32_t)MIN(first + count, image->sector_count) - 1 };
    return true;
}

const char *address_name(struct arena *arena, const struct image *image, uint32_t sector)
{
    const struct geometry *geometry = &image->geometry;
    const uint32_t track = geometry_track_of(geometry, sector);
    if (machine_of(image)->addressing == ADDRESS_NUMBER || track == geometry_tracks(geometry) ||
        geometry->heads == 0)
        return arena_printf(arena, "Sector %" PRIu32, sector + machine_of(image)->first_number);
    const uint32_t within = sector - geometry_first_sector(geometry, track);
    if (machine_of(image)->addressing == ADDRESS_TRACK_SECTOR)
        return arena_printf(arena, "Block %s", sector_label(arena, image, sector));
    return arena_printf(arena,
                        "Sector %" PRIu32 " (cylinder %" PRIu32 ", head %" PRIu32 ", sector %" PRIu32 ")",
                        sector, track / geometry->heads, track % geometry->heads, within + 1);
}

static const char *addresses_of(struct arena *arena, const struct disk *disk)
{
    const struct image *image = disk->image;
    const uint32_t tracks = geometry_tracks(&image->geometry);
    if (machine_of(image)->addressing == ADDRESS_NUMBER)
        return arena_printf(arena, "sectors 1 to %" PRIu32, image->sector_count);
    if (machine_of(image)->addressing == ADDRESS_TRACK_SECTOR && tracks > 0)
        return arena_printf(arena, "blocks 1/0 to %" PRIu32 "/%" PRIu32 ", as TRACK/SECTOR", tracks,
                            geometry_first_sector(&image->geometry, tracks) -
                                geometry_first_sector(&image->geometry, tracks - 1) - 1);
    const char *sectors = arena_printf(arena, "sectors 0 to %" PRIu32 "%s", image->sector_count - 1,
                                       tracks ? ", also as CYLINDER/HEAD/SECTOR" : "");
    return disk->volume ? arena_printf(arena, "%s, and clusters c%" PRIu32 " to c%" PRIu32, sectors,
                                       disk->volume->first_unit, disk->volume->end_unit - 1)
                        : sectors;
}

bool address_parse(struct arena *arena, const struct disk *disk, const char *text, struct sector_range *range,
                   struct error *error)
{
    struct address address = { 0 };
    const char *rest = text;
    bool good = read_address(&rest, &address) && locate(disk, &address, range);
    if (good && skip_word(&rest, "-")) {
        struct sector_range end = *range;
        good = read_address(&rest, &address) && !*rest && locate(disk, &address, &end) &&
               end.first >= range->first;
        range->last = end.last;
    }
    return good || fail(error, "no such address: %s; this disk has %s", text, addresses_of(arena, disk));
}
