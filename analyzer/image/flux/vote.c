#include "analyzer/image/flux/vote.h"

/* Transitions closer than this are the same one, without a look at their neighbours. */
#define PLAINLY_SAME 0.3F
/* Those that are not get settled by the best match of so many cells, or so many transitions, ahead. */
#define HORIZON 5.0F
enum { MOST_AHEAD = 10 };
/* The revolutions differ in speed only slowly. */
#define PHASE_GAIN 0.08F
#define RATE_GAIN 0.001F
/* The field may have been written, or be read, more slowly than its sync suggests. */
#define SPARE_LENGTH 1.08F

enum match { BOTH, ONLY_EVENT, ONLY_READ };

/* The transitions of one read, and how far it runs ahead of the vote. */
struct newcomer {
    const float *next, *end;
    float lead, drift, since;
};

static uint32_t take_places(struct vote *vote, const struct flux *flux, const struct clock *read)
{
    const float scale = 1 / vote->cell_ticks, phase = (float)read->phase / ONE_CELL;
    const uint32_t most = MIN(vote->room, flux->count - read->at), end = (uint32_t)(vote->length / scale);
    uint32_t count = 0;
    for (uint32_t ticks = 0; count < most && ticks < end; count++) {
        ticks += flux->intervals[read->at + count];
        vote->places[count] = phase + (float)ticks * scale;
    }
    return count;
}

void vote_start(struct vote *vote, const struct flux *flux, const struct coding *coding,
                const struct clock *read, uint32_t cells)
{
    vote->cell_ticks = (float)clock_cell_ticks(read);
    vote->length = (float)cells * SPARE_LENGTH + 2 * HORIZON;
    vote->gap_cost = (float)coding->shortest_run;
    vote->reads = 1;
    vote->count = take_places(vote, flux, read);
    for (uint32_t i = 0; i < vote->count; i++)
        vote->events[i] = (struct event){ vote->places[i], 0, 1 };
}

/* The first step of the cheapest way to pair what lies ahead, in order. */
static enum match look_ahead(const struct vote *vote, uint32_t first, const struct newcomer *read, float lead)
{
    const struct event *events = vote->events + first;
    const float horizon = MAX(events->place, *read->next - lead) + HORIZON;
    uint32_t ours = 1, theirs = 1;
    while (ours < MOST_AHEAD && first + ours < vote->count && events[ours].place < horizon)
        ours++;
    while (theirs < MOST_AHEAD && read->next + theirs < read->end && read->next[theirs] - lead < horizon)
        theirs++;

    /* What lies close to the horizon may have its partner beyond it. */
    float costs[MOST_AHEAD + 1];
    costs[theirs] = 0;
    for (uint32_t j = theirs; j-- > 0;)
        costs[j] = costs[j + 1] + (read->next[j] - lead > horizon - 1 ? 0 : vote->gap_cost);
    enum match match = BOTH;
    for (uint32_t i = ours; i-- > 0;) {
        const float left_out = vote->gap_cost * (float)events[i].seen / (float)vote->reads;
        float diagonal = costs[theirs];
        costs[theirs] += events[i].place > horizon - 1 ? 0 : left_out;
        for (uint32_t j = theirs; j-- > 0;) {
            const float apart = read->next[j] - lead - events[i].place, both = diagonal + apart * apart;
            const float only_event = costs[j] + left_out, only_read = costs[j + 1] + vote->gap_cost;
            diagonal = costs[j];
            costs[j] = MIN(both, MIN(only_event, only_read));
            match = both <= costs[j] ? BOTH : apart > 0 ? ONLY_EVENT : ONLY_READ;
        }
    }
    return match;
}

static void follow(struct newcomer *read, float lead, float apart, uint32_t matched)
{
    /* At first the two speeds are not known, so the loop starts out quick. */
    const float haste = matched < 24 ? 2.0F : 1.0F, error = MAX(-0.4F, MIN(apart, 0.4F));
    read->lead = lead + haste * PHASE_GAIN * error;
    read->drift += haste * haste * RATE_GAIN * error;
    read->since = *read->next++;
}

void vote_add(struct vote *vote, const struct flux *flux, const struct clock *clock)
{
    struct newcomer read = { .next = vote->places, .end = vote->places + take_places(vote, flux, clock) };
    uint32_t count = 0, matched = 0, strays = 0, i = 0;
    while (i < vote->count && count < vote->room) {
        struct event event = vote->events[i];
        const bool more = read.next < read.end;
        const float lead = more ? read.lead + read.drift * (*read.next - read.since) : 0;
        const float apart = more ? *read.next - lead - event.place : 0;
        const bool plain = apart * apart < PLAINLY_SAME * PLAINLY_SAME && event.seen * 2 > vote->reads;
        const enum match match = !more ? ONLY_EVENT : plain ? BOTH : look_ahead(vote, i, &read, lead);
        if (match == BOTH) {
            const float pull = apart / (float)++event.seen;
            event.place += pull;
            event.scatter += apart * (apart - pull);
            follow(&read, lead, apart, matched++);
        } else if (match == ONLY_READ) {
            event = (struct event){ *read.next++ - lead, 0, 1 };
        }
        strays += more && (match != BOTH || apart * apart > 0.16F);
        i += match != ONLY_READ;
        /* What hardly any read has is noise, and would pile up. */
        if (event.seen * 6 > vote->reads)
            vote->spare[count++] = event;
    }
    if (strays * 5 > matched || i < vote->count)
        return;
    struct event *old = vote->events;
    vote->events = vote->spare;
    vote->spare = old;
    vote->count = count;
    vote->reads++;
}
