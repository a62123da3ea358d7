/*
 * --resume. The run starts again from its first input, and for as long as the saved run has records they
 * stand in for the work. So every output, and the summary, ends as that of an unbroken run.
 */
#ifndef FLOPSY_RESUME_H
#define FLOPSY_RESUME_H

#include "report/reader.h"

/* All zeros is a run with nothing to resume. */
struct resume {
    struct record_reader reader;
    uint64_t records, taken;
    bool mixes_releases; /* saved records may stand for work that this release would do otherwise */
    json_t *current, *following;
};

/* A file that does not exist holds no records. Changes nothing yet. */
bool resume_open(struct resume *resume, const char *path, struct error *error);
void resume_close(struct resume *resume);

static inline bool resume_is_active(const struct resume *resume)
{
    return resume->taken < resume->records;
}

/* Whether the next saved record is all that there is to know of this input, so that it need not be read. */
bool resume_covers(const struct resume *resume, const char *path);

/* Whether the next saved record is for this path, and agrees with `fresh` unless that is NULL. */
bool resume_agrees(const struct resume *resume, const char *path, const json_t *fresh, struct error *error);

/*
 * The next saved record, which is the caller's to json_decref; NULL unless it agrees. Taking the last one
 * cuts the file, for that to be written anew.
 */
json_t *resume_take(struct resume *resume, const char *path, const json_t *fresh, struct error *error);

/* False if the inputs have ended, and the saved records have not. */
bool resume_finish(const struct resume *resume, struct error *error);

#endif
