/* ATX: an Atari disk track by track, with the controller's status for each sector. */
#include "analyzer/image/assembly.h"
#include "analyzer/image/atari/atari.h"

enum { FILE_HEADER = 48, FILE_DENSITY = 18, FILE_FIRST_RECORD = 28, FILE_SIZE = 32 };
enum { DENSITY_SINGLE, DENSITY_ENHANCED, DENSITY_DOUBLE };
enum { RECORD_HEADER = 8, RECORD_TYPE = 4, RECORD_IS_TRACK = 0 };
enum {
    TRACK_HEADER = 32,
    TRACK_NUMBER = 8,
    TRACK_SIDE = 9,
    TRACK_COUNT = 10,
    TRACK_FLAGS = 16,
    TRACK_FIRST_CHUNK = 20,
    TRACK_IS_MFM = 0x02
};
enum { CHUNK_HEADER = 8, CHUNK_TYPE = 4, CHUNK_ENTRY = 5, CHUNK_VALUE = 6, SIZE_CODE_BITS = 0x03 };
enum { CHUNK_IS_SECTOR_LIST = 0x01, CHUNK_IS_WEAK_BITS = 0x10, CHUNK_IS_TRUE_SIZE = 0x11 };
enum { ENTRY_SIZE = 8, ENTRY_STATUS = 1, ENTRY_DATA = 4 };
/* A deleted-data mark is not among them: such a sector has passed its CRC. */
enum { STATUS_LONG = 0x04, STATUS_BAD_CRC = 0x08, STATUS_NO_DATA = 0x10, STATUS_WEAK_OR_ODD = 0x40 };
enum {
    TRACKS = 40,
    USUAL_TRACK = ATARI_USUAL_SECTORS / TRACKS,
    ENHANCED_TRACK = ATARI_ENHANCED_SECTORS / TRACKS
};

/* The records are gone through twice: to count the kinds of track, and then to place their sectors. */
struct reader {
    struct probe *probe;
    struct image *image;
    struct assembly *disk; /* NULL the first time */
    uint32_t tracks, mfm_tracks, enhanced_tracks, double_tracks;
};

struct track {
    struct view record, list;
    bool is_mfm;
    bool doubted[UINT8_MAX + 1]; /* for each entry: a chunk speaks against it, whatever its status is */
};

static bool has_magic(struct view start)
{
    return view_has(start, 0, "AT8X");
}

static void count_track(struct reader *reader, const struct track *track)
{
    uint32_t high_ids = 0;
    for (size_t at = 0; at < track->list.size; at += ENTRY_SIZE)
        high_ids += track->list.data[at] > USUAL_TRACK && track->list.data[at] <= ENHANCED_TRACK;
    reader->tracks++;
    reader->mfm_tracks += track->is_mfm;
    reader->enhanced_tracks += high_ids > (ENHANCED_TRACK - USUAL_TRACK) / 2;
    reader->double_tracks +=
        track->is_mfm && track->record.size > track->list.size / ENTRY_SIZE * ATARI_LONG_SECTOR;
}

/* One writer calls a disk enhanced if any one track is MFM, and older ones say nothing. So the tracks decide.
 */
static uint8_t density_of(const struct reader *reader, uint8_t stated)
{
    if (reader->enhanced_tracks > reader->tracks / 2)
        return DENSITY_ENHANCED;
    if (stated == DENSITY_DOUBLE || reader->double_tracks > reader->tracks / 2)
        return DENSITY_DOUBLE;
    return stated == DENSITY_ENHANCED && reader->mfm_tracks >= divide_up(reader->tracks, 2) ? DENSITY_ENHANCED
                                                                                            : DENSITY_SINGLE;
}

