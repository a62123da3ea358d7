#include "analyzer/image/wrapped/wrapped.h"

#include "analyzer/base/charset.h"
#include "analyzer/image/assembly.h"
#include "analyzer/image/pc/tracks.h"

enum { USUAL_SECTOR = 512, LONGEST_HEADER = 16 << 10, SMALLEST_DISK = 160 << 10, BOOT_SIGNATURE = 510 };
enum {
    BPB_SECTOR_SIZE = 11,
    BPB_CLUSTER_SECTORS = 13,
    BPB_RESERVED = 14,
    BPB_FAT_COUNT = 16,
    BPB_TOTAL = 19,
    BPB_FAT_SECTORS = 22,
    BPB_END = 24,
    LOWEST_FAT_ID = 0xF0,
    FAT_ID_SIZE = 3,
};

static const struct wrapper *const wrappers[] = {
    &savedskf_wrapper, &diskdupe_wrapper, &old_diskdupe_wrapper, &copydisk_wrapper,
    &anex86_wrapper,   &fastcopy_wrapper, &diskcopy_wrapper,
};

void wrapping_shape(struct wrapping *wrapping, uint32_t cylinders, uint32_t heads, uint32_t track_sectors)
{
    wrapping->heads = heads;
    wrapping->track_sectors = track_sectors;
    wrapping->sector_count = cylinders * heads * track_sectors;
}

void wrapping_store(struct wrapping *wrapping, uint32_t first, uint32_t count, uint64_t at)
{
    (void)LIST_ADD(wrapping->arena, wrapping->runs, (struct stored_run){ first, count, at });
}

static bool is_sector_size(uint32_t size)
{
    return size >= SMALLEST_SECTOR && size <= LARGEST_SECTOR && (size & (size - 1)) == 0;
}

static void place_runs(const struct wrapping *wrapping, struct assembly *disk)
{
    struct image *image = disk->image;
    uint32_t end = 0;
    EACH (run, wrapping->runs)
        for (uint32_t i = 0; i < run->count && run->first + i < image->sector_count; i++) {
            struct view sector;
            if (!view_slice(wrapping->file, (size_t)(run->at + (uint64_t)i * image->sector_size),
                            image->sector_size, &sector)) {
                image->cut_short = "the file ends before the last sector that its header promises";
                break;
            }
            assembly_place(disk, run->first + i, sector.data, SECTOR_GOOD);
            end = MAX(end, run->first + i + 1);
        }
    if (image->cut_short)
        image->present = (uint64_t)end * image->sector_size;
    image->omits_free_space = !image->cut_short;
}

/* Read as raw, a header would pass for a wiped boot sector. Another machine's disk may only happen to begin
 * so. */
static void drop_raw_readings(image_list *readings)
{
    uint32_t kept = 0;
    EACH (image, *readings)
        if ((*image)->machine != MACHINE_PC) {
            (*image)->unlikely = true;
            readings->at[kept++] = *image;
        }
    readings->count = kept;
}

static void add_reading(struct probe *probe, const char *container, const struct wrapping *wrapping)
{
    drop_raw_readings(&probe->readings);
    struct image *image = probe_add(probe, container, MACHINE_PC);
    if (!image)
        return;
    image->unsupported = wrapping->unsupported;
    if (image->unsupported)
        return;
    if (!is_sector_size(wrapping->sector_size) || wrapping->sector_count == 0 ||
        (uint64_t)wrapping->sector_count * wrapping->sector_size > MOST_FLOPPY_BYTES) {
        image->unreadable = "its header describes no floppy";
        return;
    }
    image->suspect = wrapping->suspect;
    image->sector_size = wrapping->sector_size;
    image->sector_count = wrapping->sector_count;
    if (wrapping->track_sectors != 0)
        image->geometry = geometry_uniform(image->sector_count / wrapping->track_sectors, wrapping->heads,
                                           wrapping->track_sectors);
    if (wrapping->comment.size != 0)
        (void)LIST_ADD(probe->arena, image->details,
                       (struct detail){ container, "comment", DETAIL_TEXT, 0,
                                        charset_name(probe->arena, CHARSET_CP437, wrapping->comment) });
    struct assembly disk;
    if (!assembly_start(&disk, probe, image))
        return;
    place_runs(wrapping, &disk);
    assembly_finish(&disk);
}

/* The bytes of the FAT disk that starts here, by its boot sector and the start of each FAT; or 0. */
static uint64_t disk_at(struct source *source, const uint8_t *boot, uint64_t at)
{
    const uint32_t size = le16(boot + BPB_SECTOR_SIZE), cluster = boot[BPB_CLUSTER_SECTORS],
                   fats = boot[BPB_FAT_COUNT];
    if (!is_sector_size(size) || cluster == 0 || (cluster & (cluster - 1)) != 0 || fats < 1 || fats > 2)
        return 0;
    for (uint64_t i = 0; i < fats; i++) {
        const uint64_t sector = le16(boot + BPB_RESERVED) + i * le16(boot + BPB_FAT_SECTORS);
        const uint8_t *fat = source_at(source, at + sector * size, FAT_ID_SIZE);
        if (!fat || fat[0] < LOWEST_FAT_ID || le16(fat + 1) != 0xFFFF)
            return 0;
    }
    return (uint64_t)le16(boot + BPB_TOTAL) * size;
}

/* Unless the disk fills the rest of the file exactly, tracks may be left out or have headers of their own. */
static void read_unknown(struct probe *probe)
{
    const size_t size = probe->source->size;
    if (size < SMALLEST_DISK || size > MOST_FLOPPY_BYTES || container_has_size(size))
        return;
    const uint8_t *start = source_at(probe->source, 0, LONGEST_HEADER + BPB_END);
    if (!start || le16(start + BOOT_SIGNATURE) == 0xAA55 || disk_at(probe->source, start, 0) != 0)
        return;
    for (size_t at = 1; at <= LONGEST_HEADER; at++) {
        const uint64_t bytes = disk_at(probe->source, start + at, at);
        /* A smaller one may be a file on a disk that has lost its boot sector. */
        if (bytes < SMALLEST_DISK || bytes < size / 4 * 3)
            continue;
        struct wrapping wrapping = { probe->arena, source_all(probe->source),
                                     .sector_size = le16(start + at + BPB_SECTOR_SIZE),
                                     .sector_count = le16(start + at + BPB_TOTAL) };
        wrapping_store(&wrapping, 0, wrapping.sector_count, at);
        if (at + bytes != size)
            wrapping.unsupported = arena_printf(
                probe->arena, "a container of unknown kind, with the start of a FAT disk at byte %zu", at);
        add_reading(probe, "wrapped", &wrapping);
        return;
    }
}

/* These headers are told by their sense more than by a magic number, so they are tried once all else is. */
static void read_wrapped(struct probe *probe)
{
    const uint8_t *start = source_at(probe->source, 0, WRAPPER_START_BYTES);
    for (size_t i = 0; start && i < COUNT_OF(wrappers); i++) {
        if (!wrappers[i]->fits(start, probe->source->size))
            continue;
        struct wrapping wrapping = { probe->arena, source_all(probe->source), .sector_size = USUAL_SECTOR };
        wrappers[i]->unwrap(&wrapping);
        add_reading(probe, wrappers[i]->container, &wrapping);
        return;
    }
    read_unknown(probe);
}

const struct container wrapped_container = { .read_defaced = read_wrapped };
