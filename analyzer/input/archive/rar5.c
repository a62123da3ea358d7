#include "analyzer/input/archive/rar5.h"

#include "analyzer/input/archive/blake2.h"

#include <zlib.h>

enum { HEADER_START = 128, MOST_OTHER_BLOCKS = 64 };

enum {
    RAR5_SIGNATURE_SIZE = 8,
    RAR5_MAIN = 1,
    RAR5_FILE = 2,
    RAR5_VOLUME = 1,
    RAR5_HAS_EXTRA = 1,
    RAR5_HAS_DATA = 2,
    RAR5_HAS_TIME = 2,
    RAR5_HAS_CRC = 4,
    RAR5_METHOD_BITS = 0x380,
    RAR5_HASH_RECORD = 2,
    RAR5_BLAKE2 = 0,
    NUMBER_BITS = 7,
    NUMBER_GOES_ON = 0x80,
};

/* Zeros stand in for what lies past the end. */
static bool read_header(const struct input *archive, uint64_t at, uint8_t header[static HEADER_START])
{
    memset(header, 0, HEADER_START);
    return at < archive->size &&
           input_read(archive, at, header, (size_t)MIN(archive->size - at, (uint64_t)HEADER_START)) == 0;
}

static bool differs(struct view member, uint64_t size, uint32_t crc)
{
    return size == member.size && crc32_z(0, member.data, member.size) != crc;
}

/* At most ten bytes, so the nine that are read from a header stay inside HEADER_START. */
static uint64_t take_number(const uint8_t **field)
{
    uint64_t number = 0;
    for (unsigned shift = 0; shift < 64; shift += NUMBER_BITS) {
        const uint8_t byte = *(*field)++;
        number |= (uint64_t)(byte & ~NUMBER_GOES_ON) << shift;
        if (!(byte & NUMBER_GOES_ON))
            break;
    }
    return number;
}

/* The header's extra area is a list of records: a size, a type, and for a hash its kind and its bytes. */
static bool hash_differs(const struct input *archive, uint64_t at, uint64_t end, struct view member)
{
    uint8_t record[HEADER_START], digest[BLAKE2_SIZE];
    for (int i = 0; i < MOST_OTHER_BLOCKS && at < end && read_header(archive, at, record); i++) {
        const uint8_t *field = record;
        at += take_number(&field);
        at += (uint64_t)(field - record);
        const uint64_t type = take_number(&field);
        if (type == RAR5_HASH_RECORD && take_number(&field) == RAR5_BLAKE2) {
            blake2sp(member, digest);
            return memcmp(digest, field, sizeof digest) != 0;
        }
    }
    return false;
}

static bool file_disowns(const struct input *archive, const uint8_t *field, struct byte_range extra,
                         struct view member)
{
    const uint64_t flags = take_number(&field);
    const uint64_t size = take_number(&field);
    take_number(&field); /* attributes */
    const uint8_t *crc = field + (flags & RAR5_HAS_TIME ? sizeof(uint32_t) : 0);
    field = crc + (flags & RAR5_HAS_CRC ? sizeof(uint32_t) : 0);
    if ((take_number(&field) & RAR5_METHOD_BITS) || size != member.size)
        return false;
    return ((flags & RAR5_HAS_CRC) && differs(member, size, le32(crc))) ||
           hash_differs(archive, extra.at, extra.end, member);
}

bool rar5_disowns(const struct input *archive, uint64_t at, struct view member)
{
    uint8_t header[HEADER_START];
    at = archive->archive_at + MAX(at, (uint64_t)RAR5_SIGNATURE_SIZE);
    for (int i = 0; i < MOST_OTHER_BLOCKS && read_header(archive, at, header); i++) {
        const uint8_t *field = header + sizeof(uint32_t); /* the header's own CRC */
        at += take_number(&field);
        at += (uint64_t)(field - header);
        const uint64_t type = take_number(&field);
        const uint64_t flags = take_number(&field);
        const struct byte_range extra = { at - (flags & RAR5_HAS_EXTRA ? take_number(&field) : 0), at };
        if (flags & RAR5_HAS_DATA)
            at += take_number(&field);
        if (type == RAR5_FILE)
            return file_disowns(archive, field, extra, member);
    }
    return false;
}

bool rar5_is_proven(struct view start)
{
    const size_t at = RAR5_SIGNATURE_SIZE + sizeof(uint32_t);
    if (start.size < HEADER_START)
        return false;
    const size_t size = start.data[at] + (size_t)1; /* the main header is short, so one byte gives its size */
    return at + size <= start.size &&
           crc32_z(0, start.data + at, size) == le32(start.data + RAR5_SIGNATURE_SIZE);
}

bool rar5_is_volume(const struct input *archive)
{
    uint8_t header[HEADER_START];
    if (!read_header(archive, archive->archive_at + RAR5_SIGNATURE_SIZE, header))
        return false;
    const uint8_t *field = header + sizeof(uint32_t);
    take_number(&field); /* its size */
    const uint64_t type = take_number(&field);
    if (take_number(&field) & RAR5_HAS_EXTRA)
        take_number(&field);
    return type == RAR5_MAIN && take_number(&field) & RAR5_VOLUME;
}