/* False if some sector lies outside the record. */
static bool place_track(const struct reader *reader, const struct track *track)
{
    const struct image *image = reader->image;
    const uint32_t track_sectors = image->sector_count / TRACKS;
    /* A drive reads a disk in one coding, and finds no sector on a track in the other. */
    const bool single = track_sectors == USUAL_TRACK && image->sector_size == ATARI_SHORT_SECTOR;
    if (single ? track->is_mfm && reader->mfm_tracks <= reader->tracks / 2
               : !track->is_mfm && reader->mfm_tracks > reader->tracks / 2)
        return true;
    bool sound = true;
    for (size_t i = 0; i < track->list.size / ENTRY_SIZE; i++) {
        const uint8_t *entry = track->list.data + i * ENTRY_SIZE, id = entry[0], status = entry[ENTRY_STATUS];
        if (id == 0 || id > track_sectors || (status & STATUS_NO_DATA))
            continue;
        struct view data;
        const uint32_t data_at = le32(entry + ENTRY_DATA);
        if (data_at < TRACK_HEADER || !view_slice(track->record, data_at, image->sector_size, &data)) {
            sound = false;
            continue;
        }
        const bool doubtful = (status & (STATUS_LONG | STATUS_BAD_CRC | STATUS_WEAK_OR_ODD)) ||
                              (i <= UINT8_MAX && track->doubted[i]);
        assembly_place(reader->disk, track->record.data[TRACK_NUMBER] * track_sectors + id - 1, data.data,
                       doubtful ? SECTOR_FLAGGED : SECTOR_GOOD);
    }
    return sound;
}

/* False if the record is at odds with itself, or cut. */
static bool read_track(struct reader *reader, struct view record)
{
    if (record.size < TRACK_HEADER)
        return false;
    const size_t list_size = (size_t)le16(record.data + TRACK_COUNT) * ENTRY_SIZE;
    if (record.data[TRACK_SIDE] != 0 || list_size == 0)
        return true;
    struct track track = { record, .is_mfm = record.data[TRACK_FLAGS] & TRACK_IS_MFM };
    struct view chunk;
    for (size_t at = le32(record.data + TRACK_FIRST_CHUNK);
         view_slice(record, at, CHUNK_HEADER, &chunk) && le32(chunk.data) >= CHUNK_HEADER;
         at += le32(chunk.data)) {
        const uint8_t type = chunk.data[CHUNK_TYPE];
        const size_t size = (size_t)ATARI_SHORT_SECTOR << (chunk.data[CHUNK_VALUE] & SIZE_CODE_BITS);
        if (type == CHUNK_IS_SECTOR_LIST && !track.list.data)
            view_slice(record, at + CHUNK_HEADER, list_size, &track.list);
        track.doubted[chunk.data[CHUNK_ENTRY]] |=
            type == CHUNK_IS_WEAK_BITS || (type == CHUNK_IS_TRUE_SIZE && size != reader->image->sector_size);
    }
    if (track.list.data && !reader->disk)
        count_track(reader, &track);
    return track.list.data && (!reader->disk || place_track(reader, &track));
}

static void read_records(struct reader *reader, struct view file)
{
    struct probe *probe = reader->probe;
    struct image *image = reader->image;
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
                           (le16(record.data + RECORD_TYPE) != RECORD_IS_TRACK || read_track(reader, record));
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
    if (file.data[FILE_DENSITY] > DENSITY_DOUBLE)
        image->header_fault = "the header gives an unknown density";
    struct reader reader = { .probe = probe, .image = image };
    read_records(&reader, file);
    const uint8_t density = density_of(&reader, file.data[FILE_DENSITY]);
    image->sector_size = density == DENSITY_DOUBLE ? ATARI_LONG_SECTOR : ATARI_SHORT_SECTOR;
    image->sector_count = density == DENSITY_ENHANCED ? ATARI_ENHANCED_SECTORS : ATARI_USUAL_SECTORS;
    image->geometry = atari_geometry(image->sector_size, image->sector_count);
    struct assembly disk;
    if (!assembly_start(&disk, probe, image))
        return;
    reader.disk = &disk;
    read_records(&reader, file);
    /* The drive sends only half of a double-density boot sector, and no other container keeps the rest. */
    for (size_t at = 0; density == DENSITY_DOUBLE && at < ATARI_WIDE_BOOT; at += ATARI_LONG_SECTOR)
        memset(disk.bytes + at + ATARI_SHORT_SECTOR, 0, ATARI_SHORT_SECTOR);
    assembly_finish(&disk);
}

const struct container atx_container = { .has_magic = has_magic, .read = read_atx };
