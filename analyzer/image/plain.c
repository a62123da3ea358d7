#include "analyzer/image/plain.h"

#include "analyzer/image/atari/atari.h"
#include "analyzer/image/commodore/cmd.h"
#include "analyzer/image/commodore/commodore.h"
#include "analyzer/image/machine.h"

struct file {
    uint8_t *bytes;
    size_t size;
};

const char *plain_container(const struct image *image, const char *name)
{
    const struct machine_type *machine = machine_of(image);
    const char *named = container_of_name(name);
    if (!machine->plain) {
        const char *own = commodore_container_name(image->drive);
        return cmd_is_in_disk(image) && !(named && strcmp(named, own) == 0) ? image->container : own;
    }
    if (!machine->plain_has_header)
        return machine->plain;
    if (!named || (strcmp(named, "atr") != 0 && strcmp(named, "xfd") != 0))
        named = image->container;
    return strcmp(named, "xfd") == 0 ? "xfd" : machine->plain;
}

const char *plain_extension(const struct image *image)
{
    const char *extension = machine_of(image)->extension;
    return extension ? extension : plain_container(image, NULL);
}

uint64_t plain_real_sectors(const struct image *image, uint64_t sectors, uint64_t formatted)
{
    enum { MOST_LEFT_OUT = 17 }; /* DOS 2.5 ends at sector 1023 of 1040 */
    static const struct {
        uint32_t sector_size, sectors;
    } atari[] = { { 128, 720 }, { 128, 1040 }, { 256, 720 }, { 256, 1440 } };
    for (size_t i = 0; image->machine == MACHINE_ATARI && i < COUNT_OF(atari); i++)
        if (atari[i].sector_size == image->sector_size && sectors <= atari[i].sectors)
            return sectors == formatted && sectors + MOST_LEFT_OUT < atari[i].sectors ? sectors
                                                                                      : atari[i].sectors;
    return sectors;
}

bool plain_can_mark(const struct image *image, enum sector_state state)
{
    return machine_of(image)->plain_has_error_table || state != SECTOR_FLAGGED;
}

/* At least `size` bytes: those of the image's own file if `keep`, then zeros. */
static struct file start_file(struct arena *arena, const struct image *image, bool keep, size_t size)
{
    const struct view old = keep ? source_all(image->source) : (struct view){ 0 };
    size = MAX(size, old.size);
    uint8_t *bytes = ARENA_NEW(arena, uint8_t, size);
    if (bytes && old.size > 0)
        memcpy(bytes, old.data, old.size);
    return (struct file){ bytes, bytes ? size : 0 };
}

static void write_error_table(uint8_t *table, const struct image *image, const uint8_t *old_table,
                              const uint8_t *states, size_t blocks)
{
    static const uint8_t codes[] = {
        [SECTOR_GOOD] = BLOCK_OK, [SECTOR_FLAGGED] = BLOCK_BAD_CHECKSUM, [SECTOR_MISSING] = BLOCK_NO_HEADER
    };
    for (size_t block = 0; block < blocks; block++) {
        const uint8_t state = states ? states[block] : SECTOR_GOOD;
        /* Copy protection asks for the very error that the original had. */
        const bool unchanged =
            old_table && state != SECTOR_GOOD && image->states[block] == state && old_table[block] > BLOCK_OK;
        table[block] = unchanged ? old_table[block] : codes[state];
    }
}

/* A partition of a CMD disk is written where it was, among the others. */
static struct file write_commodore(struct arena *arena, const struct image *image, const char *container,
                                   struct view sectors, const uint8_t *states)
{
    const size_t blocks = sectors.size / COMMODORE_BLOCK;
    const bool was_inside = cmd_is_in_disk(image) && image->sector_count == blocks;
    const bool inside = was_inside && strcmp(container, image->container) == 0;
    const uint64_t old_at = (uint64_t)image->origin / COMMODORE_BLOCK;
    const uint64_t old_table_at = was_inside ? (uint64_t)cmd_disk_blocks(image) * COMMODORE_BLOCK + old_at
                                             : (uint64_t)image->origin + sectors.size;
    const bool had_table = image->in_place && image->states && image->sector_count == blocks;
    const uint8_t *old_table = had_table ? source_at(image->source, old_table_at, blocks) : NULL;

