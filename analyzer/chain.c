#include "analyzer/chain.h"

#include "analyzer/filesystem.h"

struct chain chain_plan(enum chain_role role, link_style style, unit_id start)
{
    return (struct chain){ .role = role, .style = style, .start = start, .tag = NO_TAG, .wanted = NO_COUNT };
}

static bool stop(struct chain *chain, enum chain_end end, unit_id unit)
{
    chain->end = end;
    chain->stop = unit;
    return false;
}

/* Every walk passes through here, so no walk can leave the disk or run forever. */
static bool may_enter(struct volume *volume, struct chain *chain, unit_id unit)
{
    if (!unit_exists(volume, unit))
        return stop(chain, END_OFF_DISK, unit);
    if (volume->roles[unit] == UNIT_SYSTEM)
        return stop(chain, END_SYSTEM, unit);
    if (volume->visited[unit] == volume->walks)
        return stop(chain, END_LOOP, unit);
    if (volume->steps_left == 0) {
        volume->over_limit =
            "its entries cross so often that their chains add up to too many bytes (--max-recovered)";
        return stop(chain, END_LOOP, unit);
    }
    volume->steps_left--;
    volume->visited[unit] = volume->walks;
    return true;
}

/*
 * A wiped unit can pass for a last one. An empty file's only unit may truly be blank, and so may a unit that
 * says it holds some bytes.
 */
static bool is_wiped(const struct volume *volume, const struct chain *chain, unit_id unit, struct link link)
{
    if (!volume->fs->links_in_units || chain->role != CHAIN_DATA)
        return false;
    if (link.kind == LINK_NEXT ? unit_exists(volume, link.next) && !link.bad_count && link.tag == chain->tag
                               : link.bytes > 0 && !link.bad_count)
        return false;
    const bool empty_file = chain->wanted == 1 && link.kind == LINK_END && !link.bad_count &&
                            (link.tag == chain->tag || chain->tag == NO_TAG);
    return !empty_file && unit_is_blank(volume, unit);
}

/* Takes one unit into a linked chain. False at the end of the walk. */
static bool follow(struct volume *volume, struct chain *chain, unit_id *cursor)
{
    const unit_id unit = *cursor;
    if (!may_enter(volume, chain, unit))
        return false;
    const struct link link = unit_link(volume, chain->style, unit);
    const bool wiped = link.kind != LINK_UNREADABLE && is_wiped(volume, chain, unit, link);
    if (!wiped && chain->tag != NO_TAG && link.tag != NO_TAG && link.tag != chain->tag)
        return stop(chain, END_FOREIGN, unit);
    if (!LIST_ADD(volume->arena, chain->units, unit))
        return stop(chain, END_UNREADABLE, unit);
    if (wiped)
        return stop(chain, END_BLANK, unit);
    if (link.bad_count && chain->bad_count == NO_UNIT && chain->role == CHAIN_DATA)
        chain->bad_count = unit;

    static const enum chain_end ends[] = { [LINK_END] = END_PROPER,
                                           [LINK_FREE] = END_FREE,
                                           [LINK_DEFECT] = END_DEFECT,
                                           [LINK_UNREADABLE] = END_UNREADABLE };
    *cursor = link.next;
    return link.kind == LINK_NEXT || stop(chain, ends[link.kind], unit);
}

static void take_given(struct volume *volume, struct chain *chain)
{
    const bool listed = chain->linkage == BY_INDEX;
    const uint32_t count = listed ? chain->indexed.count : chain->wanted;
    for (uint32_t i = 0; i < count; i++) {
        const unit_id unit = listed ? chain->indexed.at[i] : chain->start + i;
        const bool hole = listed && unit == NO_UNIT;
        if (!(hole || may_enter(volume, chain, unit)) || !LIST_ADD(volume->arena, chain->units, unit))
            return;
    }
}

void chain_walk(struct volume *volume, struct chain *chain)
{
    chain->units = (unit_list){ 0 };
    chain->end = END_PROPER;
    chain->stop = chain->bad_count = NO_UNIT;
    volume->walks++;
    if (chain->linkage != BY_LINKS) {
        take_given(volume, chain);
        return;
    }
    unit_id cursor = chain->start;
    for (bool more = cursor != NO_UNIT; more;)
        more = follow(volume, chain, &cursor);
}

static void claim(struct volume *volume, struct chain *chain)
{
    EACH (unit, chain->units) {
        if (*unit == NO_UNIT)
            continue;
        if (!volume->owner[*unit])
            volume->owner[*unit] = chain;
        if (volume->owner_count[*unit] < UINT8_MAX)
            volume->owner_count[*unit]++;
    }
}

struct chain *chain_add(struct volume *volume, struct entry *entry, struct chain plan)
{
    struct chain *chain = arena_copy(volume->arena, &plan, sizeof plan);
    if (!chain || !LIST_ADD(volume->arena, entry->chains, chain))
        return NULL;
    chain->entry = entry;
    chain_walk(volume, chain);
    if (entry->origin == ORIGIN_LIVE)
        claim(volume, chain);
    return chain;
}

bool chain_is_whole(const struct chain *chain)
{
    return chain->end == END_PROPER && chain->bad_count == NO_UNIT &&
           (chain->wanted == NO_COUNT || chain->wanted == chain->units.count);
}

static int64_t surplus_of(const struct chain *chain)
{
    const bool comparable =
        chain->end == END_PROPER && chain->wanted != NO_COUNT && chain->wanted > 1 && chain->units.count > 0;
    return comparable ? (int64_t)chain->units.count - chain->wanted : 0;
}

bool chain_has_opposite(const struct volume *volume, const struct chain *chain)
{
    enum { MOST_COMPARED = 4096 };
    const int64_t surplus = surplus_of(chain);
    for (uint32_t i = 0; surplus != 0 && i < MIN(volume->entries.count, MOST_COMPARED); i++)
        EACH (other, volume->entries.at[i]->chains)
            if ((*other)->entry->origin == ORIGIN_LIVE && surplus_of(*other) == -surplus)
                return true;
    return false;
}
