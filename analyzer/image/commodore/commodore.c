/* D64, D67, D71, D81, D80 and D82: blocks in track order, and perhaps an error byte for each. */
#include "analyzer/image/commodore/commodore.h"

#include "analyzer/image/commodore/cmd.h"

static const struct model {
    const char *container;
    enum drive drive;
    uint32_t tracks, most_tracks;
} models[] = {
    { "d64", DRIVE_1541, D64_TRACKS, D64_MOST_TRACKS },
    { "d67", DRIVE_2040, D64_TRACKS, D64_TRACKS },
    { "d71", DRIVE_1571, 70, 70 },
    { "d81", DRIVE_1581, 80, 83 },
    { "d80", DRIVE_8050, 77, 77 },
    { "d82", DRIVE_8250, 154, 154 },
};

/* Some dumpers store the number that the DOS would report, instead of the controller's code. */
enum { FIRST_DOS_ERROR = 20, LAST_DOS_ERROR = 29, DOS_NOT_READY = 74 };

const char *commodore_container_name(enum drive drive)
{
    for (size_t i = 0; i < COUNT_OF(models); i++)
        if (models[i].drive == drive)
            return models[i].container;
    return drive == DRIVE_CMD ? "dnp" : models[0].container;
}

static uint32_t blocks_of(enum drive drive, uint32_t tracks)
{
    const struct geometry geometry = geometry_of_drive(drive, tracks);
    return geometry_first_sector(&geometry, tracks);
}

void commodore_set_geometry(struct image *image, enum drive drive, uint32_t tracks)
{
    image->drive = drive;
    image->geometry = geometry_of_drive(drive, tracks);
    image->sector_count = blocks_of(drive, tracks);
}

static bool is_error_code(uint8_t code)
{
    return code <= BLOCK_BAD_CODE || (code >= FIRST_DOS_ERROR && code <= LAST_DOS_ERROR) ||
           code == DOS_NOT_READY;
}

static enum sector_state state_of_code(uint8_t code, const uint8_t *block)
{
    if (code >= FIRST_DOS_ERROR && code <= LAST_DOS_ERROR)
        code = (uint8_t)(code - FIRST_DOS_ERROR + BLOCK_NO_HEADER);
    switch (code) {
    case BLOCK_NO_HEADER:
    case BLOCK_NO_SYNC:
    case BLOCK_NOT_READY:
    case DOS_NOT_READY:
        return SECTOR_MISSING;
    case BLOCK_NO_DATA_MARK:
    case BLOCK_BAD_HEADER:
    case BLOCK_WRONG_ID:
        /* The drive gives up on these, but a dumper with its own reader may have got the bytes. */
        return block && bytes_uniform(block + 1, COMMODORE_BLOCK - 1) ? SECTOR_MISSING : SECTOR_FLAGGED;
    case BLOCK_VERIFY_FAILED:
    case BLOCK_PROTECTED:
    case BLOCK_TOO_LONG:
        /* Errors in writing say nothing of what was read. */
        return SECTOR_GOOD;
    default:
        return SECTOR_FLAGGED;
    }
}

void commodore_read_error_table(struct probe *probe, struct image *image, struct view table)
{
    for (uint32_t block = 0; block < table.size; block++) {
        if (table.data[block] <= BLOCK_OK)
            continue;
        const enum sector_state state = state_of_code(table.data[block], image_sector(image, block));
        if (state != SECTOR_GOOD && !image->states)
            image->states = ARENA_NEW(probe->arena, uint8_t, image->sector_count);
        if (image->states)
            image->states[block] = (uint8_t)state;
    }
}

/* As much as the file holds of the error table that would follow so many blocks. */
static struct view table_after(struct probe *probe, uint32_t at, uint32_t blocks)
{
    const uint64_t start = at + (uint64_t)blocks * COMMODORE_BLOCK;
    const size_t size = MIN(probe->source->size - start, (uint64_t)blocks);
    const uint8_t *data = size ? source_at(probe->source, start, size) : NULL;
    return (struct view){ data, data ? size : 0 };
}

/* A table is nearly all codes, and some say "no error". That tells it from a block of data or of padding. */
static bool looks_like_table(struct view table)
{
    size_t known = 0, fine = 0, filler = 0;
    for (size_t i = 0; i < table.size; i++) {
        known += is_error_code(table.data[i]);
        fine += table.data[i] == BLOCK_OK;
        filler += table.data[i] == 0;
    }
    return known * 4 >= table.size * 3 && (fine + filler > table.size / 4 || fine > table.size / 32);
}

