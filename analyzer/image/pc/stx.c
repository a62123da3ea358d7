/* STX (Pasti): the tracks of an Atari ST disk, with what the controller said of each sector. */
#include "analyzer/image/pc/tracks.h"

enum { FILE_VERSION = 4, FILE_TRACKS = 10, FILE_HEADER = 16, KNOWN_VERSION = 3 };
enum { TRACK_MASK_BYTES = 4, TRACK_COUNT = 8, TRACK_FLAGS = 10, TRACK_NUMBER = 14, TRACK_HEADER = 16 };
enum { HAS_DESCRIPTORS = 0x01, SECOND_SIDE = 0x80 };
enum { ID_CYLINDER = 8, ID_HEAD, ID_NUMBER, ID_SIZE_CODE, SECTOR_STATUS = 14, DESCRIPTOR = 16 };
enum {
    STATUS_LOST_DATA = 0x04,
    STATUS_BAD_CRC = 0x08,
    STATUS_NOT_FOUND = 0x10,
    STATUS_DELETED = 0x20,
    STATUS_WEAK = 0x80
};
/* The ST's controller heeds only two bits of a size code. */
enum { SIZE_CODE_BITS = 0x03, PLAIN_SIZE_CODE = 2 };

static bool has_magic(struct view start)
{
    return start.size >= FILE_HEADER && memcmp(start.data, "RSY", sizeof "RSY") == 0;
}

/* Fills in the id and the state, and returns where in the track's data the sector lies. */
static uint32_t describe(const uint8_t *descriptor, struct dumped_sector *sector)
{
    const uint8_t status = descriptor[SECTOR_STATUS];
    sector->cylinder = descriptor[ID_CYLINDER];
    sector->other_head = descriptor[ID_HEAD] ^ sector->head;
    sector->number = descriptor[ID_NUMBER];
    sector->size_code = descriptor[ID_SIZE_CODE] & SIZE_CODE_BITS;
    sector->deleted = status & STATUS_DELETED;
    sector->state = status & STATUS_NOT_FOUND                                    ? SECTOR_MISSING
                    : status & (STATUS_LOST_DATA | STATUS_BAD_CRC | STATUS_WEAK) ? SECTOR_FLAGGED
                                                                                 : SECTOR_GOOD;
    return le32(descriptor);
}

/* False if the track is at odds with itself, or cut. */
static bool read_track(struct dump *dump, struct view track)
{
    const uint8_t position = track.data[TRACK_NUMBER] & (uint8_t)~SECOND_SIDE;
    const bool described = track.data[TRACK_FLAGS] & HAS_DESCRIPTORS;
    const size_t count = le16(track.data + TRACK_COUNT);
    const uint64_t data_at =
        TRACK_HEADER + (described ? count * DESCRIPTOR + (uint64_t)le32(track.data + TRACK_MASK_BYTES) : 0);
    bool sound = data_at <= track.size && count <= UINT8_MAX;
    for (size_t i = 0; i < count && data_at <= track.size && count <= UINT8_MAX; i++) {
        struct dumped_sector sector = { .position = position,
                                        .cylinder = position,
                                        .head = track.data[TRACK_NUMBER] >= SECOND_SIDE,
                                        .number = (uint8_t)(i + 1),
                                        .size_code = PLAIN_SIZE_CODE };
        const uint64_t at =
            data_at + (described ? describe(track.data + TRACK_HEADER + i * DESCRIPTOR, &sector)
                                 : i * (SMALLEST_SECTOR << PLAIN_SIZE_CODE));
        struct view bytes = { 0 };
        if (sector.state != SECTOR_MISSING &&
            !view_slice(track, (size_t)at, (size_t)SMALLEST_SECTOR << sector.size_code, &bytes)) {
            sound = false;
            continue;
        }
        sector.bytes = bytes.data;
        if (!dump_add(dump, sector))
            return false;
    }
    return sound;
}

static void read_tracks(struct dump *dump, struct view file)
{
    size_t at = FILE_HEADER;
    for (uint32_t i = 0; i < file.data[FILE_TRACKS]; i++) {
        struct view track;
        const bool begins = view_slice(file, at, TRACK_HEADER, &track);
        const size_t size = begins ? le32(track.data) : SIZE_MAX;
        track.size = MIN(size, file.size - at);
        const uint32_t first = dump->sectors.count;
        const bool sound = begins && size >= TRACK_HEADER && read_track(dump, track);
        if (track.size < size) {
            dump->cut_short = "the file ends before its last track";
            return;
        }
        if (!sound) {
            dump_fault(dump, "the track at byte %zu makes no sense", at);
            dump_doubt_from(dump, first);
        }
        if (size < TRACK_HEADER)
            return;
        at += size;
    }
}

static void read_stx(struct probe *probe)
{
    const struct view file = source_all(probe->source);
    if (le16(file.data + FILE_VERSION) != KNOWN_VERSION) {
        probe_unsupported(probe, "stx", MACHINE_PC, "a Pasti image of an unknown version");
        return;
    }
    struct dump dump = { .probe = probe, .container = "stx" };
    read_tracks(&dump, file);
    dump_finish(&dump);
}

const struct container stx_container = { .has_magic = has_magic, .read = read_stx };
