#include "report/join.h"

#include "report/field.h"

#include <errno.h>
#include <stdlib.h>

/* A walk sorts each folder by its names' bytes, so a slash comes before any other byte. `./a//b` is `a/b`. */
static void take_place(struct buffer *place, const json_t *record)
{
    buffer_clear(place);
    record_add_path(place, record);
    uint8_t *bytes = place->data;
    size_t size = 0, name_at = 0;
    for (size_t i = 0; i < place->size; i++) {
        if (bytes[i] != '/') {
            bytes[size++] = bytes[i];
        } else if (i != 0 && (size == name_at || (size == name_at + 1 && bytes[name_at] == '.'))) {
            size = name_at;
        } else {
            bytes[size++] = 0;
            name_at = size;
        }
    }
    place->size = size;
}

static enum read_status read_current(struct record_reader *reader, json_t **record, struct error *error)
{
    enum read_status status;
    while ((status = record_read(reader, record, error)) == READ_RECORD && field_flag(*record, "superseded"))
        json_decref(*record);
    return status;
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

/* Notes the paths of one run, and goes back to its start. Its faults are told when it is read again. */
static bool survey(struct join *join, size_t run, struct span *span, struct error *error)
{
    struct record_reader reader = { .stream = join->runs[run].reader.stream,
                                    .name = join->runs[run].reader.name };
    const off_t start = ftello(reader.stream);
    struct buffer place = { 0 };
    bool starved = false;
    for (enum read_status status = READ_RECORD; status != READ_END && status != READ_FAILED;) {
        json_t *record;
        struct error fault = { "" };
        status = read_current(&reader, &record, &fault);
        starved |= status == READ_FAILED && strstr(fault.message, ": out of memory");
        if (status != READ_RECORD)
            continue;
        take_place(&place, record);
        overlap_add(&join->overlap, mention_of(buffer_view(&place), record, run));
        json_decref(record);
        if (!span->known || precedes(&place, &span->least))
            copy_place(&span->least, &place);
        if (!span->known || precedes(&span->most, &place))
            copy_place(&span->most, &place);
        span->known = true;
    }
    starved |= place.failed || span->least.failed || span->most.failed || join->overlap.mentions.failed;
    buffer_free(&place);
    record_reader_free(&reader);
    clearerr(reader.stream);
    if (fseeko(reader.stream, start, SEEK_SET) != 0)
        return fail(error, "%s: cannot be read: %s", reader.name, errno_text(errno).text);
    return !starved || fail(error, "out of memory");
}

static bool interleave(const struct span *a, const struct span *b)
{
    return a->known && b->known && precedes(&a->least, &b->most) && precedes(&b->least, &a->most);
}

static bool survey_all(struct join *join, struct error *error)
{
    struct span *spans = calloc(join->count, sizeof *spans);
    bool done = spans || fail(error, "out of memory");
    for (size_t i = 0; spans && done && i < join->count; i++) {
        done = survey(join, i, &spans[i], error);
        for (size_t other = 0; other < i && !join->merging; other++)
            join->merging = interleave(&spans[i], &spans[other]);
    }
    join->merging |= overlap_close(&join->overlap);
    for (size_t i = 0; spans && i < join->count; i++) {
        buffer_free(&spans[i].least);
        buffer_free(&spans[i].most);
    }
    free(spans);
    return done;
}

/* Reads on to the next record that no later run has. */
static enum read_status read_head(struct join *join, struct joined_run *run, struct error *error)
{
    enum read_status status;
    while ((status = read_current(&run->reader, &run->head, error)) == READ_RECORD) {
        take_place(&run->place, run->head);
        const struct mention own =
            mention_of(buffer_view(&run->place), run->head, (size_t)(run - join->runs));
        const struct mention *later = overlap_later(&join->overlap, &own);
        if (!later)
            break;
        run->overlaps = join->runs[later->run].overlaps = true;
        if (mentions_differ(&own, later))
            join->tell_of_change(field_text(run->head, "path"), run->reader.name,
                                 join->runs[later->run].reader.name);
        json_decref(run->head);
    }
    return status;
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
    if (!started && join->count > 1 && !survey_all(join, error))
        return READ_FAILED;

    struct joined_run *best = NULL;
    for (struct joined_run *run = join->runs; run < join->runs + join->count && (join->merging || !best);
         run++) {
        if (!run->head && !run->ended) {
            const enum read_status status = read_head(join, run, error);
            run->ended = status == READ_END || status == READ_FAILED;
            if (status != READ_RECORD && status != READ_END)
                return status;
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
    uint64_t apart = 0, shared = 0;
    for (const struct joined_run *run = join->runs; run < join->runs + join->count; run++)
        if (run->overlaps)
            shared = MAX(shared, run->reader.skipped);
        else
            apart = MIN(apart + run->reader.skipped, (uint64_t)INT64_MAX);
    return apart + shared;
}

void join_free(struct join *join)
{
    for (size_t i = 0; i < join->count; i++) {
        json_decref(join->runs[i].head);
        buffer_free(&join->runs[i].place);
        record_reader_free(&join->runs[i].reader);
    }
    buffer_free(&join->latest_place);
    buffer_free(&join->overlap.mentions);
}
