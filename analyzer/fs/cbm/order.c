/*
 * The order in which the DOS looks for a file's next block: round the track from the interleave on, then
 * track by track away from the directory, then on its other side, and at last from the directory outward
 * again.
 */
#include "analyzer/fs/cbm/recovery.h"

/* Blocks on the tracks that come before this one, going down from the directory and then up from it. */
static uint32_t blocks_before(const struct cbm *cbm, uint32_t track)
{
    const uint32_t home = cbm->model->directory_track;
    return track >= home ? cbm->tracks[track].first : cbm->tracks[home].first - cbm->tracks[track + 1].first;
}

uint32_t cbm_passes(const struct volume *volume, unit_id from, unit_id to)
{
    const struct cbm *cbm = cbm_of(volume);
    const uint32_t home = cbm->model->directory_track;
    if (cbm->native)
        return (to + volume->end_unit - from - 1) % volume->end_unit;
    if (home > cbm->track_count)
        return volume->end_unit;
    const uint32_t here = cbm->track_of[from], there = cbm->track_of[to];
    const uint32_t sectors = cbm->tracks[there].sectors;
    const uint32_t on_tracks =
        (blocks_before(cbm, there) + volume->end_unit - blocks_before(cbm, here)) % volume->end_unit;
    const bool same_side = (here < home) == (there < home);
    uint32_t first = (same_side ? from - cbm->tracks[here].first : 0) + cbm->model->interleave;
    if (first >= sectors)
        first = (first - sectors - (first > sectors)) % sectors;
    return on_tracks + (to - cbm->tracks[there].first + sectors - first) % sectors;
}
