/*
 * Several saved runs as one. They follow each other as given, unless their paths interleave as those of
 * shards do: then they are merged into the order of a single run. A path that is in several is given
 * by the last of them alone. A record that is marked `superseded` has a successor, and is left out.
 */
#ifndef FLOPSY_JOIN_H
#define FLOPSY_JOIN_H

#include "report/overlap.h"
#include "report/reader.h"

struct joined_run {
    struct record_reader reader;
    json_t *head;
    struct buffer place; /* of `head`, in the order of a walk */
    bool ended, overlaps;
};

/* Set the first three, and each run's stream and name; leave the rest zero. Of several, each must seek. */
struct join {
    struct joined_run *runs;
    size_t count;
    /* Called where the record that is left out was of other bytes. The last two are names of runs. */
    void (*tell_of_change)(const char *path, const char *earlier, const char *later);

    bool started, merging;
    struct buffer latest_place;
    struct overlap overlap;
};

/* As record_read, but only READ_END ends it: after a fault in one run the others still go on. */
enum read_status join_read(struct join *join, json_t **record, struct error *error);
/* The total, once the runs have ended. Of those that overlap, only the greatest count is taken. */
uint64_t join_skipped(const struct join *join);
/* Leaves the streams and the array to the caller. */
void join_free(struct join *join);

#endif
