/* Well-formed chains that no entry names. */
#include "checks/check.h"

/* By unit: whether some entry, of any state, leads there. */
static uint8_t *find_named(struct check *check)
{
    uint8_t *named = ARENA_NEW(check->arena, uint8_t, check->volume->end_unit);
    EACH (entry, check->volume->entries)
        EACH (chain, (*entry)->chains)
            if (named && (*chain)->units.count > 0 && (*chain)->units.at[0] != NO_UNIT)
                named[(*chain)->units.at[0]] = true;
    return named;
}

static void report_allocated(struct check *check, const struct fragment *fragment)
{
    const struct volume *volume = check->volume;
    report(check, F_ORPHAN, SEV_WARNING, NULL, ranges_of(check, fragment->units),
           "no entry names the allocated chain of %s from %s%s", unit_amount(volume, fragment->units.count),
           unit_name(volume, fragment->units.at[0]),
           fragment->tag == NO_TAG
               ? ""
               : arena_printf(check->arena, ", which carries file number %" PRId32, fragment->tag));
}

void check_orphans(struct check *check)
{
    const struct volume *volume = check->volume;
    const uint8_t *named = check->unowned.fragments.count > 0 ? find_named(check) : NULL;
    range_list heads = { 0 };
    uint64_t units = 0;
    EACH (fragment, check->unowned.fragments) {
        if (!named || named[fragment->units.at[0]] || !fragment_is_well_formed(volume, fragment))
            continue;
        if (fragment->allocated) {
            report_allocated(check, fragment);
        } else {
            range_add(check->arena, &heads, fragment->units.at[0]);
            units += fragment->units.count;
        }
    }
    const uint64_t chains = count_units(heads);
    if (chains > 0)
        report(check, F_ORPHAN, check->formatted ? SEV_WARNING : SEV_NOTE, NULL, heads,
               "%" PRIu64 " nameless chain%s of %s%s, from %s%s", chains, plural(chains),
               unit_amount(volume, units), volume->map_fault ? "" : " in free space",
               name_ranges(check, heads), check->formatted ? "; the disk looks quick-formatted" : "");

    /* A reader makes up an entry where it finds a file's index without one. */
    EACH (each, volume->entries) {
        const struct chain *data = (*each)->origin == ORIGIN_ORPHAN ? entry_chain(*each, CHAIN_DATA) : NULL;
        const unit_id start = data ? (*each)->chains.at[0]->start : NO_UNIT;
        if (data)
            report(check, F_ORPHAN, unit_is_lost(volume, start) ? SEV_WARNING : SEV_NOTE, *each,
                   one_unit(check, start), "no entry names the map in %s, which lists %s",
                   unit_name(volume, start), unit_amount(volume, data->units.count));
    }
}
