/* The reader's operations: block addresses, links, the allocator's order, and the header. */
#include "analyzer/fs/cbm/cbm.h"

#include "analyzer/fs/cbm/recovery.h"

#include <inttypes.h>
#include <stdlib.h>

enum { OFF_DISK = 0x10000 }; /* plus track * 256 + sector */

unit_id cbm_block(const struct cbm *cbm, uint32_t track, uint32_t sector)
{
    if (track == 0)
        return NO_UNIT;
    if (track > cbm->track_count || sector >= cbm->tracks[track].sectors)
        return OFF_DISK + track * 256 + sector;
    return cbm->tracks[track].first + sector;
}

bool cbm_is_block(const struct cbm *cbm, unit_id unit)
{
    return unit < cbm->tracks[cbm->track_count].first + cbm->tracks[cbm->track_count].sectors;
}

const uint8_t *cbm_bytes(const struct image *image, unit_id unit)
{
    const uint64_t at = (uint64_t)unit * CBM_BLOCK;
    return image_state(image, at, CBM_BLOCK) == SECTOR_MISSING ? NULL : image_at(image, at, CBM_BLOCK);
}

static const char *name_block(const struct volume *volume, unit_id unit)
{
    const struct cbm *cbm = cbm_of(volume);
    if (unit == NO_UNIT)
        return "track 0";
    const bool exists = unit_exists(volume, unit);
    const uint32_t track = exists ? cbm->track_of[unit] : unit >> 8 & 0xFF;
    return arena_printf(volume->arena, "%" PRIu32 "/%" PRIu32, track,
                        exists ? unit - cbm->tracks[track].first : unit & 0xFF);
}

static unit_id parse_block(const struct volume *volume, const char *text)
{
    char *end;
    const unsigned long track = strtoul(text, &end, 10);
    if (end == text || (*end != '/' && *end != ',') || end[1] == '\0')
        return NO_UNIT;
    const unsigned long sector = strtoul(end + 1, &end, 10);
    if (*end != '\0' || track > UINT8_MAX || sector > UINT8_MAX)
        return NO_UNIT;
    return cbm_block(cbm_of(volume), (uint32_t)track, (uint32_t)sector);
}

static struct link read_link(const struct volume *volume, link_style style, unit_id unit)
{
    (void)style;
    const uint8_t *bytes = cbm_bytes(volume->image, unit);
    struct link link = { .kind = LINK_UNREADABLE, .tag = NO_TAG, .bytes = CBM_PAYLOAD };
    if (bytes && bytes[0] != 0) {
        link.kind = LINK_NEXT;
        link.next = cbm_block_at(cbm_of(volume), bytes);
    } else if (bytes) {
        /* In a last block the second byte is the index of the last byte used. */
        link.kind = LINK_END;
        link.bad_count = bytes[1] == 0;
        link.bytes = link.bad_count ? CBM_PAYLOAD : bytes[1] - 1U;
    }
    return link;
}

static uint32_t sector_of(const struct cbm *cbm, unit_id unit)
{
    return unit - cbm->tracks[cbm->track_of[unit]].first;
}

/* The DOS goes `interleave` sectors on, and one back where that wraps round. Most tools do not go back. */
static bool follows_interleave(uint32_t from, uint32_t to, uint32_t interleave, uint32_t sectors)
{
    const uint32_t ahead = from + interleave;
    return to == ahead % sectors || (ahead > sectors && to == ahead - sectors - 1);
}

