/* Holds the copy to the rules. It knows nothing of the plan, and reads both disks as their DOS would. */
#include "analyzer/image/machine.h"
#include "recover/repair/rules.h"

#include <inttypes.h>
#include <stdlib.h>

typedef LIST(const struct entry *) name_list;

static int compare_entries(const void *first, const void *second)
{
    const struct entry *a = *(const struct entry *const *)first, *b = *(const struct entry *const *)second;
    const int order = strcmp(a->path, b->path);
    return order ? order : (a->index > b->index) - (a->index < b->index);
}

/* By path. Of several with one path, the DOS opens the first. */
static name_list list_by_name(const struct volume *volume)
{
    name_list all = { 0 }, firsts = { 0 };
    EACH (entry, volume->entries)
        if ((*entry)->origin == ORIGIN_LIVE && (*entry)->kind == ENTRY_FILE)
            LIST_ADD(volume->arena, all, *entry);
    if (all.count > 0)
        qsort((void *)all.at, all.count, sizeof *all.at, compare_entries);
    for (uint32_t i = 0; i < all.count; i++)
        if (i == 0 || strcmp(all.at[i]->path, all.at[i - 1]->path) != 0)
            LIST_ADD(volume->arena, firsts, all.at[i]);
    return firsts;
}

/* What the DOS gets for an entry: the bytes of each data chain in turn, by the links as they are. */
static struct view load(const struct volume *volume, const struct entry *entry)
{
    uint8_t *bytes = ARENA_NEW(volume->arena, uint8_t, (size_t)entry_units(entry) * volume->payload_size + 1);
    size_t size = 0;
    EACH (chain, entry->chains)
        EACH (unit, (*chain)->units) {
            if (!bytes || (*chain)->role != CHAIN_DATA)
                break;
            const uint8_t *data = unit_bytes(volume, *unit);
            const uint32_t used = data && volume->fs->links_in_units
                                      ? unit_link(volume, (*chain)->style, *unit).bytes
                                      : volume->payload_size;
            if (data)
                memcpy(bytes + size, data + volume->payload_at, used);
            size += used;
        }
    return (struct view){ bytes, MIN(size, entry->listed_bytes) };
}

static bool names_hold(const struct rules *rules, const struct volume *copy, struct error *error)
{
    const struct volume *old = rules->autopsy->disk.volume;
    const name_list before = list_by_name(old), after = list_by_name(copy);
    uint32_t next = 0;
    EACH (each, before) {
        const struct entry *entry = *each;
        if (!rules->entries[entry->index].stays || rules->entries[entry->index].nameless)
            continue;
        while (next < after.count && strcmp(after.at[next]->path, entry->path) < 0)
            next++;
        const bool loads = next < after.count && strcmp(after.at[next]->path, entry->path) == 0 &&
                           view_equal(load(old, entry), load(copy, after.at[next]));
        if (old->arena->exhausted)
            break;
        if (!loads)
            return fail(error, "%s would no longer load as it did", entry_title(entry));
    }
    return !old->arena->exhausted || fail(error, "out of memory");
}

static bool data_holds(const struct rules *rules, struct view sectors, struct error *error)
{
    const struct volume *old = rules->autopsy->disk.volume;
    const size_t size = old->image->sector_size;
    for (uint32_t sector = 0; sector < MIN(rules->sectors, sectors.size / size); sector++)
        if (rules->fixed[sector] &&
            memcmp(image_sector(old->image, sector), sectors.data + sector * size, size) != 0)
            return fail(error, "it would have to write over the data in sector %s",
                        sector_label(old->arena, old->image, sector));
    return true;
}

bool rules_hold(const struct rules *rules, struct view sectors, const struct autopsy *copy,
                struct error *error)
{
    EACH (finding, copy->audit.findings)
        if (finding_bars_copy(&copy->audit, finding))
            return fail(error, "the repaired disk would still be damaged: %s", finding->message);
    if (rules_full_size(copy->disk.volume) > sectors.size)
        return fail(error, "the repaired disk would have %zu bytes, which no disk of its kind has",
                    sectors.size);
    return names_hold(rules, copy->disk.volume, error) && data_holds(rules, sectors, error);
}
