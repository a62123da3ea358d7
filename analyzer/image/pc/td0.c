/* TD0 (TeleDisk): tracks of sectors, each packed by itself, and perhaps all packed once more. */
#include "analyzer/image/pc/td0_stream.h"
#include "analyzer/image/pc/tracks.h"
#include "analyzer/image/scanner.h"

enum {
    HEADER_VOLUME = 2,
    HEADER_VERSION = 4,
    HEADER_STEPPING = 7,
    HEADER_SIDES = 9,
    HEADER_CRC = 10,
    HEADER = 12
};
enum {
    FIRST_VERSION = 10,
    FIRST_LZHUF_VERSION = 20,
    LAST_VERSION = 21,
    HAS_COMMENT = 0x80,
    COMMENT_DATE = 6
};
enum {
    TRACK_COUNT,
    TRACK_CYLINDER,
    TRACK_HEAD,
    TRACK_CRC,
    TRACK_HEADER,
    NO_MORE_TRACKS = 0xFF,
    HEAD_IS_FM = 0x80
};
enum {
    SECTOR_CYLINDER,
    SECTOR_HEAD,
    SECTOR_NUMBER,
    SECTOR_SIZE_CODE,
    SECTOR_FLAGS,
    SECTOR_CRC,
    SECTOR_HEADER
};
enum {
    FLAG_BAD_CRC = 0x02,
    FLAG_DELETED = 0x04,
    FLAG_SKIPPED = 0x10,
    FLAG_NO_DATA = 0x20,
    FLAG_NO_ID = 0x40
};
enum { METHOD_PLAIN, METHOD_PAIRS, METHOD_PATTERNS };
enum { POLYNOMIAL = 0xA097 };

struct reader {
    struct dump dump;
    struct scanner in;
    size_t unpacked; /* bytes of sectors so far */
    uint32_t track_start,
        sound_end; /* how many sectors came before this track, and before the first faulty one */
    bool has_track_crcs;
    bool skips, misses; /* it has sectors that were left out as unallocated; that could not be read */
    uint16_t crc_table[256];
};

static uint16_t crc_step(uint32_t crc, uint8_t byte)
{
    crc ^= (uint32_t)byte << 8;
    for (int bit = 0; bit < 8; bit++)
        crc = crc << 1 ^ (crc & 0x8000 ? POLYNOMIAL : 0);
    return (uint16_t)crc;
}

static uint8_t short_crc(const struct reader *reader, const uint8_t *bytes, size_t size)
{
    uint16_t crc = 0;
    for (size_t i = 0; i < size; i++)
        crc = (uint16_t)(crc << 8 ^ reader->crc_table[crc >> 8 ^ bytes[i]]);
    return (uint8_t)crc;
}

static bool header_crc_fits(const uint8_t *header)
{
    uint16_t crc = 0;
    for (size_t i = 0; i < HEADER_CRC; i++)
        crc = crc_step(crc, header[i]);
    return crc == le16(header + HEADER_CRC);
}

static bool has_magic(struct view start)
{
    if (start.size < HEADER || !(view_has(start, 0, "TD") || view_has(start, 0, "td")))
        return false;
    const uint8_t *header = start.data;
    return header[HEADER_VERSION] >= FIRST_VERSION && header[HEADER_VERSION] <= LAST_VERSION &&
           (header_crc_fits(header) || (header[HEADER_VOLUME] == 0 && header[HEADER_SIDES] <= 2));
}

/* False unless the data makes exactly one sector. */
static bool unpack_sector(struct view data, uint8_t *sector, size_t size)
{
    struct scanner in = { .bytes = data };
    const uint8_t method = scanner_byte(&in);
    for (size_t done = 0; done < size;) {
        size_t length = size, count = 1;
        if (method == METHOD_PAIRS) {
            length = 2;
            count = scanner_le16(&in);
        } else if (method == METHOD_PATTERNS) {
            const uint8_t power = scanner_byte(&in), number = scanner_byte(&in);
            length = power == 0 ? number : (size_t)1 << MIN(power, 16);
            count = power == 0 ? 1 : number;
        }
        const uint8_t *pattern = scanner_take(&in, length);
        if (!pattern || method > METHOD_PATTERNS || length * count > size - done)
            return false;
        for (; count > 0; count--, done += length)
            memcpy(sector + done, pattern, length);
    }
    return true;
}

