#include "cli/batch/changes.h"

#include "cli/terminal.h"

#include <inttypes.h>

enum { MOST_NAMED = 20 }; /* of each kind, without -v */
enum { IN_BOTH = 2 };     /* in `records` */

static const char *const change_names[CHANGES] = { "new", "gone", "worse", "better", "changed" };

struct arrival {
    struct outcome outcome;
    bool was_there;
};

bool changes_open(struct changes *changes, const struct options *options, struct saved_run run,
                  struct error *error)
{
    *changes = (struct changes){ options, .run = run };
    return saved_run_index(run, &changes->records, error);
}

bool changes_note(struct changes *changes, const char *path, const struct outcome *outcome)
{
    if (changes->records.count == 0)
        return true;
    const uint64_t mark = key_table_get(&changes->records, outcome->text);
    changes->in_both += mark != 0 && mark != IN_BOTH;
    if (mark != 0)
        return key_table_put(&changes->records, outcome->text, IN_BOTH);
    if (key_table_get(&changes->others, outcome->path) != 0)
        return true;
    const size_t at = changes->arrivals.size;
    buffer_add(&changes->arrivals, &(struct arrival){ .outcome = *outcome }, sizeof(struct arrival));
    buffer_add(&changes->arrivals, path, strlen(path) + 1);
    return !changes->arrivals.failed && key_table_put(&changes->others, outcome->path, at + 1);
}

static bool is_shown(const struct changes *changes, enum change change)
{
    return !changes->options->quiet || change == CHANGE_GONE || change == CHANGE_WORSE;
}

/* Counts it, and says whether it is to be named. */
static bool counts(struct changes *changes, enum change change)
{
    return (++changes->counts[change] <= MOST_NAMED || changes->options->verbose) &&
           is_shown(changes, change);
}

static void compare(struct changes *changes, const char *path, const struct outcome *old,
                    const struct outcome *new)
{
    const bool both_hashed = old->digest != 0 && new->digest != 0; /* --quick tells less */
    if (old->verdict != new->verdict) {
        const enum change change = new->verdict > old->verdict ? CHANGE_WORSE : CHANGE_BETTER;
        if (counts(changes, change))
            complain("%s: %s (was %s, is %s)", change_names[change], path, verdict_name(old->verdict),
                     verdict_name(new->verdict));
    } else if (both_hashed && old->doubtful != new->doubtful) {
        const enum change change = new->doubtful > old->doubtful ? CHANGE_WORSE : CHANGE_BETTER;
        if (counts(changes, change))
            complain("%s: %s (listed files in doubt: were %" PRIu32 ", are %" PRIu32 ")",
                     change_names[change], path, old->doubtful, new->doubtful);
    } else if (both_hashed && old->digest != new->digest &&counts(changes, CHANGE_OTHER)) {
        complain("%s: %s (other bytes, still %s)", change_names[CHANGE_OTHER], path,
                 verdict_name(new->verdict));
    }
}

static bool is_missed(void *changes, struct key text)
{
    return key_table_get(&((struct changes *)changes)->records, text) != IN_BOTH;
}

static bool follow_up(void *context, json_t *record, struct key text, struct error *error)
{
    struct changes *changes = context;
    const struct outcome old = outcome_of(record, text);
    const char *path = field_text(record, "path");
    const uint64_t place = key_table_get(&changes->others, old.path);
    (void)error;
    if (field_flag(record, "superseded"))
        return true;
    if (place == 0) {
        if (counts(changes, CHANGE_GONE))
            complain("%s: %s", change_names[CHANGE_GONE], path);
        return true;
    }
    struct arrival arrival;
    memcpy(&arrival, changes->arrivals.data + place - 1, sizeof arrival);
    if (!arrival.was_there)
        compare(changes, path, &old, &arrival.outcome);
    arrival.was_there = true;
    memcpy(changes->arrivals.data + place - 1, &arrival, sizeof arrival);
    return true;
}

static void tell_new(struct changes *changes)
{
    for (size_t at = 0; at < changes->arrivals.size;) {
        struct arrival arrival;
        memcpy(&arrival, changes->arrivals.data + at, sizeof arrival);
        const char *path = (const char *)changes->arrivals.data + at + sizeof arrival;
        at += sizeof arrival + strlen(path) + 1;
        if (!arrival.was_there && counts(changes, CHANGE_NEW))
            complain("%s: %s (%s)", change_names[CHANGE_NEW], path, verdict_name(arrival.outcome.verdict));
    }
}

bool changes_tell(struct changes *changes, uint64_t read, uint64_t images, struct error *error)
{
    if (changes->records.count == 0)
        return true;
    if (changes->in_both < changes->records.count &&
        !saved_run_scan(changes->run, &(struct scan){ changes, is_missed, .take = follow_up }, error))
        return false;
    tell_new(changes);
    char totals[CHANGES * 32] = "";
    size_t length = 0;
    bool shown = !changes->options->quiet, cut = false;
    for (enum change change = 0; change < CHANGES; change++) {
        const uint64_t count = changes->counts[change];
        if (count != 0)
            length += (size_t)snprintf(totals + length, sizeof totals - length, "%s%" PRIu64 " %s",
                                       length != 0 ? ", " : "", count, change_names[change]);
        shown |= count != 0 && is_shown(changes, change);
        cut |= count > MOST_NAMED && !changes->options->verbose && is_shown(changes, change);
    }
    if (shown)
        complain("since the saved run: %s%s; read %" PRIu64 " of %" PRIu64 " image%s",
                 length != 0 ? totals : "no difference", cut ? " (-v names them all)" : "", read, images,
                 images == 1 ? "" : "s");
    return true;
}

void changes_close(struct changes *changes)
{
    key_table_free(&changes->records);
    key_table_free(&changes->others);
    buffer_free(&changes->arrivals);
    *changes = (struct changes){ 0 };
}
