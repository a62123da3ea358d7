/* MSA (Magic Shadow Archiver): an Atari ST disk's tracks, each plain or with its runs packed. */
#include "analyzer/image/pc/tracks.h"
#include "analyzer/image/scanner.h"

enum { MAGIC = 0x0E0F, HEADER_SECTORS = 2, HEADER_SIDES = 4, HEADER_FIRST = 6, HEADER_LAST = 8, HEADER = 10 };
enum { SIZE_CODE = 2, SECTOR = SMALLEST_SECTOR << SIZE_CODE, MOST_TRACK_SECTORS = 56, LAST_CYLINDER = 86 };
enum { RUN = 0xE5 };

static bool has_magic(struct view start)
{
    return start.size >= HEADER && be16(start.data) == MAGIC && start.data[HEADER_SECTORS] == 0 &&
           start.data[HEADER_FIRST] == 0;
}

/* How many bytes came out; more than `size` if they would not fit. */
static size_t unpack(struct view packed, uint8_t *track, size_t size)
{
    struct scanner in = { .bytes = packed };
    size_t done = 0;
    while (scanner_left(&in) > 0) {
        uint8_t byte = scanner_byte(&in);
        size_t count = 1;
        if (byte == RUN) {
            byte = scanner_byte(&in);
            count = scanner_be16(&in);
        }
        if (in.overrun)
            break;
        memset(track + done, byte, MIN(count, size - done));
        if (count > size - done)
            return size + 1;
        done += count;
    }
    return done;
}

/* False if the tracks after it cannot be found. */
static bool read_track(struct dump *dump, struct scanner *in, uint8_t cylinder, uint8_t head, size_t size)
{
    const size_t stated = scanner_be16(in);
    const struct view stored = { in->bytes.data + in->at, in->overrun ? 0 : MIN(stated, scanner_left(in)) };
    scanner_take(in, stated);
    struct view track = stored;
    if (stated != size) {
        uint8_t *bytes = arena_bytes(dump->probe->arena, size);
        if (!bytes)
            return false;
        track = (struct view){ bytes, unpack(stored, bytes, size) };
    }
    const bool sound = track.size == size || (in->overrun && track.size < size);
    if (!sound)
        dump_fault(dump, "cylinder %u, side %u does not unpack to a whole track", cylinder, head);
    if (in->overrun)
        dump->cut_short = arena_printf(dump->probe->arena, "the file ends inside cylinder %u", cylinder);
    for (size_t i = 0; i < size / SECTOR; i++) {
        const bool held = (i + 1) * SECTOR <= track.size;
        const enum sector_state state = !held ? SECTOR_MISSING : sound ? SECTOR_GOOD : SECTOR_FLAGGED;
        dump_add(dump,
                 (struct dumped_sector){ cylinder, cylinder, head, (uint8_t)(i + 1), SIZE_CODE,
                                         (uint8_t)state, .bytes = held ? track.data + i * SECTOR : NULL });
    }
    /* An empty track is no track: this is padding, or a hole in the file, and the count is lost. */
    return !in->overrun && stated > 0;
}

static void read_msa(struct probe *probe)
{
    struct scanner in = { .bytes = source_all(probe->source), .at = HEADER };
    const uint8_t *header = in.bytes.data;
    const uint32_t sectors = be16(header + HEADER_SECTORS), heads = be16(header + HEADER_SIDES) + 1U;
    const uint32_t first = be16(header + HEADER_FIRST), last = be16(header + HEADER_LAST);
    if (sectors == 0 || sectors > MOST_TRACK_SECTORS || heads > 2 || first > last || last > LAST_CYLINDER) {
        probe_unreadable(probe, "msa", MACHINE_PC, "the MSA header describes no floppy");
        return;
    }
    struct dump dump = { .probe = probe, .container = "msa" };
    uint32_t first_doubtful = UINT32_MAX;
    for (uint32_t track = first * heads; track < (last + 1) * heads; track++) {
        const uint32_t before = dump.sectors.count;
        const bool goes_on = read_track(&dump, &in, (uint8_t)(track / heads), (uint8_t)(track % heads),
                                        (size_t)sectors * SECTOR);
        if (dump.header_fault)
            first_doubtful = MIN(first_doubtful, before);
        if (!goes_on)
            break;
    }
    /* Tracks bear no numbers. Only by ending with the file do those after a fault show that they are in
     * place. */
    if (in.overrun || scanner_left(&in) > 0)
        dump_doubt_from(&dump, first_doubtful);
    dump_finish(&dump);
}

const struct container msa_container = { .has_magic = has_magic, .read = read_msa };