static void fault(struct reader *reader, const char *what, const uint8_t *track)
{
    reader->sound_end = MIN(reader->sound_end, reader->track_start);
    dump_fault(&reader->dump, "%s on cylinder %u, side %u", what, track[TRACK_CYLINDER],
               track[TRACK_HEAD] & 1U);
}

static bool read_data(struct reader *reader, const uint8_t *track, const uint8_t *header,
                      struct dumped_sector *sector)
{
    const size_t stored = scanner_le16(&reader->in);
    const struct view data = { scanner_take(&reader->in, stored), stored };
    const size_t size = (size_t)SMALLEST_SECTOR << sector->size_code;
    reader->unpacked += size;
    if (!data.data || reader->unpacked > MOST_FLOPPY_BYTES)
        return false;
    uint8_t *bytes = arena_bytes(reader->dump.probe->arena, size);
    if (!bytes || !unpack_sector(data, bytes, size))
        return false;
    const bool fits = short_crc(reader, bytes, size) == header[SECTOR_CRC];
    const bool misread = header[SECTOR_FLAGS] & FLAG_BAD_CRC;
    if (!fits && !misread)
        fault(reader, "a sector fails the file's own checksum", track);
    sector->bytes = bytes;
    sector->state = fits && !misread ? SECTOR_GOOD : SECTOR_FLAGGED;
    return true;
}

static bool read_sectors(struct reader *reader, const uint8_t *track)
{
    for (uint32_t i = 0; i < track[TRACK_COUNT]; i++) {
        const uint8_t *header = scanner_take(&reader->in, SECTOR_HEADER);
        if (!header)
            return false;
        if (header[SECTOR_SIZE_CODE] > LARGEST_SIZE_CODE + 1)
            continue; /* noise that passed for a header: nothing is stored for it */
        struct dumped_sector sector = { track[TRACK_CYLINDER],
                                        header[SECTOR_CYLINDER],
                                        track[TRACK_HEAD] & 1,
                                        header[SECTOR_NUMBER],
                                        header[SECTOR_SIZE_CODE],
                                        SECTOR_MISSING,
                                        .other_head = (track[TRACK_HEAD] & 1) ^ header[SECTOR_HEAD],
                                        .deleted = header[SECTOR_FLAGS] & FLAG_DELETED };
        if (!(header[SECTOR_FLAGS] & (FLAG_SKIPPED | FLAG_NO_DATA)) &&
            !read_data(reader, track, header, &sector))
            return false;
        const bool usable = !(header[SECTOR_FLAGS] & FLAG_NO_ID) && sector.size_code <= LARGEST_SIZE_CODE;
        reader->skips |= usable && (header[SECTOR_FLAGS] & FLAG_SKIPPED);
        reader->misses |= usable && (header[SECTOR_FLAGS] & FLAG_NO_DATA);
        if (usable && !dump_add(&reader->dump, sector))
            return false;
    }
    return true;
}

/* The header of a track and that of its first sector. */
static bool agree(const uint8_t *track, const uint8_t *sector)
{
    return track[TRACK_COUNT] != 0 && track[TRACK_COUNT] != NO_MORE_TRACKS &&
           (track[TRACK_HEAD] & ~HEAD_IS_FM) <= 1 && sector[SECTOR_CYLINDER] == track[TRACK_CYLINDER] &&
           sector[SECTOR_HEAD] == (track[TRACK_HEAD] & 1) && sector[SECTOR_NUMBER] != 0 &&
           sector[SECTOR_SIZE_CODE] <= LARGEST_SIZE_CODE;
}

/* Some writers leave every track's CRC at 0. */
static bool is_track_header(const struct reader *reader, const uint8_t *track)
{
    if (short_crc(reader, track, TRACK_CRC) == track[TRACK_CRC])
        return true;
    return track[TRACK_CRC] == 0 && (track[TRACK_HEAD] & ~HEAD_IS_FM) <= 1 && !reader->has_track_crcs;
}

/* One byte of CRC is too little to go by, so the first sector must agree with its track as well. */
static bool find_next_track(struct reader *reader, size_t from)
{
    struct scanner *in = &reader->in;
    *in = (struct scanner){ .bytes = in->bytes, .at = from };
    for (; scanner_left(in) >= TRACK_HEADER + SECTOR_HEADER; in->at++) {
        const uint8_t *track = in->bytes.data + in->at;
        if (agree(track, track + TRACK_HEADER) && is_track_header(reader, track))
            return true;
    }
    return false;
}

