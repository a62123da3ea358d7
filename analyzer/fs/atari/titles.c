/* Entries that only show a line of text. They name a start and a length, but there never was such a file. */
#include "analyzer/fragments.h"
#include "analyzer/fs/atari/atari.h"
#include "analyzer/loader.h"

struct survey {
    struct volume *volume;
    bool searched, has_raw_data;
    fragment_list fragments;
};

static bool is_listed_file(const struct entry *entry)
{
    return entry->origin == ORIGIN_LIVE && entry->kind == ENTRY_FILE && entry->chains.count == 1;
}

/* The ROM loads as many sectors as the second byte of the first one says. A DOS has three. */
static bool starts_in_boot_program(const struct volume *volume, const struct entry *entry)
{
    const uint8_t *boot = unit_bytes(volume, 1);
    return boot && boot[1] > 3 && le16(entry->raw.data + ATARI_START) <= boot[1];
}

/* Whoever types a title copies one entry for each line. */
static bool has_double(const struct volume *volume, const struct entry *entry)
{
    enum { ROOT_SLOTS = 128 };
    for (uint32_t i = 0; i < MIN(volume->entries.count, ROOT_SLOTS); i++) {
        const struct entry *other = volume->entries.at[i];
        if (other != entry && other->origin == ORIGIN_LIVE && !other->parent && entry_units(other) <= 2 &&
            le32(other->raw.data + ATARI_COUNT) == le32(entry->raw.data + ATARI_COUNT))
            return true;
    }
    return false;
}

/* Chance gives raw data one fitting trailer now and then, but hardly two in a row. */
static bool has_real_chain(const struct volume *volume, const struct entry *entry)
{
    const struct chain *chain = entry->chains.at[0];
    if (chain->units.count == 0 || chain->end == END_UNREADABLE)
        return chain->end == END_UNREADABLE;
    const struct link first = unit_link(volume, chain->style, chain->start);
    if (chain->units.count == 1)
        return chain_is_whole(chain) && first.bytes > 0 &&
               !(starts_in_boot_program(volume, entry) && has_double(volume, entry));
    /* Any sector passes for one of DOS 1's, whose count is only a running number, so that takes three. */
    const bool full =
        chain->style != ATARI_STYLE_DOS1 && first.bytes == volume->payload_size && !first.bad_count;
    return full || chain_is_whole(chain) || chain->units.count > 2;
}

/* Whether an unclaimed chain could be the entry's; with no entry, any file's. */
static bool has_chain_elsewhere(struct survey *survey, const struct entry *entry)
{
    enum { TELLING_AMONG_RAW = 4 };
    const struct volume *volume = survey->volume;
    if (!survey->searched)
        *survey = (struct survey){ survey->volume, true, volume_has_raw_data(volume),
                                   fragments_find(volume, volume_taken(volume)) };
    EACH (fragment, survey->fragments) {
        if ((entry && fragment->tag != entry->tag && fragment->tag != NO_TAG) ||
            volume->map[fragment->units.at[0]] == ALLOC_FREE ||
            (survey->has_raw_data && fragment->units.count < TELLING_AMONG_RAW))
            continue;
        if (fragment_is_well_formed(volume, fragment) ||
            (entry && fragment->ends && fragment->units.count == entry->listed_units))
            return true;
    }
    return false;
}

/* A DOS keeps its map in step with its entries, even where the files were written over later. */
static bool map_confirms(const struct volume *volume, uint64_t listed)
{
    uint64_t allocated = 0;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        allocated += volume->map[unit] == ALLOC_USED && volume->roles[unit] == UNIT_DATA;
    return allocated == listed && atari_of(volume)->vtoc_known;
}

/* A disk of raw data, on which neither an entry nor anything else speaks for a file. */
static bool is_title_disk(struct survey *survey)
{
    const struct volume *volume = survey->volume;
    bool lists_any = false;
    uint64_t listed = 0, files = 0;
    EACH (each, volume->entries) {
        const struct entry *entry = *each;
        if ((entry->parent && entry->kind != ENTRY_NONSENSE) ||
            (entry->origin == ORIGIN_OPEN && entry_units(entry) > 1) ||
            (is_listed_file(entry) && has_real_chain(volume, entry)))
            return false;
        lists_any |= entry->origin == ORIGIN_LIVE || entry->origin == ORIGIN_OPEN;
        files += is_listed_file(entry);
        listed += is_listed_file(entry) ? entry->listed_units : 0;
    }
    return lists_any && !(files > 1 && map_confirms(volume, listed)) && volume_has_raw_data(volume) &&
           !has_chain_elsewhere(survey, NULL);
}

static bool is_title(struct survey *survey, const struct entry *entry)
{
    const struct volume *volume = survey->volume;
    if (!is_listed_file(entry) || entry->parent || has_real_chain(volume, entry))
        return false;
    const bool impossible = entry->listed_units >= volume->end_unit || has_double(volume, entry) ||
                            (starts_in_boot_program(volume, entry) && volume_has_raw_data(volume));
    return impossible && !has_chain_elsewhere(survey, entry);
}

/* The chains of titles have claimed a sector here and there. */
static void claim_anew(struct volume *volume)
{
    memset((void *)volume->owner, 0, volume->end_unit * sizeof(struct chain *));
    memset(volume->owner_count, 0, volume->end_unit);
    EACH (entry, volume->entries)
        EACH (chain, (*entry)->chains)
            EACH (unit, (*chain)->units) {
                if ((*entry)->origin != ORIGIN_LIVE || volume->owner_count[*unit] == UINT8_MAX)
                    continue;
                if (volume->owner_count[*unit]++ == 0)
                    volume->owner[*unit] = *chain;
            }
}

void atari_tell_titles(struct volume *volume)
{
    struct survey survey = { .volume = volume };
    const bool all = is_title_disk(&survey);
    bool any = false;
    EACH (each, volume->entries) {
        struct entry *entry = *each;
        const bool shown = entry->origin == ORIGIN_LIVE || entry->origin == ORIGIN_OPEN;
        if (!(all ? shown : is_title(&survey, entry)))
            continue;
        entry->origin = ORIGIN_LIVE;
        entry->kind = ENTRY_DECORATION;
        entry->flaw = NULL;
        entry->chains.count = 0;
        any = true;
    }
    if (any)
        claim_anew(volume);
}
