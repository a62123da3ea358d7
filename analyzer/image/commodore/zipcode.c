/* ZipCode: a 1541 disk in the files 1!NAME to 4!NAME, and 5!NAME for tracks 36 to 40. Each block says where
 * it goes. */
#include "analyzer/image/assembly.h"
#include "analyzer/image/commodore/commodore.h"
#include "analyzer/image/scanner.h"

enum { ADDRESS_BEFORE_ID = 0x03FE, ADDRESS = 0x0400, SIXPACK_ADDRESS = 0x03FF, GCR_HEADER_MARK = 0x52 };
enum { TRACK_BITS = 0x3F, METHOD_SHIFT = 6, METHOD_PLAIN = 0, METHOD_FILLED, METHOD_RUNS };
enum { USUAL_FILES = 4, FILES = 5, FEWEST_BLOCKS = 17 };

static const uint8_t first_tracks[FILES + 1] = { 1, 9, 17, 26, 36, 41 };

struct block {
    uint32_t place;
    enum sector_state state;
    uint8_t bytes[COMMODORE_BLOCK];
};

struct unpacker {
    struct arena *arena;
    struct geometry geometry;
    LIST(struct block) blocks;
    bool has_file[FILES];
    const char *fault, *cut;
};

static size_t first_block_at(struct view file)
{
    return le16(file.data) == ADDRESS_BEFORE_ID ? 4 : 2;
}

/* Which file of a set starts so, from 1; or 0. */
static uint32_t file_number(struct view file)
{
    if (file.size < 6 || (le16(file.data) != ADDRESS_BEFORE_ID && le16(file.data) != ADDRESS))
        return 0;
    const uint8_t *block = file.data + first_block_at(file),
                  *found = memchr(first_tracks, block[0] & TRACK_BITS, FILES);
    return found && block[1] == 0 ? (uint32_t)(found - first_tracks) + 1 : 0;
}

static bool is_sixpack(struct view start)
{
    return start.size > 3 && le16(start.data) == SIXPACK_ADDRESS && start.data[3] == GCR_HEADER_MARK &&
           (start.data[2] == D64_TRACKS + 1 || start.data[2] == D64_EXTENDED_TRACKS + 1);
}

static bool has_magic(struct view start)
{
    return file_number(start) != 0 || is_sixpack(start);
}

/* One byte value, chosen for each block, stands before a count and what to repeat. */
static bool unpack_runs(struct scanner *in, uint8_t *bytes)
{
    const size_t size = scanner_byte(in);
    const uint8_t marker = scanner_byte(in);
    struct scanner runs = { .bytes = { scanner_take(in, size), size } };
    size_t done = 0;
    while (!in->overrun && !runs.overrun && scanner_left(&runs) > 0) {
        uint8_t byte = scanner_byte(&runs);
        size_t count = 1;
        if (byte == marker) {
            count = scanner_byte(&runs);
            byte = scanner_byte(&runs);
        }
        if (count > COMMODORE_BLOCK - done)
            return false;
        memset(bytes + done, byte, count);
        done += count;
    }
    return done == COMMODORE_BLOCK && !runs.overrun;
}

static bool read_block(const struct unpacker *u, struct scanner *in, uint32_t number, struct block *block)
{
    const uint8_t first = scanner_byte(in), sector = scanner_byte(in);
    const uint32_t track = first & TRACK_BITS, method = first >> METHOD_SHIFT;
    if (track < first_tracks[number - 1] || track >= first_tracks[number])
        return false;
    block->place = geometry_first_sector(&u->geometry, track - 1) + sector;
    if (block->place >= geometry_first_sector(&u->geometry, track))
        return false;
    if (method == METHOD_FILLED) {
        memset(block->bytes, scanner_byte(in), COMMODORE_BLOCK);
        return !in->overrun;
    }
    const uint8_t *plain = method == METHOD_PLAIN ? scanner_take(in, COMMODORE_BLOCK) : NULL;
    if (plain)
        memcpy(block->bytes, plain, COMMODORE_BLOCK);
    return plain || (method == METHOD_RUNS && unpack_runs(in, block->bytes));
}

