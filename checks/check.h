/* What the checks share. A check is a small function in a file of its own, and a row in audit.c. */
#ifndef FLOPSY_CHECK_H
#define FLOPSY_CHECK_H

#include "analyzer/chain.h"
#include "analyzer/unowned.h"
#include "checks/findings.h"

#include <inttypes.h>

struct check {
    struct arena *arena;
    const struct image *image;
    struct volume *volume; /* NULL only for the checks of the image itself */
    struct audit *audit;
    uint32_t complaints; /* warnings and errors so far */
    bool formatted;      /* the root lists nothing at all, yet the files of an earlier life survive */
    struct unowned unowned;
};

#define NO_UNITS ((range_list){ 0 })

/* The message is led by the entry's name, if there is an entry. */
void report(struct check *check, enum finding_id id, enum severity severity, const struct entry *entry,
            range_list units, const char *format, ...) PRINTF_LIKE(6, 7);

/* None if the unit is not on the disk. */
range_list one_unit(struct check *check, unit_id unit);
range_list ranges_of(struct check *check, unit_list units);
/* "sectors 4-9, 12 and 3 more", "17/0 to 17/20". */
const char *name_ranges(struct check *check, range_list ranges);
uint64_t count_units(range_list ranges);
const char *plural(uint64_t count);

/* Whether the chain shares its start with another on purpose. */
bool is_alias(const struct check *check, const struct chain *chain);

/* For `formatted`. */
bool looks_formatted(const struct check *check);

void check_container(struct check *check);
void check_sectors(struct check *check);
void check_wear(struct check *check);
void check_boot(struct check *check);
void check_directories(struct check *check);
void check_misfit(struct check *check);
void check_entries(struct check *check);
void check_names(struct check *check);
void check_chains(struct check *check);
void check_cross_links(struct check *check);
void check_map(struct check *check);
void check_orphans(struct check *check);
void check_vtoc2(struct check *check);
void check_side_sectors(struct check *check);
void check_fat_copies(struct check *check);

#endif
