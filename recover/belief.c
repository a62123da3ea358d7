/*
 * What recovery starts from. The reader gives the disk as the DOS sees it. Here the parts that are known to
 * be false are taken out of a copy, so that they neither take nor cut true chains: another disk's entries,
 * another disk's map, and the links of units that a copier repeated.
 */
#include "recover/strategy/ends.h"

/* The chain as far as its first `count` units, of which the last has no link. */
static struct chain *cut(struct salvage *salvage, struct chain *chain, uint32_t count, enum chain_end end)
{
    struct chain *copy = arena_copy(salvage->arena, chain, sizeof *chain);
    if (!copy)
        return chain;
    copy->units.count = copy->units.room = count;
    copy->end = end;
    copy->stop = chain->units.at[count - 1];
    copy->bad_count = NO_UNIT;
    return copy;
}

static struct chain *believed_chain(struct salvage *salvage, struct chain *chain)
{
    const struct volume *volume = salvage->volume;
    if (chain->linkage != BY_LINKS || chain->role != CHAIN_DATA || chain->units.count == 0)
        return chain;
    if (!volume->fs->links_in_units) {
        const bool fits = chain_is_whole(chain) && chain->entry->origin != ORIGIN_DELETED;
        return volume->foreign_map && !fits ? cut(salvage, chain, 1, END_FREE) : chain;
    }
    for (uint32_t i = 0; !chain_is_whole(chain) && i < chain->units.count; i++)
        if (unit_is_repeat(volume, chain->units.at[i]) &&
            unit_is_dead(volume, chain->style, chain->units.at[i]))
            return cut(salvage, chain, i + 1, END_BLANK);
    return chain;
}

struct claim *claim_new(struct salvage *salvage, struct chain *chain)
{
    struct claim *claim = ARENA_NEW(salvage->arena, struct claim, 1);
    if (claim)
        *claim = (struct claim){ .entry = chain->entry,
                                 .chain = chain,
                                 .walked = chain,
                                 .wanted = chain->wanted,
                                 .style = chain->style,
                                 .units = chain->units,
                                 .size = chain->role == CHAIN_DATA ? chain->entry->listed_bytes : NO_SIZE,
                                 .whole = chain_is_whole(chain) };
    return claim;
}

/* False if some chain is not believed as it was walked. */
static bool add_claims(struct salvage *salvage, const struct entry *entry)
{
    bool as_walked = true;
    EACH (each, entry->chains) {
        struct chain *chain = entry->foreign ? *each : believed_chain(salvage, *each);
        struct claim *claim = claim_new(salvage, chain);
        if (!claim || !LIST_ADD(salvage->arena, salvage->claims, claim))
            break;
        claim->walked = *each;
        as_walked &= chain == *each;
    }
    return as_walked;
}

/* All that can be said for another disk's entry is what the DOS would load for it, if anything. */
static void settle_foreign(struct salvage *salvage, struct claim *claim)
{
    const struct chain *chain = claim->chain;
    const bool sized = claim->size != NO_SIZE;
    weigh(&claim->evidence, E_FOREIGN_ENTRY);
    /* One sector can hold entries of both disks. An ending that fits is worth laying out. */
    if (sized && !claim->whole && chain->units.count > 0 && links_are_foreign(salvage->volume) &&
        ending_from(salvage->volume, chain->start, claim->size) >= ENDING_NEAR) {
        claim->units.count = 1;
        return;
    }
    if (claim->whole || (claim->entry->origin == ORIGIN_LIVE &&
                         (sized ? chain->units.count >= claim->wanted : chain->end == END_PROPER))) {
        claim->units.count = sized ? claim->wanted : chain->units.count;
        claim_settle(salvage, claim, HOLD_NONE);
    } else {
        claim_settle_part(salvage, claim, 0, HOLD_NONE);
    }
}

static void own(struct volume *volume, struct chain *chain, unit_list units)
{
    EACH (unit, units) {
        if (*unit == NO_UNIT)
            continue;
        if (!volume->owner[*unit])
            volume->owner[*unit] = chain;
        if (volume->owner_count[*unit] < UINT8_MAX)
            volume->owner_count[*unit]++;
    }
}

static void find_owners_anew(struct salvage *salvage)
{
    struct volume *volume = salvage->volume;
    volume->owner = ARENA_NEW(salvage->arena, struct chain *, volume->end_unit);
    volume->owner_count = ARENA_NEW(salvage->arena, uint8_t, volume->end_unit);
    volume->unowned = NULL;
    if (salvage->arena->exhausted)
        return;
    EACH (claim, salvage->claims)
        if ((*claim)->entry->origin == ORIGIN_LIVE && !(*claim)->entry->foreign)
            own(volume, (*claim)->chain, (*claim)->units);
    EACH (entry, volume->entries)
        EACH (chain, (*entry)->chains)
            if ((*entry)->origin == ORIGIN_LIVE && (*entry)->kind != ENTRY_FILE && !(*entry)->foreign &&
                !volume->foreign_map)
                own(volume, *chain, (*chain)->units);
}

