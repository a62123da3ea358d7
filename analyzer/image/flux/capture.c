#include "analyzer/image/flux/capture.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

/* The threads of one capture share this much. Each needs a fixed part, and its track in two forms. */
enum { SHARED_BYTES = 40 << 20, THREAD_BYTES = 2 << 20, MOST_THREADS = SHARED_BYTES / THREAD_BYTES };
/* Less than this is decoded before a thread could start. */
enum { WORTH_A_THREAD = 1 << 20 };

/* In the whole process. When each core has a capture of its own, none asks for help. */
static atomic_uint decoding_threads;

struct team {
    struct capture *capture;
    atomic_uint next;
    atomic_int error;
    atomic_bool out_of_memory;
};

void capture_add(struct capture *capture, uint32_t position, uint32_t head, uint64_t at, uint64_t size)
{
    if (position < MOST_POSITIONS && capture->tracks.count < 2 * MOST_POSITIONS)
        (void)LIST_ADD(capture->probe->arena, capture->tracks,
                       (struct capture_track){ (uint8_t)position, head & 1, at, .size = size });
}

struct view loader_take(struct loader *loader, struct capture_track *track, uint64_t at, size_t size)
{
    const struct source *source = loader->capture->probe->source;
    const size_t held = at < source->size ? (size_t)MIN(size, source->size - at) : 0;
    track->cut |= held < size;
    const uint8_t *data = held > 0 && buffer_reserve(&loader->spare, held)
                              ? source_piece(source, at, held, loader->spare.data, &loader->error)
                              : NULL;
    return (struct view){ data, data ? held : 0 };
}

static bool decode(struct loader *loader, struct capture_track *track)
{
    struct flux *flux = &loader->flux;
    flux_clear(flux);
    loader->capture->load(loader, track);
    track->has_flux = flux->count > 0;
    flux_close_ring(flux);
    if (flux->failed || loader->spare.failed || !track_decode(flux, track->found))
        return false;
    /* The back of a disk that was turned over to be written passes head 1 the wrong way. */
    track->backwards = track->head == 1 && !track->found->bytes && !flux->exact;
    if (!track->backwards)
        return true;
    flux_reverse(flux);
    return track_decode(flux, track->found);
}

static void *work(void *context)
{
    struct team *team = context;
    struct loader loader = { .capture = team->capture };
    for (uint32_t next; (next = atomic_fetch_add(&team->next, 1)) < team->capture->tracks.count;)
        if (!decode(&loader, &team->capture->tracks.at[next]))
            team->out_of_memory = true;
    if (loader.error != 0)
        team->error = loader.error;
    flux_free(&loader.flux);
    buffer_free(&loader.spare);
    decoding_threads--;
    return NULL;
}

static uint32_t threads_for(const struct capture *capture)
{
    uint64_t largest = 0, total = 0;
    EACH (track, capture->tracks) {
        largest = MAX(largest, track->size);
        total += track->size;
    }
    const uint64_t by_memory = SHARED_BYTES / (THREAD_BYTES + 3 * largest);
    return (uint32_t)MIN(MIN(by_memory, total / WORTH_A_THREAD + 1), capture->tracks.count);
}

/* Threads that cannot be had only make it slower. */
static void work_together(struct team *team)
{
    pthread_t helpers[MOST_THREADS];
    const uint32_t wanted = threads_for(team->capture), allowed = team->capture->probe->limits->threads;
    uint32_t started = 0;
    decoding_threads++;
    for (; started + 1 < wanted; started++)
        if (++decoding_threads > allowed || pthread_create(&helpers[started], NULL, work, team) != 0) {
            decoding_threads--;
            break;
        }
    work(team);
    while (started > 0)
        pthread_join(helpers[--started], NULL);
}

static void note_faults(struct capture *capture)
{
    struct arena *arena = capture->probe->arena;
    EACH (track, capture->tracks) {
        if (track->cut && !capture->cut_short)
            capture->cut_short = arena_printf(arena, "the file ends before cylinder %u, side %u does",
                                              track->position, track->head);
        if (track->fault && !capture->header_fault)
            capture->header_fault =
                arena_printf(arena, "cylinder %u, side %u %s", track->position, track->head, track->fault);
    }
    if (capture->sum_fails && !capture->header_fault && !capture->cut_short)
        capture->header_fault = "the file fails its checksum; each sector is still checked by its own";
}

void capture_read(struct capture *capture)
{
    struct probe *probe = capture->probe;
    struct found_track *found = ARENA_NEW(probe->arena, struct found_track, capture->tracks.count);
    if (!found)
        return;
    EACH (track, capture->tracks)
        track->found = found++;
    struct team team = { .capture = capture };
    work_together(&team);

    EACH (track, capture->tracks) {
        uint8_t *bytes = track->found->bytes;
        track->found->bytes = arena_copy(probe->arena, bytes, track->found->size);
        free(bytes);
    }
    if (team.error != 0)
        probe->source->error = team.error;
    probe->arena->exhausted |= team.out_of_memory;
    note_faults(capture);
    if (!probe->arena->exhausted)
        capture_add_readings(capture);
}
