/* From the chunks of an EWF image to its medium, which is then read as a raw image with a map of its losses.
 */
#include "analyzer/image/ewf/ewf.h"

#include "analyzer/image/pc/mbr.h"
#include "analyzer/image/pc/tracks.h"

#include <inttypes.h>
#include <stdlib.h>
#define ZLIB_CONST
#include <zlib.h>

/* No zlib stream unpacks to more than this many times its size, or is much longer than what it holds. */
enum { BEST_PACKING = 1040, STREAM_OVERHEAD = 1024 };

struct medium {
    uint8_t *bytes;
    size_t size;
    bool *sound; /* for each chunk */
    uint32_t chunks, rotten;
};

static bool has_magic(struct view start)
{
    return view_has(start, 0, "EVF\t\r\n\xFF");
}

bool ewf_is_summed(struct view bytes, size_t at, size_t size)
{
    struct view body, sum;
    return view_slice(bytes, at, size, &body) && view_slice(bytes, at + size, sizeof(uint32_t), &sum) &&
           adler32_z(1, body.data, size) == le32(sum.data);
}

struct ewf_unpacked ewf_inflate(struct arena *arena, struct view packed, uint8_t *to, size_t room)
{
    z_stream stream = { .next_in = packed.data,
                        .avail_in = (uInt)MIN(packed.size, 2 * room + STREAM_OVERHEAD),
                        .avail_out = (uInt)room };
    stream.next_out = to;
    int status = inflateInit(&stream);
    if (status == Z_OK)
        status = inflate(&stream, Z_FINISH);
    inflateEnd(&stream);
    arena->exhausted |= status == Z_MEM_ERROR;
    return (struct ewf_unpacked){ stream.total_out, stream.total_in, status == Z_STREAM_END };
}

/* What a chunk gives before it fails is kept: most of it is right. */
static void unpack_chunk(const struct ewf *ewf, struct medium *medium, struct ewf_chunk chunk, uint64_t index)
{
    if (index >= medium->chunks)
        return;
    const size_t at = (size_t)index * ewf->chunk_size, size = MIN(medium->size - at, ewf->chunk_size);
    if (chunk.packed) {
        /* Some imagers fill up the last chunk, for which there is room. */
        const struct ewf_unpacked out =
            ewf_inflate(ewf->arena, chunk.stored, medium->bytes + at, ewf->chunk_size);
        medium->sound[index] = out.sound && out.size >= size;
    } else {
        memcpy(medium->bytes + at, chunk.stored.data, MIN(size, chunk.stored.size));
        medium->sound[index] =
            ewf_is_summed(chunk.stored, 0, size) || ewf_is_summed(chunk.stored, 0, ewf->chunk_size);
    }
    medium->rotten += !medium->sound[index];
}

/* A chunk has no number. Where some are lost, the others are counted from the start or from the end. */
static void unpack_chunks(const struct ewf *ewf, struct medium *medium)
{
    const uint64_t all = divide_up(ewf->sectors * ewf->sector_size, ewf->chunk_size);
    const bool counted = !ewf->broken || (ewf->counts_back && ewf->chunks.count == all);
    for (uint32_t i = 0; i < ewf->chunks.count; i++)
        if (counted || i < ewf->before_first_break)
            unpack_chunk(ewf, medium, ewf->chunks.at[i], i);
        else if (i >= ewf->before_last_break && ewf->counts_back)
            unpack_chunk(ewf, medium, ewf->chunks.at[i], all - (ewf->chunks.count - i));
}

/*
 * An imager writes zeros for what it could not read, as a rule for a whole chunk, and only its list of errors
 * tells them from true zeros. So without that list, such zeros count as unread.
 */
static bool may_be_unread(const struct ewf *ewf, const struct medium *medium, size_t at, bool *blank_chunk)
{
    if (at % ewf->chunk_size == 0)
        *blank_chunk =
            ewf->errors_unseen && bytes_all(medium->bytes + at, MIN(medium->size - at, ewf->chunk_size), 0);
    return *blank_chunk || (ewf->errors_spoilt && bytes_all(medium->bytes + at, ewf->sector_size, 0));
}

static int by_start(const void *a, const void *b)
{
    const uint64_t first = ((const struct byte_range *)a)->at, second = ((const struct byte_range *)b)->at;
    return (first > second) - (first < second);
}

static const struct rescue_map *map_losses(struct ewf *ewf, const struct medium *medium)
{
    const size_t sectors = medium->size / ewf->sector_size;
    struct rescue_map *map =
        arena_array(ewf->arena, 1, sizeof *map + (sectors / 2 + 1) * sizeof *map->unread);
    if (ewf->errors.count > 0)
        qsort(ewf->errors.at, ewf->errors.count, sizeof *ewf->errors.at, by_start);
    bool blank_chunk = false;
    uint64_t error_end = 0;
    for (size_t sector = 0, error = 0; map && sector < sectors; sector++) {
        const size_t at = sector * ewf->sector_size;
        for (; error < ewf->errors.count && ewf->errors.at[error].at <= sector; error++)
            error_end = MAX(error_end, ewf->errors.at[error].end);
        if (!may_be_unread(ewf, medium, at, &blank_chunk) && medium->sound[at / ewf->chunk_size] &&
            sector >= error_end)
            continue;
        if (map->count == 0 || map->unread[map->count - 1].end != at)
            map->unread[map->count++].at = at;
        map->unread[map->count - 1].end = at + ewf->sector_size;
    }
    return map;
}

