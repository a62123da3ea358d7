/* One name twice in a directory. */
#include "checks/check.h"

static uint32_t hash_of(const struct entry *entry)
{
    uint32_t hash = 2166136261U + (entry->parent ? entry->parent->index + 1 : 0);
    for (size_t i = 0; i < entry->raw_name.size; i++)
        hash = (hash ^ entry->raw_name.data[i]) * 16777619U;
    return hash ^ hash >> 15;
}

/* Art repeats its lines on purpose, whether or not they lead to a chain. */
static bool counts(const struct check *check, const struct entry *entry)
{
    return entry->origin == ORIGIN_LIVE && entry->kind <= ENTRY_DIRECTORY &&
           !(entry->chains.count > 0 && is_alias(check, entry->chains.at[0]));
}

void check_names(struct check *check)
{
    enum { LONGEST_PROBE = 64 };
    const struct volume *volume = check->volume;
    size_t size = 16;
    while (size < (size_t)volume->entries.count * 4)
        size *= 2;
    const struct entry **table = ARENA_NEW(check->arena, const struct entry *, size);
    EACH (each, volume->entries) {
        const struct entry *entry = *each;
        if (!table || !counts(check, entry))
            continue;
        const uint32_t hash = hash_of(entry);
        for (uint32_t probe = 0; probe < LONGEST_PROBE; probe++) {
            const struct entry **slot = &table[(hash + probe) & (size - 1)];
            if (*slot &&
                ((*slot)->parent != entry->parent || !view_equal((*slot)->raw_name, entry->raw_name)))
                continue;
            if (*slot)
                report(check, F_DUPLICATE_NAME, SEV_WARNING, entry, NO_UNITS,
                       "entry %" PRIu32 " has the same name as entry %" PRIu32, entry->slot, (*slot)->slot);
            else
                *slot = entry;
            break;
        }
    }
}
