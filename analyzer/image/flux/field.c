#include "analyzer/image/flux/field.h"

#include <float.h>
#include <stdlib.h>
#include <zlib.h>

/* A reading is tried against a CRC only if the flux gives it at least this chance. */
#define LEAST_CHANCE 0.03F
#define LEAST_CHANCE_ALONE 0.12F /* by one read, which is wrong more often than it can tell */
/* A reading that passes an XOR is believed only if another that passes is at most this likely beside it. */
#define MOST_RISK 0.001F
/* The odds of a fault that leaves no trace in the timing, and has one given effect on the XOR. */
#define HIDDEN_FAULT 0.002F

enum { LARGEST_MENDED = 1 + 1024 + CRC_BYTES, EVENT_ROOM = LARGEST_MENDED * 20 };
enum { DOUBTS_TRIED = 7, MOST_VOTERS = 24, MOST_READ_ALONE = 8 };
/* Cells that may be worked on for each interval of the track; the trellis counts several times. */
enum { WORK_AN_INTERVAL = 400, WORK_IN_A_BIT_STREAM = 24, TRELLIS_WORK = 8 };

const struct gains usual_gains = { 256, 10 };
static const struct gains other_gains[] = { { 614, 24 }, { 100, 2 }, { 900, 50 }, { 400, 60 }, { 1024, 4 } };
static const float trellis_gains[] = { 0.07F, 0.2F, 0.5F };

void reader_start(struct reader *reader, const struct flux *flux, const struct coding *coding)
{
    memset(reader, 0, offsetof(struct reader, cells));
    reader->flux = flux;
    reader->coding = coding;
    reader->work_left = (int64_t)flux->count * (flux->exact ? WORK_IN_A_BIT_STREAM : WORK_AN_INTERVAL);
}

void reader_finish(struct reader *reader)
{
    free(reader->trellis);
    free(reader->vote_memory);
}

static bool afford(struct reader *reader, const struct field *field, uint32_t times)
{
    reader->work_left -= (int64_t)field->size * reader->coding->byte_cells * times;
    return reader->work_left >= 0;
}

/* Counts a try of the reader's bytes. False if they were tried before, or no try is left. */
static bool spend_try(const struct reader *reader, struct field *field)
{
    const uint32_t hash = (uint32_t)crc32(0, reader->bytes, field->size);
    for (uint32_t i = 0; i < field->tries; i++)
        if (field->tried[i] == hash)
            return false;
    if (field->tries == MOST_TRIES)
        return false;
    field->tried[field->tries++] = hash;
    return true;
}

static bool passes(const struct reader *reader, const struct field *field)
{
    return coding_syndrome(reader->coding, reader->bytes, field->size) == 0;
}

static bool is_held(const struct reader *reader, const struct field *field)
{
    return field->holds && memcmp(field->bytes, reader->bytes, field->size) == 0;
}

static void keep(const struct reader *reader, struct field *field, uint32_t faults)
{
    memcpy(field->bytes, reader->bytes, field->size);
    field->state = SECTOR_FLAGGED;
    field->faults = faults;
}

static void believe(const struct reader *reader, struct field *field, enum effort effort)
{
    field->effort = field->first_held && is_held(reader, field) ? EFFORT_NONE : effort;
    keep(reader, field, 0);
    field->state = SECTOR_GOOD;
}

/* Whether a read by a plain clock, which passes its checksum, needs nothing more. */
static bool is_borne_out(const struct reader *reader, struct field *field, uint32_t at,
                         struct cells_read read, uint32_t faults)
{
    const bool again = is_held(reader, field) && field->held_at != at;
    if (reader->flux->exact)
        return !read.weak;
    if (reader->coding->weak_check)
        return again && read.steady && field->steady;
    return again || bytes_uniform(reader->bytes + 1, field->size - 1 - CRC_BYTES) ||
           (faults == 0 && (field->state == SECTOR_MISSING || spend_try(reader, field)));
}

/* Returns the bytes that break the code, or UINT32_MAX if there was nothing to read. */
static uint32_t read_plainly(struct reader *reader, struct field *field, struct clock *clock,
                             struct gains gains, enum effort effort)
{
    const struct coding *coding = reader->coding;
    const uint32_t at = clock->at;
    if (!afford(reader, field, 1))
        return UINT32_MAX;
    const struct cells_read read =
        clock_read_cells(clock, reader->flux, coding, gains, reader->cells, field->size);
    if (!read.whole)
        return UINT32_MAX;
    const uint32_t faults = coding_decode(coding, reader->cells, reader->bytes, field->size);
    const bool holds = passes(reader, field) && (faults == 0 || !coding->weak_check);
    if (holds && is_borne_out(reader, field, at, read, faults)) {
        believe(reader, field, effort);
    } else if (holds && !field->steady) {
        field->first_held = field->state == SECTOR_MISSING || (field->first_held && is_held(reader, field));
        keep(reader, field, faults);
        field->holds = true;
        field->held_at = at;
        field->steady = read.steady;
    } else if (!field->holds && faults < field->faults) {
        keep(reader, field, faults);
    }
    if (!holds && faults == 0 && !reader->flux->exact)
        spend_try(reader, field);
    return faults;
}

