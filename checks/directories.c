/* Directories as a whole: broken, wiped, or named by nothing. */
#include "analyzer/loader.h"
#include "checks/check.h"

/* A broken directory is damage only if something may lie behind the break. */
static bool may_hide_files(const struct check *check)
{
    bool hidden = false;
    EACH (entry, check->volume->entries)
        hidden |= (*entry)->origin == ORIGIN_HIDDEN;
    return hidden || check->unowned.lost > 0 || check->volume->map_fault;
}

/* The file numbers that go with the entries' slots. A number is one byte at most. */
struct numbers {
    bool in_use[UINT8_MAX + 1];
    int32_t highest;
};

static struct numbers numbers_of(const struct volume *volume)
{
    struct numbers numbers = { .highest = NO_TAG };
    EACH (entry, volume->entries) {
        if ((*entry)->tag >= 0 && (*entry)->tag <= UINT8_MAX)
            numbers.in_use[(*entry)->tag] = true;
        numbers.highest = MAX(numbers.highest, (*entry)->tag);
    }
    return numbers;
}

/* A wiped directory reads as an empty one, or a shorter one. It is the chains left behind that tell. */
static void check_wiped(struct check *check)
{
    const struct volume *volume = check->volume;
    /* Art shows as well as a file does that the directory is the one that was meant. */
    bool has_files = false;
    EACH (entry, volume->entries)
        has_files |= (*entry)->origin == ORIGIN_LIVE &&
                     (entry_units(*entry) > 0 || (*entry)->kind == ENTRY_DECORATION);
    const struct numbers numbers = numbers_of(volume);
    uint32_t chains = 0;
    uint32_t chained = 0;
    const struct fragment *slotless = NULL;
    bool entries_gone = false;
    EACH (fragment, check->unowned.fragments) {
        if (!fragment->ends || volume->map[fragment->units.at[0]] == ALLOC_FREE)
            continue;
        const bool well_formed = fragment_is_well_formed(volume, fragment);
        chains += well_formed;
        chained += well_formed ? fragment->units.count : 0;
        if (entries_gone || !well_formed || !fragment->allocated || fragment->tag == NO_TAG ||
            numbers.in_use[(uint8_t)fragment->tag])
            continue;
        /* One chain numbered past the last entry may be a program's hidden data. Lost entries leave more, or
         * a gap. */
        entries_gone = numbers.highest > fragment->tag || (slotless && slotless->tag != fragment->tag);
        slotless = slotless ? slotless : fragment;
    }
    if (!has_files && chains > 0 && chained * 2 >= check->unowned.lost &&
        (check->unowned.lost > 0 || volume->map_fault))
        report(check, F_DIRECTORY_BROKEN, SEV_ERROR, NULL, NO_UNITS,
               "the directory lists no files, but the disk holds %" PRIu32 " chain%s of %s in all", chains,
               plural(chains), unit_amount(volume, chained));
    else if (entries_gone)
        report(check, F_DIRECTORY_BROKEN, SEV_ERROR, NULL, one_unit(check, slotless->units.at[0]),
               "the directory has no entry %" PRId32
               ", but the chain from %s is allocated and carries that number",
               slotless->tag, unit_name(volume, slotless->units.at[0]));
}

/* A raw-data disk can have an empty directory and a stray chain too, but most of its data is in no chain. */
bool looks_formatted(const struct check *check)
{
    const struct volume *volume = check->volume;
    bool has_hidden = false;
    EACH (entry, volume->entries) {
        if (!(*entry)->parent && (*entry)->origin != ORIGIN_HIDDEN && (*entry)->origin != ORIGIN_ORPHAN &&
            !(volume->stray_directory.count > 0 && (*entry)->origin == ORIGIN_DELETED))
            return false;
        has_hidden |= (*entry)->origin == ORIGIN_HIDDEN;
    }
    if (has_hidden || volume->map_fault || check->unowned.lost > 0 || volume->options->quick)
        return has_hidden && !volume->map_fault && check->unowned.lost == 0;
    uint32_t chained = 0;
    uint32_t written = 0;
    EACH (fragment, check->unowned.fragments)
        chained += fragment->ends && fragment_is_well_formed(volume, fragment) ? fragment->units.count : 0;
    for (unit_id unit = volume->first_unit; chained > 0 && unit < volume->end_unit; unit++)
        written += volume->roles[unit] == UNIT_DATA && !unit_is_blank(volume, unit);
    return chained > 0 && chained * 3 >= written;
}

static void report_unnamed(struct check *check, const struct entry *directory, uint32_t entries)
{
    const struct volume *volume = check->volume;
    const unit_id start = directory->chains.at[0]->start;
    const bool is_free = volume->map[start] == ALLOC_FREE;
    report(check, F_DIRECTORY_ORPHAN,
           is_free && !check->formatted ? SEV_NOTE
           : !is_free && entries > 0    ? SEV_ERROR
                                        : SEV_WARNING,
           directory, one_unit(check, start),
           "%s%s holds a directory of %" PRIu32 " entr%s that nothing names%s", is_free ? "free " : "",
           unit_name(volume, start), entries, entries == 1 ? "y" : "ies",
           check->formatted ? "; the disk looks quick-formatted" : "");
}

void check_directories(struct check *check)
{
    const struct volume *volume = check->volume;
    if (volume_lacks_directory(check->volume)) {
        report(check, F_NO_FILESYSTEM, SEV_NOTE, NULL, NO_UNITS,
               "the directory's place holds other data, and there is no sign of a file: "
               "the disk was formatted, and then written by a program of its own");
        return;
    }
    const enum severity severity =
        volume->directory_faults.count > 0 && may_hide_files(check) ? SEV_ERROR : SEV_WARNING;
    bool root_broken = false;
    EACH (fault, volume->directory_faults) {
        if (fault->directory && fault->directory->origin != ORIGIN_LIVE)
            continue;
        root_broken |= !fault->directory;
        report(check, F_DIRECTORY_BROKEN, severity, fault->directory, one_unit(check, fault->unit),
               "the directory is broken: %s", fault->what);
    }
    if (!root_broken && check->unowned.fragments.count > 0)
        check_wiped(check);

    /* What a made-up directory holds follows it in the list. */
    for (uint32_t i = 0; i < volume->entries.count; i++) {
        const struct entry *entry = volume->entries.at[i];
        if (entry->origin != ORIGIN_ORPHAN || entry->kind != ENTRY_DIRECTORY || entry->chains.count == 0)
            continue;
        uint32_t inside = 0;
        while (i + 1 < volume->entries.count && volume->entries.at[i + 1]->parent == entry) {
            inside++;
            i++;
        }
        report_unnamed(check, entry, inside);
    }
}
