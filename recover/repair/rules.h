/*
 * What a repair may not do. It is worked out from the old disk alone, steers the plan, and is then checked on
 * the copy, so that a fault in the plan costs a refusal and never a disk.
 *
 *     1. What loaded by name still loads by that name with the same bytes, unless it is shown to be damaged.
 *     2. A sector that holds data, and is neither bookkeeping nor part of a file being mended, stays as it
 * is.
 *     3. The copy has a size that real disks have.
 */
#ifndef FLOPSY_RULES_H
#define FLOPSY_RULES_H

#include "analyzer/base/error.h"
#include "recover/autopsy.h"

struct standing {
    bool stays;    /* the DOS loads it, and nothing shows that to be wrong */
    bool troubled; /* it, or a directory above it, has a fault that repair may mend */
    bool nameless; /* the DOS could not open it by its path */
};

struct rules {
    const struct autopsy *autopsy;
    bool damaged;         /* in its dump or its structure; damaged content is beyond repair */
    bool has_loader;      /* a program uses sectors that the directory does not account for */
    bool has_habit;       /* several entries are false in just the same way, as no accident makes them */
    bool keeps_map;       /* the map's place holds that program's data */
    bool lacks_directory; /* and so does the root directory's */
    bool keeps_lost;      /* a chain without an entry may get one only if none of its bytes has to change */
    struct standing *entries; /* by index */
    uint8_t *fixed;           /* by sector: rule 2 covers it */
    uint32_t sectors;
};

/* For a volume that repair can write. False without memory. */
bool rules_make(struct rules *rules, const struct autopsy *autopsy, bool undelete);

/* It is not damaged, and its oddities are likely to be meant. */
static inline bool rules_spare_oddities(const struct rules *rules)
{
    return (rules->has_loader || rules->has_habit) && !rules->damaged;
}

/* Whether an error is one that repair must get rid of. */
bool finding_bars_copy(const struct audit *audit, const struct finding *finding);

/* Whether rule 2 covers any of these bytes. */
bool rules_fix(const struct rules *rules, uint64_t at, uint64_t size);
/* Puts sectors under rule 2, as far as they hold data, or takes them out. For a family's `guard`. */
void rules_cover(struct rules *rules, uint64_t at, uint64_t size, bool fixed);
/* Whether the entry lies in a second directory, which only a loader reads. */
bool entry_is_loaders(const struct volume *volume, const struct entry *entry);

/* In bytes, by rule 3. */
uint64_t rules_full_size(const struct volume *volume);

/* Checks the copy, given as its sectors and their autopsy. False, with the cause, if it breaks a rule. */
bool rules_hold(const struct rules *rules, struct view sectors, const struct autopsy *copy,
                struct error *error);

#endif
