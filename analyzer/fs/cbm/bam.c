/* The block availability map: where each drive keeps a track's entry, and whether to believe it. */
#include "analyzer/fs/cbm/cbm.h"

#include <inttypes.h>

/* Marks a block as the system's, and gives its place in the image. */
static uint64_t system_block(struct volume *volume, uint32_t track, uint32_t sector)
{
    const unit_id unit = cbm_block(cbm_of(volume), track, sector);
    if (!unit_exists(volume, unit))
        return 0;
    volume->roles[unit] = UNIT_SYSTEM;
    return unit_offset(volume, unit);
}

static void reserve_track(struct volume *volume, uint32_t track)
{
    const struct cbm_track *reserved = &cbm_of(volume)->tracks[track];
    memset(volume->roles + reserved->first, UNIT_RESERVED, reserved->sectors);
}

static void place_entries(struct cbm *cbm, uint32_t first, uint32_t last, uint64_t at, uint32_t size)
{
    for (uint32_t track = first; track <= MIN(last, cbm->track_count); track++, at += size) {
        cbm->tracks[track].count_at = at;
        cbm->tracks[track].bits_at = at + 1;
    }
}

static uint32_t count_free(const uint8_t *bits, uint32_t sectors)
{
    uint32_t count = 0;
    for (uint32_t sector = 0; sector < sectors; sector++)
        count += bits[sector / 8] >> sector % 8 & 1U;
    return count;
}

/* Nothing flags these, so one is taken only if all five of its entries add up. */
static void place_extension(struct cbm *cbm, const uint8_t *header, uint64_t header_at)
{
    enum { TRACKS = 5, ENTRY = 4, PROLOGIC = 0x90 };
    static const struct {
        const char *name;
        uint8_t at;
    } extensions[] = { { "SpeedDOS", 0xC0 }, { "DolphinDOS", 0xAC }, { "PrologicDOS", PROLOGIC } };
    for (size_t i = 0; i < COUNT_OF(extensions) && !cbm->extension; i++) {
        const uint8_t *entries = header + extensions[i].at;
        const bool prologic = extensions[i].at == PROLOGIC;
        bool fits = prologic ? header[2] == 'P' || header[0xBA] == 'P'
                             : !bytes_all(entries, (size_t)TRACKS * ENTRY, 0);
        for (const uint8_t *entry = entries; entry < entries + (size_t)TRACKS * ENTRY; entry += ENTRY)
            fits &= entry[0] == count_free(entry + 1, 17);
        if (!fits)
            continue;
        cbm->extension = extensions[i].name;
        place_entries(cbm, 36, 40, header_at + extensions[i].at, ENTRY);
        if (prologic) {
            cbm->label_at = 0xA4;
            cbm->id_at = 0xB6;
        }
    }
}

static void place_1541(struct volume *volume, struct cbm *cbm)
{
    enum { DOUBLE_SIDED = 0x80, SIDE_TWO_COUNTS = 221 };
    const uint64_t at = system_block(volume, 18, 0);
    const uint8_t *header = image_at(volume->image, at, CBM_BLOCK);
    place_entries(cbm, 1, 35, at + 4, 4);
    if (!header || cbm->track_count == 35)
        return;
    if (volume->image->drive == DRIVE_1541) {
        place_extension(cbm, header, at);
    } else if (header[3] & DOUBLE_SIDED || bytes_uniform(header, CBM_BLOCK)) {
        reserve_track(volume, 53);
        const uint64_t bits = system_block(volume, 53, 0);
        for (uint64_t i = 0; i < 35; i++) {
            cbm->tracks[36 + i].count_at = at + SIDE_TWO_COUNTS + i;
            cbm->tracks[36 + i].bits_at = bits + 3 * i;
        }
    }
}

/* The root and each partition keep a BAM of all 80 tracks in the two blocks after their header. */
static void place_1581(struct volume *volume, uint32_t home, uint32_t first, uint32_t last)
{
    system_block(volume, home, 0);
    const uint64_t halves[] = { system_block(volume, home, 1), system_block(volume, home, 2) };
    for (uint32_t track = first; track <= MIN(last, 80); track++)
        place_entries(volume->reader, track, track,
                      halves[(track - 1) / 40] + 16 + (uint64_t)6 * ((track - 1) % 40), 6);
}

/* A double-sided image may hold a single-sided file system, whose chain of BAM blocks ends after two. */
static void place_8050(struct volume *volume, struct cbm *cbm)
{
    enum { BAM_TRACK = 38, TRACKS_A_BLOCK = 50 };
    system_block(volume, 39, 0);
    const uint8_t *second = unit_bytes(volume, cbm_block(cbm, BAM_TRACK, 3));
    const uint32_t tracks = second && second[0] == 39 && second[5] == 78 ? 77 : cbm->track_count;
    for (uint32_t first = 1, sector = 0; first <= tracks; first += TRACKS_A_BLOCK, sector += 3)
        place_entries(cbm, first, MIN(first + TRACKS_A_BLOCK - 1, tracks),
                      system_block(volume, BAM_TRACK, sector) + 6, 5);
}

