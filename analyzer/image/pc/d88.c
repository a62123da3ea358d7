/* D88, also called D77: a table of tracks, in which each sector follows its id and the controller's status.
 */
#include "analyzer/image/pc/d88.h"

#include "analyzer/image/pc/tracks.h"

enum { MEDIUM = 0x1B, DISK_SIZE = 0x1C, TABLE = 0x20, SHORT_HEADER = 0x2A0, HEADER = 0x2B0 };
enum { MEDIUM_STEP = 0x10, FIRST_ONE_SIDED = 0x30, LAST_MEDIUM = 0x40, MOST_DISKS = 64 };
enum {
    ID_CYLINDER,
    ID_HEAD,
    ID_NUMBER,
    ID_SIZE_CODE,
    TRACK_COUNT,
    MARK = 7,
    STATUS,
    STORED = 14,
    SECTOR_HEADER = 16
};
enum { STATUS_DELETED = 0x10, STATUS_NO_ID = 0xE0, STATUS_NO_DATA = 0xF0 };

/* There is no magic number, but the first track follows the table. 0 if this is no such header. */
static uint32_t header_size(struct view start)
{
    if (start.size < CONTAINER_START_BYTES || start.data[MEDIUM] % MEDIUM_STEP != 0 ||
        start.data[MEDIUM] > LAST_MEDIUM)
        return 0;
    uint32_t first = 0;
    for (size_t at = TABLE; first == 0 && at < CONTAINER_START_BYTES; at += sizeof first)
        first = le32(start.data + at);
    const uint32_t size = le32(start.data + DISK_SIZE);
    return (first == HEADER || first == SHORT_HEADER) && size > first && size <= MOST_FLOPPY_BYTES ? first
                                                                                                   : 0;
}

static bool has_magic(struct view start)
{
    return header_size(start) != 0;
}

partition_list d88_disks(struct arena *arena, struct source *source)
{
    partition_list disks = { 0 };
    for (uint64_t at = 0; disks.count < MOST_DISKS;) {
        const struct view start = { source_at(source, at, CONTAINER_START_BYTES), CONTAINER_START_BYTES };
        if (!start.data || !has_magic(start))
            break;
        const struct partition disk = { .number = disks.count + 1,
                                        .offset = at,
                                        .size = le32(start.data + DISK_SIZE) };
        if (!LIST_ADD(arena, disks, disk))
            break;
        at += disk.size;
    }
    return disks;
}

static struct dumped_sector sector_of(const uint8_t *header, uint8_t position, uint8_t head)
{
    struct dumped_sector sector = {
        .position = position,
        .cylinder = header[ID_CYLINDER],
        .head = head,
        .other_head = header[ID_HEAD] ^ head,
        .number = header[ID_NUMBER],
        .size_code = header[ID_SIZE_CODE],
        .deleted = header[MARK] != 0,
        .state = SECTOR_MISSING,
    };
    if (header[STATUS] != STATUS_NO_ID && header[STATUS] != STATUS_NO_DATA &&
        le16(header + STORED) >= SMALLEST_SECTOR << sector.size_code) {
        sector.bytes = header + SECTOR_HEADER;
        /* More bytes than a sector has are further reads of one that differs each time. */
        const bool weak = le16(header + STORED) > SMALLEST_SECTOR << sector.size_code;
        sector.state = weak || (header[STATUS] & ~STATUS_DELETED) ? SECTOR_FLAGGED : SECTOR_GOOD;
    }
    return sector;
}

/* Every sector repeats how many the track has, which shows whether the one before had its true length. */
static void read_track(struct dump *dump, struct view disk, size_t at, uint8_t position, uint8_t head)
{
    const uint32_t first = dump->sectors.count;
    for (uint32_t i = 0, count = 1; i < count; i++) {
        struct view header, data;
        const bool begins = view_slice(disk, at, SECTOR_HEADER, &header);
        if (begins && i == 0 && (count = le16(header.data + TRACK_COUNT)) == 0)
            return;
        const bool agrees = !begins || (le16(header.data + TRACK_COUNT) == count && count <= UINT8_MAX);
        if (!begins || !agrees || !view_slice(disk, at + SECTOR_HEADER, le16(header.data + STORED), &data)) {
            if (agrees && dump->cut_short)
                return;
            dump_fault(dump, "the track of cylinder %u, side %u makes no sense", position, head);
            dump_doubt_from(dump, first);
            return;
        }
        if (header.data[ID_SIZE_CODE] <= LARGEST_SIZE_CODE &&
            !dump_add(dump, sector_of(header.data, position, head)))
            return;
        at += SECTOR_HEADER + data.size;
    }
}

/* Writers differ on whether a disk with one side leaves every other place in the table empty. */
static uint32_t table_heads(struct view disk)
{
    struct view second;
    const uint32_t at = le32(disk.data + TABLE + sizeof at);
    return disk.data[MEDIUM] >= FIRST_ONE_SIDED && at != 0 && view_slice(disk, at, SECTOR_HEADER, &second) &&
                   second.data[ID_CYLINDER] == 1
               ? 1
               : 2;
}

static void read_d88(struct probe *probe)
{
    struct view disk = source_all(probe->source);
    struct dump dump = { .probe = probe, .container = "d88" };
    const size_t header = header_size(disk), stated = le32(disk.data + DISK_SIZE);
    if (stated > disk.size)
        dump.cut_short = "the file ends before its last track";
    disk.size = MIN(disk.size, stated);
    const uint32_t heads = table_heads(disk);
    for (uint32_t track = 0; disk.size >= header && TABLE + track * sizeof track < header; track++) {
        const uint32_t at = le32(disk.data + TABLE + track * sizeof track);
        /* Some writers point an unformatted track at the end. */
        if (at >= header && at != stated)
            read_track(&dump, disk, at, (uint8_t)(track / heads), (uint8_t)(track % heads));
    }
    dump_finish(&dump);
}

const struct container d88_container = { .has_magic = has_magic, .read = read_d88 };
