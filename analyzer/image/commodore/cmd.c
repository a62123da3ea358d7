/*
 * D1M, D2M and D4M: 81 tracks, of which the last has a signature and a directory of partitions. Each of those
 * is laid out as a 1541, 1571 or 1581 disk, or natively, in tracks of 256 blocks. A DNP is a native one
 * alone.
 */
#include "analyzer/image/commodore/cmd.h"

#include "analyzer/image/commodore/commodore.h"

#include <inttypes.h>

enum { FD_TRACKS = 81, NATIVE_TRACK = 256, NATIVE_MOST_TRACKS = 255 };
/* Offsets in the last track, and in an entry of its directory, which counts in units of two blocks. */
enum { SIGNATURE_AT = 0x5F0, DIRECTORY_AT = 0x800, DIRECTORY_SLOTS = 32, SLOT = 32 };
enum { SLOT_TYPE = 2, SLOT_START = 21, SLOT_LENGTH = 29, BLOCKS_A_UNIT = 2 };
/* Offsets in a native partition: the format mark in its header, and the head of its BAM. */
enum { HEADER_MARK = 0x102, HEADER_DOS_TYPE = 0x119, BAM_MARK = 0x202, BAM_LAST_TRACK = 0x208 };

static const struct density {
    const char *container;
    uint32_t track_blocks;
} densities[] = { { "d1m", 40 }, { "d2m", 80 }, { "d4m", 160 } };

/* By the type in the directory. No tracks: as many as there is room for. */
static const struct kind {
    const char *name;
    enum drive drive;
    uint32_t tracks;
} kinds[] = {
    [1] = { "native", DRIVE_CMD, 0 },      [2] = { "1541", DRIVE_1541, D64_TRACKS },
    [3] = { "1571", DRIVE_1571, 70 },      [4] = { "1581", DRIVE_1581, 80 },
    [5] = { "1581 CP/M", DRIVE_1581, 80 }, [6] = { "print buffer", DRIVE_OTHER, 0 },
    [7] = { "foreign", DRIVE_OTHER, 0 },
};

struct fd_part {
    uint32_t number;
    const struct kind *kind;
    uint32_t first, tracks, blocks; /* no blocks: it cannot be read */
};

struct fd_disk {
    const struct density *density; /* NULL if the size fits none */
    bool has_signature;
    uint32_t count;
    struct fd_part parts[DIRECTORY_SLOTS];
};

static uint64_t disk_blocks(const struct density *density)
{
    return (uint64_t)FD_TRACKS * density->track_blocks;
}

static const struct density *density_of(uint64_t size)
{
    for (const struct density *density = densities; density < densities + COUNT_OF(densities); density++)
        if (size == disk_blocks(density) * COMMODORE_BLOCK ||
            size == disk_blocks(density) * (COMMODORE_BLOCK + 1))
            return density;
    return NULL;
}

bool cmd_has_size(uint64_t size)
{
    return density_of(size) != NULL;
}

static bool has_bytes(struct source *source, uint64_t at, const char *text)
{
    const size_t size = strlen(text);
    const uint8_t *bytes = at + size <= source->size ? source_at(source, at, size) : NULL;
    return bytes && memcmp(bytes, text, size) == 0;
}

static uint32_t blocks_at(const uint8_t *field)
{
    return ((uint32_t)field[0] << 16 | be16(field + 1)) * BLOCKS_A_UNIT;
}

static bool has_room(const struct fd_disk *disk, struct fd_part part)
{
    for (const struct fd_part *other = disk->parts; other < disk->parts + disk->count; other++)
        if (other->blocks > 0 && part.first < other->first + other->blocks &&
            other->first < part.first + part.blocks)
            return false;
    return part.first + part.blocks <= (FD_TRACKS - 1) * disk->density->track_blocks;
}

