/*
 * GEOS files that have lost their entries. The info block repeats most of the entry, and GEOS gives out the
 * file's first block right after it: an index of records, or the head of a chain as long as the block says.
 */
#include "analyzer/fs/cbm/recovery.h"

enum { INFO_DOS_TYPE = 0x44, INFO_GEOS_TYPE = 0x45, INFO_STRUCTURE = 0x46 };
enum { INFO_LOAD = 0x47, INFO_END = 0x49, INFO_CLASS = 0x4D, CLASS_SIZE = 12 };
enum { VLIR = 1, INFO_STEPS = 64 };

struct survey {
    struct volume *volume;
    uint8_t *used; /* by block: taken, or in a file that was found here */
};

/* The block, if it is spare and marked as a last one that is full. */
static const uint8_t *lone_block(const struct survey *survey, unit_id unit)
{
    const uint8_t *bytes = survey->used[unit] ? NULL : unit_bytes(survey->volume, unit);
    return bytes && bytes[0] == 0 && bytes[1] == 0xFF ? bytes : NULL;
}

static bool is_info(const uint8_t *bytes)
{
    return bytes && memcmp(bytes + 2, "\x03\x15\xBF", 3) == 0 && bytes[INFO_STRUCTURE] <= VLIR &&
           bytes[INFO_GEOS_TYPE] != 0;
}

/* The bytes in the chain from there, if it is whole and all spare; else 0. */
static uint64_t spare_chain(const struct survey *survey, unit_id start)
{
    struct chain chain = chain_plan(CHAIN_DATA, 0, start);
    if (survey->volume->steps_left < 2 * (uint64_t)survey->volume->end_unit)
        return 0;
    chain_walk(survey->volume, &chain);
    EACH (unit, chain.units)
        if (survey->used[*unit])
            return 0;
    if (!chain_is_whole(&chain) || chain.units.count == 0)
        return 0;
    return (uint64_t)(chain.units.count - 1) * CBM_PAYLOAD +
           unit_link(survey->volume, 0, chain_last(&chain)).bytes;
}

static bool is_index(const struct survey *survey, unit_id unit)
{
    const uint8_t *bytes = lone_block(survey, unit);
    uint32_t records = 0;
    size_t at = 2;
    for (; bytes && at < CBM_BLOCK && le16(bytes + at) != 0; at += 2) {
        const bool empty = bytes[at] == 0 && bytes[at + 1] == 0xFF;
        if (!empty && spare_chain(survey, cbm_block_at(cbm_of(survey->volume), bytes + at)) == 0)
            return false;
        records += !empty;
    }
    return records > 0 && bytes_all(bytes + at, CBM_BLOCK - at, 0);
}

static void put_block(const struct cbm *cbm, uint8_t *pair, unit_id unit)
{
    pair[0] = cbm->track_of[unit];
    pair[1] = (uint8_t)(unit - cbm->tracks[pair[0]].first);
}

static struct entry *make_entry(struct survey *survey, unit_id info, unit_id start)
{
    struct volume *volume = survey->volume;
    const uint8_t *bytes = unit_bytes(volume, info);
    uint8_t *slot = ARENA_NEW(volume->arena, uint8_t, CBM_SLOT);
    struct entry *entry = ARENA_NEW(volume->arena, struct entry, 1);
    if (!slot || !entry)
        return NULL;
    const struct view title = without_padding(bytes + INFO_CLASS, CLASS_SIZE, ' ');
    memset(slot + CBM_NAME, CBM_PADDING, CBM_NAME_SIZE);
    memcpy(slot + CBM_NAME, title.data, title.size);
    slot[CBM_TYPE] = bytes[INFO_DOS_TYPE];
    slot[CBM_RECORD] = bytes[INFO_STRUCTURE];
    slot[CBM_GEOS_TYPE] = bytes[INFO_GEOS_TYPE];
    put_block(cbm_of(volume), slot + CBM_START, start);
    put_block(cbm_of(volume), slot + CBM_SIDE, info);
    *entry = (struct entry){ .origin = ORIGIN_ORPHAN,
                             .name = charset_name(volume->arena, CHARSET_ASCII, title),
                             .raw = { slot, CBM_SLOT },
                             .listed_bytes = NO_SIZE,
                             .tag = NO_TAG };
    geos_add_chains(volume, entry);
    put_le16(slot + CBM_COUNT, entry_units(entry));
    EACH (chain, entry->chains)
        EACH (unit, (*chain)->units)
            survey->used[*unit] = true;
    return entry;
}

