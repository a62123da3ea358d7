/* `report --dat`: holds saved records against catalogues. */
#ifndef FLOPSY_REMATCH_H
#define FLOPSY_REMATCH_H

#include "cli/command.h"
#include "report/match.h"

/* All zeros matches nothing, and leaves each record as it is. */
struct rematch {
    struct catalogue *catalogue;
    uint64_t unmatched; /* records that lack the digests, and whose images are not to be had */
};

/* Takes over `saved`, and returns the record to report. NULL if memory ran out. */
json_t *rematch_record(struct rematch *rematch, json_t *saved);
/* Tells of the records that could not be matched. */
void rematch_close(struct rematch *rematch);

#endif
