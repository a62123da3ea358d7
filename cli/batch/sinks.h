/* Where a report goes: standard output, each --report, and --files-csv. */
#ifndef FLOPSY_SINKS_H
#define FLOPSY_SINKS_H

#include "analyzer/base/buffer.h"
#include "cli/command.h"
#include "recover/output/staged.h"
#include "report/report.h"

#define TAKES_REPORTING                                                                                  \
    (TAKES(FORMAT) | TAKES(VERBOSE) | TAKES(QUIET) | TAKES(REPORT) | TAKES(FILES_CSV) | TAKES(FAIL_ON) | \
     TAKES(COLOR))

#define NOTHING_READ "is left as it was, since no image could be read"

enum { MAX_SINKS = 12 };

struct sink {
    const char *path;
    const struct report_format *format;
    FILE *stream;
    struct buffer saved_at; /* for its style */
    struct staged staged;   /* not for a new jsonl file, which is of use however far it got */
    char *target;           /* where a link to a saved run leads */
    bool replaces;          /* a file that holds something */
};

/* All zeros is closed. */
struct sinks {
    struct report *report;
    struct sink files[MAX_SINKS];
    size_t count;
    struct buffer saved_at; /* for the style of standard output */
};

/* Refuses a name that gives no format, or is an input. Touches no file. `inputs` must outlive the sinks. */
bool sinks_check(struct sinks *sinks, const struct options *options, const char *const *inputs, size_t count,
                 struct error *error);
bool sinks_start(struct sinks *sinks, const struct options *options, struct error *error);

/* The first jsonl file, or NULL. */
const char *sinks_run_path(const struct sinks *sinks);

/* Pushes out what is buffered for standard output and the jsonl files. */
bool sinks_flush(struct sinks *sinks, struct error *error);
/* For a run that has nothing to show: no report will take the place of an older one. Says so. */
void sinks_spare_older(struct sinks *sinks);
/* Gives each file of a finished report its name. */
bool sinks_commit(struct sinks *sinks, struct error *error);
/* report_finish, and then that. */
bool sinks_finish(struct sinks *sinks, struct error *error);
/* Of what was not finished, only a new jsonl file stays. */
void sinks_close(struct sinks *sinks);

/* By the verdicts so far and --fail-on. */
enum exit_status sinks_status(const struct sinks *sinks, const struct options *options);

#endif