static const char *describe_fault(const struct ewf *ewf, const struct medium *medium, uint32_t partitions)
{
    if (ewf->fault)
        return ewf->fault;
    if (ewf->errors_spoilt)
        return "its list of read errors is spoilt, so every sector of zeros counts as unread";
    if (medium->rotten > 0 && !ewf->cut_short)
        return arena_printf(ewf->arena, "%" PRIu32 " of its chunks fail%s the checksum", medium->rotten,
                            medium->rotten == 1 ? "s" : "");
    if (partitions > 1)
        return arena_printf(ewf->arena,
                            "only the first of its %" PRIu32
                            " FAT partitions is read; export it as a raw image for the others",
                            partitions);
    return NULL;
}

static const char *find_doubt(const struct ewf *ewf, const struct medium *medium)
{
    if (!ewf->broken && ewf->finished && ewf->chunks.count < medium->chunks)
        return "it has fewer chunks than it should, so any may be out of place";
    if (!ewf->md5 || memchr(medium->sound, false, medium->chunks))
        return NULL;
    const struct digest md5 = digest_of(DIGEST_MD5, (struct view){ medium->bytes, medium->size });
    return memcmp(md5.bytes, ewf->md5, md5.size) == 0 ? NULL : FAILS_OWN_CHECKSUM;
}

static void read_medium(struct probe *probe, struct ewf *ewf, const struct medium *medium)
{
    struct source *source = ARENA_NEW(probe->arena, struct source, 1);
    if (!source)
        return;
    *source = source_of_memory((struct view){ medium->bytes, medium->size });
    source->map = map_losses(ewf, medium);
    struct probe inner = { .arena = probe->arena, .source = source, .limits = probe->limits };
    raw_container.read(&inner);
    probe_note_losses(&inner);

    const char *fault = describe_fault(ewf, medium, mbr_fat_partitions(probe->arena, source).count);
    const char *doubt = find_doubt(ewf, medium);
    EACH (each, inner.readings) {
        struct image *image = *each;
        image->container = "ewf";
        image->in_place = image->headerless = false;
        image->unlikely &= each != inner.readings.at;
        image->header_fault = fault;
        image->cut_short = ewf->cut_short ? ewf->cut_short : image->cut_short;
        image->suspect = doubt;
        ewf_add_details(ewf, image);
        (void)LIST_ADD(probe->arena, probe->readings, image);
    }
}

static void read_ewf(struct probe *probe)
{
    struct ewf ewf = { .arena = probe->arena, .most_bytes = probe->limits->image_bytes };
    ewf_read_sections(&ewf, probe->source);
    if (ewf.chunk_size != 0 && ewf.sectors > ewf.most_bytes / ewf.sector_size) {
        probe->refused = true;
        probe_unreadable(probe, "ewf", MACHINE_PC,
                         arena_printf(probe->arena,
                                      "its medium is larger than the limit of %" PRIu64
                                      " bytes (--max-image-size)",
                                      ewf.most_bytes));
        return;
    }
    if (ewf.chunk_size == 0 || ewf.chunks.count == 0 || ewf.sectors == 0 ||
        (ewf.broken && ewf.before_first_break == 0 && !ewf.counts_back)) {
        probe_unreadable(probe, "ewf", MACHINE_PC,
                         arena_printf(probe->arena, "no sector of the E01 image can be placed: %s",
                                      ewf.fault       ? ewf.fault
                                      : ewf.cut_short ? ewf.cut_short
                                                      : "nothing in it describes the medium"));
        return;
    }
    /* A header alone must not be able to claim much memory. */
    const uint64_t sectors =
        MIN(ewf.sectors,
            MAX((uint64_t)probe->source->size * BEST_PACKING, (uint64_t)MOST_FLOPPY_BYTES) / ewf.sector_size);
    struct medium medium = { .size = (size_t)sectors * ewf.sector_size };
    medium.chunks = (uint32_t)divide_up(medium.size, ewf.chunk_size);
    medium.bytes = arena_array(probe->arena, medium.chunks, ewf.chunk_size);
    medium.sound = ARENA_NEW(probe->arena, bool, medium.chunks);
    if (!medium.bytes || !medium.sound)
        return;
    unpack_chunks(&ewf, &medium);
    read_medium(probe, &ewf, &medium);
}

const struct container ewf_container = { .has_magic = has_magic, .read = read_ewf, .set = SET_EWF };