void field_read(struct reader *reader, struct field *field, struct clock *clock)
{
    const enum effort effort = field->reads == 0 ? EFFORT_NONE : EFFORT_REREAD;
    field->reads += read_plainly(reader, field, clock, usual_gains, effort) != UINT32_MAX;
}

/* e to the power of minus `cost`, closely enough. */
static float odds_of(float cost)
{
    float power = 1 + cost / 256;
    for (int i = 0; i < 8; i++)
        power *= power;
    return 1 / power;
}

static uint32_t decode_path(struct reader *reader, const struct field *field, const struct clock *sync,
                            uint64_t chosen)
{
    const uint32_t first = start_cells(sync, reader->coding, reader->cells, field->size);
    trellis_cells(reader->trellis, chosen, reader->cells, first, field->size * reader->coding->byte_cells);
    return coding_decode(reader->coding, reader->cells, reader->bytes, field->size);
}

static bool overlap(const struct doubt *a, const struct doubt *b)
{
    return a->first <= b->last && b->first <= a->last;
}

/* Adds up the odds of the ways in which one, two or three faults could leave the XOR as it is. */
static float risk_of_xor(struct reader *reader, const struct field *field, const struct clock *sync,
                         const struct path *path)
{
    const struct doubt *doubts = path->doubts;
    float odds[MOST_DOUBTS], risk = 0;
    uint16_t effects[MOST_DOUBTS];
    for (uint32_t i = 0; i < path->doubt_count && risk <= MOST_RISK; i++) {
        decode_path(reader, field, sync, UINT64_C(1) << i);
        effects[i] = coding_syndrome(reader->coding, reader->bytes, field->size);
        odds[i] = odds_of(doubts[i].cost);
        risk += odds[i] * (effects[i] == 0 ? 1 : HIDDEN_FAULT);
        for (uint32_t j = 0; j < i; j++) {
            if (overlap(&doubts[i], &doubts[j]))
                continue;
            risk += effects[i] == effects[j] ? odds[i] * odds[j] : 0;
            for (uint32_t k = 0; k < j; k++)
                if ((effects[i] ^ effects[j]) == effects[k] && !overlap(&doubts[j], &doubts[k]))
                    risk += odds[i] * odds[j] * odds[k];
        }
    }
    return risk;
}

/* The odds of reading otherwise at these doubts; 0 if two of them overlap. */
static float odds_of_choice(const struct path *path, uint32_t chosen)
{
    float cost = 0;
    for (uint32_t i = 0; chosen >> i != 0; i++) {
        if (!(chosen >> i & 1))
            continue;
        cost += path->doubts[i].cost;
        for (uint32_t j = 0; j < i; j++)
            if (chosen >> j & 1 && overlap(&path->doubts[i], &path->doubts[j]))
                return 0;
    }
    return odds_of(cost);
}

/* Tries the path, and then its likeliest variants. */
static void try_against_crc(struct reader *reader, struct field *field, const struct clock *sync,
                            const struct path *path, enum effort effort)
{
    const uint32_t choices = 1U << MIN(path->doubt_count, (uint32_t)DOUBTS_TRIED);
    float chance = 1, odds[1 << DOUBTS_TRIED];
    for (uint32_t i = 0; i < path->doubt_count; i++)
        chance /= 1 + odds_of(path->doubts[i].cost);
    for (uint32_t chosen = 0; chosen < choices; chosen++)
        odds[chosen] = odds_of_choice(path, chosen);
    while (field->tries < MOST_TRIES && afford(reader, field, 1)) {
        uint32_t best = 0;
        for (uint32_t chosen = 1; chosen < choices; chosen++)
            best = odds[chosen] > odds[best] ? chosen : best;
        if (chance * odds[best] < (reader->vote.reads > 1 ? LEAST_CHANCE : LEAST_CHANCE_ALONE))
            return;
        odds[best] = 0;
        if (decode_path(reader, field, sync, best) == 0 && spend_try(reader, field) &&
            passes(reader, field)) {
            believe(reader, field, best == 0 ? effort : EFFORT_TRIES);
            return;
        }
    }
}

/* Finds the likeliest cells for the vote as it stands, and leaves their bytes in the reader. NULL if none. */
static const struct path *search(struct reader *reader, struct field *field, const struct clock *sync,
                                 float gain)
{
    const struct coding *coding = reader->coding;
    if (field->state == SECTOR_GOOD || !afford(reader, field, TRELLIS_WORK))
        return NULL;
    const struct path *path = trellis_search(reader->trellis, &reader->vote,
                                             field->size * coding->byte_cells - coding->lead_cells, gain);
    if (!path->whole)
        return NULL;
    const uint32_t faults = decode_path(reader, field, sync, 0);
    if (!field->holds && faults < field->faults)
        keep(reader, field, faults);
    return path;
}