static enum step step(const struct volume *volume, unit_id before, unit_id from, unit_id to)
{
    const struct cbm *cbm = cbm_of(volume);
    if (cbm->native)
        return step_upward(volume, before, from, to);
    if (from == NO_UNIT)
        return STEP_NEAR;
    const int32_t home = cbm->model->directory_track;
    const int32_t track = cbm->track_of[from];
    const int32_t next = cbm->track_of[to];
    const int32_t distance = abs(next - track);
    if (distance > 1 + (next + track == 2 * home)) {
        /* From the edge of the disk it goes on beside the directory, or on the other side. */
        const bool at_edge = track == 1 || track == 35 || track == (int32_t)cbm->track_count;
        return at_edge || (cbm->track_count == 70 && distance == 35) ? STEP_NEAR : STEP_FAR;
    }
    const uint32_t sectors = cbm->tracks[next].sectors;
    const uint32_t sector = sector_of(cbm, from);
    if (follows_interleave(sector, sector_of(cbm, to), cbm->model->interleave, sectors))
        return STEP_EXPECTED;
    if (before == NO_UNIT || cbm->track_of[before] != track)
        return STEP_NEAR;
    /* Fast savers have interleaves of their own, which the file's last step shows. */
    const uint32_t own =
        (sector + cbm->tracks[track].sectors - sector_of(cbm, before)) % cbm->tracks[track].sectors;
    return follows_interleave(sector, sector_of(cbm, to), own, sectors) ? STEP_EXPECTED : STEP_NEAR;
}

static void read_header(struct volume *volume)
{
    struct cbm *cbm = volume->reader;
    const unit_id unit = cbm_header(cbm);
    const uint8_t *header = unit_bytes(volume, unit);
    if (!header || unit_is_blank(volume, unit)) {
        volume->boot_fault = arena_printf(volume->arena, "the header in %s %s", unit_name(volume, unit),
                                          header ? "is blank" : "cannot be read");
        return;
    }
    cbm->geos = memcmp(header + 0xAD, "GEOS format", 11) == 0;
    const enum charset charset = cbm->geos ? CHARSET_ASCII : CHARSET_PETSCII;
    volume->raw_label = without_padding(header + cbm->label_at, CBM_NAME_SIZE, CBM_PADDING);
    volume->label = charset_name(volume->arena, charset, volume->raw_label);
    volume_add_text(volume, "header", "id",
                    charset_name(volume->arena, charset, (struct view){ header + cbm->id_at, 2 }));
    volume_add_text(volume, "header", "dos_type",
                    charset_name(volume->arena, charset, (struct view){ header + cbm->id_at + 3, 2 }));
    volume_add_number(volume, "header", "format_mark", header[2]);
    volume_add_flag(volume, "header", "geos", cbm->geos);
}

static void read_volume(struct volume *volume)
{
    struct cbm *cbm = volume->reader;
    volume->name = "cbm-dos";
    volume->charset = CHARSET_PETSCII;
    volume->end_unit = cbm->tracks[cbm->track_count].first + cbm->tracks[cbm->track_count].sectors;
    volume->unit_size = CBM_BLOCK;
    volume->payload_at = CBM_BLOCK - CBM_PAYLOAD;
    volume->payload_size = CBM_PAYLOAD;
    volume->size = (uint64_t)volume->end_unit * CBM_BLOCK;
    cbm->track_of = arena_bytes(volume->arena, volume->end_unit);
    if (!volume_allocate(volume))
        return;
    for (uint32_t track = 1; track <= cbm->track_count; track++)
        memset(cbm->track_of + cbm->tracks[track].first, (int)track, cbm->tracks[track].sectors);

    (cbm->native ? native_read_bam : cbm_read_bam)(volume);
    read_header(volume);
    volume->variant = arena_printf(volume->arena, "%s, %" PRIu32 " tracks%s%s%s", cbm->model->name,
                                   cbm->track_count, cbm->extension ? ", " : "",
                                   cbm->extension ? cbm->extension : "", cbm->geos ? ", GEOS" : "");
    /* A C128 boots from 1/0, which is allocated without an entry. */
    if (unit_is_lost(volume, 0) && unit_bytes(volume, 0) && memcmp(unit_bytes(volume, 0), "CBM", 3) == 0)
        volume->roles[0] = UNIT_RESERVED;
    (cbm->native ? native_read_directories : cbm_read_directories)(volume);
    tell_decorations(volume);
}

const struct filesystem cbm_filesystem = {
    .machine = MACHINE_COMMODORE,
    .unit_noun = "block",
    .map_noun = "BAM",
    .links_in_units = true,
    .count_in_link = true,
    .has_aliases = true,
    .bid = cbm_bid,
    .read = read_volume,
    .link = read_link,
    .step = step,
    .name_unit = name_block,
    .parse_unit = parse_block,
    .compose = geos_compose,
    .passes = cbm_passes,
    .find_unlisted = geos_find_unlisted,
};
