#include "analyzer/fs/foreign.h"

#include "analyzer/packers/tape.h"

enum {
    SURE = 100,                     /* these look like a file system that we read, and must win over it */
    LIKELY = BID_STRUCTURES + 1,    /* wins over a bare boot sector or map, but not over files */
    BEHIND_STUB = BID_CONFIRMED + 3 /* wins over a directory that holds only a boot program */
};

static bool has_text(const struct image *image, uint64_t at, const char *text)
{
    const uint8_t *bytes = image_at(image, at, strlen(text));
    return bytes && memcmp(bytes, text, strlen(text)) == 0;
}

static const uint8_t *atari_sector(const struct image *image, uint32_t number)
{
    return image_at(image, (uint64_t)(number - 1) * image->sector_size, 128);
}

static bool is_atari_dos_xe(const struct image *image)
{
    const uint8_t *boot = atari_sector(image, 1);
    return boot && boot[0] == 'X' && le16(boot + 7) == 0x0730 &&
           (has_text(image, 16, "AT810") || has_text(image, 16, "AT1050") || has_text(image, 16, "SSDD") ||
            has_text(image, 16, "XF551"));
}

static bool is_litedos(const struct image *image)
{
    const uint8_t *boot = atari_sector(image, 1);
    const uint8_t *vtoc = atari_sector(image, 360);
    if (!boot || !vtoc)
        return false;
    if (vtoc[0] & 0x80 && memcmp(vtoc + 3, "LiteDOS", 7) == 0)
        return true;
    /* The SE kind has no name, but counts every sector of the disk, which DOS 2 never does. */
    return vtoc[0] >> 6 == 1 && bytes_all(vtoc + 5, 5, 0) && boot[1] == 1 && le16(vtoc + 1) > 0 &&
           le16(vtoc + 1) <= image->sector_count && le16(vtoc + 1) != 707;
}

static bool is_atari_dos4(const struct image *image)
{
    const uint8_t *vtoc = atari_sector(image, 360);
    return vtoc && (vtoc[0] == 'R' || vtoc[0] == 'C') && vtoc[2] == 0 && bytes_all(vtoc + 4, 4, 0) &&
           !bytes_all(vtoc + 8, 120, 0) && !image->unlikely;
}

static bool is_cpm_entry(const uint8_t *entry)
{
    if (entry[0] > 15 || entry[12] > 31 || entry[15] > 0x80 || (entry[1] & 0x7F) == ' ' ||
        bytes_uniform(entry + 1, 11))
        return false;
    for (size_t i = 1; i <= 11; i++) {
        const uint8_t letter = entry[i] & 0x7F;
        if (letter < ' ' || letter > '_')
            return false;
    }
    return (entry[15] == 0) == (le16(entry + 16) == 0);
}

/* The directory follows the system tracks, whose length varies, and its sectors may be skewed. */
static bool is_cpm(const struct image *image)
{
    enum { SEARCHED = 48 << 10, RECORD = 128, ENTRY = 32, UNUSED = 0xE5, ENOUGH = 3 };
    uint32_t entries = 0;
    for (uint64_t at = 0; at < SEARCHED && entries < ENOUGH; at += RECORD) {
        const uint8_t *record = image_at(image, at, RECORD);
        uint32_t valid = 0;
        uint32_t unused = 0;
        for (size_t slot = 0; record && slot < RECORD; slot += ENTRY) {
            valid += is_cpm_entry(record + slot);
            unused += record[slot] == UNUSED || record[slot] == 0x20 || record[slot] == 0x21;
        }
        if (valid + unused == RECORD / ENTRY)
            entries += valid;
    }
    return entries >= ENOUGH;
}

/* A Commodore CP/M disk says so in its name, and is full as far as the CBM DOS can see. */
static bool is_commodore_cpm(const struct image *image)
{
    const bool d81 = image->drive == DRIVE_1581;
    const uint64_t header = 256 * (uint64_t)geometry_first_sector(&image->geometry, d81 ? 39 : 17);
    const uint8_t *first_track = image_at(image, header + (d81 ? 256 + 16 + 6 * 9 : 4 * 10), 4);
    return first_track && bytes_all(first_track, 4, 0) &&
           (has_text(image, header + (d81 ? 4 : 144), "CP/M") || has_text(image, 0, "CBM")) && is_cpm(image);
}

static bool is_ucsd(const struct image *image)
{
    for (uint64_t at = 1024; at <= 16 << 10; at += 128) {
        const uint8_t *head = image_at(image, at, 52);
        if (head && le16(head) == 0 && (le16(head + 2) == 6 || le16(head + 2) == 10) && le16(head + 4) == 0 &&
            head[6] >= 1 && head[6] <= 7 && head[7] > ' ' && le16(head + 14) > 100 && le16(head + 16) <= 77)
            return true;
    }
    return false;
}

