/* Which DOS laid the disk out, and how sure we are that one did. */
#include "analyzer/fs/atari/atari.h"

static struct atari plain_layout(const char *variant, uint32_t last_mapped)
{
    return (struct atari){ .variant = variant,
                           .last_mapped = last_mapped,
                           .vtoc_sectors = 1,
                           .boot_sectors = 3,
                           .entries_a_sector = 8,
                           .second_vtoc = last_mapped == ATARI_VTOC2 - 1 };
}

static struct atari mydos_layout(uint32_t sectors, uint32_t vtoc_sectors, bool wide)
{
    struct atari atari = plain_layout("MyDOS", sectors);
    atari.vtoc_sectors = vtoc_sectors;
    atari.wide_files = wide;
    atari.second_vtoc = false;
    return atari;
}

static const char *dos2_name(const struct image *image, uint8_t code, bool enhanced)
{
    enum { TURBO_DOS_FLAG = 0x04 };
    const uint8_t *boot = atari_sector(image, 1);
    if (code == 0 || code == 0xFF || (boot && atari_is_bibo_boot(boot)))
        return "BIBO-DOS";
    if (code == 3)
        return "TOP-DOS";
    if (boot && boot[0] == TURBO_DOS_FLAG)
        return "Turbo-DOS";
    if (enhanced)
        return "DOS 2.5";
    return image->sector_size == 128 ? "DOS 2.0S" : "DOS 2.0D";
}

/* The VTOC's code and its total of usable sectors name the layout between them. */
static bool layout_from_vtoc(const struct image *image, const uint8_t *vtoc, struct atari *atari)
{
    const uint8_t code = vtoc[VTOC_CODE];
    const uint32_t total = le16(vtoc + VTOC_TOTAL);
    const bool small = image->sector_size == 128;
    if (code == 1 && total == 709) {
        *atari = plain_layout("DOS 1", 719);
        atari->boot_sectors = 1;
        atari->file_style = ATARI_STYLE_DOS1;
    } else if (total == 707 && (code == 0 || code == 2 || code == 3)) {
        *atari = plain_layout(dos2_name(image, code, false), 719);
    } else if (small && (total == 1010 || total == 1011) && (code == 2 || code == 0xFF)) {
        *atari = plain_layout(dos2_name(image, code, true), ATARI_VTOC2 - 1);
    } else if (small && code == 3 && (total == 1009 || total == 931)) {
        *atari = total == 931 ? mydos_layout(943, 1, false) : mydos_layout(1023, 2, false);
        atari->variant = total == 931 ? "TOP-DOS" : "DOS II+";
    } else if (!small && total == 1427) {
        *atari = plain_layout(code == 0x83 ? "TOP-DOS" : "BIBO-DOS quad", 1439);
        atari->wide_files = true;
    } else if (code >= 2 && code <= 35) {
        const uint32_t vtoc_sectors = code == 2 ? 1 : (code - 2U) * 256 / image->sector_size;
        const uint32_t sectors = total + 11 + vtoc_sectors;
        *atari = mydos_layout(sectors, vtoc_sectors, code > 2);
        const uint32_t map_bytes = VTOC_MAP + sectors / 8 + 1;
        return (sectors == image->sector_count || sectors == 720 || sectors == 1040 || sectors == 1440) &&
               map_bytes <= vtoc_sectors * image->sector_size &&
               map_bytes + 512 > vtoc_sectors * image->sector_size;
    } else {
        return false;
    }
    return true;
}

static bool has_plain_name(const uint8_t *entry)
{
    for (const uint8_t *letter = entry + ATARI_NAME; letter < entry + ATARI_ENTRY_SIZE; letter++)
        if (*letter < (letter == entry + ATARI_NAME ? '0' : ' ') || *letter > '_')
            return false;
    return true;
}