/* How far apart two blocks were given out, whichever came first. */
static uint32_t apart(const struct volume *volume, unit_id a, unit_id b)
{
    return MIN(cbm_passes(volume, a, b), cbm_passes(volume, b, a));
}

/* The nearest of `blocks` to `unit` that is still spare, or NO_UNIT. */
static unit_id nearest(const struct survey *survey, unit_list blocks, unit_id unit)
{
    unit_id best = NO_UNIT;
    EACH (block, blocks)
        if (!survey->used[*block] &&
            (best == NO_UNIT || apart(survey->volume, *block, unit) < apart(survey->volume, best, unit)))
            best = *block;
    return best;
}

/* Each index goes with the info block nearest to it. The closest pairs are made first. */
static void pair_indexes(struct survey *survey, unit_list infos, entry_list *found)
{
    struct volume *volume = survey->volume;
    unit_list indexes = { 0 };
    for (unit_id unit = 0; infos.count > 0 && unit < volume->end_unit; unit++)
        if (is_index(survey, unit))
            LIST_ADD(volume->arena, indexes, unit);
    for (uint32_t before = UINT32_MAX; before != found->count;) {
        before = found->count;
        EACH (index, indexes) {
            const uint64_t steps = infos.count + indexes.count;
            if (volume->steps_left < steps + 2 * (uint64_t)volume->end_unit)
                return;
            volume->steps_left -= steps;
            const unit_id info = survey->used[*index] ? NO_UNIT : nearest(survey, infos, *index);
            struct entry *entry =
                info != NO_UNIT && nearest(survey, indexes, info) == *index && is_index(survey, *index)
                    ? make_entry(survey, info, *index)
                    : NULL;
            if (entry)
                LIST_ADD(volume->arena, *found, entry);
        }
    }
}

/* A program's info block says where it loads and where it ends. */
static unit_id find_sequential(const struct survey *survey, unit_id info)
{
    const struct volume *volume = survey->volume;
    const uint8_t *bytes = unit_bytes(volume, info);
    const uint16_t size = (uint16_t)(le16(bytes + INFO_END) - le16(bytes + INFO_LOAD));
    const unit_id low = info - MIN(info, INFO_STEPS), high = MIN(info + INFO_STEPS, volume->end_unit);
    unit_list heads = { 0 };
    for (unit_id unit = low; size > 0 && unit < high; unit++) {
        const uint64_t found = unit == info ? 0 : spare_chain(survey, unit);
        if (found == size || found == size + 1U)
            LIST_ADD(volume->arena, heads, unit);
    }
    return nearest(survey, heads, info);
}

entry_list geos_find_unlisted(struct volume *volume, const uint8_t *taken)
{
    struct survey survey = { volume, arena_copy(volume->arena, taken, volume->end_unit) };
    unit_list infos[VLIR + 1] = { 0 };
    entry_list found = { 0 };
    for (unit_id unit = 0; survey.used && unit < volume->end_unit; unit++) {
        const uint8_t *bytes = lone_block(&survey, unit);
        if (is_info(bytes))
            LIST_ADD(volume->arena, infos[bytes[INFO_STRUCTURE]], unit);
    }
    pair_indexes(&survey, infos[VLIR], &found);
    EACH (info, infos[0]) {
        const unit_id start = survey.used[*info] ? NO_UNIT : find_sequential(&survey, *info);
        struct entry *entry = start != NO_UNIT ? make_entry(&survey, *info, start) : NULL;
        if (entry)
            LIST_ADD(volume->arena, found, entry);
    }
    return found;
}
