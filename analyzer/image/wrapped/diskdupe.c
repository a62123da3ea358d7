/* DDI (DiskDupe): a table of tracks, and then those that are in use. It has two forms. */
#include "analyzer/image/wrapped/wrapped.h"

static const struct disk_type {
    uint32_t cylinders, track_sectors;
} types[] = { [1] = { 40, 9 }, [2] = { 80, 15 }, [3] = { 80, 9 }, [4] = { 80, 18 } };

enum { TYPE = 10, TABLE = 0x64, ENTRY = 6, ENTRY_STORED = 0, ENTRY_PLACE = 1 };
enum { OLD_TYPE = 21, OLD_BLOCK = 0x44, OLD_TABLE = 0x48, OLD_ENTRY = 5, OLD_HEADER = 0x500 };

static const char old_magic[] = "MSD Image Version 1 \x1A";

static bool is_type(uint8_t type)
{
    return type >= 1 && type < COUNT_OF(types);
}

/* Returns the number of tracks. */
static uint32_t take_type(struct wrapping *wrapping, uint8_t type)
{
    wrapping_shape(wrapping, types[type].cylinders, 2, types[type].track_sectors);
    return 2 * types[type].cylinders;
}

static bool is_diskdupe(const uint8_t *start, uint64_t size)
{
    (void)size;
    return memcmp(start, "IM", 2) == 0 && bytes_all(start + 2, TYPE - 2, 0) && is_type(start[TYPE]);
}

/* The header takes the room of one track, and places are counted in tracks. */
static void unwrap_diskdupe(struct wrapping *wrapping)
{
    const uint32_t tracks = take_type(wrapping, wrapping->file.data[TYPE]);
    const uint64_t track_bytes = (uint64_t)wrapping->track_sectors * wrapping->sector_size;
    uint32_t last_place = 0;
    struct view entry;
    for (uint32_t track = 0;
         track < tracks && view_slice(wrapping->file, TABLE + track * ENTRY, ENTRY, &entry); track++) {
        if (entry.data[ENTRY_STORED] != 1)
            continue;
        if (entry.data[ENTRY_PLACE] <= last_place)
            wrapping->suspect = "its table of tracks is out of order, so any track may be the wrong one";
        last_place = entry.data[ENTRY_PLACE];
        wrapping_store(wrapping, track * wrapping->track_sectors, wrapping->track_sectors,
                       last_place * track_bytes);
    }
    /* Without a table, only a file that has every track can be read. */
    if (last_place == 0 && wrapping->file.size == (tracks + 1) * track_bytes)
        wrapping_store(wrapping, 0, wrapping->sector_count, track_bytes);
    else if (last_place == 0)
        wrapping->unsupported = "a DiskDupe image without a table of tracks";
}

const struct wrapper diskdupe_wrapper = { "ddi", is_diskdupe, unwrap_diskdupe };

static bool is_old_diskdupe(const uint8_t *start, uint64_t size)
{
    (void)size;
    return memcmp(start, old_magic, sizeof old_magic - 1) == 0;
}

/* A track is stored if its entry gives the next place, in blocks. Little is known of this form, so it must
 * add up. */
static void unwrap_old_diskdupe(struct wrapping *wrapping)
{
    const struct view file = wrapping->file;
    wrapping->unsupported = "a DiskDupe 5 image whose table of tracks does not account for its size";
    if (!is_type(file.data[OLD_TYPE]))
        return;
    const uint32_t tracks = take_type(wrapping, file.data[OLD_TYPE]);
    const size_t track_bytes = (size_t)wrapping->track_sectors * wrapping->sector_size;
    if (file.size < OLD_HEADER)
        return;
    const bool whole = file.size - OLD_HEADER == tracks * track_bytes;
    size_t stored = 0;
    for (uint32_t track = 0; track < tracks; track++) {
        const uint64_t block = le24(file.data + OLD_TABLE + (size_t)track * OLD_ENTRY);
        if (whole || block * le16(file.data + OLD_BLOCK) == stored) {
            wrapping_store(wrapping, track * wrapping->track_sectors, wrapping->track_sectors,
                           OLD_HEADER + stored);
            stored += track_bytes;
        }
    }
    if (OLD_HEADER + stored == file.size)
        wrapping->unsupported = NULL;
}

const struct wrapper old_diskdupe_wrapper = { "ddi", is_old_diskdupe, unwrap_old_diskdupe };