static enum effort effort_of_vote(const struct reader *reader)
{
    return reader->vote.reads > 1 ? EFFORT_VOTE : EFFORT_CLOCK;
}

static void search_for_crc(struct reader *reader, struct field *field, const struct clock *sync)
{
    for (size_t i = 0; i < COUNT_OF(trellis_gains); i++) {
        const struct path *path = search(reader, field, sync, trellis_gains[i]);
        if (path && path->holes == 0)
            try_against_crc(reader, field, sync, path, effort_of_vote(reader));
    }
}

/* An XOR cannot choose among readings. The flux alone must, and the XOR gets one try. */
static void search_for_xor(struct reader *reader, struct field *field, const struct clock *sync)
{
    float gain = trellis_gains[0], least = FLT_MAX;
    for (size_t i = 0; i < COUNT_OF(trellis_gains); i++) {
        const struct path *path = search(reader, field, sync, trellis_gains[i]);
        if (path && path->misfit >= least)
            break;
        least = path ? path->misfit : least;
        gain = trellis_gains[i];
    }
    const struct path *path = search(reader, field, sync, gain);
    if (path && path->holes == 0 && decode_path(reader, field, sync, 0) == 0 && passes(reader, field) &&
        risk_of_xor(reader, field, sync, path) <= MOST_RISK) {
        decode_path(reader, field, sync, 0);
        believe(reader, field, effort_of_vote(reader));
    }
}

static bool prepare_to_mend(struct reader *reader)
{
    if (!reader->trellis && !reader->failed) {
        struct event *events = malloc(EVENT_ROOM * (2 * sizeof *events + sizeof(float)));
        reader->vote_memory = events;
        reader->trellis = trellis_new(reader->coding, EVENT_ROOM);
        reader->failed = !events || !reader->trellis;
        if (events)
            reader->vote = (struct vote){ events, events + EVENT_ROOM,
                                          (float *)(events + (size_t)2 * EVENT_ROOM), .room = EVENT_ROOM };
    }
    return !reader->failed;
}

/* Puts the reads with the fewest faults first, and returns how many are whole. */
static uint32_t rank_reads(struct reader *reader, struct field *field, struct clock *syncs, uint32_t count)
{
    uint32_t faults[MOST_READS], whole = 0;
    for (uint32_t i = 0; i < count && field->state != SECTOR_GOOD; i++) {
        const struct clock sync = syncs[i];
        struct clock clock = sync;
        const uint32_t own = read_plainly(reader, field, &clock, usual_gains, EFFORT_REREAD);
        if (own == UINT32_MAX)
            continue;
        uint32_t place = whole++;
        for (; place > 0 && faults[place - 1] > own; place--) {
            faults[place] = faults[place - 1];
            syncs[place] = syncs[place - 1];
        }
        faults[place] = own;
        syncs[place] = sync;
    }
    return whole;
}

static void search_vote(struct reader *reader, struct field *field, const struct clock *syncs, uint32_t count)
{
    if (field->state == SECTOR_GOOD || !afford(reader, field, 2 * count))
        return;
    vote_start(&reader->vote, reader->flux, reader->coding, syncs, field->size * reader->coding->byte_cells);
    for (uint32_t i = 1; i < count; i++)
        vote_add(&reader->vote, reader->flux, &syncs[i]);
    trellis_prepare(reader->trellis, &reader->vote);
    (reader->coding->weak_check ? search_for_xor : search_for_crc)(reader, field, syncs);
}

void field_mend(struct reader *reader, struct field *field, struct clock *syncs, uint32_t count)
{
    count = rank_reads(reader, field, syncs, count);
    if (field->state == SECTOR_GOOD || count == 0 || reader->flux->exact)
        return;
    const bool searchable = field->size <= LARGEST_MENDED && prepare_to_mend(reader);
    if (searchable)
        search_vote(reader, field, syncs, MIN(count, (uint32_t)MOST_VOTERS));
    /* An XOR is too weak to pick one read from many that disagree. */
    if (reader->coding->weak_check)
        return;
    for (uint32_t i = 0; i < count * COUNT_OF(other_gains) && field->state != SECTOR_GOOD; i++) {
        struct clock clock = syncs[i % count];
        read_plainly(reader, field, &clock, other_gains[i / count], EFFORT_CLOCK);
    }
    for (uint32_t i = 0; searchable && count > 1 && i < MIN(count, (uint32_t)MOST_READ_ALONE); i++)
        search_vote(reader, field, &syncs[i], 1);
    /* With no second read to ask, a wrong clock cell is forgiven, as a controller forgives it. */
    if (field->state != SECTOR_GOOD && count == 1 && field->first_held)
        field->state = SECTOR_GOOD;
}
