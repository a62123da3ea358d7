/* HxC's HFE: the cells of each cylinder, in blocks that hold 256 bytes of each side, lowest bit first. */
#include "analyzer/image/flux/capture.h"

enum { FILE_CYLINDERS = 9, FILE_SIDES, FILE_TABLE = 18, FILE_HEADER = 20, VERSION_3_MARK = 7 };
enum { BLOCK = 512, HALF = BLOCK / 2, ENTRY_LENGTH = 2, ENTRY = 4 };
/* Version 3, with the bits turned round. */
enum { OP_NOTHING = 0xF0, OP_INDEX, OP_RATE, OP_SKIP, OP_WEAK };

static bool has_magic(struct view start)
{
    return view_has(start, 0, "HXCPICFE") || view_has(start, 0, "HXCHFEV3");
}

/* With the first cell in the highest bit. 0 past the end. */
static uint32_t side_byte(struct view blocks, uint32_t head, size_t index)
{
    const size_t at = index / HALF * BLOCK + (size_t)head * HALF + index % HALF;
    uint32_t byte = at < blocks.size ? blocks.data[at] : 0;
    byte = (byte & 0x0F) << 4 | byte >> 4;
    byte = (byte & 0x33) << 2 | (byte >> 2 & 0x33);
    return (byte & 0x55) << 1 | (byte >> 1 & 0x55);
}

static void load(struct loader *loader, struct capture_track *track)
{
    const uint8_t *file = loader->capture->context;
    const bool has_opcodes = file[VERSION_3_MARK] == '3';
    const size_t length = (size_t)track->size / 2, last = length - 1;
    const struct view blocks = loader_take(
        loader, track, track->at, last / HALF * BLOCK + (size_t)track->head * HALF + last % HALF + 1);
    for (size_t i = 0; i < length; i++) {
        const uint32_t byte = side_byte(blocks, track->head, i);
        if (!has_opcodes || byte < OP_NOTHING) {
            flux_add_cells(&loader->flux, byte, 8);
        } else if (byte == OP_RATE) {
            i++;
        } else if (byte == OP_SKIP) {
            const uint32_t skipped = side_byte(blocks, track->head, ++i) & 7;
            flux_add_cells(&loader->flux, side_byte(blocks, track->head, ++i), 8 - skipped);
        } else if (byte == OP_WEAK) {
            flux_add_weak_cells(&loader->flux, 8);
        }
    }
    flux_end_cells(&loader->flux, true);
}

static void read_hfe(struct probe *probe)
{
    const uint8_t *file = source_at(probe->source, 0, FILE_HEADER);
    const uint8_t *table = file ? source_at(probe->source, (uint64_t)le16(file + FILE_TABLE) * BLOCK,
                                            (size_t)file[FILE_CYLINDERS] * ENTRY)
                                : NULL;
    if (!table) {
        probe_unreadable(probe, "hfe", MACHINE_PC, "the HFE file ends before its table of tracks does");
        return;
    }
    struct capture capture = { .probe = probe, .container = "hfe", .load = load, .context = file };
    for (uint32_t cylinder = 0; cylinder < file[FILE_CYLINDERS]; cylinder++, table += ENTRY)
        for (uint32_t head = 0; head < (file[FILE_SIDES] == 1 ? 1U : 2U) && le16(table + ENTRY_LENGTH) >= 2;
             head++)
            capture_add(&capture, cylinder, head, (uint64_t)le16(table) * BLOCK, le16(table + ENTRY_LENGTH));
    capture_read(&capture);
}

const struct container hfe_container = { .has_magic = has_magic, .read = read_hfe };
