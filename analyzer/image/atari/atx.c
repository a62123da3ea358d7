/* ATX: an Atari disk track by track, with the controller's status for each sector. */
#include "analyzer/image/assembly.h"
#include "analyzer/image/atari/atari.h"

enum { FILE_HEADER = 48, FILE_DENSITY = 18, FILE_FIRST_RECORD = 28, FILE_SIZE = 32 };
enum { DENSITY_SINGLE, DENSITY_ENHANCED, DENSITY_DOUBLE };
enum { RECORD_HEADER = 8, RECORD_TYPE = 4, RECORD_IS_TRACK = 0 };
enum { TRACK_HEADER = 32, TRACK_NUMBER = 8, TRACK_SIDE = 9, TRACK_COUNT = 10, TRACK_FIRST_CHUNK = 20 };
enum { CHUNK_HEADER = 8, CHUNK_TYPE = 4, CHUNK_IS_SECTOR_LIST = 1 };
enum { ENTRY_SIZE = 8, ENTRY_STATUS = 1, ENTRY_DATA = 4 };
/* A deleted-data mark is not among them: such a sector has passed its CRC. */
enum { STATUS_LONG = 0x04, STATUS_BAD_CRC = 0x08, STATUS_NO_DATA = 0x10, STATUS_WEAK_OR_ODD = 0x40 };
enum { TRACKS = 40 };

static bool has_magic(struct view start)
{
    return view_has(start, 0, "AT8X");
}

/* False if the record is at odds with itself, or cut. */
static bool read_sector_list(struct assembly *disk, struct view record, size_t at)
{
    const uint32_t track_sectors = disk->image->sector_count / TRACKS;
    bool sound = true;
    for (size_t i = 0; i < le16(record.data + TRACK_COUNT); i++) {
        struct view entry, data;
        if (!view_slice(record, at + i * ENTRY_SIZE, ENTRY_SIZE, &entry))
            return false;
        const uint8_t id = entry.data[0], status = entry.data[ENTRY_STATUS];
        if (id == 0 || id > track_sectors || (status & STATUS_NO_DATA))
            continue;
        const uint32_t data_at = le32(entry.data + ENTRY_DATA);
        if (data_at < TRACK_HEADER || !view_slice(record, data_at, disk->image->sector_size, &data)) {
            sound = false;
            continue;
        }
        const bool doubtful = status & (STATUS_LONG | STATUS_BAD_CRC | STATUS_WEAK_OR_ODD);
        assembly_place(disk, record.data[TRACK_NUMBER] * track_sectors + id - 1, data.data,
                       doubtful ? SECTOR_FLAGGED : SECTOR_GOOD);
    }
    return sound;
}

static bool read_track(struct assembly *disk, struct view record)
{
    if (record.size < TRACK_HEADER)
        return false;
    if (record.data[TRACK_SIDE] != 0 || le16(record.data + TRACK_COUNT) == 0)
        return true;
    struct view chunk;
    for (size_t at = le32(record.data + TRACK_FIRST_CHUNK);
         view_slice(record, at, CHUNK_HEADER, &chunk) && le32(chunk.data) >= CHUNK_HEADER;
         at += le32(chunk.data))
        if (chunk.data[CHUNK_TYPE] == CHUNK_IS_SECTOR_LIST)
            return read_sector_list(disk, record, at + CHUNK_HEADER);
    return false;
}

static void read_records(struct probe *probe, struct assembly *disk, struct view file)
{
    struct image *image = disk->image;
    const size_t stated = le32(file.data + FILE_SIZE);
    if (stated > file.size)
        image->cut_short = arena_printf(probe->arena, "the header promises %zu bytes, and the file holds %zu",
                                        stated, file.size);
    size_t at = le32(file.data + FILE_FIRST_RECORD);
    for (struct view record; at != stated && view_slice(file, at, RECORD_HEADER, &record);
         at += record.size) {
        const size_t size = le32(record.data);
        if (size == 0)
            return;
        record.size = MIN(size, file.size - at);
        const bool sound = size >= RECORD_HEADER &&
                           (le16(record.data + RECORD_TYPE) != RECORD_IS_TRACK || read_track(disk, record));
        const bool cut = record.size < size;
        if (cut ? !image->cut_short : !sound && !image->header_fault)
            image->header_fault = arena_printf(probe->arena, "the record at byte %zu makes no sense", at);
        if (size < RECORD_HEADER)
            return;
    }
}

static void read_atx(struct probe *probe)
{
    const struct view file = source_all(probe->source);
    if (file.size < FILE_HEADER) {
        probe_unreadable(probe, "atx", MACHINE_ATARI, "the ATX file ends inside its header");
        return;
    }
    struct image *image = probe_add(probe, "atx", MACHINE_ATARI);
    if (!image)
        return;
    const uint8_t density = file.data[FILE_DENSITY];
    if (density > DENSITY_DOUBLE)
        image->header_fault = "the header gives an unknown density";
    image->sector_size = density == DENSITY_DOUBLE ? ATARI_LONG_SECTOR : ATARI_SHORT_SECTOR;
    image->sector_count = density == DENSITY_ENHANCED ? ATARI_ENHANCED_SECTORS : ATARI_USUAL_SECTORS;
    image->geometry = atari_geometry(image->sector_size, image->sector_count);
    struct assembly disk;
    if (!assembly_start(&disk, probe, image))
        return;
    read_records(probe, &disk, file);
    /* The drive sends only half of a double-density boot sector, and no other container keeps the rest. */
    for (size_t at = 0; density == DENSITY_DOUBLE && at < ATARI_WIDE_BOOT; at += ATARI_LONG_SECTOR)
        memset(disk.bytes + at + ATARI_SHORT_SECTOR, 0, ATARI_SHORT_SECTOR);
    assembly_finish(&disk);
}

const struct container atx_container = { .has_magic = has_magic, .read = read_atx };
