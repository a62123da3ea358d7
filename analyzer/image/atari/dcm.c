/* DCM (DiskComm): passes of records, each of which edits the sector before it into the next. */
#include "analyzer/image/assembly.h"
#include "analyzer/image/atari/atari.h"
#include "analyzer/image/scanner.h"

enum { PASS_HEADER = 4, PASS_IN_ONE_FILE = 0xFA, PASS_IN_OWN_FILE = 0xF9 };
enum { PASS_IS_LAST = 0x80, PASS_DENSITY = 0x60, PASS_NUMBER = 0x1F };
enum { DENSITY_SINGLE = 0x00, DENSITY_DOUBLE = 0x20, DENSITY_ENHANCED = 0x40 };
enum { RECORD_KIND = 0x7F, NEXT_FOLLOWS = 0x80, DOS_TAIL = 5 };

enum record {
    CHANGE_START = 0x41,
    DOS_SECTOR = 0x42,
    SPANS = 0x43,
    CHANGE_END = 0x44,
    END_OF_PASS = 0x45,
    SAME_AGAIN = 0x46,
    WHOLE = 0x47,
};

struct unpacker {
    struct scanner in;
    uint8_t density, passes;
    uint32_t sector_size;
    uint8_t buffer[ATARI_LONG_SECTOR];
    uint32_t done;       /* the highest sector so far, counting from 1 */
    uint32_t lost_until; /* the sectors before this one were in a file that is missing */
    const struct file_set *set;
    size_t first_fault; /* where the stream first made no sense, or 0 */
    bool finished;
    struct assembly *disk; /* NULL while the disk is only being measured */
};

static bool is_pass_header(struct view bytes, size_t at)
{
    struct view header;
    if (!view_slice(bytes, at, PASS_HEADER + 1, &header))
        return false;
    const uint8_t record = header.data[PASS_HEADER] & RECORD_KIND;
    return (header.data[0] == PASS_IN_ONE_FILE || header.data[0] == PASS_IN_OWN_FILE) &&
           (header.data[1] & PASS_DENSITY) != PASS_DENSITY && record >= CHANGE_START && record <= WHOLE;
}

/* DiskComm counts its passes from 1, and Altirra from 0. A later one may begin a file of a split archive. */
static bool has_magic(struct view start)
{
    return is_pass_header(start, 0) &&
           ((start.data[1] & PASS_NUMBER) <= 1 || start.data[0] == PASS_IN_OWN_FILE) &&
           le16(start.data + 2) <= ATARI_QUAD_SECTORS;
}

static bool take_into(struct unpacker *u, uint32_t from, uint32_t to)
{
    const uint8_t *bytes = from <= to && to <= u->sector_size ? scanner_take(&u->in, to - from) : NULL;
    if (bytes)
        memcpy(u->buffer + from, bytes, to - from);
    return bytes != NULL;
}

/* Literal and filled spans take turns. An end of 0 is 256, but for the first span, which may be empty. */
static bool read_spans(struct unpacker *u)
{
    for (uint32_t at = 0, span = 0; at < u->sector_size; span++) {
        uint32_t end = scanner_byte(&u->in);
        if (end == 0 && span > 0)
            end = ATARI_LONG_SECTOR;
        if (u->in.overrun || end < at || end > u->sector_size)
            return false;
        if (span % 2 == 1)
            memset(u->buffer + at, scanner_byte(&u->in), end - at);
        else if (!take_into(u, at, end))
            return false;
        at = end;
    }
    return true;
}

static bool edit_buffer(struct unpacker *u, uint8_t record)
{
    switch (record) {
    case CHANGE_START: {
        const uint32_t count = scanner_byte(&u->in) + 1U;
        for (uint32_t at = count; at > 0; at--)
            u->buffer[at - 1] = scanner_byte(&u->in);
        return count <= u->sector_size;
    }
    case DOS_SECTOR:
        if (!take_into(u, ATARI_SHORT_SECTOR - DOS_TAIL, ATARI_SHORT_SECTOR))
            return false;
        memset(u->buffer, u->buffer[ATARI_SHORT_SECTOR - DOS_TAIL], ATARI_SHORT_SECTOR - DOS_TAIL);
        return true;
    case SPANS:
        return read_spans(u);
    case CHANGE_END:
        return take_into(u, scanner_byte(&u->in), u->sector_size);
    case WHOLE:
        return take_into(u, 0, u->sector_size);
    default:
        return record == SAME_AGAIN;
    }
}

/* Sectors `from` + 1 to `to` hold what the image has by now: zeros, where no record spoke of them. */
static void settle(struct unpacker *u, uint32_t from, uint32_t to, enum sector_state state)
{
    if (u->disk && from < to)
        memset(u->disk->image->states + from, (int)state, to - from);
}

static void store(struct unpacker *u, uint32_t sector)
{
    if (u->disk)
        memcpy(u->disk->bytes + (size_t)(sector - 1) * u->sector_size, u->buffer,
               sector <= ATARI_BOOT_SECTORS ? ATARI_SHORT_SECTOR : u->sector_size);
    u->done = sector;
}

