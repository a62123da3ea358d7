/* The reader's operations: trailers, and the order in which the volume is read. */
#include "analyzer/fs/atari/atari.h"

const uint8_t *atari_sector(const struct image *image, uint32_t sector)
{
    const uint64_t at = (uint64_t)(sector - 1) * image->sector_size;
    if (sector == 0 || image_state(image, at, image->sector_size) == SECTOR_MISSING)
        return NULL;
    return image_at(image, at, image->sector_size);
}

struct link atari_trailer(const struct image *image, enum atari_style style, uint32_t sector)
{
    const uint8_t *bytes = atari_sector(image, sector);
    if (!bytes)
        return (struct link){ .kind = LINK_UNREADABLE, .tag = NO_TAG };
    const uint32_t room = image->sector_size - (style == ATARI_STYLE_LONG ? 4 : 3);
    const uint8_t *trailer = bytes + image->sector_size - 3;
    struct link link = { .next = be16(trailer), .tag = NO_TAG, .bytes = trailer[2] };

    if (style == ATARI_STYLE_LONG) {
        link.tag = trailer[-1];
    } else if (style != ATARI_STYLE_WIDE &&
               !(style == ATARI_STYLE_EITHER && link.next <= image->sector_count)) {
        link.tag = trailer[0] >> 2;
        link.next &= 0x3FF;
    }
    if (style == ATARI_STYLE_DOS1) {
        /* All but the last sector hold their place in the file where DOS 2 has the byte count. */
        const bool last = trailer[2] & 0x80;
        link.bad_count = !last && link.next == 0;
        link.bytes = last ? trailer[2] & 0x7FU : room;
        link.next = last ? 0 : link.next;
    }
    link.kind = link.next ? LINK_NEXT : LINK_END;
    link.bad_count |= link.bytes > room;
    link.bytes = MIN(link.bytes, room);
    return link;
}

bool atari_entry_confirmed(const struct image *image, enum atari_style style, const uint8_t *entry,
                           int32_t number)
{
    const uint32_t count = le16(entry + ATARI_COUNT);
    const uint32_t start = le16(entry + ATARI_START);
    if (count == 0 || count > image->sector_count || start < 2 || bytes_uniform(entry, ATARI_ENTRY_SIZE))
        return false;
    const struct link link = atari_trailer(image, style, start);
    if (link.bad_count || link.bytes == 0 || (number != NO_TAG && link.tag != NO_TAG && link.tag != number))
        return false;
    return count == 1 ? link.kind == LINK_END : link.kind == LINK_NEXT && link.next <= image->sector_count;
}

static struct link read_link(const struct volume *volume, link_style style, unit_id unit)
{
    return atari_trailer(volume->image, (enum atari_style)style, unit);
}

static void read_volume(struct volume *volume)
{
    const struct atari *atari = atari_of(volume);
    const struct image *image = volume->image;
    volume->name = "atari-dos";
    volume->variant = atari->variant;
    volume->charset = CHARSET_ATASCII;
    volume->first_unit = 1;
    volume->end_unit =
        MAX(MAX(image->sector_count, atari->last_mapped), ATARI_ROOT + ATARI_DIRECTORY_SECTORS) + 1;
    volume->unit_size = image->sector_size;
    volume->payload_size = image->sector_size - (atari->file_style == ATARI_STYLE_LONG ? 4 : 3);
    volume->size = (uint64_t)atari->last_mapped * image->sector_size;
    const bool mixed = atari->wide_files && atari->file_style == ATARI_STYLE_NUMBERED;
    volume->style = (link_style)(mixed ? ATARI_STYLE_EITHER : atari->file_style);
    if (!volume_allocate(volume))
        return;
    atari_read_map(volume);
    atari_read_directories(volume);
    tell_decorations(volume);
    atari_tell_titles(volume);
    atari_describe_boot(volume);
}

const struct filesystem atari_filesystem = {
    .machine = MACHINE_ATARI,
    .unit_noun = "sector",
    .map_noun = "VTOC",
    .links_in_units = true,
    .bid = atari_bid,
    .read = read_volume,
    .link = read_link,
    .step = step_upward,
};
