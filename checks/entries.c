/* Each entry by itself: deleted, open, hidden or senseless. Its chains are left for later. */
#include "checks/check.h"

static const char *extent_of(struct check *check, const struct entry *entry)
{
    const struct volume *volume = check->volume;
    const struct chain *chain = entry_chain(entry, CHAIN_DATA);
    if (!chain && entry->chains.count > 0)
        chain = entry->chains.at[0];
    if (!chain || !unit_exists(volume, chain->start))
        return "";
    const char *start = unit_name(volume, chain->start);
    if (entry->listed_bytes != NO_SIZE)
        return arena_printf(check->arena, "; it had %" PRIu64 " byte%s from %s", entry->listed_bytes,
                            plural(entry->listed_bytes), start);
    if (entry->listed_units != NO_COUNT && entry->listed_units > 0)
        return arena_printf(check->arena, "; it had %s from %s", unit_amount(volume, entry->listed_units),
                            start);
    return arena_printf(check->arena, "; it begins at %s", start);
}

static range_list start_of(struct check *check, const struct entry *entry)
{
    return one_unit(check, entry->chains.count ? entry->chains.at[0]->start : NO_UNIT);
}

static void check_hidden(struct check *check, const struct entry *entry)
{
    /* What a hidden directory holds is hidden for the same cause. */
    if ((entry->parent && entry->parent->origin != ORIGIN_LIVE) || entry->kind == ENTRY_DECORATION)
        return;
    const unit_id start = entry->chains.count ? entry->chains.at[0]->start : NO_UNIT;
    const bool allocated = unit_exists(check->volume, start) && unit_is_lost(check->volume, start);
    report(check, F_HIDDEN_ENTRY, allocated || check->formatted ? SEV_WARNING : SEV_NOTE, entry,
           start_of(check, entry), "its entry lies past the end of the directory%s%s",
           extent_of(check, entry), allocated ? ", which is still allocated" : "");
}

/* By a chain that breaks off, which has a finding of its own. */
static bool is_explained(const struct entry *entry)
{
    return entry->flaw_harms && entry->chains.count > 0 && entry->chains.at[0]->end != END_PROPER;
}

void check_entries(struct check *check)
{
    EACH (each, check->volume->entries) {
        const struct entry *entry = *each;
        if (entry->origin == ORIGIN_DELETED)
            report(check, F_DELETED_FILE, SEV_NOTE, entry, start_of(check, entry), "deleted%s",
                   extent_of(check, entry));
        else if (entry->origin == ORIGIN_OPEN && entry->attributes & ATTR_REPLACING)
            report(check, F_OPEN_FILE, SEV_WARNING, entry, start_of(check, entry),
                   "an @-replace did not finish; the old version is live, and the new one is not%s",
                   extent_of(check, entry));
        else if (entry->origin == ORIGIN_OPEN)
            report(check, F_OPEN_FILE, SEV_WARNING, entry, start_of(check, entry), "never closed%s",
                   extent_of(check, entry));
        else if (entry->origin == ORIGIN_HIDDEN)
            check_hidden(check, entry);
        else if (entry->origin == ORIGIN_LIVE && entry->flaw && !is_explained(entry)) {
            const bool harms = entry->flaw_harms || (entry->kind != ENTRY_FILE && check->unowned.lost > 0);
            report(check, F_BAD_ENTRY, harms ? SEV_ERROR : SEV_WARNING, entry, start_of(check, entry), "%s",
                   entry->flaw);
        }
        if (entry->note)
            report(check, F_CONTENT_ODD, SEV_NOTE, entry, start_of(check, entry), "%s", entry->note);
    }
}
