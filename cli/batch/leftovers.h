/*
 * The images that an OUT in use holds, and that this run has no equal record for. With --resume, one that was
 * read anew is dropped. All others are kept, and their records follow this run's own in OUT's report.
 */
#ifndef FLOPSY_LEFTOVERS_H
#define FLOPSY_LEFTOVERS_H

#include "cli/batch/saved_run.h"
#include "cli/options/options.h"
#include "recover/output/update.h"
#include "report/report.h"

/* All zeros is an OUT that holds nothing. */
struct leftovers {
    const struct options *options;
    struct output *output;
    struct report *report;     /* OUT's */
    struct saved_run earlier;  /* what describes OUT: its report, or else the run that was filling it */
    struct saved_run fallback; /* for what a damaged report has lost */
    struct key_table reported; /* the records of `earlier` */
    struct key_table current;  /* this run's records, paths and images */
    char *report_name;
};

/* Changes nothing. `run` is what --resume continues, if anything. */
bool leftovers_open(struct leftovers *leftovers, const struct options *options, struct output *output,
                    struct saved_run run, struct error *error);
/* On any thread. */
bool leftovers_has_record(const struct leftovers *leftovers, struct key text);
/* For each record of this run, one at a time. False without memory. */
bool leftovers_note(struct leftovers *leftovers, const struct outcome *outcome);
/* After the last. Appends the records that are kept to the report. */
bool leftovers_settle(struct leftovers *leftovers, struct report *report, struct error *error);
void leftovers_close(struct leftovers *leftovers);

#endif