static unit_id block_of(uint64_t at)
{
    return (unit_id)(at / CBM_BLOCK);
}

static bool is_readable(struct volume *volume, const struct cbm_track *track)
{
    const unit_id unit = block_of(track->count_at);
    const bool good = unit_state(volume, unit) == SECTOR_GOOD &&
                      unit_state(volume, block_of(track->bits_at)) == SECTOR_GOOD;
    if (good && !unit_is_blank(volume, unit))
        return true;
    if (!volume->map_fault)
        volume->map_fault = arena_printf(volume->arena, "the BAM in %s %s",
                                         unit_name(volume, good ? unit : block_of(track->bits_at)),
                                         good ? "is blank" : "cannot be read");
    return false;
}

static void read_tracks(struct volume *volume, uint32_t first, uint32_t last)
{
    const struct cbm *cbm = cbm_of(volume);
    const uint32_t counts_before = volume->free_counts.count;
    uint32_t senseless = 0;
    for (uint32_t number = first; number <= last; number++) {
        const struct cbm_track *track = &cbm->tracks[number];
        if (track->count_at == 0 || !is_readable(volume, track))
            continue;
        const uint8_t *bits = image_at(volume->image, track->bits_at, (size_t)divide_up(track->sectors, 8));
        const uint8_t *count = image_at(volume->image, track->count_at, 1);
        if (!bits || !count)
            continue;
        for (uint32_t sector = 0; sector < track->sectors; sector++)
            volume->map[track->first + sector] = bits[sector / 8] >> sector % 8 & 1 ? ALLOC_FREE : ALLOC_USED;
        const uint32_t counted = count_free(bits, track->sectors);
        const bool spare_bits =
            track->sectors % 8 != 0 && bits[track->sectors / 8] >> track->sectors % 8 != 0;
        senseless += *count > track->sectors || (spare_bits && *count != counted);
        if (*count != counted)
            LIST_ADD(
                volume->arena, volume->free_counts,
                (struct free_count){ arena_printf(volume->arena, "the BAM entry of track %" PRIu32, number),
                                     *count, counted });
    }
    if (senseless < MAX((last - first + 1) / 5, 2))
        return;
    volume->map_fault =
        arena_printf(volume->arena,
                     "the BAM is overwritten: %" PRIu32 " tracks have entries that make no sense", senseless);
    volume->free_counts.count = counts_before;
    memset(volume->map + cbm->tracks[first].first, ALLOC_UNKNOWN,
           cbm->tracks[last].first + cbm->tracks[last].sectors - cbm->tracks[first].first);
}

/* The directory's track is kept for it, but a block there that is allocated to nothing is lost like any
 * other. */
static void release_allocated(struct volume *volume, uint32_t number)
{
    const struct cbm_track *track = &cbm_of(volume)->tracks[number];
    for (unit_id unit = track->first; unit < track->first + track->sectors; unit++)
        if (volume->roles[unit] == UNIT_RESERVED && volume->map[unit] == ALLOC_USED)
            volume->roles[unit] = UNIT_DATA;
}

void cbm_read_bam(struct volume *volume)
{
    struct cbm *cbm = volume->reader;
    reserve_track(volume, cbm->model->directory_track);
    if (volume->image->drive == DRIVE_1581)
        place_1581(volume, 40, 1, cbm->track_count);
    else if (volume->image->drive == DRIVE_8050 || volume->image->drive == DRIVE_8250)
        place_8050(volume, cbm);
    else
        place_1541(volume, cbm);
    for (uint32_t track = 1; track <= cbm->track_count; track++)
        if (cbm->tracks[track].count_at == 0)
            reserve_track(volume, track);
    read_tracks(volume, 1, cbm->track_count);
    release_allocated(volume, cbm->model->directory_track);
}

/* The drive adds up the stored counts of all tracks but the directory's. A partition's are not among them. */
uint32_t cbm_blocks_free(const struct volume *volume)
{
    const struct cbm *cbm = cbm_of(volume);
    uint32_t blocks = 0;
    for (unit_id unit = NATIVE_FIRST_DATA; cbm->native && unit < volume->end_unit; unit++)
        blocks += volume->map[unit] == ALLOC_FREE;
    for (uint32_t number = 1; number <= cbm->track_count; number++) {
        const uint64_t at = cbm->tracks[number].count_at;
        const uint8_t *count = at ? image_at(volume->image, at, 1) : NULL;
        const bool in_partition = count && volume->image->drive == DRIVE_1581 &&
                                  cbm->track_of[block_of(at)] != cbm->model->directory_track;
        if (count && !in_partition && number != cbm->model->directory_track)
            blocks += *count;
    }
    return blocks;
}

void cbm_read_partition_bam(struct volume *volume, uint32_t first_track, uint32_t last_track)
{
    reserve_track(volume, first_track);
    place_1581(volume, first_track, first_track, last_track);
    read_tracks(volume, first_track, last_track);
}
