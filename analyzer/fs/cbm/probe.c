/* How sure we are that a Commodore DOS wrote the disk. */
#include "analyzer/fs/cbm/cbm.h"

#include <stdlib.h>

static const struct cbm_model models[] = {
    [DRIVE_1541] = { "1541", 18, 0, 1, 'A', 144, 162, 10 },
    [DRIVE_1571] = { "1571", 18, 0, 1, 'A', 144, 162, 6 },
    [DRIVE_1581] = { "1581", 40, 0, 3, 'D', 4, 22, 1 },
    [DRIVE_8050] = { "8050", 39, 0, 1, 'C', 6, 24, 5 },
    [DRIVE_8250] = { "8250", 39, 0, 1, 'C', 6, 24, 5 },
    [DRIVE_2040] = { "2040", 18, 0, 1, 1, 144, 162, 10 },
    [DRIVE_CMD] = { "CMD native", 1, 1, 34, 'H', 4, 22, 1 },
};

bool cbm_slot_is_plausible(const struct cbm *cbm, const uint8_t *slot)
{
    const uint8_t type = slot[CBM_TYPE];
    return (type & 0x1F) <= (cbm->native ? CBM_DIRECTORY : CBM_PARTITION) &&
           cbm_is_block(cbm, cbm_block_at(cbm, slot + CBM_START)) &&
           cbm_is_block(cbm, le16(slot + CBM_COUNT)) && !bytes_uniform(slot + CBM_TYPE, CBM_SLOT - CBM_TYPE);
}

/* Closed files whose first block links on, or ends, as their count would have it. */
static uint32_t count_confirmed(const struct image *image, const struct cbm *cbm, unit_id block)
{
    const uint8_t *bytes = cbm_bytes(image, block);
    uint32_t confirmed = 0;
    for (const uint8_t *slot = bytes; bytes && slot < bytes + CBM_BLOCK; slot += CBM_SLOT) {
        const uint32_t count = le16(slot + CBM_COUNT);
        if (!(slot[CBM_TYPE] & CBM_CLOSED) || count == 0 || !cbm_slot_is_plausible(cbm, slot))
            continue;
        const uint8_t *first = cbm_bytes(image, cbm_block_at(cbm, slot + CBM_START));
        confirmed += first && (count == 1 ? first[0] == 0 && first[1] > 1
                                          : cbm_is_block(cbm, cbm_block_at(cbm, first)));
    }
    return confirmed;
}

static bool has_header(const struct image *image, const struct cbm *cbm)
{
    const struct cbm_model *model = cbm->model;
    const uint8_t *header = cbm_bytes(image, cbm_header(cbm));
    if (!header || bytes_uniform(header + 1, CBM_BLOCK - 1))
        return false;
    /* Any one of these may have been changed for show or for protection. */
    const int signs = (header[0] == model->directory_track - (model->format_mark == 'C')) +
                      (header[2] == model->format_mark) + (header[model->id_at - 1] == CBM_PADDING) +
                      (header[model->id_at + 5] == CBM_PADDING) +
                      (header[model->id_at + 4] == model->format_mark);
    const bool prologic = header[2] == 'P' && memcmp(header + 0xB9, "2P", 2) == 0;
    return prologic || signs >= (image->unlikely ? 3 : 2);
}

/*
 * Raw data has a few links by chance. On a wiped DOS disk most blocks link to one close by, and where it is
 * just the directory's track that is blank, fewer will do.
 */
static bool is_mostly_chains(const struct image *image, const struct cbm *cbm)
{
    uint32_t written = 0;
    uint32_t chained = 0;
    uint32_t ends = 0;
    bool home_blank = true;
    for (uint32_t track = 1; track <= cbm->track_count; track++)
        for (uint32_t sector = 0; sector < cbm->tracks[track].sectors; sector++) {
            const unit_id unit = cbm->tracks[track].first + sector;
            const uint8_t *bytes = cbm_bytes(image, unit);
            if (!bytes || bytes_uniform(bytes + 1, CBM_BLOCK - 1))
                continue;
            const unit_id next = cbm_block_at(cbm, bytes);
            written++;
            home_blank &= track != cbm->model->directory_track || sector > cbm->model->directory_sector;
            ends += bytes[0] == 0 && bytes[1] > 1;
            chained += cbm_is_block(cbm, next) && next != unit && abs(bytes[0] - (int)track) <= 1;
        }
    if (home_blank && written > 0 && (chained * 6 >= written || (chained + ends) * 2 > written))
        return true;
    return chained >= 2 && chained * 3 >= written;
}

static void lay_out(struct cbm *cbm, const struct geometry *geometry)
{
    unit_id first = 0;
    for (const struct zone *zone = geometry->zones; zone < geometry->zones + geometry->zone_count; zone++)
        for (uint32_t i = 0; i < zone->tracks && cbm->track_count < CBM_MAX_TRACKS; i++) {
            cbm->tracks[++cbm->track_count] = (struct cbm_track){ .first = first, .sectors = zone->sectors };
            first += zone->sectors;
        }
}

struct bid cbm_bid(struct arena *arena, struct image *image, const struct read_options *options)
{
    (void)options;
    struct cbm *cbm = image->drive == DRIVE_OTHER ? NULL : ARENA_NEW(arena, struct cbm, 1);
    if (!cbm)
        return (struct bid){ 0 };
    const struct cbm_model *model = cbm->model = &models[image->drive];
    cbm->label_at = model->label_at;
    cbm->id_at = model->id_at;
    cbm->native = image->drive == DRIVE_CMD;
    lay_out(cbm, &image->geometry);
    if (cbm->track_count + cbm->native <= model->directory_track)
        return (struct bid){ 0 };

    const bool header = has_header(image, cbm);
    const uint32_t confirmed =
        count_confirmed(image, cbm, cbm_block(cbm, model->directory_track, model->directory_sector));
    if (confirmed + header >= 2)
        return (struct bid){ BID_CONFIRMED + confirmed + header, cbm };
    if (header)
        return (struct bid){ BID_STRUCTURES + 2, cbm };
    if (image->unlikely || !is_mostly_chains(image, cbm))
        return (struct bid){ confirmed && !image->unlikely ? BID_TRACES : BID_NONE, cbm };
    return (struct bid){ confirmed ? BID_CONFIRMED : BID_TRACES + 1, cbm };
}