static struct image *add(struct probe *probe, uint32_t at, const struct model *model, uint32_t tracks)
{
    struct image *image = probe_add(probe, model->container, MACHINE_COMMODORE);
    if (image) {
        commodore_set_geometry(image, model->drive, tracks);
        image->origin = at;
        image->present = MIN(probe->source->size - at, (uint64_t)image->sector_count * COMMODORE_BLOCK);
        image->headerless = image->unlikely = true;
    }
    return image;
}

/* The number of tracks with which the model's image has this size, or 0. */
static uint32_t exact_tracks(const struct model *model, uint64_t size)
{
    if (size % COMMODORE_BLOCK != 0 && size % (COMMODORE_BLOCK + 1) != 0)
        return 0;
    for (uint32_t tracks = model->tracks; tracks <= model->most_tracks; tracks++) {
        const uint64_t blocks = blocks_of(model->drive, tracks);
        if (size == blocks * COMMODORE_BLOCK || size == blocks * (COMMODORE_BLOCK + 1))
            return tracks;
    }
    return 0;
}

/* Of a 1541 or a 2040, whose disks are alike up to the header: 'A' and 1. Or 0 if the file ends before. */
static uint8_t format_mark(struct probe *probe, uint32_t at)
{
    const uint64_t mark_at = at + (uint64_t)17 * 21 * COMMODORE_BLOCK + 2;
    const uint8_t *mark = mark_at < probe->source->size ? source_at(probe->source, mark_at, 1) : NULL;
    return mark ? *mark : 0;
}

static bool add_exact(struct probe *probe, uint32_t at, const struct model *model)
{
    const uint32_t tracks = exact_tracks(model, probe->source->size - at);
    struct image *image = tracks ? add(probe, at, model, tracks) : NULL;
    if (image) {
        /* A D64 can be padded to the size of a D67. */
        image->unlikely = model->drive == DRIVE_2040 && format_mark(probe, at) == 'A';
        commodore_read_error_table(probe, image, table_after(probe, at, image->sector_count));
    }
    return tracks != 0;
}

static bool add_padded(struct probe *probe, uint32_t at, const struct model *model, uint32_t tracks)
{
    const uint32_t blocks = blocks_of(model->drive, tracks);
    const uint64_t end = at + (uint64_t)blocks * COMMODORE_BLOCK;
    if (probe->source->size < end || probe->source->size - end > LONGEST_PADDING)
        return false;
    struct view table = table_after(probe, at, blocks);
    if (!looks_like_table(table))
        table.size = 0;
    if (!probe_padding_from(probe, end + table.size))
        return false;
    struct image *image = add(probe, at, model, tracks);
    if (image)
        commodore_read_error_table(probe, image, table);
    return true;
}

static void add_inexact(struct probe *probe, uint32_t at, const struct model *model)
{
    const bool extends = model->drive == DRIVE_1541;
    const uint32_t usual[] = { model->tracks, D64_EXTENDED_TRACKS, D64_MOST_TRACKS };
    for (size_t i = 0; i < (extends ? COUNT_OF(usual) : 1); i++) {
        if (add_padded(probe, at, model, usual[i]))
            return;
        if (probe->source->size - at < (uint64_t)blocks_of(model->drive, usual[i]) * COMMODORE_BLOCK) {
            struct image *image = add(probe, at, model, usual[i]);
            if (image)
                image->cut_short = "the file is shorter than a whole disk";
            return;
        }
    }
}

void commodore_add_readings(struct probe *probe, uint32_t at)
{
    enum drive whole = DRIVE_OTHER;
    for (const struct model *model = models; model < models + COUNT_OF(models); model++) {
        /* One whole side is a disk in its own right, not half of a two-sided one. */
        const bool second_side = (model->drive == DRIVE_1571 && whole == DRIVE_1541) ||
                                 (model->drive == DRIVE_8250 && whole == DRIVE_8050);
        const bool other_dos = model->drive == (format_mark(probe, at) == 1 ? DRIVE_1541 : DRIVE_2040);
        if (add_exact(probe, at, model))
            whole = model->drive;
        else if (!second_side && !other_dos)
            add_inexact(probe, at, model);
    }
}

static bool has_size(uint64_t size)
{
    for (size_t i = 0; i < COUNT_OF(models); i++)
        if (exact_tracks(&models[i], size))
            return true;
    return cmd_has_size(size);
}

static void read_sector_image(struct probe *probe)
{
    if (!cmd_add_readings(probe))
        commodore_add_readings(probe, 0);
}

const struct container commodore_container = { .has_size = has_size, .read = read_sector_image };
