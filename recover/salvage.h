/*
 * Recovery is one problem: claims (the chains that entries of any state ask for) compete for units. The
 * strategies run from the best evidence to the worst, and each takes units out of reach of the later ones.
 */
#ifndef FLOPSY_SALVAGE_H
#define FLOPSY_SALVAGE_H

#include "analyzer/chain.h"
#include "analyzer/content/content.h"
#include "analyzer/unowned.h"
#include "recover/files.h"

#include <inttypes.h>

struct claim {
    const struct entry *entry; /* NULL for a nameless chain */
    const struct chain *chain;
    uint32_t wanted; /* units, or NO_COUNT */
    uint64_t size;   /* bytes, or NO_SIZE */
    link_style style;

    unit_list units; /* the best reading so far; NO_UNIT is a hole */
    bool whole;      /* it was read to a proper end, at the wanted length */
    bool ragged;     /* where in the last unit the file ends is not known */
    bool decided;
    bool absorbed; /* it was nameless, and has turned out to be a named file's */
    enum confidence confidence;
    LIST(const char *) evidence;
    uint32_t twins;
    const struct claim *twin; /* an earlier claim to the very same chain, whose fate it shares */
};

typedef LIST(struct claim *) claim_list;

struct salvage {
    struct volume *volume;
    struct arena *arena;
    claim_list claims; /* in the order of the entries, and of each entry's chains */
    file_list files;

    uint8_t *taken; /* by unit: it is some file's or the system's, beyond dispute */
    uint8_t *saved; /* by unit: it has been given out as part of some file, however doubtful */
    struct unowned unowned;
    bool map_has_holes; /* it does not say of every unit whether that is free */

    uint64_t effort; /* steps left for searching; a hostile disk must not cost much more than a sound one */
    uint64_t trial_bytes; /* bytes left for looking at the content of candidates */
    uint64_t file_bytes;  /* bytes left for the files themselves */
};

void claim_note(struct salvage *salvage, struct claim *claim, const char *format, ...) PRINTF_LIKE(3, 4);
/* Confidence only ever falls. */
void claim_doubt(struct claim *claim, enum confidence at_best);
/* Marks the claim as decided and its units as saved. With `exclusive`, no later claim may have them. */
void claim_decide(struct salvage *salvage, struct claim *claim, enum confidence confidence, bool exclusive);
/* Decides for the first `kept` units of the reading, with holes for the rest of what is wanted. */
void claim_decide_partial(struct salvage *salvage, struct claim *claim, uint32_t kept, bool exclusive);
/* How many units of its reading come before the first that is taken. */
uint32_t claim_untaken(const struct salvage *salvage, const struct claim *claim);
/* Whether the disk still counts on it: it is live, or hidden with its space not freed. */
bool claim_is_current(const struct salvage *salvage, const struct claim *claim);

/* Takes steps from the effort. False once it is spent. */
bool salvage_spend(struct salvage *salvage, uint64_t steps);
/* A unit whose link went with it: missing, or wiped. */
bool unit_is_dead(const struct volume *volume, link_style style, unit_id unit);

/* Whether some step is one that the allocator would not have made. */
bool units_leap(const struct volume *volume, unit_list units);
/* Its data stops short of its end, as in a file's last unit. */
bool unit_ends_in_padding(const struct volume *volume, unit_id unit);
bool unit_could_be_noise(const struct volume *volume, unit_id unit);

/* assemble.c: from units to bytes. */
void assemble(struct salvage *salvage, const struct claim *claim, struct file *file);
/* What the validators make of the claim's reading. Unknown once the budget for trials is spent. */
struct content claim_content(struct salvage *salvage, const struct claim *claim, size_t *size);
/* Whether checksums cover every unit of a reading of `size` bytes. */
bool content_proves(const struct volume *volume, const struct claim *claim, const struct content *content,
                    size_t size);
bool unit_reads_as(const struct volume *volume, unit_id unit, const char *type);
/* Whether the unit begins as files of some known kind do. */
bool unit_begins_file(const struct volume *volume, unit_id unit);

/* Whether its payload, taken by itself, reads as text. One that is nearly empty does. */
bool unit_is_text(const struct volume *volume, link_style style, unit_id unit);

/* The strategies, in the order in which they run. */
void accept_sound(struct salvage *salvage);     /* current chains that are whole and undisputed */
void mend_current(struct salvage *salvage);     /* the other current ones: search for their parts */
void revive_leftovers(struct salvage *salvage); /* deleted and open files whose links or maps survive */
void lay_out_unlinked(struct salvage *salvage); /* files whose links are gone: follow the allocator */
void gather_orphans(struct salvage *salvage);   /* chains without an entry */
void carve_free_space(struct salvage *salvage); /* files without an entry or a chain */

/* For the last two: saves a claim without an entry, unless some file already has the same bytes. */
void add_nameless(struct salvage *salvage, struct claim *claim, const struct content *content);

#endif
