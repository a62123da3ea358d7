/* From the sectors that were found on a capture's tracks to a disk, and to what the record says of its wear.
 */
#include "analyzer/image/assembly.h"
#include "analyzer/image/commodore/commodore.h"
#include "analyzer/image/flux/capture.h"

enum { DIRECTORY_TRACK = 18, D71_TRACKS = 2 * D64_TRACKS };

#define EACH_FOUND(sector, track)                                       \
    for (const struct found_sector *(sector) = (track)->found->sectors; \
         (sector) < (track)->found->sectors + (track)->found->count; (sector)++)

/* A sector may be met from two positions, and counts once, at its best. */
struct tally {
    uint8_t best[MOST_POSITIONS][2][UINT8_MAX + 1]; /* 1 more than its effort, or than EFFORTS if it is bad */
    uint32_t sectors[EFFORTS + 1], tries, on_the_back;
    bool coded[CODINGS], exact;
};

static void count_sector(struct tally *tally, const struct capture_track *track,
                         const struct found_sector *sector)
{
    const bool gcr = track->found->coding == CODING_GCR;
    uint8_t *best = &tally->best[sector->id[gcr ? GCR_ID_TRACK : ID_CYLINDER]][track->head]
                                [sector->id[gcr ? GCR_ID_SECTOR : ID_NUMBER]];
    const uint8_t effort = sector->state == SECTOR_GOOD ? sector->effort : EFFORTS;
    tally->coded[track->found->coding] = true;
    tally->exact = track->found->exact;
    tally->tries += sector->tries;
    if (*best != 0 && *best - 1 <= effort)
        return;
    if (*best != 0)
        tally->sectors[*best - 1]--;
    tally->sectors[effort]++;
    *best = effort + 1;
}

static void add_details(const struct capture *capture, const struct tally *tally, uint32_t first_reading)
{
    struct probe *probe = capture->probe;
    const uint32_t *sectors = tally->sectors;
    const uint32_t worked =
        sectors[EFFORT_REREAD] + sectors[EFFORT_CLOCK] + sectors[EFFORT_VOTE] + sectors[EFFORT_TRIES];
    const char *coding = tally->coded[CODING_FM] && tally->coded[CODING_MFM] ? "FM and MFM" : NULL;
    for (size_t i = 0; i < CODINGS && !coding; i++)
        coding = tally->coded[i] ? codings[i].name : NULL;
    const struct detail details[] = {
        { "flux", "coding", DETAIL_TEXT, 0, coding },

        { "flux", "sectors_read_at_once", DETAIL_NUMBER, sectors[EFFORT_NONE], NULL },
        { "flux", "sectors_bad", DETAIL_NUMBER, sectors[EFFORTS], NULL },
        { "flux", "sectors_that_took_work", DETAIL_NUMBER, worked, NULL },
        { "flux", "by_another_revolution", DETAIL_NUMBER, sectors[EFFORT_REREAD], NULL },
        { "flux", "by_another_clock", DETAIL_NUMBER, sectors[EFFORT_CLOCK], NULL },
        { "flux", "by_vote", DETAIL_NUMBER, sectors[EFFORT_VOTE], NULL },
        { "flux", "by_changed_cells", DETAIL_NUMBER, sectors[EFFORT_TRIES], NULL },
        { "flux", "tries", DETAIL_NUMBER, tally->tries, NULL },
    };
    enum { WITHOUT_WORK = 3 };
    for (uint32_t reading = first_reading; reading < probe->readings.count; reading++) {
        struct image *image = probe->readings.at[reading];
        image->took_work = worked;
        image->on_the_back = tally->on_the_back;
        for (size_t i = 0; i < (tally->exact ? WITHOUT_WORK : COUNT_OF(details)); i++)
            (void)LIST_ADD(probe->arena, image->details, details[i]);
    }
}

static enum track_mode mode_of(const struct found_track *track)
{
    const bool fm = track->coding == CODING_FM;
    const float cell_ns = fm ? track->cell_ns / 2 : track->cell_ns;
    return (fm ? MODE_FM_500 : MODE_MFM_500) + (cell_ns < 1400 ? 0 : cell_ns < 1800 ? 1 : 2);
}

static void read_ibm_disk(const struct capture *capture, struct tally *tally)
{
    struct dump dump = { .probe = capture->probe,
                         .container = capture->container,
                         .header_fault = capture->header_fault,
                         .cut_short = capture->cut_short };
    EACH (track, capture->tracks)
        EACH_FOUND(sector, track)
        {
            if (track->found->coding == CODING_GCR)
                continue;
            count_sector(tally, track, sector);
            dump_add(&dump, (struct dumped_sector){ .position = track->position,
                                                    .cylinder = sector->id[ID_CYLINDER],
                                                    .head = track->head,
                                                    .number = sector->id[ID_NUMBER],
                                                    .size_code = sector->size_code,
                                                    .state = sector->state,
                                                    .bytes = track->found->bytes + sector->at,
                                                    .other_head = track->head ^ sector->id[ID_HEAD],
                                                    .mode = (uint8_t)mode_of(track->found),
                                                    .deleted = sector->deleted });
        }
    dump_finish(&dump);
}

/* How the positions of the drive fall on a Commodore disk's tracks. */
struct stepping {
    uint32_t step; /* 0 if neither 1 nor 2 fits, so that only the headers can tell */
    bool two_sided;
};