static void add_part(struct fd_disk *disk, uint32_t number, const uint8_t *slot)
{
    if (slot[SLOT_TYPE] == 0 || slot[SLOT_TYPE] >= COUNT_OF(kinds))
        return;
    const struct kind *kind = &kinds[slot[SLOT_TYPE]];
    struct fd_part part = { number, kind, blocks_at(slot + SLOT_START), kind->tracks, 0 };
    if (kind->drive == DRIVE_CMD)
        part.tracks = MIN(blocks_at(slot + SLOT_LENGTH) / NATIVE_TRACK, NATIVE_MOST_TRACKS);
    if (part.tracks > 0) {
        const struct geometry geometry = geometry_of_drive(kind->drive, part.tracks);
        part.blocks = geometry_first_sector(&geometry, part.tracks);
    }
    if (!has_room(disk, part))
        part.blocks = 0;
    disk->parts[disk->count++] = part;
}

static struct fd_disk read_disk(struct source *source)
{
    struct fd_disk disk = { .density = density_of(source->size) };
    if (!disk.density)
        return disk;
    const uint64_t system = (uint64_t)(FD_TRACKS - 1) * disk.density->track_blocks * COMMODORE_BLOCK;
    const uint8_t *slots = source_at(source, system + DIRECTORY_AT, (size_t)DIRECTORY_SLOTS * SLOT);
    disk.has_signature = has_bytes(source, system + SIGNATURE_AT, "CMD FD SERIES") ||
                         has_bytes(source, system + DIRECTORY_AT, "\x01\x01\xFF");
    /* The first entry is the system's own. */
    for (uint32_t number = 1; slots && disk.has_signature && number < DIRECTORY_SLOTS; number++)
        add_part(&disk, number, slots + (size_t)number * SLOT);
    return disk;
}

/* Where the error code of a block lies in a file that has room for so many; 0 if it has no table. */
static uint64_t code_at(const struct source *source, uint64_t blocks, uint64_t block)
{
    return source->size == blocks * (COMMODORE_BLOCK + 1) ? blocks * COMMODORE_BLOCK + block : 0;
}

partition_list cmd_partitions(struct arena *arena, struct source *source)
{
    const struct fd_disk disk = read_disk(source);
    partition_list list = { 0 };
    for (const struct fd_part *part = disk.parts; part < disk.parts + disk.count; part++) {
        const uint64_t table = code_at(source, disk_blocks(disk.density), part->first);
        if (part->blocks > 0)
            LIST_ADD(arena, list,
                     (struct partition){ part->number, (uint64_t)part->first * COMMODORE_BLOCK,
                                         (uint64_t)part->blocks * COMMODORE_BLOCK, table,
                                         table ? part->blocks : 0 });
    }
    return list;
}

static struct image *add_image(struct probe *probe, const char *container, struct fd_part part,
                               uint64_t file_blocks)
{
    struct image *image = probe_add(probe, container, MACHINE_COMMODORE);
    if (!image)
        return NULL;
    commodore_set_geometry(image, part.kind->drive, part.tracks);
    image->origin = (int64_t)part.first * COMMODORE_BLOCK;
    image->present = MIN(probe->source->size, (uint64_t)image->sector_count * COMMODORE_BLOCK);
    const uint64_t at = code_at(probe->source, file_blocks, part.first);
    const uint8_t *table = at ? source_at(probe->source, at, image->sector_count) : NULL;
    if (table)
        commodore_read_error_table(probe, image, (struct view){ table, image->sector_count });
    return image;
}

static void describe(struct probe *probe, struct image *image, const struct fd_disk *disk)
{
    for (const struct fd_part *part = disk->parts; part < disk->parts + disk->count; part++) {
        const char *key = arena_printf(probe->arena, "partition_%" PRIu32, part->number);
        const char *text =
            arena_printf(probe->arena, "%s%s", part->kind->name, part->blocks ? "" : ", not read");
        LIST_ADD(probe->arena, image->details, (struct detail){ "partitions", key, DETAIL_TEXT, 0, text });
        if (part->blocks == 0 && part->kind->drive != DRIVE_OTHER)
            image->header_fault = arena_printf(
                probe->arena, "partition %" PRIu32 " has no room where the last track puts it", part->number);
    }
}

