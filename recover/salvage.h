/*
 * Recovery is one problem: claims (the chains that entries of any state ask for) compete for units. The
 * strategies run from the best evidence to the worst. Each proposes readings, choose.c picks one, and what
 * is settled is out of reach of the later ones.
 */
#ifndef FLOPSY_SALVAGE_H
#define FLOPSY_SALVAGE_H

#include "analyzer/chain.h"
#include "analyzer/content/seam.h"
#include "analyzer/unowned.h"
#include "recover/evidence.h"

#include <inttypes.h>

/* One way to take a claim. */
struct reading {
    unit_list units; /* NO_UNIT is a hole */
    struct evidence evidence;
    bool ragged; /* where in the last unit the file ends is not known */
};

typedef LIST(struct reading) reading_list;

struct claim {
    const struct entry *entry;  /* NULL for a nameless chain */
    struct chain *chain;        /* as far as it is believed */
    const struct chain *walked; /* as the DOS would follow it */
    uint32_t wanted;            /* units, or NO_COUNT */
    uint64_t size;              /* bytes, or NO_SIZE */
    link_style style;

    reading_list proposals;
    unit_list units; /* the best reading so far; NO_UNIT is a hole */
    struct evidence evidence;
    LIST(const char *) notes;      /* the particulars: which units, and how many */
    uint32_t alien_from, alien_to; /* these of its units are kept as read, but hold another file's bytes */
    bool overwritten;              /* it lay in one piece, and its holes are where other files now are */
    bool whole;                    /* it was read to a proper end, at the wanted length */
    bool ragged;
    bool settled;
    bool absorbed; /* it was nameless, and has turned out to be a named file's */
    uint32_t twins;
    const struct claim *twin; /* an earlier claim to the very same chain, whose fate it shares */
};

typedef LIST(struct claim *) claim_list;

/* How firmly a settled claim keeps its units from later ones. */
enum hold {
    HOLD_NONE,
    HOLD_WEAK,   /* they have been saved, but are as likely to be another's */
    HOLD_LIKELY, /* it takes proof to have them too */
    HOLD_FIRM,
};

struct salvage {
    struct volume *volume; /* as it is believed: see belief.c */
    struct arena *arena;
    claim_list claims; /* in the order of the entries, and of each entry's chains */
    file_list files;

    uint8_t *taken;       /* by unit: it is some file's or the system's, beyond dispute */
    uint8_t *held;        /* by unit: the firmest enum hold of the files that have it */
    uint32_t *spare_from; /* by unit, or NULL: if it is the last of a file, the offset of the sectors that it
                             did not need */
    struct unowned unowned;
    bool map_has_holes; /* it does not say of every unit whether that is free */

    uint64_t effort; /* steps left for searching; a hostile disk must not cost much more than a sound one */
    uint64_t trial_bytes; /* bytes left for looking at the content of readings */
    uint64_t file_bytes;  /* bytes left for the files themselves */
};

/* belief.c: makes the claims, and a copy of the volume without what is another disk's. False without memory.
 */
bool believe(struct salvage *salvage, struct volume *read);
/* A claim to the chain as it stands. NULL without memory. */
struct claim *claim_new(struct salvage *salvage, struct chain *chain);

/* choose.c: the one place where a reading is chosen. */
void claim_propose(struct salvage *salvage, struct claim *claim, struct reading reading);
/* Adds what the validators make of the reading, if it has no holes. */
void weigh_content(struct salvage *salvage, const struct claim *claim, struct reading *reading);
/* The weightiest proposal once the content has had its say, or NULL. It knows of its rivals. */
const struct reading *claim_choose(struct salvage *salvage, struct claim *claim);
void claim_adopt(struct claim *claim, const struct reading *reading);
/* Ends the claim's case with the reading and the evidence that it has. */
void claim_settle(struct salvage *salvage, struct claim *claim, enum hold hold);
/* The same for the first `kept` units of the reading, with holes for the rest of what is wanted. */
void claim_settle_part(struct salvage *salvage, struct claim *claim, uint32_t kept, enum hold hold);
/* For a whole reading that something objects to: checksums can still vouch for it. */
void claim_seek_proof(struct salvage *salvage, struct claim *claim);

