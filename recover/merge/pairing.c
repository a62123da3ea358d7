#include "recover/merge/pairing.h"

#include <stdlib.h>

/* An entry that waits for its partner: one of the dump in hand, or that of an earlier pairing. */
struct single {
    const struct entry *entry;
    uint32_t pairing;
    bool paired;
};

typedef LIST(struct single) single_list;

static const struct entry *entry_of(const void *single)
{
    return ((const struct single *)single)->entry;
}

static int by_slot(const void *left, const void *right)
{
    const uint64_t a = entry_of(left)->slot_at, b = entry_of(right)->slot_at;
    return (a > b) - (a < b);
}

static int by_path(const void *left, const void *right)
{
    const struct entry *a = entry_of(left), *b = entry_of(right);
    const int order = strcmp(a->path, b->path);
    return order ? order : (a->origin == ORIGIN_DELETED) - (b->origin == ORIGIN_DELETED);
}

static int by_both(const void *left, const void *right)
{
    const int order = by_path(left, right);
    return order ? order : by_slot(left, right);
}

/* A slot may have gone to another file, but a rename or a flipped bit leaves the start or the size. */
static bool may_be_one(const struct entry *a, const struct entry *b)
{
    return strcmp(a->path, b->path) == 0 || entry_start(a) == entry_start(b) ||
           (a->listed_bytes == b->listed_bytes && a->listed_units == b->listed_units);
}

static void drop_paired(single_list *singles)
{
    uint32_t kept = 0;
    EACH (single, *singles)
        if (!single->paired)
            singles->at[kept++] = *single;
    singles->count = kept;
}

static void pair_up(const pairing_list *pairings, uint32_t dump, single_list *old, single_list *new,
                    int (*order_of)(const void *, const void *))
{
    if (old->count == 0 || new->count == 0)
        return;
    qsort(old->at, old->count, sizeof *old->at, order_of == by_slot ? by_slot : by_both);
    qsort(new->at, new->count, sizeof *new->at, order_of == by_slot ? by_slot : by_both);
    for (struct single *a = old->at, *b = new->at; a < old->at + old->count &&b < new->at + new->count;) {
        const int order = order_of(a, b);
        if (order == 0 && may_be_one(a->entry, b->entry)) {
            pairings->at[a->pairing].sightings[dump].entry = b->entry;
            a->paired = b->paired = true;
        }
        a += order <= 0;
        b += order >= 0;
    }
    drop_paired(old);
    drop_paired(new);
}

static int by_index(const void *left, const void *right)
{
    const uint32_t a = entry_of(left)->index, b = entry_of(right)->index;
    return (a > b) - (a < b);
}

/* A .cvt holds all of a GEOS file, and what the DOS would load comes second to the likelier reading. */
static void attach_files(const pairing_list *pairings, struct arena *arena, const struct autopsy *autopsy,
                         uint32_t dump)
{
    const struct file **files =
        ARENA_NEW(arena, const struct file *, autopsy->disk.volume->entries.count + 1);
    if (!files)
        return;
    EACH (file, autopsy->files)
        if (file->entry && (!files[file->entry->index] || (file->composed && !file->as_loaded)))
            files[file->entry->index] = file;
    EACH (pairing, *pairings) {
        struct sighting *sighting = &pairing->sightings[dump];
        sighting->file = sighting->entry ? files[sighting->entry->index] : NULL;
    }
}

void pairings_add(pairing_list *pairings, struct arena *arena, const struct autopsy *autopsy, uint32_t dump,
                  uint32_t count)
{
    single_list old = { 0 }, new = { 0 };
    for (uint32_t i = 0; i < pairings->count; i++)
        (void)LIST_ADD(arena, old, (struct single){ pairings->at[i].entry, i, false });
    EACH (entry, autopsy->disk.volume->entries)
        if ((*entry)->kind != ENTRY_NONSENSE && (*entry)->origin != ORIGIN_ORPHAN)
            (void)LIST_ADD(arena, new, (struct single){ .entry = *entry });
    pair_up(pairings, dump, &old, &new, by_both);
    pair_up(pairings, dump, &old, &new, by_path);
    pair_up(pairings, dump, &old, &new, by_slot);

    if (new.count > 1)
        qsort(new.at, new.count, sizeof *new.at, by_index);
    EACH (single, new) {
        struct sighting *sightings = ARENA_NEW(arena, struct sighting, count);
        if (!sightings)
            return;
        sightings[dump].entry = single->entry;
        (void)LIST_ADD(arena, *pairings, (struct pairing){ .entry = single->entry, .sightings = sightings });
    }
    attach_files(pairings, arena, autopsy, dump);
}
