/* Which entries of several dumps are one and the same: by their paths, or else by their slots. */
#ifndef FLOPSY_PAIRING_H
#define FLOPSY_PAIRING_H

#include "recover/autopsy.h"

struct difference {
    const char *aspect; /* a public code: "size", "content" and so on */
    const char *message;
};

/* An entry as one dump has it. */
struct sighting {
    const struct entry *entry; /* NULL if that dump does not list it */
    const struct file *file;   /* NULL for a directory and the like */
};

struct pairing {
    const struct entry *entry;  /* of the first dump that lists it */
    struct sighting *sightings; /* one for each dump */
    LIST(struct difference) differences;
};

typedef LIST(struct pairing) pairing_list;

/* Adds the entries of dump number `dump` of `count`, which has a file system. */
void pairings_add(pairing_list *pairings, struct arena *arena, const struct autopsy *autopsy, uint32_t dump,
                  uint32_t count);

static inline unit_id entry_start(const struct entry *entry)
{
    return entry->chains.count ? entry->chains.at[0]->start : NO_UNIT;
}

#endif