/* Before version 0.42 an entry had 16 bytes, so a second name follows where we expect the first's date. */
static bool is_early_86dos(const struct image *image)
{
    const uint8_t *root = image->present == 256256 ? image_at(image, (uint64_t)64 * 128, 32) : NULL;
    if (!root || !has_text(image, (uint64_t)52 * 128, "\xFF\xFF\xFF"))
        return false;
    for (size_t i = 0; i < 11; i++)
        if (root[i] < ' ' || root[i] > '_' || root[16 + i] < ' ' || root[16 + i] > '_')
            return false;
    return true;
}

static bool has_magic(const struct image *image, uint64_t at, uint32_t magic, size_t size)
{
    const uint8_t *bytes = image_at(image, at, 4);
    return bytes && (size == 2 ? le16(bytes) : le32(bytes)) == magic;
}

static bool is_bsd(const struct image *image)
{
    return has_magic(image, 8192 + 1372, 0x011954, 4);
}

static bool is_ext2(const struct image *image)
{
    return has_magic(image, 1024 + 56, 0xEF53, 2) && has_magic(image, 1024 + 72, 0, 4) && !image->unlikely;
}

static bool is_minix(const struct image *image)
{
    return (has_magic(image, 1024 + 16, 0x137F, 2) || has_magic(image, 1024 + 16, 0x138F, 2)) &&
           has_magic(image, 1024 + 10, 0, 2) && !image->unlikely;
}

static bool is_system_v(const struct image *image)
{
    return has_magic(image, 512 + 504, 0xFD187E20, 4) || has_magic(image, 1024 + 1016, 0x2B5544, 4);
}

static bool is_cpio(const struct image *image)
{
    const uint8_t *start = image_at(image, 0, TAR_BLOCK);
    return start && cpio_begins((struct view){ start, TAR_BLOCK });
}

static bool is_amiga(const struct image *image)
{
    return has_text(image, 0, "DOS") && image->present % 901120 == 0;
}

static bool is_macintosh(const struct image *image)
{
    return (has_text(image, 1024, "BD") || has_text(image, 1024, "\xD2\xD7")) && !image->unlikely &&
           (has_text(image, 0, "LK") || has_magic(image, 0, 0, 4));
}

static bool is_roland(const struct image *image)
{
    return has_text(image, 4, "S770 MR25A");
}

static bool is_ntfs_or_exfat(const struct image *image)
{
    return has_text(image, 3, "NTFS    ") || has_text(image, 3, "EXFAT   ");
}

/* The image of a boot floppy inside it has directories that a search for FAT would find. */
static bool is_iso_9660(const struct image *image)
{
    return has_text(image, 32768, "\1CD001\1") && has_magic(image, 512, 0, 4);
}

static const struct sign {
    enum machine machine;
    uint32_t score;
    bool (*fits)(const struct image *image);
    const char *name;
} signs[] = {
    { MACHINE_ATARI, SURE, is_atari_dos_xe, "Atari DOS XE" },
    { MACHINE_ATARI, SURE, is_litedos, "LiteDOS" },
    { MACHINE_ATARI, LIKELY, is_atari_dos4, "Atari DOS 4" },
    { MACHINE_ATARI, BID_STRUCTURES, is_cpm, "CP/M" },
    { MACHINE_COMMODORE, BEHIND_STUB, is_commodore_cpm, "CP/M" },
    { MACHINE_COMMODORE, BID_STRUCTURES, is_cpm, "CP/M" },
    { MACHINE_PC, SURE, is_early_86dos, "86-DOS before version 0.42" },
    { MACHINE_PC, SURE, is_iso_9660, "ISO 9660" },
    { MACHINE_PC, SURE, is_cpio, "a cpio archive" },
    { MACHINE_PC, LIKELY, is_system_v, "that of XENIX or UNIX System V" },
    { MACHINE_PC, LIKELY, is_ntfs_or_exfat, "NTFS or exFAT" },
    { MACHINE_PC, LIKELY, is_roland, "Roland S-7xx sampler format" },
    { MACHINE_PC, LIKELY, is_bsd, "BSD Fast File System" },
    { MACHINE_PC, LIKELY, is_ext2, "ext2" },
    { MACHINE_PC, LIKELY, is_minix, "Minix" },
    { MACHINE_PC, LIKELY, is_amiga, "AmigaDOS" },
    { MACHINE_PC, LIKELY, is_macintosh, "Macintosh MFS or HFS" },
    { MACHINE_PC, BID_STRUCTURES, is_cpm, "CP/M" },
    { MACHINE_PC, BID_STRUCTURES, is_ucsd, "UCSD p-System" },
};

struct foreign foreign_identify(const struct image *image, uint32_t to_beat)
{
    for (const struct sign *sign = signs; sign < signs + COUNT_OF(signs); sign++)
        if (sign->machine == image->machine && sign->score > to_beat && sign->fits(image))
            return (struct foreign){ sign->name, sign->score };
    return (struct foreign){ NULL, BID_NONE };
}
