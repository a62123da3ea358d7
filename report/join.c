#include "report/join.h"

#include "report/field.h"

#include <errno.h>
#include <stdlib.h>

/* A walk sorts each folder by its names' bytes, so a slash comes before any other byte. */
static void take_place(struct buffer *place, const json_t *record)
{
    buffer_clear(place);
    for (const char *hex = field_text(record, "raw_path"); hex[0] && hex[1]; hex += 2)
        buffer_char(place, (char)strtol((const char[]){ hex[0], hex[1], '\0' }, NULL, 16));
    if (place->size == 0)
        buffer_text(place, field_text(record, "path"));
    for (size_t i = 0; i < place->size; i++)
        place->data[i] = place->data[i] == '/' ? 0 : place->data[i];
}

static bool precedes(const struct buffer *a, const struct buffer *b)
{
    const int order = a->size != 0 && b->size != 0 ? memcmp(a->data, b->data, MIN(a->size, b->size)) : 0;
    return order != 0 ? order < 0 : a->size < b->size;
}

static void copy_place(struct buffer *to, const struct buffer *from)
{
    buffer_clear(to);
    buffer_add(to, from->data, from->size);
    to->failed |= from->failed;
}

struct span {
    struct buffer least, most;
    bool known;
};

/* Reads one run for as long as it lies clear of the earlier ones. Its faults are told when it is read again.
 */
static bool overlaps_earlier(const struct record_reader *from, struct span *spans, struct span *own)
{
    struct record_reader reader = { .stream = from->stream, .name = from->name };
    struct buffer place = { 0 };
    bool overlaps = false;
    for (enum read_status status = READ_RECORD; !overlaps && status != READ_END && status != READ_FAILED;) {
        json_t *record;
        status = record_read(&reader, &record, &(struct error){ "" });
        if (status != READ_RECORD)
            continue;
        take_place(&place, record);
        json_decref(record);
        if (!own->known || precedes(&place, &own->least))
            copy_place(&own->least, &place);
        if (!own->known || precedes(&own->most, &place))
            copy_place(&own->most, &place);
        own->known = true;
        for (const struct span *other = spans; other < own; other++)
            overlaps |=
                other->known && precedes(&own->least, &other->most) && precedes(&other->least, &own->most);
    }
    own->least.failed |= place.failed || reader.text.failed;
    buffer_free(&place);
    record_reader_free(&reader);
    return overlaps;
}

static bool choose_order(struct join *join, struct error *error)
{
    struct span *spans = calloc(join->count, sizeof *spans);
    bool done = spans || fail(error, "out of memory");
    for (size_t i = 0; spans && done && i < join->count && !join->merging; i++) {
        const struct record_reader *reader = &join->runs[i].reader;
        const off_t start = ftello(reader->stream);
        join->merging = overlaps_earlier(reader, spans, &spans[i]);
        clearerr(reader->stream);
        if (fseeko(reader->stream, start, SEEK_SET) != 0)
            done = fail(error, "%s: cannot be read: %s", reader->name, errno_text(errno).text);
        if (spans[i].least.failed || spans[i].most.failed)
            done = fail(error, "out of memory");
    }
    for (size_t i = 0; spans && i < join->count; i++) {
        buffer_free(&spans[i].least);
        buffer_free(&spans[i].most);
    }
    free(spans);
    return done;
}

static size_t shared_folders(const struct buffer *a, const struct buffer *b)
{
    size_t folders = 0;
    for (size_t i = 0; i < MIN(a->size, b->size) && a->data[i] == b->data[i]; i++)
        folders += a->data[i] == 0;
    return folders;
}

/*
 * Arguments come as they were given, and members as their archive has them, so a run may step backward. What
 * lies nearest to the latest record goes first, then what follows on from it, and then the least.
 */
static bool goes_before(const struct join *join, const struct joined_run *a, const struct joined_run *b)
{
    const struct buffer *latest = &join->latest_place;
    const size_t a_shares = shared_folders(&a->place, latest), b_shares = shared_folders(&b->place, latest);
    const bool a_follows = !precedes(&a->place, latest), b_follows = !precedes(&b->place, latest);
    if (a_shares != b_shares)
        return a_shares > b_shares;
    return a_follows != b_follows ? a_follows : precedes(&a->place, &b->place);
}

enum read_status join_read(struct join *join, json_t **record, struct error *error)
{
    const bool started = join->started;
    *record = NULL;
    join->started = true;
    if (!started && join->count > 1 && !choose_order(join, error))
        return READ_FAILED;

    struct joined_run *best = NULL;
    for (struct joined_run *run = join->runs; run < join->runs + join->count && (join->merging || !best);
         run++) {
        if (!run->head && !run->ended) {
            const enum read_status status = record_read(&run->reader, &run->head, error);
            run->ended = status == READ_END || status == READ_FAILED;
            if (status != READ_RECORD && status != READ_END)
                return status;
            take_place(&run->place, run->head);
        }
        if (run->head && (!best || goes_before(join, run, best)))
            best = run;
    }
    if (!best)
        return READ_END;
    copy_place(&join->latest_place, &best->place);
    if (join->latest_place.failed) {
        best->ended = true;
        json_decref(best->head);
        best->head = NULL;
        fail(error, "out of memory");
        return READ_FAILED;
    }
    *record = best->head;
    best->head = NULL;
    return READ_RECORD;
}

uint64_t join_skipped(const struct join *join)
{
    uint64_t skipped = 0;
    for (size_t i = 0; i < join->count; i++)
        skipped = MIN(skipped + join->runs[i].reader.skipped, (uint64_t)INT64_MAX);
    return skipped;
}

void join_free(struct join *join)
{
    for (size_t i = 0; i < join->count; i++) {
        json_decref(join->runs[i].head);
        buffer_free(&join->runs[i].place);
        record_reader_free(&join->runs[i].reader);
    }
    buffer_free(&join->latest_place);
}
