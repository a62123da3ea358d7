/* The allocation map against the files, unit by unit, and against each count that the disk stores. */
#include "checks/check.h"

static void check_marked_free(struct check *check, const struct entry *entry)
{
    const struct volume *volume = check->volume;
    range_list marked = { 0 };
    EACH (each, entry->chains) {
        const struct chain *chain = *each;
        /* A unit without a link ends the walk, and is reported there. */
        for (uint32_t i = 0; i + (chain->end == END_FREE || chain->end == END_BLANK) < chain->units.count;
             i++) {
            const unit_id unit = chain->units.at[i];
            if (unit != NO_UNIT && volume->map[unit] == ALLOC_FREE && volume->owner[unit] == chain)
                range_add(check->arena, &marked, unit);
        }
    }
    if (marked.count > 0)
        report(check, F_USED_MARKED_FREE, SEV_WARNING, entry, marked, "it uses %s, which the %s marks free",
               name_ranges(check, marked), volume->fs->map_noun);
}

static void check_system(struct check *check)
{
    const struct volume *volume = check->volume;
    range_list marked = { 0 };
    const uint8_t *end = volume->roles + volume->end_unit;
    for (const uint8_t *role = volume->roles + volume->first_unit;
         (role = memchr(role, UNIT_SYSTEM, (size_t)(end - role))); role++)
        if (volume->map[role - volume->roles] == ALLOC_FREE)
            range_add(check->arena, &marked, (unit_id)(role - volume->roles));
    if (marked.count > 0)
        report(check, F_USED_MARKED_FREE, SEV_WARNING, NULL, marked,
               "the system uses %s, which the %s marks free", name_ranges(check, marked),
               volume->fs->map_noun);
}

static void check_lost(struct check *check)
{
    const struct volume *volume = check->volume;
    range_list lost = { 0 };
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        if (unit_is_lost(volume, unit))
            range_add(check->arena, &lost, unit);
    uint32_t chains = 0;
    uint32_t chained = 0;
    EACH (fragment, check->unowned.fragments)
        if (fragment->allocated && fragment_is_well_formed(volume, fragment)) {
            chains++;
            chained += fragment->units.count;
        }
    const char *grouped =
        chains == 0 ? ""
                    : arena_printf(check->arena, "%s in %" PRIu32 " chain%s",
                                   chained >= check->unowned.lost ? "" : ", partly", chains, plural(chains));
    report(check, F_LOST, SEV_WARNING, NULL, lost, "%" PRIu32 " lost %s%s%s, allocated but in no file: %s",
           check->unowned.lost, volume->fs->unit_noun, plural(check->unowned.lost), grouped,
           name_ranges(check, lost));
}

void check_map(struct check *check)
{
    const struct volume *volume = check->volume;
    if (volume->map_fault) {
        bool has_files = false;
        EACH (entry, volume->entries)
            EACH (chain, (*entry)->chains)
                has_files |= (*chain)->end == END_FREE;
        report(check, F_BAD_MAP, has_files ? SEV_ERROR : SEV_WARNING, NULL, NO_UNITS, "%s",
               volume->map_fault);
    }
    EACH (count, volume->free_counts)
        if (count->stored != count->counted)
            report(check, F_FREE_COUNT, SEV_WARNING, NULL, NO_UNITS,
                   "%s counts %s as free, but the map has %" PRIu32, count->place,
                   unit_amount(volume, count->stored), count->counted);
    check_system(check);
    EACH (entry, volume->entries)
        if ((*entry)->origin == ORIGIN_LIVE)
            check_marked_free(check, *entry);
    if (check->unowned.lost > 0)
        check_lost(check);
}