static inline enum confidence claim_confidence(const struct claim *claim)
{
    return evidence_confidence(&claim->evidence);
}

static inline bool claim_is_vouched(const struct claim *claim)
{
    return claim->settled && claim_confidence(claim) <= CONFIDENCE_REBUILT;
}

/* The table that holds the links is another disk's, so a chain that fits may do so by chance. */
static inline bool links_are_foreign(const struct volume *volume)
{
    return volume->foreign_map && !volume->fs->links_in_units;
}

/* salvage.c: what the strategies ask of claims and units. */
void claim_note(struct salvage *salvage, struct claim *claim, const char *format, ...) PRINTF_LIKE(3, 4);
/* How many units of its reading come before the first that is taken. */
uint32_t claim_untaken(const struct salvage *salvage, const struct claim *claim);
/* Whether the disk still counts on it: it is live, or hidden with its space not freed. */
bool claim_is_current(const struct salvage *salvage, const struct claim *claim);
/* An entry that still counts, but has no chain of its own to show. */
bool claim_is_adrift(const struct claim *claim);
/* Takes steps from the effort. False once it is spent. */
bool salvage_spend(struct salvage *salvage, uint64_t steps);
/* A unit whose link went with it: missing, wiped, garbled, or a copier's repeat of the one before. */
bool unit_is_dead(const struct volume *volume, link_style style, unit_id unit);
/* It is the same as the unit before it, link and all, and is not empty. */
bool unit_is_repeat(const struct volume *volume, unit_id unit);
/* How many units the allocator tries after `from` before it comes to `to`. */
uint32_t units_passed(const struct volume *volume, unit_id from, unit_id to);
/* Of the step that leads to units.at[index]. */
enum step step_within(const struct volume *volume, unit_list units, uint32_t index);
/* Whether some step is one that the allocator would not have made. */
bool units_leap(const struct volume *volume, unit_list units);
/* Its data stops short of its end, as in a file's last unit. */
bool unit_ends_in_padding(const struct volume *volume, unit_id unit);
bool unit_could_be_noise(const struct volume *volume, unit_id unit);
/* The file's bytes that it holds. Empty if it is missing. */
struct view unit_payload(const struct volume *volume, link_style style, unit_id unit);
bool unit_reads_as(const struct volume *volume, unit_id unit, const char *type);
/* Whether the unit begins as files of some known kind do. */
bool unit_begins_file(const struct volume *volume, unit_id unit);
enum texture unit_texture(const struct volume *volume, link_style style, unit_id unit);
/* How well the content of one unit goes on in another. Silent once the effort is spent. */
enum seam units_seam(struct salvage *salvage, link_style style, unit_id from, unit_id to);
void weigh_seam(struct evidence *evidence, enum seam seam);

/* assemble.c: from units to bytes. */
void assemble(struct salvage *salvage, const struct claim *claim, struct file *file);
/* The bytes of a reading of the claim, for a trial. None once the budget for trials is spent. */
struct view trial_bytes(struct salvage *salvage, const struct claim *claim, unit_list units);

/* The strategies, in the order in which they run. */
void accept_sound(struct salvage *salvage);     /* current chains that are whole and undisputed */
void mend_current(struct salvage *salvage);     /* the other current ones: search for their parts */
void doubt_usurped(struct salvage *salvage);    /* whole chains that may yet be another file's */
void revive_leftovers(struct salvage *salvage); /* deleted and open files whose links or maps survive */
void lay_out_unlinked(struct salvage *salvage); /* files whose links are gone: follow the allocator */
void gather_orphans(struct salvage *salvage);   /* chains without an entry */
void carve_free_space(struct salvage *salvage); /* files without an entry or a chain */

/* files.c: settles and saves a claim without an entry. NULL if it is fill, or some file has the same bytes.
 */
struct file *add_nameless(struct salvage *salvage, struct claim *claim, const struct content *content,
                          enum hold hold);
/* The same for a composed file whose entry was made up. */
void add_unlisted(struct salvage *salvage, const struct entry *entry);
/* headless.c: whether the bytes begin within a line or a structure, or as the middle of a file that is saved
 * does. */
bool is_headless(struct salvage *salvage, struct view data);

#endif
