/*
 * Signs that are weak one by one add up where they lie as a fault of the drive or the disk would put them.
 * Then every sector in that shape is wrong, whatever kind of file has it.
 */
#include "recover/verify/survey.h"

enum { SCRATCH_WITNESSES = 3, LIKELY_WITNESSES = 3, FILLS = 256 };

/* What each sector has to say, by the bits below. */
enum { IN_FILE = 1, BEGINS_FILE = 2, WITNESS = 4 };

struct inquiry {
    struct survey *survey;
    uint8_t *marks;
    uint64_t steps_left;
};

/* A file's own fill often ends on a boundary, where its next part is aligned. It seldom begins on one. */
static bool is_witness(const struct subject *subject, const struct sign *sign)
{
    if (!subject_is_witness(subject) || sign->place.offset < subject_sealed(subject) ||
        sign->kind == SIGN_NOISE)
        return false;
    return sign->weight >= WEIGHT_LIKELY ||
           (sign->start == EDGE_SHARP && !sign->foreign && sign->place.size >= subject->slices.at[0].size);
}

/* Whether a sector shows what the sign does, which begins in the sector `model`. */
static bool shows(struct inquiry *inquiry, const struct sign *sign, uint32_t model, uint32_t sector)
{
    const struct survey *survey = inquiry->survey;
    if (inquiry->steps_left == 0)
        return false;
    inquiry->steps_left--;
    const uint8_t *bytes = survey_payload(survey, sector);
    const uint8_t *like = survey_payload(survey, sign->kind == SIGN_REPEAT ? sector - sign->distance : model);
    return bytes && like && memcmp(bytes, like, survey->payload) == 0 &&
           (sign->kind != SIGN_REPEAT || !bytes_uniform(bytes, survey->payload));
}

static void condemn(struct survey *survey, uint32_t first, uint32_t count, enum pattern pattern)
{
    if (survey->condemned || (survey->condemned = arena_array(survey->arena, survey->image->sector_count, 1)))
        memset(survey->condemned + first, (int)pattern, count);
}

static bool begins_track(const struct geometry *geometry, uint32_t sector)
{
    return geometry_first_sector(geometry, geometry_track_of(geometry, sector)) == sector;
}

/* The sign's sectors and their like on either side: whole tracks, or more than one file has a part in. */
static void try_run(struct inquiry *inquiry, const struct sign *sign, uint32_t model)
{
    const struct geometry *geometry = &inquiry->survey->image->geometry;
    uint32_t first = model, end = model + 1, in_files = 1;
    bool spans_files = false;
    for (; shows(inquiry, sign, model, end); end++) {
        spans_files |= inquiry->marks[end] & BEGINS_FILE;
        in_files += inquiry->marks[end] & IN_FILE;
    }
    for (; sign->start != EDGE_SHARP && first > 0 && shows(inquiry, sign, model, first - 1); first--)
        in_files += inquiry->marks[first - 1] & IN_FILE;
    if (geometry->zone_count > 0 && in_files >= geometry->zones[0].sectors && begins_track(geometry, first) &&
        (begins_track(geometry, end) || end == inquiry->survey->image->sector_count))
        condemn(inquiry->survey, first, end - first, PATTERN_TRACKS);
    else if (spans_files && (sign->start == EDGE_SHARP || sign->weight == WEIGHT_CERTAIN))
        condemn(inquiry->survey, model, end - model, PATTERN_RUN);
}

static bool all_show(struct inquiry *inquiry, const struct sign *sign, uint32_t model, uint32_t first,
                     uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (!shows(inquiry, sign, model, first + i))
            return false;
    return true;
}

/* The same sectors of the same side, cylinder after cylinder. */
static void try_column(struct inquiry *inquiry, const struct sign *sign, uint32_t model)
{
    const struct geometry *geometry = &inquiry->survey->image->geometry;
    if (geometry->zone_count != 1)
        return;
    const uint32_t track = geometry->zones[0].sectors, step = track * MAX(geometry->heads, 1U);
    const uint32_t width = MIN(sign->count, track - model % track);
    if (width == step || !all_show(inquiry, sign, model, model, width))
        return;
    uint32_t first = model, end = model, witnesses = 0;
    while (first >= step && all_show(inquiry, sign, model, first - step, width))
        first -= step;
    while (all_show(inquiry, sign, model, end, width))
        end += step;
    for (uint32_t at = first; at < end; at += step)
        witnesses += (inquiry->marks[at] & WITNESS) != 0;
    for (uint32_t at = first; at < end && witnesses >= SCRATCH_WITNESSES; at += step)
        condemn(inquiry->survey, at, width, width == track ? PATTERN_SIDE : PATTERN_SCRATCH);
}

static size_t habit_of(const struct sign *sign)
{
    return sign->kind == SIGN_REPEAT ? FILLS : sign->fill;
}

/* A copier that is known to have left one kind of sector has left the others of that kind too. */
static void convict_copier(const struct survey *survey)
{
    uint32_t witnesses[FILLS + 1] = { 0 };
    EACH (subject, survey->subjects) {
        bool counted = false;
        EACH (sign, subject->signs) {
            if (!is_witness(subject, sign) || sign->weight < WEIGHT_LIKELY)
                continue;
            witnesses[habit_of(sign)] +=
                sign->weight == WEIGHT_CERTAIN ? LIKELY_WITNESSES : !counted && sign->end == EDGE_SHARP;
            counted = true;
        }
    }
    EACH (subject, survey->subjects)
        EACH (sign, subject->signs)
            if (is_witness(subject, sign) && sign_is_exact(sign) &&
                witnesses[habit_of(sign)] >= LIKELY_WITNESSES)
                sign->weight = WEIGHT_CERTAIN;
}

static bool mark_sectors(struct inquiry *inquiry)
{
    const struct survey *survey = inquiry->survey;
    bool any = false;
    EACH (subject, survey->subjects)
        EACH (sign, subject->signs)
            any |= is_witness(subject, sign);
    if (!any || !(inquiry->marks = ARENA_NEW(survey->arena, uint8_t, survey->image->sector_count)))
        return false;
    EACH (subject, survey->subjects) {
        EACH (slice, subject->slices)
            if (subject_is_witness(subject))
                inquiry->marks[slice->sector] |= IN_FILE | (slice->offset == 0 ? BEGINS_FILE : 0);
        EACH (sign, subject->signs)
            if (is_witness(subject, sign))
                inquiry->marks[subject->slices.at[sign->first].sector] |= WITNESS;
    }
    return true;
}

void find_patterns(struct survey *survey)
{
    enum { STEPS_A_SECTOR = 16 };
    struct inquiry inquiry = { survey, .steps_left = (uint64_t)STEPS_A_SECTOR * survey->image->sector_count };
    if (!mark_sectors(&inquiry))
        return;
    convict_copier(survey);
    static void (*const shapes[])(struct inquiry *, const struct sign *, uint32_t) = { try_column, try_run };
    for (size_t i = 0; i < COUNT_OF(shapes); i++)
        EACH (subject, survey->subjects)
            EACH (sign, subject->signs) {
                const uint32_t model = subject->slices.at[sign->first].sector;
                if (is_witness(subject, sign) && !(survey->condemned && survey->condemned[model]))
                    shapes[i](&inquiry, sign, model);
            }
}
