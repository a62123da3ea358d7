/* Works out what the rules cover on the old disk. */
#include "analyzer/chain.h"
#include "analyzer/image/machine.h"
#include "analyzer/image/plain.h"
#include "analyzer/loader.h"
#include "analyzer/unowned.h"
#include "recover/repair/plan.h"

/* Where the entry gives a size, the DOS reads no further. */
static uint32_t units_read(const struct chain *chain)
{
    const bool sized = chain->role == CHAIN_DATA && chain->entry->listed_bytes != NO_SIZE;
    return sized ? MIN(chain->wanted, chain->units.count) : chain->units.count;
}

static bool chain_loads(const struct volume *volume, const struct chain *chain)
{
    for (uint32_t i = 0; i < units_read(chain); i++)
        if (chain->units.at[i] != NO_UNIT && unit_state(volume, chain->units.at[i]) != SECTOR_GOOD)
            return false;
    if (chain->role == CHAIN_DATA && chain->entry->listed_bytes != NO_SIZE)
        return units_read(chain) == chain->wanted;
    return chain->end == END_PROPER && chain->bad_count == NO_UNIT && chain->units.count > 0;
}

static bool entry_loads(const struct volume *volume, const struct entry *entry)
{
    bool loads = entry->origin == ORIGIN_LIVE && entry->kind == ENTRY_FILE && !entry->foreign;
    EACH (chain, entry->chains)
        loads = loads && ((*chain)->role == CHAIN_SIDE || chain_loads(volume, *chain));
    return loads && entry->chains.count > 0;
}

static bool is_as_linked(const struct file *file)
{
    for (uint32_t i = 0; i < MIN(file->chains.count, file->entry->chains.count); i++) {
        const struct chain *chain = file->entry->chains.at[i];
        const uint32_t count = units_read(chain);
        const unit_list found = file->chains.at[i];
        const bool sized = file->entry->listed_bytes != NO_SIZE;
        if (chain->role == CHAIN_DATA &&
            !units_equal((unit_list){ found.at, sized ? MIN(found.count, count) : found.count, 0 },
                         (unit_list){ chain->units.at, count, 0 }))
            return false;
    }
    return !file->donor;
}

/* Its links lead through free space, while recovery finds it elsewhere: the map sides with recovery. */
static bool has_strayed(const struct volume *volume, const struct file *file)
{
    bool in_free_space = false;
    EACH (chain, file->entry->chains)
        EACH (unit, (*chain)->units)
            in_free_space |= *unit != NO_UNIT && volume->map[*unit] == ALLOC_FREE;
    return in_free_space && !is_as_linked(file);
}

/* The false count or file number that a finding is about, each in a range of its own; or -1. */
static int64_t false_value(const struct finding *finding)
{
    const struct chain *data = finding->entry ? entry_chain(finding->entry, CHAIN_DATA) : NULL;
    if (data && finding->id == F_LENGTH_MISMATCH && data->entry->listed_bytes == NO_SIZE)
        return data->entry->listed_units;
    return data && finding->id == F_WRONG_FILE_NUMBER ? -2 - (int64_t)data->tag : -1;
}

/* Demos list every file with the year for its length, and some DOSes give every file the number 0. */
static bool is_habit(const struct audit *audit, const struct finding *finding)
{
    enum { ENOUGH = 3, COMPARED = 256 };
    const int64_t value = false_value(finding);
    uint32_t same = 0;
    for (uint32_t i = 0; value != -1 && i < MIN(audit->findings.count, COMPARED); i++)
        same += audit->findings.at[i].severity == SEV_WARNING && false_value(&audit->findings.at[i]) == value;
    return same >= ENOUGH;
}

bool finding_bars_copy(const struct audit *audit, const struct finding *finding)
{
    if (finding->severity != SEV_ERROR || finding->id == F_CONTENT_DAMAGED)
        return false;
    return finding->id != F_LENGTH_MISMATCH || !is_habit(audit, finding);
}

/* An error that names no file, and yet puts the bytes of any in doubt. */
static bool doubts_all(const struct finding *finding)
{
    const enum finding_id id = finding->id;
    return finding->severity == SEV_ERROR && !finding->entry &&
           (id == F_BAD_HEADER || id == F_BAD_SECTOR || id == F_MISDUMPED || id == F_BAD_PARAMETERS ||
            id == F_DIRECTORY_FOREIGN || id == F_BAD_MAP || id == F_COPIES_DIFFER);
}

/* Some findings name units, and at most one of the files that have them. */
static void accuse_owners(const struct volume *volume, const struct finding *finding, uint8_t *accused)
{
    EACH (range, finding->units)
        for (unit_id unit = range->first; unit <= range->last; unit++)
            if (volume->owner[unit])
                accused[volume->owner[unit]->entry->index] = true;
}

