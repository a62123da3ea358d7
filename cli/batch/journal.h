/*
 * The journal lies beside a saved run, and has what came of each input under the key of all that went into
 * it. Entries are appended as inputs finish, so a run that is killed loses none. It only saves time: without
 * it, or where it is damaged, the inputs are read again.
 */
#ifndef FLOPSY_JOURNAL_H
#define FLOPSY_JOURNAL_H

#include "analyzer/base/buffer.h"
#include "analyzer/base/error.h"
#include "analyzer/base/key.h"

enum result_kind {
    RESULT_RECORD,
    RESULT_SKIPPED,
    RESULT_HOLDER,  /* an archive or a hard disk; it follows the entries of all its members */
    RESULT_NOTHING, /* the end of an archive */
    RESULT_RESTART, /* for no input: a run without --resume began here, and all before it is void */
    RESULT_KINDS,
};

struct journal_entry {
    struct key key;
    enum result_kind kind;
    uint32_t members;
    const char *path, *cause;
    struct view record; /* as JSON */
};

/* All zeros is a run without one. */
struct journal {
    char *path;
    int fd; /* -1 until it exists */
    bool resumes, was_there;
    uint64_t old_end, end;   /* of the sound entries: when it was opened, and now */
    uint64_t old_count;      /* of those */
    struct key_table places; /* of those that may be used */
    struct buffer used;      /* the places of those that were */
    struct buffer entry;
};

/* Changes nothing yet. Where no journal can be kept, the run goes without. */
bool journal_open(struct journal *journal, const char *run_path, bool resumes, struct error *error);
/* The same for one that is open as `fd`, which it takes over. */
bool journal_load(struct journal *journal, int fd, struct error *error);

/* On any thread. Finds only what earlier runs wrote. The entry points into `bytes`. */
bool journal_find(const struct journal *journal, struct key key, struct buffer *bytes,
                  struct journal_entry *entry);

/* Each input's entry is either added, or kept from an earlier run. One call at a time. */
bool journal_add(struct journal *journal, const struct journal_entry *entry, struct error *error);
void journal_keep(struct journal *journal, struct key key);

/* Sheds the entries that a finished run had no use for. */
bool journal_finish(struct journal *journal, struct error *error);
/* In its place: takes back what this run added. */
bool journal_undo(struct journal *journal, struct error *error);
void journal_close(struct journal *journal);

#endif
