/* Entries that only show a line of text. They name a start and a length, but there never was such a file. */
#include "analyzer/fragments.h"
#include "analyzer/fs/atari/atari.h"
#include "analyzer/loader.h"

static bool is_listed_file(const struct entry *entry)
{
    return entry->origin == ORIGIN_LIVE && entry->kind == ENTRY_FILE && entry->chains.count == 1;
}

/* Chance gives raw data one fitting trailer now and then, but hardly two in a row. */
static bool is_real_chain(const struct volume *volume, const struct chain *chain)
{
    if (chain->units.count == 0 || chain->end == END_UNREADABLE)
        return chain->end == END_UNREADABLE;
    const struct link first = unit_link(volume, chain->style, chain->start);
    /* Any sector passes for one of DOS 1's, whose count is only a running number, so it takes more. */
    if (chain->style == ATARI_STYLE_DOS1 && first.kind == LINK_NEXT)
        return chain_is_whole(chain) || chain->units.count > 2;
    return chain_is_whole(chain) ? first.bytes > 0
                                 : chain->units.count > 1 && first.bytes == volume->payload_size;
}

/* Whoever types a title copies one entry for each line. */
static bool has_double(const struct volume *volume, const struct entry *entry)
{
    enum { ROOT_SLOTS = 128 };
    for (uint32_t i = 0; i < MIN(volume->entries.count, ROOT_SLOTS); i++) {
        const struct entry *other = volume->entries.at[i];
        if (other != entry && other->origin == ORIGIN_LIVE && !other->parent && entry_units(other) <= 1 &&
            other->kind != ENTRY_DIRECTORY &&
            memcmp(other->raw.data + ATARI_COUNT, entry->raw.data + ATARI_COUNT, ATARI_NAME - ATARI_COUNT) ==
                0)
            return true;
    }
    return false;
}

/* A DOS keeps its map in step with its entries, even where the files were written over later. */
static bool map_confirms_entries(const struct volume *volume)
{
    const uint8_t *boot = unit_bytes(volume, 1);
    int64_t balance = 0;
    EACH (entry, volume->entries) {
        if (!is_listed_file(*entry))
            continue;
        if (boot && (*entry)->chains.at[0]->start <= boot[1])
            return false;
        balance += (*entry)->listed_units;
    }
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        balance -= volume->map[unit] == ALLOC_USED && volume->roles[unit] == UNIT_DATA;
    return balance == 0 && atari_of(volume)->vtoc_known;
}

static bool is_title_disk(struct volume *volume)
{
    bool lists_files = false;
    EACH (entry, volume->entries) {
        if ((*entry)->kind == ENTRY_DIRECTORY ||
            (is_listed_file(*entry) && is_real_chain(volume, (*entry)->chains.at[0])))
            return false;
        lists_files |= is_listed_file(*entry);
    }
    if (!lists_files || map_confirms_entries(volume) || !volume_has_raw_data(volume))
        return false;
    const fragment_list fragments = fragments_find(volume, volume_taken(volume));
    EACH (fragment, fragments)
        if (volume->map[fragment->units.at[0]] != ALLOC_FREE && fragment_is_well_formed(volume, fragment))
            return false;
    return true;
}

static bool has_chain_elsewhere(const struct volume *volume, const struct entry *entry,
                                fragment_list *fragments)
{
    if (fragments->count == 0)
        *fragments = fragments_find(volume, volume_taken(volume));
    EACH (fragment, *fragments)
        if (fragment->tag == entry->tag && volume->map[fragment->units.at[0]] != ALLOC_FREE &&
            (fragment_is_well_formed(volume, fragment) ||
             (fragment->ends && fragment->units.count == entry->listed_units)))
            return true;
    return false;
}

static void make_title(struct volume *volume, struct entry *entry)
{
    EACH (chain, entry->chains)
        EACH (unit, (*chain)->units) {
            volume->owner[*unit] = NULL;
            volume->owner_count[*unit] = 0;
        }
    entry->kind = ENTRY_DECORATION;
    entry->flaw = NULL;
    entry->chains.count = 0;
}

void atari_tell_titles(struct volume *volume)
{
    fragment_list fragments = { 0 };
    const bool all = is_title_disk(volume);
    EACH (each, volume->entries) {
        struct entry *entry = *each;
        if (entry->origin != ORIGIN_LIVE || entry->parent)
            continue;
        if (all || (is_listed_file(entry) && entry_units(entry) == 0 && has_double(volume, entry) &&
                    !has_chain_elsewhere(volume, entry, &fragments)))
            make_title(volume, entry);
    }
}
