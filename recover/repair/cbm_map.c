/* Writes a Commodore disk's header and its BAM. */
#include "recover/repair/cbm.h"

enum { FORMAT_MARK = 2, DOUBLE_SIDED_AT = 3, DOUBLE_SIDED = 0x80 };
enum { BAM_1581_ENTRIES = 16, BAM_1581_ENTRY = 6, BAM_1581_TRACKS = 40 };
enum { BAM_8050_TRACK = 38, BAM_8050_STEP = 3, BAM_8050_TRACKS = 50, SIDE_TWO_BAM_TRACK = 53 };

static bool is_8050(enum drive drive)
{
    return drive == DRIVE_8050 || drive == DRIVE_8250;
}

bool cbm_map_holds_data(const struct volume *volume)
{
    const struct cbm *cbm = cbm_of(volume);
    for (uint32_t track = 1; track <= cbm->track_count; track++) {
        const unit_id block = (unit_id)(cbm->tracks[track].bits_at / CBM_BLOCK);
        if (block > 0 && (unit_state(volume, block) != SECTOR_GOOD || unit_is_blank(volume, block)))
            return false;
    }
    return true;
}

static bool write_block(struct plan *plan, unit_id unit, const uint8_t *block)
{
    return unit_is_empty(plan->volume, unit) &&
           plan_patch(plan, unit_offset(plan->volume, unit), block, CBM_BLOCK);
}

static bool write_label(struct plan *plan, unit_id unit)
{
    const struct cbm *cbm = cbm_of(plan->volume);
    const struct cbm_model *model = cbm->model;
    const enum drive drive = plan->volume->image->drive;
    uint8_t header[CBM_BLOCK] = { [FORMAT_MARK] = model->format_mark };
    cbm_put_block(plan, header,
                  is_8050(drive) ? cbm_block(cbm, BAM_8050_TRACK, 0) : unit + model->directory_sector);
    header[DOUBLE_SIDED_AT] = drive == DRIVE_1571 ? DOUBLE_SIDED : 0;
    const uint8_t id[] = { '0', '0', CBM_PADDING, drive == DRIVE_1581 ? '3' : '2', model->format_mark };
    memset(header + model->label_at, CBM_PADDING,
           (size_t)(model->id_at - model->label_at) + sizeof id + (drive == DRIVE_1581 ? 2 : 4));
    memcpy(header + model->label_at, new_label, sizeof new_label);
    /* The 2040 shows no DOS type behind the id. */
    memcpy(header + model->id_at, id, drive == DRIVE_2040 ? 2 : sizeof id);
    return write_block(plan, unit, header);
}

static bool write_1581_heads(struct plan *plan, unit_id header)
{
    enum { VERIFY_AND_CHECK = 0xC0 };
    const struct cbm_model *model = cbm_of(plan->volume)->model;
    const uint8_t *id = plan_unit(plan, header) + model->id_at;
    uint8_t block[CBM_BLOCK] = { 0,     0xFF,  model->format_mark, (uint8_t)~model->format_mark,
                                 id[0], id[1], VERIFY_AND_CHECK };
    const bool changed = write_block(plan, header + 2, block);
    cbm_put_block(plan, block, header + 2);
    return write_block(plan, header + 1, block) || changed;
}

static bool write_8050_heads(struct plan *plan)
{
    const struct cbm *cbm = cbm_of(plan->volume);
    uint32_t tracks = cbm->track_count;
    while (cbm->tracks[tracks].count_at == 0)
        tracks--;
    bool changed = false;
    for (uint32_t first = 1, sector = 0; first <= tracks; first += BAM_8050_TRACKS, sector += BAM_8050_STEP) {
        const uint32_t end = MIN(first + BAM_8050_TRACKS, tracks + 1);
        const unit_id unit = cbm_block(cbm, BAM_8050_TRACK, sector);
        uint8_t block[CBM_BLOCK] = {
            [FORMAT_MARK] = cbm->model->format_mark, 0, (uint8_t)first, (uint8_t)end
        };
        cbm_put_block(plan, block,
                      end <= tracks ? unit + BAM_8050_STEP : item_start(plan->root, CHAIN_DIRECTORY));
        changed |= write_block(plan, unit, block);
    }
    return changed;
}

/* Only blocks that are blank or missing: whatever else a header holds may be meant. */
bool cbm_write_header(struct plan *plan)
{
    const struct cbm *cbm = cbm_of(plan->volume);
    const enum drive drive = plan->volume->image->drive;
    bool changed = write_label(plan, cbm_block(cbm, cbm->model->directory_track, 0));
    if (is_8050(drive))
        changed |= write_8050_heads(plan);
    EACH (item, plan->items)
        if (drive == DRIVE_1581 && (*item)->listed && (*item)->folder)
            changed |=
                write_1581_heads(plan, item_start(*item, CHAIN_DIRECTORY) - cbm->model->directory_sector);
    return changed;
}

static bool write_track(struct plan *plan, uint32_t number)
{
    const struct cbm_track *track = &cbm_of(plan->volume)->tracks[number];
    const bool set_aside = plan->volume->image->drive == DRIVE_1571 && number == SIDE_TWO_BAM_TRACK;
    uint8_t bits[8] = { 0 }, count = 0;
    for (uint32_t sector = 0; sector < track->sectors; sector++)
        if (plan_is_free(plan, track->first + sector, !set_aside)) {
            bits[sector / 8] |= (uint8_t)(1U << sector % 8);
            count++;
        }
    const bool changed = plan_patch(plan, track->count_at, &count, 1);
    return plan_patch(plan, track->bits_at, bits, (size_t)divide_up(track->sectors, 8)) || changed;
}

/* To the root, the tracks of a partition are full. */
static bool fence_partition(struct plan *plan, uint32_t number)
{
    static const uint8_t full[BAM_1581_ENTRY];
    const struct cbm *cbm = cbm_of(plan->volume);
    const unit_id bam = cbm_block(cbm, cbm->model->directory_track, 1 + (number > BAM_1581_TRACKS));
    const uint64_t entry = BAM_1581_ENTRIES + BAM_1581_ENTRY * (uint64_t)((number - 1) % BAM_1581_TRACKS);
    return plan_patch(plan, unit_offset(plan->volume, bam) + entry, full, sizeof full);
}

bool cbm_write_bam(struct plan *plan)
{
    const struct cbm *cbm = cbm_of(plan->volume);
    bool changed = false;
    for (uint32_t number = 1; number <= cbm->track_count; number++) {
        if (cbm->tracks[number].count_at == 0)
            continue;
        changed |= write_track(plan, number);
        if (plan->zone && plan->zone[cbm->tracks[number].first])
            changed |= fence_partition(plan, number);
    }
    return changed;
}
