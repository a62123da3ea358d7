/* A REL file's side sectors against its data chain, and against each other. */
#include "analyzer/fs/cbm/cbm.h"
#include "checks/check.h"

/* What is wrong with side sector `index`, or NULL. `first` is 1 where a super side sector leads the chain. */
static const char *fault_in(struct check *check, const struct chain *side, uint32_t first, uint32_t index)
{
    const struct volume *volume = check->volume;
    const uint8_t *bytes = unit_bytes(volume, side->units.at[index]);
    const uint32_t number = (index - first) % SIDE_GROUP_SIZE;
    if (!bytes)
        return "cannot be read";
    if (bytes[SIDE_NUMBER] != number)
        return arena_printf(check->arena, "calls itself number %u, not %" PRIu32, bytes[SIDE_NUMBER], number);
    if (bytes[SIDE_RECORD] != side->entry->record_length)
        return arena_printf(check->arena, "gives a record length of %u, not %" PRIu32, bytes[SIDE_RECORD],
                            side->entry->record_length);
    for (uint32_t i = 0; i < SIDE_GROUP_SIZE && index - number + i < side->units.count; i++) {
        const unit_id listed = cbm_block_at(cbm_of(volume), bytes + SIDE_GROUP + (size_t)2 * i);
        const unit_id linked = side->units.at[index - number + i];
        if (listed != linked)
            return arena_printf(check->arena, "has %s as side sector %" PRIu32 ", not %s",
                                unit_name(volume, listed), i, unit_name(volume, linked));
    }
    const uint8_t *super = first && number == 0 ? unit_bytes(volume, side->units.at[0]) : NULL;
    const size_t at = SIDE_NUMBER + 1 + (size_t)2 * ((index - first) / SIDE_GROUP_SIZE);
    if (super && at + 1 < CBM_BLOCK && cbm_block_at(cbm_of(volume), super + at) != side->units.at[index])
        return "is not where the super side sector has it";
    return NULL;
}

static bool check_among_themselves(struct check *check, const struct chain *side)
{
    const struct volume *volume = check->volume;
    const uint8_t *head = unit_bytes(volume, side->start);
    const uint32_t first = head && head[SIDE_NUMBER] == SIDE_SUPER_MARK;
    for (uint32_t i = first; i < side->units.count; i++) {
        const char *fault = fault_in(check, side, first, i);
        if (fault) {
            report(check, F_BAD_SIDE_SECTOR, SEV_WARNING, side->entry, one_unit(check, side->units.at[i]),
                   "side sector %s %s", unit_name(volume, side->units.at[i]), fault);
            return false;
        }
    }
    if (side->units.count == 0)
        report(check, F_BAD_SIDE_SECTOR, SEV_WARNING, side->entry, NO_UNITS,
               "its side sectors should start at %s, where none can be", unit_name(volume, side->start));
    else if (side->end != END_PROPER)
        report(check, F_BAD_SIDE_SECTOR, SEV_WARNING, side->entry, one_unit(check, chain_last(side)),
               "its chain of side sectors breaks off at %s", unit_name(volume, chain_last(side)));
    return side->units.count > 0 && side->end == END_PROPER;
}

static void check_against_data(struct check *check, const struct chain *data)
{
    const struct volume *volume = check->volume;
    const uint32_t common = MIN(data->units.count, data->indexed.count);
    uint32_t same = 0;
    while (same < common && data->units.at[same] == data->indexed.at[same])
        same++;
    if (same < common) {
        /* If what they list is no other file's, either of the two can be right. */
        const unit_id listed = data->indexed.at[same];
        const bool plausible =
            unit_exists(volume, listed) &&
            (!chain_is_whole(data) || unit_is_lost(volume, listed) || volume->owner[listed] == data);
        report(check, F_BAD_SIDE_SECTOR, plausible ? SEV_ERROR : SEV_WARNING, data->entry,
               one_unit(check, data->units.at[same]),
               "the side sectors have %s as block %" PRIu32 " of the data, but the chain has %s",
               unit_name(volume, data->indexed.at[same]), same + 1, unit_name(volume, data->units.at[same]));
    } else if (data->end == END_PROPER && data->units.count != data->indexed.count) {
        report(check, F_BAD_SIDE_SECTOR,
               chain_is_whole(data) || data->units.count > data->indexed.count ? SEV_WARNING : SEV_ERROR,
               data->entry, one_unit(check, chain_last(data)),
               "the side sectors list %s, but the chain has %" PRIu32,
               unit_amount(volume, data->indexed.count), data->units.count);
    }
}

void check_side_sectors(struct check *check)
{
    EACH (entry, check->volume->entries) {
        const struct chain *side = (*entry)->origin == ORIGIN_LIVE ? entry_chain(*entry, CHAIN_SIDE) : NULL;
        if (side && check_among_themselves(check, side))
            check_against_data(check, entry_chain(*entry, CHAIN_DATA));
    }
}
