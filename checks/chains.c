/*
 * Each live chain by itself: how its walk ended, its file numbers, its byte counts and its length. A wrong
 * length is reported only if nothing earlier explains it.
 */
#include "analyzer/tear.h"
#include "checks/check.h"

/* Where the size is listed, a chain that goes wrong after enough units has cost no bytes. */
static enum severity severity_of_break(const struct chain *chain)
{
    const uint32_t sound = chain->units.count - (chain->end == END_FREE && chain->units.count > 0);
    const bool enough =
        chain->entry->listed_bytes != NO_SIZE && chain->role == CHAIN_DATA && sound >= chain->wanted;
    return enough ? SEV_WARNING : SEV_ERROR;
}

/* "sector 56 links to sector 57", or how the chain came there if no link did. */
static const char *way_to(struct check *check, const struct chain *chain, uint32_t index, unit_id unit)
{
    const struct volume *volume = check->volume;
    if (chain->linkage == BY_INDEX)
        return arena_printf(check->arena, "its map lists %s", unit_name(volume, unit));
    if (index == 0)
        return arena_printf(check->arena, "it starts at %s", unit_name(volume, unit));
    return arena_printf(check->arena, "%s %s %s", unit_name(volume, chain->units.at[index - 1]),
                        chain->linkage == BY_LINKS ? "links to" : "is followed by", unit_name(volume, unit));
}

static void report_foreign(struct check *check, const struct chain *chain, const char *way)
{
    const struct volume *volume = check->volume;
    const struct chain *owner = volume->owner[chain->stop];
    report(check, F_WRONG_FILE_NUMBER, SEV_ERROR, chain->entry, one_unit(check, chain->stop),
           "%s, which belongs to file %" PRId32 "%s, not %" PRId32, way,
           unit_link(volume, chain->style, chain->stop).tag,
           owner ? arena_printf(check->arena, " (%s)", entry_title(owner->entry)) : "", chain->tag);
}

static void report_break(struct check *check, const struct chain *chain)
{
    static const char *const reasons[] = {
        [END_OFF_DISK] = "is not on the disk",
        [END_SYSTEM] = "is the system's own",
        [END_LOOP] = "it has passed before",
        [END_FREE] = "is marked free",
        [END_DEFECT] = "is marked bad",
        [END_UNREADABLE] = "has its link in a sector that cannot be read",
        [END_BLANK] = "is blank",
    };
    const bool entered = chain->end >= END_FREE && chain->units.count > 0;
    const uint32_t index = chain->units.count - entered;
    const char *way = way_to(check, chain, index, chain->stop);
    if (chain->end == END_FOREIGN) {
        report_foreign(check, chain, way);
        return;
    }
    const char *expected = chain->wanted == NO_COUNT || index >= chain->wanted
                               ? ""
                               : arena_printf(check->arena, "; that is after %" PRIu32 " of its %s", index,
                                              unit_amount(check->volume, chain->wanted));
    report(check, chain->end == END_LOOP ? F_LOOP : F_BAD_LINK, severity_of_break(chain), chain->entry,
           one_unit(check, entered ? chain->stop : chain_last(chain)), "%s, which %s%s", way,
           reasons[chain->end], index > 0 ? expected : "");
}

static void report_length(struct check *check, const struct entry *entry, const struct chain *last,
                          uint32_t found, uint32_t listed)
{
    const struct volume *volume = check->volume;
    const enum severity severity =
        entry_tear(volume, &check->unowned, entry, found, listed) != TEAR_NONE ? SEV_ERROR : SEV_WARNING;
    const char *end = found && last->units.count
                          ? arena_printf(check->arena, "its chain ends at %s after %" PRIu32,
                                         unit_name(volume, chain_last(last)), found)
                          : arena_printf(check->arena, "it has no first %s", volume->fs->unit_noun);
    if (entry->listed_bytes != NO_SIZE)
        report(check, F_LENGTH_MISMATCH, severity, entry, one_unit(check, chain_last(last)),
               "its %" PRIu64 " bytes need %s, but %s", entry->listed_bytes, unit_amount(volume, listed),
               end);
    else
        report(check, F_LENGTH_MISMATCH, found ? severity : SEV_ERROR, entry,
               one_unit(check, chain_last(last)), "it is listed with %s, but %s", unit_amount(volume, listed),
               end);
}