static uint32_t count_confirmed(const struct image *image, enum atari_style style, uint32_t first,
                                uint32_t end, uint32_t entries_a_sector)
{
    uint32_t confirmed = 0;
    for (uint32_t sector = 0; sector < ATARI_DIRECTORY_SECTORS; sector++) {
        const uint8_t *bytes = atari_sector(image, ATARI_ROOT + sector);
        for (uint32_t slot = first; bytes && slot < end; slot++) {
            const uint8_t *entry = bytes + (size_t)slot * ATARI_ENTRY_SIZE;
            const uint8_t flags = entry[ATARI_FLAGS] & (uint8_t)~ATARI_LOCKED;
            const enum atari_style its = flags == 0x46   ? ATARI_STYLE_WIDE
                                         : flags == 0x40 ? ATARI_STYLE_DOS1
                                                         : style;
            /* Among thousands of files that are no disks, some have an entry's numbers by chance. */
            if (image->unlikely && !has_plain_name(entry))
                continue;
            if (flags == ATARI_SUBDIRECTORY)
                confirmed += le16(entry + ATARI_COUNT) == ATARI_DIRECTORY_SECTORS &&
                             atari_sector(image, le16(entry + ATARI_START)) && entry[ATARI_NAME] >= 'A' &&
                             entry[ATARI_NAME] <= 'Z';
            else if (flags == 0x42 || flags == 0x46 || flags == 0x40 || flags == 0x03)
                confirmed +=
                    atari_entry_confirmed(image, its, entry, (int32_t)(sector * entries_a_sector + slot));
        }
    }
    return confirmed;
}

/* Full sectors that link to the next one, which carries the same file number. */
static uint32_t count_chained(const struct image *image, enum atari_style style)
{
    const uint32_t room = image->sector_size - (style == ATARI_STYLE_LONG ? 4 : 3);
    uint32_t chained = 0;
    for (uint32_t sector = 4; sector < image->sector_count; sector++) {
        /* In any style, the link's low byte lies here. */
        const uint8_t *low = image_at(image, (uint64_t)sector * image->sector_size - 2, 1);
        if (!low || *low != (uint8_t)(sector + 1))
            continue;
        const struct link link = atari_trailer(image, style, sector);
        chained += link.kind == LINK_NEXT && link.next == sector + 1 && link.bytes == room &&
                   !link.bad_count && atari_trailer(image, style, sector + 1).tag == link.tag;
    }
    return chained;
}

static struct atari layout_from_size(const struct image *image)
{
    const uint32_t sectors = image->sector_count;
    const uint8_t *boot = atari_sector(image, 1);
    const bool mydos = boot && boot[0] == 'M';
    const bool enhanced = image->sector_size == 128 && sectors == 1040;
    if (sectors <= 720)
        return plain_layout(mydos ? "MyDOS" : dos2_name(image, 2, false), mydos ? 720 : 719);
    if (enhanced && !mydos &&
        count_chained(image, ATARI_STYLE_NUMBERED) > count_chained(image, ATARI_STYLE_WIDE))
        return plain_layout(dos2_name(image, 2, true), ATARI_VTOC2 - 1);
    if (enhanced && !mydos && count_confirmed(image, ATARI_STYLE_NUMBERED, 0, 8, 8) > 0 &&
        atari_sector(image, ATARI_VTOC2) && !bytes_uniform(atari_sector(image, ATARI_VTOC2), 128))
        return plain_layout(dos2_name(image, 2, true), ATARI_VTOC2 - 1);
    const uint32_t pages = (uint32_t)divide_up(VTOC_MAP + sectors / 8 + 1, 256);
    return mydos_layout(sectors, pages * 256 / image->sector_size, true);
}

/* The quad density formats are known only from hearsay, so the disk itself must say which it has. */
static void try_quad_formats(const struct image *image, struct atari *atari)
{
    uint32_t best = count_chained(image, ATARI_STYLE_NUMBERED);
    const uint32_t long_links = count_chained(image, ATARI_STYLE_LONG);
    if (long_links > MAX(best, count_chained(image, ATARI_STYLE_WIDE))) {
        atari->file_style = ATARI_STYLE_LONG;
        atari->variant = "Turbo-DOS quad";
        atari->wide_files = false;
        return;
    }
    best = count_confirmed(image, ATARI_STYLE_NUMBERED, 0, 8, 8);
    const uint32_t wide = count_confirmed(image, ATARI_STYLE_WIDE, 0, 8, 8);
    if (wide > best || (atari->last_mapped == 1439 && wide == best))
        atari->file_style = ATARI_STYLE_WIDE;
}

