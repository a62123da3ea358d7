/* The one report of a repair, on standard output, in each --report, and in OUT. */
#ifndef FLOPSY_LEDGER_H
#define FLOPSY_LEDGER_H

#include "cli/options/options.h"
#include "cli/shelf/account.h"
#include "recover/output/staged.h"

enum { MOST_PAGES = 8 };

struct ledger_page {
    const char *path;       /* of a --report, or NULL */
    enum account_form form; /* of each disk */
    bool listed;            /* the disks are the items of one JSON document */
    bool for_terminal;
    FILE *stream;
    struct staged staged;
};

/* All zeros is closed. */
struct ledger {
    const struct options *options;
    bool alone; /* it is of one disk that was named, and has no totals */
    struct ledger_page pages[MOST_PAGES];
    uint32_t page_count;
    uint32_t forms; /* for account_render */
    uint64_t disks, outcomes[OUTCOME_COUNT], lacking_copies, marked, skipped;
};

/* Refuses a name that gives no format, or is an input. Touches no file. */
bool ledger_check(struct ledger *ledger, const struct options *options, bool alone, string_list inputs,
                  struct error *error);
/* `in_output` takes the report.json of OUT, and may be NULL. */
bool ledger_start(struct ledger *ledger, FILE *in_output, struct error *error);

/* A failure to write shows in ledger_commit, or in the stream's owner. */
void ledger_add(struct ledger *ledger, const struct account *account);
/* For a file that is no disk. False if memory ran out. */
bool ledger_skip(struct ledger *ledger, const char *path, const char *cause);
/* `earlier` has the records of the copies that an earlier run left in OUT, as an object's values; or is NULL.
 */
bool ledger_finish(struct ledger *ledger, json_t *earlier, bool complete, struct error *error);
/* Gives each --report its name. */
bool ledger_commit(struct ledger *ledger, struct error *error);
void ledger_close(struct ledger *ledger);

#endif
