/* The headers that are simply followed by all of the disk's sectors. */
#include "analyzer/image/wrapped/wrapped.h"

enum { MOST_CYLINDERS = 86, MOST_TRACK_SECTORS = 63 };

/* FDI, from the Anex86 emulator of the PC-98: eight 32-bit numbers. */
enum {
    ANEX_HEADER = 8,
    ANEX_BYTES = 12,
    ANEX_SECTOR_SIZE = 16,
    ANEX_TRACK_SECTORS = 20,
    ANEX_HEADS = 24,
    ANEX_CYLINDERS = 28,
    ANEX_END = 32
};

static bool is_anex86(const uint8_t *start, uint64_t size)
{
    const uint64_t sectors = le32(start + ANEX_TRACK_SECTORS), heads = le32(start + ANEX_HEADS),
                   cylinders = le32(start + ANEX_CYLINDERS);
    return le32(start) == 0 && le32(start + ANEX_HEADER) >= ANEX_END && le32(start + ANEX_HEADER) < size &&
           sectors <= MOST_TRACK_SECTORS && heads <= 2 && cylinders <= MOST_CYLINDERS &&
           le32(start + ANEX_BYTES) != 0 &&
           le32(start + ANEX_BYTES) == le32(start + ANEX_SECTOR_SIZE) * sectors * heads * cylinders;
}

static void unwrap_anex86(struct wrapping *wrapping)
{
    const uint8_t *header = wrapping->file.data;
    wrapping->sector_size = le32(header + ANEX_SECTOR_SIZE);
    wrapping_shape(wrapping, le32(header + ANEX_CYLINDERS), le32(header + ANEX_HEADS),
                   le32(header + ANEX_TRACK_SECTORS));
    wrapping_store(wrapping, 0, wrapping->sector_count, le32(header + ANEX_HEADER));
}

const struct wrapper anex86_wrapper = { "anex86", is_anex86, unwrap_anex86 };

/* DIM, from FastCopy on the Atari ST. */
enum {
    DIM_USED_ONLY = 3,
    DIM_LAST_HEAD = 6,
    DIM_TRACK_SECTORS = 8,
    DIM_FIRST_CYLINDER = 10,
    DIM_LAST_CYLINDER = 12,
    DIM_HEADER = 32
};

static bool is_fastcopy(const uint8_t *start, uint64_t size)
{
    const uint32_t sectors = start[DIM_TRACK_SECTORS];
    return memcmp(start, "BB", 2) == 0 && start[DIM_USED_ONLY] <= 1 && start[DIM_LAST_HEAD] <= 1 &&
           sectors > 0 && sectors <= MOST_TRACK_SECTORS &&
           start[DIM_FIRST_CYLINDER] < start[DIM_LAST_CYLINDER] &&
           start[DIM_LAST_CYLINDER] < MOST_CYLINDERS && !container_has_size(size);
}

static void unwrap_fastcopy(struct wrapping *wrapping)
{
    const uint8_t *header = wrapping->file.data;
    wrapping_shape(wrapping, header[DIM_LAST_CYLINDER] + 1U, header[DIM_LAST_HEAD] + 1U,
                   header[DIM_TRACK_SECTORS]);
    const uint32_t first = header[DIM_FIRST_CYLINDER] * wrapping->heads * wrapping->track_sectors,
                   count = wrapping->sector_count - first;
    wrapping_store(wrapping, first, count, DIM_HEADER);
    if (header[DIM_USED_ONLY] && wrapping->file.size < DIM_HEADER + (size_t)count * wrapping->sector_size)
        wrapping->unsupported = "a FastCopy image of only the used sectors";
}

const struct wrapper fastcopy_wrapper = { "dim", is_fastcopy, unwrap_fastcopy };

/* COPYDISK, with which Hewlett-Packard shipped its disks. */
enum { COPYDISK_SECTOR_SIZE = 13, COPYDISK_SECTORS = 15, COPYDISK_HEADER = 32 };

static bool is_copydisk(const uint8_t *start, uint64_t size)
{
    (void)size;
    return memcmp(start, "COPYDISK", sizeof "COPYDISK") == 0;
}

static void unwrap_copydisk(struct wrapping *wrapping)
{
    const uint8_t *header = wrapping->file.data;
    const size_t held = wrapping->file.size - COPYDISK_HEADER;
    if (le16(header + COPYDISK_SECTOR_SIZE) != 0)
        wrapping->sector_size = le16(header + COPYDISK_SECTOR_SIZE);
    /* Only version 2 is known to keep the count there, so a whole disk's size outweighs it. */
    wrapping->sector_count =
        container_has_size(held) ? (uint32_t)(held / wrapping->sector_size) : le16(header + COPYDISK_SECTORS);
    wrapping_store(wrapping, 0, wrapping->sector_count, COPYDISK_HEADER);
}

const struct wrapper copydisk_wrapper = { "copydisk", is_copydisk, unwrap_copydisk };

/* Apple's DiskCopy 4.2, high byte first. The tags behind the sectors mean nothing off a Macintosh. */
enum {
    DC_LONGEST_NAME = 63,
    DC_BYTES = 0x40,
    DC_CHECKSUM = 0x48,
    DC_MAGIC = 0x52,
    DC_HEADER = 0x54,
    DC_SECTOR = 512,
    DC_SMALLEST = 360 << 10,
    DC_LARGEST = 2880 << 10
};

static uint32_t be32(const uint8_t *p)
{
    return (uint32_t)be16(p) << 16 | be16(p + 2);
}

static bool is_diskcopy(const uint8_t *start, uint64_t size)
{
    const uint32_t bytes = be32(start + DC_BYTES);
    return start[0] <= DC_LONGEST_NAME && be16(start + DC_MAGIC) == 0x0100 && bytes % DC_SECTOR == 0 &&
           bytes >= DC_SMALLEST && bytes <= DC_LARGEST && !container_has_size(size);
}

static void unwrap_diskcopy(struct wrapping *wrapping)
{
    const uint8_t *header = wrapping->file.data;
    wrapping->sector_count = be32(header + DC_BYTES) / DC_SECTOR;
    wrapping->comment = (struct view){ header + 1, header[0] };
    wrapping_store(wrapping, 0, wrapping->sector_count, DC_HEADER);

    struct view disk;
    if (be32(header + DC_CHECKSUM) == 0 ||
        !view_slice(wrapping->file, DC_HEADER, be32(header + DC_BYTES), &disk))
        return;
    uint32_t sum = 0;
    for (size_t at = 0; at < disk.size; at += 2) {
        sum += be16(disk.data + at);
        sum = sum >> 1 | sum << 31;
    }
    if (sum != be32(header + DC_CHECKSUM))
        wrapping->suspect = FAILS_OWN_CHECKSUM;
}

const struct wrapper diskcopy_wrapper = { "dc42", is_diskcopy, unwrap_diskcopy };