    const size_t all = inside ? cmd_disk_blocks(image) : blocks, first = inside ? (size_t)old_at : 0;
    const size_t body = all * COMMODORE_BLOCK;
    const bool needs_table = states && !bytes_all(states, blocks, SECTOR_GOOD);
    const struct file file = start_file(arena, image, inside, body + (needs_table ? all : 0));
    if (!file.bytes)
        return file;
    memcpy(file.bytes + first * COMMODORE_BLOCK, sectors.data, sectors.size);
    if (file.size > body)
        write_error_table(file.bytes + body + first, image, old_table, states, blocks);
    return file;
}

static struct file write_raw(struct arena *arena, const struct image *image, struct view sectors)
{
    const size_t origin = image->in_place ? (size_t)image->origin : 0;
    const struct file file = start_file(arena, image, image->in_place, origin + sectors.size);
    if (file.bytes)
        memcpy(file.bytes + origin, sectors.data, sectors.size);
    return file;
}

static void write_atr_header(struct file file, uint32_t sector_size)
{
    const uint32_t paragraphs = (uint32_t)((file.size - ATR_HEADER) / ATR_PARAGRAPH);
    put_le16(file.bytes, ATR_MAGIC);
    put_le16(file.bytes + ATR_PARAGRAPHS, paragraphs);
    put_le16(file.bytes + ATR_SECTOR_SIZE, sector_size);
    file.bytes[ATR_PARAGRAPHS_HIGH] = (uint8_t)(paragraphs >> 16);
}

static struct file write_atari(struct arena *arena, const struct image *image, const char *container,
                               struct view sectors)
{
    const size_t header = strcmp(container, "atr") == 0 ? ATR_HEADER : 0;
    const bool keep = image->in_place && strcmp(container, image->container) == 0 && !image->header_fault &&
                      sectors.size == (uint64_t)image->sector_count * image->sector_size;
    /* By custom an ATR stores short boot sectors and an XFD whole ones. */
    const bool packed = keep ? image->head.size > 0 : header && image->sector_size == ATARI_LONG_SECTOR;
    const size_t boot = packed ? MIN(sectors.size, (size_t)ATARI_WIDE_BOOT) : 0;
    const size_t body = keep ? (size_t)(image->origin + (int64_t)boot) : header + boot / 2;
    const struct file file = start_file(arena, image, keep, body + sectors.size - boot);
    if (!file.bytes)
        return file;
    for (size_t at = 0; at < boot; at += ATARI_LONG_SECTOR)
        memcpy(file.bytes + header + at / 2, sectors.data + at, ATARI_SHORT_SECTOR);
    memcpy(file.bytes + body, sectors.data + boot, sectors.size - boot);

    if (header && (!keep || image->cut_short))
        write_atr_header(file, image->sector_size);
    if (header)
        atr_update_crc(file.bytes, file.size);
    return file;
}

static struct view with_filler(struct arena *arena, struct view sectors, uint32_t size, const uint8_t *states)
{
    uint8_t *filled = arena_copy(arena, sectors.data, sectors.size);
    for (size_t sector = 0; filled && sector < sectors.size / size; sector++)
        if (states[sector] == SECTOR_MISSING)
            write_filler(filled + sector * size, size);
    return (struct view){ filled, sectors.size };
}

struct view plain_write(struct arena *arena, const struct image *image, const char *container,
                        struct view sectors, const uint8_t *states)
{
    if (states && !machine_of(image)->plain_has_error_table)
        sectors = with_filler(arena, sectors, image->sector_size, states);
    if (!sectors.data)
        return (struct view){ 0 };
    const struct file file =
        machine_of(image)->plain_has_error_table ? write_commodore(arena, image, container, sectors, states)
        : machine_of(image)->plain_has_header    ? write_atari(arena, image, container, sectors)
                                                 : write_raw(arena, image, sectors);
    return (struct view){ file.bytes, file.size };
}