static void take_all(struct salvage *salvage, unit_list units)
{
    EACH (unit, units)
        if (*unit != NO_UNIT) {
            salvage->taken[*unit] = true;
            salvage->held[*unit] = HOLD_FIRM;
        }
}

/* What was read as a directory is no file's. Its chain may have strayed further than that. */
static void take_directories(struct salvage *salvage)
{
    const struct volume *volume = salvage->volume;
    take_all(salvage, volume->stray_directory);
    EACH (each, volume->entries) {
        const struct entry *entry = *each;
        if ((entry->kind != ENTRY_DIRECTORY && entry->kind != ENTRY_AREA) || entry->foreign)
            continue;
        EACH (chain, entry->chains) {
            if ((*chain)->linkage == BY_LINKS && (*chain)->role == CHAIN_DIRECTORY)
                take_all(salvage, (*chain)->indexed);
            else if (entry->origin == ORIGIN_LIVE || entry->origin == ORIGIN_ORPHAN)
                take_all(salvage, (*chain)->units);
        }
    }
}

/* Where links lie in the units, a whole chain is better evidence than the map. A few of them discredit it. */
static bool map_frees_files(const struct volume *volume)
{
    enum { ENOUGH = 3 };
    uint32_t freed = 0;
    EACH (entry, volume->entries) {
        const struct chain *chain = (*entry)->origin == ORIGIN_LIVE ? entry_chain(*entry, CHAIN_DATA) : NULL;
        if (!volume->fs->links_in_units || !chain || !chain_is_whole(chain) || chain->units.count < 2)
            continue;
        bool is_free = false;
        EACH (unit, chain->units)
            is_free |= *unit != NO_UNIT && volume->map[*unit] == ALLOC_FREE;
        freed += is_free;
    }
    return freed >= ENOUGH;
}

static bool has_indexed_files(const struct volume *volume)
{
    EACH (entry, volume->entries)
        EACH (chain, (*entry)->chains)
            if ((*chain)->linkage == BY_INDEX)
                return true;
    return false;
}

bool believe(struct salvage *salvage, struct volume *read)
{
    struct volume *volume = salvage->volume = arena_copy(salvage->arena, read, sizeof *read);
    salvage->taken = arena_bytes(salvage->arena, read->end_unit);
    salvage->held = ARENA_NEW(salvage->arena, uint8_t, read->end_unit);
    uint8_t *beginnings = ARENA_NEW(salvage->arena, uint8_t, read->end_unit);
    if (!volume || salvage->arena->exhausted)
        return false;
    volume->beginnings = beginnings;
    for (unit_id unit = 0; unit < volume->end_unit; unit++)
        salvage->taken[unit] = unit < volume->first_unit || volume->roles[unit] == UNIT_SYSTEM;
    if (!volume->foreign_map && map_frees_files(volume))
        volume->foreign_map = "the map calls the space of several whole files free";
    if (volume->foreign_map && (volume->map = arena_bytes(salvage->arena, volume->end_unit))) {
        memset(volume->map, ALLOC_UNKNOWN, volume->end_unit);
        volume->map_fault = volume->foreign_map;
        volume->link_copies = 1;
    }
    /* Files that list their own units need no table of links, and so lose nothing else with the map. */
    if (volume->foreign_map && has_indexed_files(volume))
        volume->foreign_map = NULL;
    bool as_walked = !volume->foreign_map && !volume->foreign_directory;
    EACH (entry, volume->entries)
        if ((*entry)->kind == ENTRY_FILE && !salvage->arena->exhausted)
            as_walked &= add_claims(salvage, *entry);
    if (!as_walked)
        find_owners_anew(salvage);
    if (salvage->arena->exhausted)
        return false;

    salvage->unowned = volume_unowned(volume);
    /* Old chains in free space say nothing against a disk whose map adds up, or was another's. */
    if ((salvage->unowned.lost == 0 && !volume->map_fault) || volume->foreign_map)
        salvage->unowned = (struct unowned){ 0 };
    salvage->map_has_holes =
        memchr(volume->map + volume->first_unit, ALLOC_UNKNOWN, volume->end_unit - volume->first_unit);
    take_directories(salvage);
    EACH (claim, salvage->claims)
        if ((*claim)->entry->foreign)
            settle_foreign(salvage, *claim);
    return !salvage->arena->exhausted;
}