static bool judge_entries(struct rules *rules)
{
    const struct autopsy *autopsy = rules->autopsy;
    const struct volume *volume = autopsy->disk.volume;
    uint8_t *accused = ARENA_NEW(volume->arena, uint8_t, volume->entries.count + 1);
    if (!accused)
        return false;
    bool all_accused = volume->doubt != NULL;
    /* On a plain DOS disk that has come to harm, a count that does not fit is part of that harm. */
    const bool counts_are_true = rules->damaged && !rules->has_loader && !rules->has_habit;
    EACH (finding, autopsy->audit.findings) {
        all_accused |= doubts_all(finding);
        if (finding->id == F_CROSS_LINK || finding->id == F_MISDUMPED)
            accuse_owners(volume, finding, accused);
        if (!finding->entry || finding->severity == SEV_NOTE || finding->id == F_USED_MARKED_FREE ||
            finding->id == F_CONTENT_DAMAGED)
            continue;
        struct standing *standing = &rules->entries[finding->entry->index];
        accused[finding->entry->index] |= finding_bars_copy(&autopsy->audit, finding) ||
                                          (finding->id == F_LENGTH_MISMATCH && counts_are_true);
        standing->troubled = true;
        standing->nameless |= finding->id == F_DUPLICATE_NAME || finding->entry->flaw ||
                              (finding->entry->kind == ENTRY_DIRECTORY && finding->severity == SEV_ERROR);
    }
    EACH (each, volume->entries) {
        const struct entry *entry = *each;
        struct standing *standing = &rules->entries[entry->index];
        const struct standing above = entry->parent ? rules->entries[entry->parent->index] : *standing;
        standing->stays = entry_loads(volume, entry);
        standing->troubled |= above.troubled || accused[entry->index] || entry->origin != ORIGIN_LIVE;
        standing->nameless |= above.nameless;
    }
    EACH (file, autopsy->files) {
        if (file->origin != ORIGIN_LIVE || file->as_loaded)
            continue;
        struct standing *standing = &rules->entries[file->entry->index];
        if (file_is_vouched(file))
            standing->stays &= is_as_linked(file);
        else if (all_accused || accused[file->entry->index] || has_strayed(volume, file))
            standing->stays = false;
        standing->troubled |= !standing->stays;
    }
    return true;
}

bool entry_is_loaders(const struct volume *volume, const struct entry *entry)
{
    if (entry->origin != ORIGIN_HIDDEN || entry->parent || volume->directory_faults.count > 0 ||
        volume->stray_directory.count == 0 || entry->chains.count == 0 || !volume->fs->links_in_units)
        return false;
    const unit_id start = entry->chains.at[0]->start;
    return volume->entries.at[0]->origin == ORIGIN_LIVE && unit_exists(volume, start) &&
           volume->map[start] != ALLOC_FREE && !volume->owner[start];
}

static void find_loader(struct rules *rules, const struct family *family, bool has_raw_data)
{
    struct volume *volume = rules->autopsy->disk.volume;
    uint32_t raw = 0;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        raw +=
            volume->map[unit] != ALLOC_FREE && volume->roles[unit] == UNIT_DATA && unit_is_raw(volume, unit);
    bool has_files = false, has_art = false, has_directory = false;
    EACH (entry, volume->entries) {
        has_files |= (*entry)->origin == ORIGIN_LIVE && entry_units(*entry) > 0;
        has_art |= (*entry)->origin == ORIGIN_LIVE && (*entry)->kind == ENTRY_DECORATION;
        has_directory |= entry_is_loaders(volume, *entry);
    }
    /* A directory with art in it was made by hand, and what it leaves out was left out on purpose. */
    const bool handmade = has_art && (has_files ? lost_to_loader(volume, volume_unowned(volume).lost)
                                                : volume_has_lost_chains(volume));
    rules->has_loader =
        raw >= LOADER_LEAST_UNITS || has_directory || handmade || (has_raw_data && !has_files);
    rules->keeps_map = volume->map_fault && (has_raw_data || has_directory || handmade || rules->has_habit) &&
                       family->map_holds_data && family->map_holds_data(volume);
    /* A disk that has no files has no use for a map, not even in place of a blank sector. */
    rules->keeps_map |=
        volume->map_fault && has_raw_data && !has_files && !rules->damaged && !volume_has_lost_chains(volume);
    rules->lacks_directory = volume_lacks_directory(volume);
}

void rules_cover(struct rules *rules, uint64_t at, uint64_t size, bool fixed)
{
    const struct image *image = rules->autopsy->disk.volume->image;
    const uint64_t end = MIN(divide_up(at + size, image->sector_size), rules->sectors);
    for (uint64_t sector = at / image->sector_size; sector < end; sector++) {
        const uint8_t *bytes = fixed ? image_sector(image, (uint32_t)sector) : NULL;
        rules->fixed[sector] = bytes && !bytes_uniform(bytes + 1, image->sector_size - 1) &&
                               image_state(image, sector * image->sector_size, 1) == SECTOR_GOOD;
    }
}

static void cover_units(struct rules *rules, unit_list units, bool fixed)
{
    const struct volume *volume = rules->autopsy->disk.volume;
    EACH (unit, units)
        if (unit_exists(volume, *unit))
            rules_cover(rules, unit_offset(volume, *unit), volume->unit_size, fixed);
}

