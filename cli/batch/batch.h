/* What `audit` and `recover` share, which is all but OUT. */
#ifndef FLOPSY_BATCH_H
#define FLOPSY_BATCH_H

#include "cli/batch/sinks.h"

#define TAKES_BATCH                                                                                \
    (TAKES_READING | TAKES_REPORTING | TAKES(DONORS) | TAKES(FILES_FROM) | TAKES(NULL_SEPARATED) | \
     TAKES(HASH) | TAKES(DAT) | TAKES(NO_PROGRESS) | TAKES(JOBS) | TAKES(SHARD) | TAKES(RESUME))

/* Writes the files too if there is an options->output. After Ctrl-C it does not return. */
enum exit_status batch_run(const struct options *options);

#endif
