/* ATR: a 16-byte header, then an Atari disk's sectors. */
#include "analyzer/image/atari/atari.h"

#include <inttypes.h>
#include <zlib.h>

enum { LARGEST_SECTOR = 512, LARGEST_HARD_DISK_SECTOR = 8192 };

static bool has_crc(const uint8_t header[ATR_HEADER])
{
    /* Unknown bits mean that some other convention has the use of these bytes. */
    return (header[ATR_FLAGS] & ~ATR_PROTECTED) == ATR_HAS_CRC;
}

static uint32_t crc_of(struct view file)
{
    uint8_t header[ATR_HEADER] = { 0 };
    memcpy(header, file.data, ATR_DOCUMENTED_CRC);
    return (uint32_t)crc32_z(crc32_z(0, header, sizeof header), file.data + ATR_HEADER,
                             file.size - ATR_HEADER);
}

bool atr_crc_fits(struct view file)
{
    if (!has_crc(file.data))
        return true;
    const uint32_t crc = crc_of(file);
    return crc == le32(file.data + ATR_CRC) || crc == le32(file.data + ATR_DOCUMENTED_CRC);
}

void atr_update_crc(uint8_t *file, size_t size)
{
    if (atr_crc_fits((struct view){ file, size }))
        return;
    file[ATR_DOCUMENTED_CRC] = 0;
    put_le32(file + ATR_CRC, crc_of((struct view){ file, size }));
}

static bool has_magic(struct view start)
{
    return start.size >= 2 && le16(start.data) == ATR_MAGIC;
}

struct extent {
    uint64_t size;
    const char *header_fault, *cut_short, *suspect;
};

static bool is_whole_disk(uint64_t size, uint32_t sector_size)
{
    const uint32_t step = sector_size == ATARI_LONG_SECTOR ? ATARI_SHORT_SECTOR : sector_size;
    return size > 0 && size % step == 0 && size / sector_size <= ATARI_MOST_SECTORS;
}

/* Some tools count the header too, and some count everything twice. */
static bool is_harmless_habit(uint64_t claimed, uint64_t held, uint32_t sector_size)
{
    const bool claim_is_standard = atari_standard_sector_size(claimed) == sector_size;
    return claimed == held + ATR_HEADER || (claimed == held * 2 && !claim_is_standard);
}

/* Settles how many bytes of sectors there should be, between the header's word and the file's size. */
static struct extent settle_extent(struct probe *probe, uint32_t sector_size)
{
    const uint8_t *header = probe->start.data;
    const uint64_t held = probe->source->size - ATR_HEADER;
    uint64_t claimed =
        (le16(header + ATR_PARAGRAPHS) | (uint64_t)header[ATR_PARAGRAPHS_HIGH] << 16) * ATR_PARAGRAPH;
    if (claimed == held ||
        (is_whole_disk(held, sector_size) && is_harmless_habit(claimed, held, sector_size)))
        return (struct extent){ .size = held };
    if (claimed % ATARI_SHORT_SECTOR == ATR_HEADER)
        claimed -= ATR_HEADER;

    const char *difference = arena_printf(
        probe->arena, "the header promises %" PRIu64 " bytes of sectors, and the file holds %" PRIu64,
        claimed, held);
    if (is_whole_disk(claimed, sector_size)) {
        if (claimed > held)
            return (struct extent){ .size = claimed, .cut_short = difference };
        const bool only_held_is_standard =
            atari_standard_sector_size(held) && !atari_standard_sector_size(claimed);
        if (!only_held_is_standard && probe_padding_from(probe, ATR_HEADER + claimed))
            return (struct extent){ .size = claimed };
        if (!is_whole_disk(held, sector_size))
            return (struct extent){ .size = claimed, .header_fault = difference };
    }
    return (struct extent){ .size = MIN(held, (uint64_t)ATARI_MOST_SECTORS * sector_size),
                            .header_fault = difference };
}

static void add(struct probe *probe, uint32_t sector_size, struct extent extent, bool unlikely)
{
    const uint32_t first = probe->readings.count;
    atari_add_readings(probe, (struct atari_run){ "atr", ATR_HEADER, sector_size, extent.size });
    for (uint32_t i = first; i < probe->readings.count; i++) {
        struct image *image = probe->readings.at[i];
        image->header_fault = extent.header_fault;
        image->suspect = extent.suspect;
        image->unlikely = unlikely;
        /* A header may count three whole boot sectors where the file, rightly, has short ones. */
        if (image->present < (uint64_t)image->sector_count * sector_size)
            image->cut_short = extent.cut_short ? extent.cut_short : "the file ends inside a sector";
    }
}

static const char *check_crc(struct probe *probe, struct extent extent)
{
    if (!has_crc(probe->start.data) || extent.cut_short)
        return NULL;
    const struct view file = source_all(probe->source);
    const struct view unpadded = { file.data, MIN(file.size, ATR_HEADER + extent.size) };
    return atr_crc_fits(unpadded) || atr_crc_fits(file)
               ? NULL
               : "the file does not have the CRC that its header gives";
}

static void read_atr(struct probe *probe)
{
    if (probe->source->size < ATR_HEADER + ATARI_SHORT_SECTOR) {
        probe_unreadable(probe, "atr", MACHINE_ATARI, "the ATR file ends before its first sector");
        return;
    }
    const uint64_t held = probe->source->size - ATR_HEADER;
    const uint32_t stated = le16(probe->start.data + ATR_SECTOR_SIZE);
    const uint32_t standard = atari_standard_sector_size(held);
    const bool power_of_two = stated >= ATARI_SHORT_SECTOR && (stated & (stated - 1)) == 0;
    const bool valid = power_of_two && stated <= LARGEST_SECTOR;
    if (valid) {
        struct extent extent = settle_extent(probe, stated);
        if (!extent.header_fault)
            extent.header_fault = extent.suspect = check_crc(probe, extent);
        add(probe, stated, extent, false);
    } else if (power_of_two && stated <= LARGEST_HARD_DISK_SECTOR && !standard) {
        struct image *image = probe_add(probe, "atr", MACHINE_ATARI);
        if (image)
            image->unsupported =
                arena_printf(probe->arena, "an ATR with sectors of %" PRIu32 " bytes", stated);
        return;
    }
    for (uint32_t size = ATARI_SHORT_SECTOR; size <= ATARI_LONG_SECTOR; size *= 2) {
        if (size == stated || (standard ? size != standard : valid))
            continue;
        struct extent extent = settle_extent(probe, size);
        extent.header_fault = arena_printf(
            probe->arena, "the header gives sectors of %" PRIu32 " bytes, where they have %" PRIu32, stated,
            size);
        add(probe, size, extent, valid || !standard);
    }
}

static void read_defaced(struct probe *probe)
{
    const uint64_t held = probe->source->size - ATR_HEADER;
    const struct extent extent = { .size = held, .header_fault = "the header does not begin with 96 02" };
    if (atari_standard_sector_size(held))
        add(probe, atari_standard_sector_size(held), extent, true);
}

const struct container atr_container = { .has_magic = has_magic,
                                         .read = read_atr,
                                         .read_defaced = read_defaced };