static bool is_loaders(const struct rules *rules, unit_id unit)
{
    return rules->has_loader && unit_is_raw(rules->autopsy->disk.volume, unit);
}

/*
 * Without a loader, what no file has is the remains of files. Those that are allocated get names. The others
 * are free for the DOS to use, and so for a repair that has a file to make whole and no empty unit left.
 */
static void cover_unowned(struct rules *rules, bool has_raw_data, bool undelete)
{
    const struct volume *volume = rules->autopsy->disk.volume;
    const bool may_reuse = (rules->damaged || undelete) && !has_raw_data;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++) {
        const enum allocation state = volume->map[unit];
        const bool spare =
            state == ALLOC_FREE ? may_reuse : !rules->keeps_lost && (state == ALLOC_USED || may_reuse);
        if (volume->roles[unit] != UNIT_SYSTEM && (!spare || is_loaders(rules, unit)))
            rules_cover(rules, unit_offset(volume, unit), volume->unit_size, true);
    }
}

static bool may_be_mended(const struct rules *rules, const struct entry *entry, bool undelete)
{
    if (entry && (entry->origin == ORIGIN_LIVE || entry->origin == ORIGIN_OPEN))
        return entry->kind != ENTRY_AREA;
    return undelete || !rules_spare_oddities(rules);
}

static void find_fixed(struct rules *rules, bool has_raw_data, bool undelete)
{
    const struct volume *volume = rules->autopsy->disk.volume;
    cover_unowned(rules, has_raw_data, undelete);
    EACH (file, rules->autopsy->files) {
        if (!may_be_mended(rules, file->entry, undelete) || (!file->entry && rules->keeps_lost))
            continue;
        EACH (chain, file->chains)
            EACH (unit, *chain)
                if (unit_exists(volume, *unit) && (file->entry || !is_loaders(rules, *unit)))
                    rules_cover(rules, unit_offset(volume, *unit), volume->unit_size, false);
    }
    if (may_be_mended(rules, NULL, undelete))
        cover_units(rules, volume->stray_directory, false);
    EACH (entry, volume->entries)
        EACH (chain, (*entry)->chains)
            if (may_be_mended(rules, *entry, undelete)) {
                cover_units(rules, (*chain)->units, false);
                cover_units(rules, (*chain)->indexed, false);
            }
    EACH (entry, volume->entries) {
        const struct standing standing = rules->entries[(*entry)->index];
        EACH (chain, (*entry)->chains)
            if (standing.stays && !standing.troubled && (*chain)->role == CHAIN_DATA)
                cover_units(rules, (*chain)->units, true);
    }
}

bool rules_make(struct rules *rules, const struct autopsy *autopsy, bool undelete)
{
    struct volume *volume = autopsy->disk.volume;
    const struct family *family = family_of(volume);
    const uint32_t sectors = (uint32_t)(volume->image->present / volume->image->sector_size);
    *rules = (struct rules){ .autopsy = autopsy,
                             .entries = ARENA_NEW(volume->arena, struct standing, volume->entries.count + 1),
                             .fixed = ARENA_NEW(volume->arena, uint8_t, sectors + 1),
                             .sectors = sectors };
    if (!rules->entries || !rules->fixed)
        return false;
    bool lost_entries = false;
    EACH (finding, autopsy->audit.findings) {
        rules->damaged |= finding_bars_copy(&autopsy->audit, finding);
        rules->has_habit |= is_habit(&autopsy->audit, finding);
        lost_entries |= finding_bars_copy(&autopsy->audit, finding) && finding->id == F_DIRECTORY_BROKEN;
    }
    const bool has_raw_data = volume_has_raw_data(volume);
    find_loader(rules, family, has_raw_data);
    rules->keeps_lost =
        volume->fs->links_in_units && !lost_entries && (rules->has_loader || !(rules->damaged || undelete));
    if (!judge_entries(rules))
        return false;
    find_fixed(rules, has_raw_data, undelete);
    if (family->guard)
        family->guard(rules, volume);
    return !volume->arena->exhausted;
}

bool rules_fix(const struct rules *rules, uint64_t at, uint64_t size)
{
    const uint32_t sector_size = rules->autopsy->disk.volume->image->sector_size;
    const uint64_t end = MIN(divide_up(at + size, sector_size), rules->sectors);
    for (uint64_t sector = at / sector_size; sector < end; sector++)
        if (rules->fixed[sector])
            return true;
    return false;
}

uint64_t rules_full_size(const struct volume *volume)
{
    const struct image *image = volume->image;
    const uint64_t needed =
        divide_up(MAX(volume->size, unit_offset(volume, volume->end_unit)), image->sector_size);
    /* Whatever follows a volume in a raw file is carried over as it is. */
    const uint64_t sectors = MAX(needed, image_is_open_ended(image) ? 0 : image->sector_count);
    return plain_real_sectors(image, sectors, volume->size / image->sector_size) * image->sector_size;
}