static void read_tracks(struct reader *reader)
{
    struct scanner *in = &reader->in;
    while (scanner_left(in) == 0 || in->bytes.data[in->at] != NO_MORE_TRACKS) {
        const uint8_t *track = scanner_take(in, TRACK_HEADER);
        if (track && is_track_header(reader, track)) {
            reader->has_track_crcs |= track[TRACK_CRC] != 0;
            reader->track_start = reader->dump.sectors.count;
            if (read_sectors(reader, track))
                continue;
        }
        if (!track || in->overrun) {
            reader->dump.cut_short = "the file ends before its last track";
            return;
        }
        fault(reader, "the packed data makes no sense", track);
        if (reader->unpacked > MOST_FLOPPY_BYTES || !find_next_track(reader, in->at))
            return;
    }
}

/* Each further volume has a header, and then simply goes on. Returns the first that does not follow on. */
static uint32_t join_volumes(struct probe *probe, uint32_t first, struct view *stream)
{
    const struct view all = source_all(probe->source);
    const struct file_set *set = probe->source->set;
    if (!set) {
        *stream = (struct view){ all.data + HEADER, all.size - HEADER };
        return 1;
    }
    uint8_t *joined = arena_bytes(probe->arena, all.size);
    *stream = (struct view){ joined ? joined : all.data, 0 };
    uint32_t i = first;
    for (; joined && i < set->count && set->parts[i].size >= HEADER &&
           set->parts[i].number - set->parts[first].number == i - first;
         i++) {
        memcpy(joined + stream->size, all.data + set->parts[i].at + HEADER,
               (size_t)set->parts[i].size - HEADER);
        stream->size += (size_t)set->parts[i].size - HEADER;
    }
    return MAX(i, first + 1);
}

/* Behind a volume that is missing, tracks can still be found, unless all was packed as one. */
static void read_later_volumes(struct reader *reader, uint32_t next, bool packed)
{
    const struct file_set *set = reader->dump.probe->source->set;
    if (!reader->dump.cut_short) {
        const struct set_part *last = &set->parts[set->count - 1];
        if (next < set->count || (!packed && scanner_left(&reader->in) > last->size - HEADER))
            dump_fault(&reader->dump,
                       "the disk ends before %s, which is not read; it may be a disk of its own", last->name);
        return;
    }
    while (!packed && next < set->count) {
        next = join_volumes(reader->dump.probe, next, &reader->in.bytes);
        if (find_next_track(reader, 0))
            read_tracks(reader);
    }
    reader->dump.cut_short = "a volume of the set is missing or cut short";
}

static void read_td0(struct probe *probe)
{
    const struct view file = source_all(probe->source);
    struct reader reader = { .dump = { .probe = probe, .container = "td0" }, .sound_end = UINT32_MAX };
    const uint32_t next_volume = join_volumes(probe, 0, &reader.in.bytes);
    for (size_t byte = 0; byte < COUNT_OF(reader.crc_table); byte++)
        reader.crc_table[byte] = crc_step(0, (uint8_t)byte);
    if (!header_crc_fits(file.data))
        dump_fault(&reader.dump, "the header fails its checksum");

    const bool packed = file.data[0] == 't';
    if (packed) {
        struct unpacked out = { .arena = probe->arena, .most = MOST_FLOPPY_BYTES };
        (file.data[HEADER_VERSION] < FIRST_LZHUF_VERSION ? td0_unpack_lzw : td0_unpack_lzhuf)(reader.in.bytes,
                                                                                              &out);
        reader.in.bytes = (struct view){ out.bytes ? out.bytes : file.data, out.size };
    }
    if (file.data[HEADER_STEPPING] & HAS_COMMENT) {
        scanner_le16(&reader.in); /* its CRC: a comment that fails it harms no sector */
        scanner_take(&reader.in, (size_t)scanner_le16(&reader.in) + COMMENT_DATE);
    }
    read_tracks(&reader);
    if (probe->source->set)
        read_later_volumes(&reader, next_volume, packed);
    /* A fault in the packing is copied onward, and one byte of CRC would let some of it through. */
    if (packed)
        dump_doubt_from(&reader.dump, reader.sound_end);
    dump_finish(&reader.dump);
    EACH (image, probe->readings)
        (*image)->omits_free_space = reader.skips && !reader.misses && !reader.dump.header_fault;
}

const struct container td0_container = { .has_magic = has_magic, .read = read_td0 };
