/* The dump as a whole: its header, and whether it is all there. Also the boot parameters. */
#include "analyzer/fit/straighten.h"
#include "checks/check.h"

static bool lies_beyond(const struct volume *volume, const struct chain *chain)
{
    const uint64_t listed = chain->entry->listed_bytes;
    for (uint32_t i = 0; i < chain->units.count; i++) {
        /* Of a last unit, only as much is needed as the file fills. */
        const uint64_t before = (uint64_t)i * volume->unit_size;
        const uint64_t needed = chain->role == CHAIN_DATA && listed != NO_SIZE
                                    ? MIN(listed - MIN(listed, before), volume->unit_size)
                                    : volume->unit_size;
        if (needed > 0 && chain->units.at[i] != NO_UNIT &&
            unit_offset(volume, chain->units.at[i]) + needed > volume->image->present)
            return true;
    }
    return false;
}

static void report_cut(struct check *check, const char *cut)
{
    const struct volume *volume = check->volume;
    const struct entry *first = NULL;
    uint32_t hurt = 0;
    EACH (entry, volume->entries) {
        bool beyond = false;
        EACH (chain, (*entry)->chains)
            beyond |= (*entry)->origin == ORIGIN_LIVE && lies_beyond(volume, *chain);
        if (beyond && hurt++ == 0)
            first = *entry;
    }
    range_list missing = { 0 };
    bool allocated = false;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        if (unit_offset(volume, unit) + volume->unit_size > volume->image->present) {
            range_add(check->arena, &missing, unit);
            allocated |= volume->map[unit] == ALLOC_UNKNOWN && volume->roles[unit] == UNIT_DATA;
        }
    const char *where =
        missing.count ? arena_printf(check->arena, ", without %s", name_ranges(check, missing)) : "";
    if (hurt > 1)
        report(check, F_TRUNCATED, SEV_ERROR, NULL, missing, "%s%s; %s and %" PRIu32 " more lose bytes", cut,
               where, entry_title(first), hurt - 1);
    else if (first)
        report(check, F_TRUNCATED, SEV_ERROR, NULL, missing, "%s%s; %s loses bytes", cut, where,
               entry_title(first));
    else if (volume->directory_faults.count > 0 && allocated)
        report(check, F_TRUNCATED, SEV_ERROR, NULL, missing, "%s%s", cut, where);
    else
        report(check, F_TRUNCATED, SEV_WARNING, NULL, missing, "%s%s; no listed file lies there", cut, where);
}

static void check_settings(struct check *check)
{
    const struct volume *volume = check->volume;
    const struct misdump *misdump = &check->image->misdump;
    range_list unsure = { 0 };
    for (unit_id unit = volume->first_unit; misdump->unsure && unit < volume->end_unit; unit++)
        if (unit_is_unsure(volume, unit) && (volume->owner[unit] || unit_is_lost(volume, unit)))
            range_add(check->arena, &unsure, unit);
    if (!misdump->undone && unsure.count == 0)
        return;
    const char *outcome =
        !misdump->undone ? "that could be neither confirmed nor ruled out"
        : misdump->lost
            ? arena_printf(check->arena, "the rest is put in place, but the dump lacks %" PRIu32 " sector%s",
                           misdump->lost, plural(misdump->lost))
            : "all sectors are there, and are put in place";
    const char *doubt =
        unsure.count ? arena_printf(check->arena, ", and %s may be out of place", name_ranges(check, unsure))
                     : "";
    report(check, F_MISDUMPED, misdump->lost ? SEV_ERROR : SEV_WARNING, NULL, unsure,
           "%s%s; %s%s. Next time, dump it with %s", misdump->undone ? "" : "perhaps ", misdump->what,
           outcome, doubt, misdump->advice);
}

void check_container(struct check *check)
{
    const struct image *image = check->image;
    const struct volume *volume = check->volume;
    if (volume)
        check_settings(check);
    if (image->header_fault)
        report(check, F_BAD_HEADER, SEV_WARNING, NULL, NO_UNITS, "%s", image->header_fault);
    if (volume && image->present < volume->size)
        report_cut(check,
                   arena_printf(check->arena, "the dump holds %" PRIu64 " of the disk's %" PRIu64 " bytes",
                                image->present, volume->size));
    else if (image->cut_short)
        report(check, F_TRUNCATED, SEV_WARNING, NULL, NO_UNITS, "%s", image->cut_short);
}

void check_boot(struct check *check)
{
    const struct volume *volume = check->volume;
    const enum severity severity = volume->boot_fault_bars ? SEV_ERROR : SEV_WARNING;
    if (volume->boot_fault)
        report(check, F_BAD_PARAMETERS, severity, NULL, NO_UNITS, "%s", volume->boot_fault);
    else if (volume->boot_fault_bars)
        report(check, F_BAD_PARAMETERS, severity, NULL, NO_UNITS, "%s", volume->doubt);
    else if (volume->boot_note)
        report(check, F_BAD_PARAMETERS, SEV_NOTE, NULL, NO_UNITS, "%s", volume->boot_note);
}