static bool read_pass(struct unpacker *u)
{
    const bool known = is_pass_header(u->in.bytes, u->in.at);
    u->in.overrun = scanner_left(&u->in) <= PASS_HEADER;
    const uint8_t *header = scanner_take(&u->in, PASS_HEADER);
    if (!header || !known || (header[1] & PASS_DENSITY) != u->density)
        return false;
    /* The sectors of a missing pass would read as zeros, and later records build on its buffer. */
    if ((header[1] & PASS_NUMBER) != (++u->passes & PASS_NUMBER)) {
        u->first_fault = u->first_fault ? u->first_fault : u->in.at;
        u->lost_until = header[0] == PASS_IN_OWN_FILE ? le16(header + 2) : 0;
        u->passes = header[1] & PASS_NUMBER;
    }
    for (uint32_t sector = le16(header + 2);;) {
        const uint8_t record = scanner_byte(&u->in);
        if ((record & RECORD_KIND) == END_OF_PASS)
            break;
        if (sector <= u->done || sector > ATARI_MOST_SECTORS || !edit_buffer(u, record & RECORD_KIND) ||
            u->in.overrun)
            return false;
        store(u, sector);
        sector = record & NEXT_FOLLOWS ? sector + 1 : scanner_le16(&u->in);
    }
    u->finished = header[1] & PASS_IS_LAST;
    return true;
}

/* A transfer may have padded each file of a split archive. */
static void skip_to_next_file(struct unpacker *u)
{
    for (uint32_t i = 0; u->set && !is_pass_header(u->in.bytes, u->in.at) && i < u->set->count; i++)
        if (u->set->parts[i].at >= u->in.at) {
            u->in.at = (size_t)u->set->parts[i].at;
            return;
        }
}

static bool find_next_pass(struct unpacker *u)
{
    for (; scanner_left(&u->in) > PASS_HEADER; u->in.at++) {
        const uint8_t *here = u->in.bytes.data + u->in.at;
        if (here[-1] == END_OF_PASS && is_pass_header(u->in.bytes, u->in.at) && le16(here + 2) > u->done)
            return true;
    }
    return false;
}

/*
 * Nothing has a checksum, so a fault may lie anywhere in the pass in which it shows. Later passes inherit the
 * buffer, and the doubt with it.
 */
static void unpack(struct unpacker *u)
{
    for (uint32_t settled = 0; !u->finished && !u->in.overrun;) {
        const bool sound = read_pass(u) || u->in.overrun;
        if (!sound && !u->first_fault)
            u->first_fault = u->in.at;
        if (u->lost_until > settled)
            settled = u->lost_until - 1;
        settle(u, settled, u->done, u->first_fault ? SECTOR_FLAGGED : SECTOR_GOOD);
        settled = MAX(settled, u->done);
        if (sound)
            skip_to_next_file(u);
        else if (!find_next_pass(u))
            return;
        if (!sound) /* what was skipped stays missing */
            settled = MAX(settled, le16(u->in.bytes.data + u->in.at + 2) - 1U);
    }
}

static uint32_t sector_count(const struct unpacker *measured)
{
    if (measured->density != DENSITY_ENHANCED && measured->done <= ATARI_USUAL_SECTORS)
        return ATARI_USUAL_SECTORS;
    if (measured->density != DENSITY_DOUBLE && measured->done <= ATARI_ENHANCED_SECTORS)
        return ATARI_ENHANCED_SECTORS;
    return MAX(measured->done, (uint32_t)ATARI_QUAD_SECTORS);
}

static void read_dcm(struct probe *probe)
{
    const struct view file = source_all(probe->source);
    const uint8_t density = file.data[1] & PASS_DENSITY;
    struct unpacker u = { .in = { .bytes = file },
                          .density = density,
                          .set = probe->source->set,
                          .passes = (file.data[1] & PASS_NUMBER) == 0 ? PASS_NUMBER : 0,
                          .sector_size = density == DENSITY_DOUBLE ? ATARI_LONG_SECTOR : ATARI_SHORT_SECTOR };
    struct unpacker measured = u;
    unpack(&measured);

    struct image *image = probe_add(probe, "dcm", MACHINE_ATARI);
    if (!image)
        return;
    image->sector_size = u.sector_size;
    image->sector_count = sector_count(&measured);
    image->geometry = atari_geometry(image->sector_size, image->sector_count);
    struct assembly disk;
    if (!assembly_start(&disk, probe, image))
        return;
    u.disk = &disk;
    unpack(&u);
    if (u.finished)
        settle(&u, u.done, image->sector_count, u.first_fault ? SECTOR_FLAGGED : SECTOR_GOOD);
    else
        image->present = (uint64_t)u.done * u.sector_size;
    if (u.lost_until)
        image->header_fault = "a file of the split archive is missing, and all after it build on it";
    else if (u.first_fault)
        image->header_fault =
            arena_printf(probe->arena, "the packed data makes no sense at byte %zu", u.first_fault);
    if (u.in.overrun)
        image->cut_short = u.set ? "the last file of the split archive is missing, or cut short"
                           : file.data[0] == PASS_IN_OWN_FILE
                               ? "it is one part of a split archive; join the parts in order"
                               : "the file ends before its last pass does";
    assembly_finish(&disk);
}

const struct container dcm_container = { .has_magic = has_magic, .read = read_dcm };