/* Data can look like the start of a block, but seldom like that of three in a row. */
static bool find_next_block(const struct unpacker *u, struct scanner *in, uint32_t number, size_t from)
{
    for (size_t at = from; at < in->bytes.size; at++) {
        struct scanner trial = *in = (struct scanner){ .bytes = in->bytes, .at = at };
        struct block block;
        uint32_t found = 0;
        while (found < 3 && read_block(u, &trial, number, &block))
            found++;
        if (found == 3)
            return true;
    }
    return false;
}

/* Nothing has a checksum. A fault may have begun in the block before it, and what is found after it is a
 * guess. */
static void read_file(struct unpacker *u, struct view file, uint32_t number)
{
    if (number < 1 || number > FILES)
        return;
    const uint32_t first = u->blocks.count;
    const uint32_t count = geometry_first_sector(&u->geometry, first_tracks[number] - 1U) -
                           geometry_first_sector(&u->geometry, first_tracks[number - 1] - 1U);
    struct scanner in = { .bytes = file, .at = file.size < 4 ? file.size : first_block_at(file) };
    struct block block = { .state = SECTOR_GOOD };
    u->has_file[number - 1] = true;
    while (u->blocks.count - first < count && !u->arena->exhausted) {
        const size_t at = in.at;
        if (read_block(u, &in, number, &block)) {
            (void)LIST_ADD(u->arena, u->blocks, block);
            continue;
        }
        if (in.overrun) {
            if (block.state == SECTOR_GOOD)
                u->cut = arena_printf(u->arena, "file %u of the set ends before its last block", number);
            return;
        }
        if (!u->fault)
            u->fault = arena_printf(u->arena, "file %u of the set makes no sense at byte %zu", number, at);
        if (u->blocks.count > first)
            u->blocks.at[u->blocks.count - 1].state = SECTOR_FLAGGED;
        block.state = SECTOR_FLAGGED;
        if (!find_next_block(u, &in, number, at + 1))
            return;
    }
}

static void read_files(struct unpacker *u, struct source *source)
{
    const struct view all = source_all(source);
    const struct file_set *set = source->set;
    if (!set)
        read_file(u, all, file_number(all));
    for (uint32_t i = 0; set && i < set->count; i++)
        read_file(u, (struct view){ all.data + set->parts[i].at, (size_t)set->parts[i].size },
                  set->parts[i].number);
    for (uint32_t number = USUAL_FILES; number >= 1; number--)
        if (!u->has_file[number - 1])
            u->cut = arena_printf(u->arena, "the set lacks its file %u!, with tracks %u to %u", number,
                                  first_tracks[number - 1], first_tracks[number] - 1U);
}

static void read_zipcode(struct probe *probe)
{
    if (!probe->source->set && is_sixpack(probe->start)) {
        probe_unsupported(probe, "sixpack", MACHINE_COMMODORE,
                          "one of the six files of a SixPack ZipCode set");
        return;
    }
    struct unpacker u = { .arena = probe->arena,
                          .geometry = geometry_of_drive(DRIVE_1541, D64_EXTENDED_TRACKS) };
    read_files(&u, probe->source);
    /* Any program may load at that address. */
    if (!probe->source->set &&
        (u.blocks.count < FEWEST_BLOCKS || u.blocks.at[FEWEST_BLOCKS - 1].state != SECTOR_GOOD))
        return;
    struct image *image = probe_add(probe, "zipcode", MACHINE_COMMODORE);
    if (!image)
        return;
    image->header_fault = u.fault;
    image->cut_short = u.cut;
    commodore_set_geometry(image, DRIVE_1541, u.has_file[FILES - 1] ? D64_EXTENDED_TRACKS : D64_TRACKS);
    struct assembly disk;
    if (!assembly_start(&disk, probe, image))
        return;
    EACH (block, u.blocks)
        assembly_place(&disk, block->place, block->bytes, block->state);
    assembly_finish(&disk);
}

const struct container zipcode_container = { .has_magic = has_magic,
                                             .read = read_zipcode,
                                             .set = SET_ZIPCODE };