static bool is_crossed(const struct check *check, const struct chain *chain)
{
    EACH (unit, chain->units)
        if (*unit != NO_UNIT && check->volume->owner_count[*unit] > 1)
            return !is_alias(check, chain);
    return false;
}

/* A map may leave out what was never written. If units are lost too, it has left out more than that. */
static void check_holes(struct check *check, const struct chain *chain)
{
    const bool maps_whole = chain->entry->chains.at[0]->end == END_PROPER;
    for (uint32_t i = 0;
         chain->linkage == BY_INDEX && check->unowned.lost > 0 && maps_whole && i < chain->units.count; i++)
        if (chain->units.at[i] == NO_UNIT) {
            report(check, F_BAD_LINK, SEV_ERROR, chain->entry, NO_UNITS,
                   "its map lists no %s for the bytes from %" PRIu64, check->volume->fs->unit_noun,
                   (uint64_t)i * check->volume->unit_size);
            return;
        }
}

/* True if the chain is sound but for its length. */
static bool check_chain(struct check *check, const struct chain *chain)
{
    const struct volume *volume = check->volume;
    const struct entry *entry = chain->entry;
    if (chain->bad_count != NO_UNIT)
        report(check, F_BAD_BYTE_COUNT, SEV_ERROR, entry, one_unit(check, chain->bad_count),
               "%s has an impossible byte count; there is room for %" PRIu32 " bytes",
               unit_name(volume, chain->bad_count), volume->payload_size);
    if (chain->tag != NO_TAG && chain->tag != entry->tag && chain->units.count > 0)
        report(check, F_WRONG_FILE_NUMBER, SEV_WARNING, entry, one_unit(check, chain->start),
               "its chain from %s carries file number %" PRId32 " throughout, not %" PRId32,
               unit_name(volume, chain->start), chain->tag, entry->tag);
    if (chain->end == END_PROPER && chain->start == NO_UNIT && chain->role == CHAIN_DIRECTORY)
        report(check, F_BAD_ENTRY, check->unowned.lost > 0 ? SEV_ERROR : SEV_WARNING, entry, NO_UNITS,
               "the directory has no first %s", volume->fs->unit_noun);
    check_holes(check, chain);
    if (chain->end == END_PROPER)
        return !is_crossed(check, chain);
    /* A missing sector and a wiped table have findings of their own. */
    const bool explained =
        (chain->end == END_UNREADABLE && unit_state(volume, chain->stop) == SECTOR_MISSING) ||
        (chain->end == END_FREE && volume->map_fault);
    if (!explained)
        report_break(check, chain);
    return false;
}

static void check_entry(struct check *check, const struct entry *entry)
{
    const struct chain *data = NULL;
    bool sound = true;
    EACH (each, entry->chains) {
        if ((*each)->role == CHAIN_SIDE)
            continue;
        sound &= check_chain(check, *each);
        if ((*each)->role == CHAIN_DATA)
            data = *each;
    }
    if (!sound || !data)
        return;
    const bool counted = data->wanted != NO_COUNT;
    const uint32_t found = counted ? data->units.count : entry_units(entry);
    const uint32_t listed = counted ? data->wanted : entry->listed_units;
    if (listed != NO_COUNT && found != listed)
        report_length(check, entry, data, found, listed);
}

void check_chains(struct check *check)
{
    EACH (entry, check->volume->entries)
        if ((*entry)->origin == ORIGIN_LIVE && !check->volume->over_limit)
            check_entry(check, *entry);
}