/* A position between two tracks may give the blocks of either. A 1571 numbers side 1 on from 36. */
static bool is_in_place(const struct capture_track *track, const struct found_sector *sector,
                        struct stepping stepping)
{
    const uint32_t number = sector->id[GCR_ID_TRACK];
    const bool back = stepping.two_sided && track->head == 1;
    const uint32_t cylinder = number - 1 - (back ? D64_TRACKS : 0), step = stepping.step;
    if (track->found->coding != CODING_GCR || cylinder >= (stepping.two_sided ? D64_TRACKS : D64_MOST_TRACKS))
        return false;
    return step == 0 || ((back || track->head == 0) && (cylinder == track->position / step ||
                                                        cylinder == (track->position + step - 1) / step));
}

static uint32_t count_in_place(const struct capture *capture, struct stepping stepping)
{
    uint32_t count = 0;
    EACH (track, capture->tracks)
        EACH_FOUND(sector, track)
    count += is_in_place(track, sector, stepping);
    return count;
}

static struct stepping find_stepping(const struct capture *capture)
{
    static const struct stepping choices[] = { { 2, false }, { 1, false }, { 2, true }, { 1, true } };
    struct stepping best = { 0, false };
    uint32_t most = count_in_place(capture, best) / 4;
    for (size_t i = 0; i < COUNT_OF(choices); i++) {
        const uint32_t count = count_in_place(capture, choices[i]);
        if (count > most) {
            most = count;
            best = choices[i];
        }
    }
    return best;
}

static void read_commodore_disk(const struct capture *capture, struct tally *tally)
{
    const struct stepping stepping = find_stepping(capture);
    const uint8_t *disk_id = NULL;
    uint32_t tracks = D64_TRACKS;
    EACH (track, capture->tracks)
        EACH_FOUND(sector, track)
    if (is_in_place(track, sector, stepping) && sector->state == SECTOR_GOOD) {
        tracks = MAX(tracks, sector->id[GCR_ID_TRACK]);
        if (!disk_id && sector->id[GCR_ID_TRACK] == DIRECTORY_TRACK && sector->id[GCR_ID_SECTOR] == 0)
            disk_id = sector->id + GCR_ID_DISK;
    }
    struct image *image = probe_add(capture->probe, capture->container, MACHINE_COMMODORE);
    if (!image)
        return;
    image->header_fault = capture->header_fault;
    image->cut_short = capture->cut_short;
    commodore_set_geometry(image, stepping.two_sided ? DRIVE_1571 : DRIVE_1541,
                           stepping.two_sided ? D71_TRACKS : tracks);

    struct assembly disk;
    if (!assembly_start(&disk, capture->probe, image))
        return;
    EACH (track, capture->tracks)
        EACH_FOUND(sector, track)
        {
            const uint32_t number = sector->id[GCR_ID_TRACK];
            const uint32_t block =
                geometry_first_sector(&image->geometry, number - 1) + sector->id[GCR_ID_SECTOR];
            if (!is_in_place(track, sector, stepping) ||
                block >= geometry_first_sector(&image->geometry, number)) {
                image->left_out += sector->state != SECTOR_MISSING;
                continue;
            }
            /* The drive takes the disk's id from the header of 18/0, and refuses blocks that have another. */
            const bool stranger = disk_id && le16(disk_id) != le16(sector->id + GCR_ID_DISK);
            count_sector(tally, track, sector);
            assembly_place(&disk, block, track->found->bytes + sector->at,
                           stranger ? MAX(sector->state, SECTOR_FLAGGED) : sector->state);
        }
    assembly_finish(&disk);
}

static void add_nothing(const struct capture *capture)
{
    bool has_flux = false;
    EACH (track, capture->tracks)
        has_flux |= track->has_flux;
    struct image *image = probe_add(capture->probe, capture->container, MACHINE_PC);
    const char *fault = capture->header_fault ? capture->header_fault : capture->cut_short;
    if (image && has_flux && !fault)
        image->unsupported =
            "a capture with no FM, MFM or 1541 sector: another machine's disk, or an unformatted one";
    else if (image)
        image->unreadable = fault ? fault : "it holds no track";
}

static void place_by_first_sector(struct capture_track *track)
{
    const uint8_t *id = track->found->sectors[0].id;
    const bool gcr = track->found->coding == CODING_GCR;
    track->position = gcr ? (uint8_t)(id[GCR_ID_TRACK] - 1) : id[ID_CYLINDER];
    track->head = gcr ? 0 : id[ID_HEAD] & 1;
}

/* A capture is of one disk. Returns the sectors of a second one on its back, which are dropped. */
static uint32_t choose_side(struct capture *capture)
{
    uint32_t sectors[2] = { 0 };
    EACH (track, capture->tracks)
        sectors[track->backwards] += track->found->count;
    EACH (track, capture->tracks) {
        if (track->backwards && sectors[false] > 0) {
            track->found->count = 0;
        } else if (track->backwards || capture->unplaced) {
            place_by_first_sector(track);
        }
    }
    return sectors[false] > 0 ? sectors[true] : 0;
}

void capture_add_readings(struct capture *capture)
{
    const uint32_t on_the_back = choose_side(capture);
    uint32_t gcr = 0, ibm = 0;
    /* The back of a one-sided disk may still hold an older format. */
    EACH (track, capture->tracks)
        *(track->found->coding == CODING_GCR ? &gcr : &ibm) +=
            track->found->count * (track->head == 0 ? 8 : 1);
    const uint32_t first_reading = capture->probe->readings.count;
    struct tally *tally = ARENA_NEW(capture->probe->arena, struct tally, 1);
    if (gcr + ibm == 0) {
        add_nothing(capture);
    } else if (tally) {
        (gcr > ibm ? read_commodore_disk : read_ibm_disk)(capture, tally);
        tally->on_the_back = on_the_back;
        add_details(capture, tally, first_reading);
    }
}