static bool has_bam(struct source *source)
{
    return has_bytes(source, BAM_MARK, "H\xB7");
}

static bool looks_native(struct source *source)
{
    return has_bam(source) ||
           (has_bytes(source, HEADER_MARK, "H") && has_bytes(source, HEADER_DOS_TYPE, "1H"));
}

/* The BAM knows the length of a partition that was cut short, or whose place in the directory is lost. */
static struct fd_part native_part(struct source *source, uint64_t least_tracks, uint64_t most_tracks)
{
    const uint8_t *last = has_bam(source) ? source_at(source, BAM_LAST_TRACK, 1) : NULL;
    const uint64_t tracks = MAX(last ? *last : 0, MAX(least_tracks, 1));
    return (struct fd_part){ .kind = &kinds[1], .tracks = (uint32_t)MIN(tracks, most_tracks) };
}

static void add_fd_disk(struct probe *probe, const struct fd_disk *disk)
{
    const struct fd_part *first = disk->parts;
    while (first < disk->parts + disk->count && first->blocks == 0)
        first++;
    const bool listed = first < disk->parts + disk->count;
    const uint32_t room = (FD_TRACKS - 1) * disk->density->track_blocks / NATIVE_TRACK;
    const struct fd_part part =
        listed ? *first : native_part(probe->source, has_bam(probe->source) ? 1 : room, room);
    struct image *image = add_image(probe, disk->density->container, part, disk_blocks(disk->density));
    if (!image)
        return;
    describe(probe, image, disk);
    image->headerless = !disk->has_signature;
    image->unlikely = !disk->has_signature && !looks_native(probe->source) && disk->density == densities;
    if (!listed && disk->count > 0 && !image->header_fault)
        image->unsupported = "a CMD FD disk whose partitions have no file system";
    else if (!listed && looks_native(probe->source))
        image->header_fault = "the last track lists no partition, but a native one begins the disk";
}

static void add_native(struct probe *probe)
{
    enum { TRACK_BYTES = NATIVE_TRACK * COMMODORE_BLOCK, WITH_TABLE = TRACK_BYTES + NATIVE_TRACK };
    const uint64_t size = probe->source->size;
    const uint64_t whole = size / (size % WITH_TABLE == 0 ? WITH_TABLE : TRACK_BYTES);
    const bool exact = size % TRACK_BYTES == 0 || size % WITH_TABLE == 0;
    const bool marked = looks_native(probe->source);
    if (!marked && (!exact || whole > NATIVE_MOST_TRACKS))
        return;
    const struct fd_part part = native_part(
        probe->source, whole, size % WITH_TABLE ? NATIVE_MOST_TRACKS : MIN(whole, NATIVE_MOST_TRACKS));
    struct image *image = add_image(probe, "dnp", part, (uint64_t)part.tracks * NATIVE_TRACK);
    if (!image)
        return;
    image->headerless = true;
    image->unlikely = !marked;
    if (image->present < (uint64_t)image->sector_count * COMMODORE_BLOCK)
        image->cut_short = "the file is shorter than its partition";
}

bool cmd_add_readings(struct probe *probe)
{
    const struct fd_disk disk = read_disk(probe->source);
    if (disk.density)
        add_fd_disk(probe, &disk);
    else
        add_native(probe);
    return disk.has_signature;
}

bool cmd_is_in_disk(const struct image *image)
{
    const struct density *density = image->in_place ? density_of(image->source->size) : NULL;
    return density && strcmp(image->container, density->container) == 0;
}

uint32_t cmd_disk_blocks(const struct image *image)
{
    return (uint32_t)disk_blocks(density_of(image->source->size));
}