static bool has_long_directory(const struct image *image, const struct atari *atari)
{
    if (image->sector_size < 256)
        return false;
    if (count_confirmed(image, atari->file_style, 8, 16, 16) > 0)
        return true;
    /* With no ninth entry to tell by, it is the DOS that decides, unless its second sector is in use. */
    const uint8_t *first = atari_sector(image, ATARI_ROOT);
    const uint8_t *second = atari_sector(image, ATARI_ROOT + 1);
    return atari->last_mapped == 1439 && atari->file_style == ATARI_STYLE_WIDE && first && second &&
           first[128] != 0xFF && (first[128] == ATARI_DELETED || second[0] == 0);
}

/* A boot disk may keep some chains from an earlier life. On a wiped DOS disk most of the data is chained. */
static bool is_mostly_chains(const struct image *image, const struct atari *atari)
{
    uint32_t written = 0;
    for (uint32_t sector = 4; sector <= image->sector_count; sector++) {
        const uint8_t *bytes = atari_sector(image, sector);
        written += bytes && !bytes_uniform(bytes, image->sector_size);
    }
    uint32_t chained = count_chained(image, atari->file_style);
    if (atari->wide_files)
        chained = MAX(chained, count_chained(image, ATARI_STYLE_WIDE));
    /* A DOS would have left the directory's sectors out of its chains. */
    const struct link across = atari_trailer(image, ATARI_STYLE_NUMBERED, ATARI_VTOC - 1);
    return chained >= 3 && chained * 3 >= written && !(across.kind == LINK_NEXT && across.next == ATARI_VTOC);
}

/* The bytes between the counts and the map are unused, sector 0 does not exist, and sector 1 is never free.
 */
static bool is_tidy(const uint8_t *vtoc)
{
    return bytes_all(vtoc + VTOC_FREE + 2, VTOC_MAP - VTOC_FREE - 2, 0) && (vtoc[VTOC_MAP] & 0xC0) == 0 &&
           le16(vtoc + VTOC_FREE) <= le16(vtoc + VTOC_TOTAL);
}

struct bid atari_bid(struct arena *arena, struct image *image, const struct read_options *options)
{
    (void)options;
    if (image->sector_size > 256)
        return (struct bid){ 0 };
    struct atari atari;
    const uint8_t *vtoc = atari_sector(image, ATARI_VTOC);
    const bool vtoc_known = vtoc && layout_from_vtoc(image, vtoc, &atari);
    if (image->unlikely && !(vtoc_known && is_tidy(vtoc)) &&
        count_confirmed(image, ATARI_STYLE_NUMBERED, 0, 8, 8) == 0)
        return (struct bid){ 0 };
    if (!vtoc_known)
        atari = layout_from_size(image);
    atari.vtoc_known = vtoc_known;
    if (image->sector_size == 256 && atari.last_mapped >= 1439 && atari.last_mapped <= 1440)
        try_quad_formats(image, &atari);
    if (has_long_directory(image, &atari))
        atari.entries_a_sector = 16;

    const uint32_t slots = atari.entries_a_sector;
    const uint32_t confirmed = count_confirmed(image, atari.file_style, 0, slots, slots);
    uint32_t score = vtoc_known ? BID_STRUCTURES + 2 : BID_NONE;
    if (confirmed > 0)
        score = BID_CONFIRMED + MIN(confirmed + 4U * vtoc_known, 39);
    else if (!vtoc_known && is_mostly_chains(image, &atari))
        score = BID_TRACES;
    void *layout = score ? arena_copy(arena, &atari, sizeof atari) : NULL;
    return (struct bid){ layout ? score : BID_NONE, layout };
}
