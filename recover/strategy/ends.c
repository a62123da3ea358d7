#include "recover/strategy/ends.h"

enum { LEAST_SLACK = 6, TELLING_SLACK = 16, RECORD = 128 };

/* Directory slots are this long, and older DOSes leave these bytes of each at zero. */
enum { SLOT = 32, SPARE_AT = 12, SPARE = 10 };

static const uint8_t *sector_at(const struct volume *volume, uint64_t at)
{
    const uint32_t size = volume->image->sector_size;
    return image_state(volume->image, at, size) == SECTOR_GOOD ? image_at(volume->image, at, size) : NULL;
}

/* Each of these gives the offset from which the sector could be that kind of slack, or its size. */
static size_t padding_from(const uint8_t *sector, size_t size)
{
    size_t at = size - 1;
    while (at > 0 && sector[at - 1] == sector[size - 1])
        at--;
    return at;
}

static size_t echo_from(const uint8_t *sector, const uint8_t *before, size_t size)
{
    size_t at = size;
    while (before && at > 0 && sector[at - 1] == before[at - 1])
        at--;
    return at;
}

static size_t slots_from(const uint8_t *sector, size_t size)
{
    size_t at = size;
    while (at >= SLOT && bytes_all(sector + at - SLOT + SPARE_AT, SPARE, 0))
        at -= SLOT;
    return at;
}

static const uint8_t *sector_of_file(const struct volume *volume, unit_list units, uint64_t offset)
{
    const uint64_t index = offset / volume->unit_size;
    return index < units.count && units.at[index] != NO_UNIT
               ? sector_at(volume, unit_offset(volume, units.at[index]) + offset % volume->unit_size)
               : NULL;
}

static bool ends_a_line(const struct volume *volume, const uint8_t *sector, size_t used)
{
    const size_t sample = MIN(used, RECORD);
    return (sector[used - 1] == '\n' || sector[used - 1] == END_OF_TEXT) &&
           texture_of(volume->fs->machine, (struct view){ sector + used - sample, sample }) <= TEXTURE_TEXT;
}

enum ending ending_of(const struct volume *volume, unit_list units, uint64_t size)
{
    const size_t whole = volume->image->sector_size, used = size % whole;
    const uint8_t *last =
        used > 0 && volume->unit_size % whole == 0 ? sector_of_file(volume, units, size - used) : NULL;
    if (!last)
        return ENDING_UNSEEN;
    const uint8_t *before = size > whole ? sector_of_file(volume, units, size - used - whole) : NULL;
    const size_t padding = padding_from(last, whole), echo = echo_from(last, before, whole);
    /* Round sizes are too common to tell one file from another. */
    if (padding == used && used % RECORD != 0 && used + TELLING_SLACK <= whole)
        return ENDING_EXACT;
    /* The file's own last bytes may be like those of the slack. */
    const size_t start = MIN(padding, echo);
    if (start > 0 && start <= used && start + SLOT >= used && used + LEAST_SLACK <= whole)
        return start + LEAST_SLACK >= used ? ENDING_NEAR : ENDING_LOOSE;
    const size_t slots = slots_from(last, whole);
    if (slots >= used + SLOT || slots + SLOT <= used)
        return ENDING_UNSEEN;
    return ends_a_line(volume, last, used) ? ENDING_NEAR : slots < padding ? ENDING_LOOSE : ENDING_UNSEEN;
}

enum ending ending_from(const struct volume *volume, unit_id start, uint64_t size)
{
    const uint64_t count = divide_up(size, volume->unit_size), skipped = count - MIN(count, 2);
    if (count == 0 || start + count > volume->end_unit)
        return ENDING_UNSEEN;
    unit_id last_two[] = { (unit_id)(start + skipped), (unit_id)(start + skipped + 1) };
    return ending_of(volume, (unit_list){ last_two, 2, 2 }, size - skipped * volume->unit_size);
}

void weigh_ending(struct evidence *evidence, enum ending ending)
{
    static const enum sign signs[] = {
        [ENDING_LOOSE] = E_ENDS_ABOUT_THERE, [ENDING_NEAR] = E_ENDS_NEAR, [ENDING_EXACT] = E_ENDS_ON_THE_BYTE
    };
    weigh_if(evidence, signs[ending], ending != ENDING_UNSEEN);
}

bool has_ending(const struct evidence *evidence)
{
    return evidence_has(evidence, E_ENDS_ON_THE_BYTE) || evidence_has(evidence, E_ENDS_NEAR) ||
           evidence_has(evidence, E_ENDS_ABOUT_THERE);
}

bool sector_has_slack(const struct volume *volume, uint64_t at)
{
    const size_t whole = volume->image->sector_size;
    const uint8_t *sector = sector_at(volume, at);
    if (!sector)
        return false;
    const size_t padding = padding_from(sector, whole);
    if ((sector[whole - 1] == 0 && padding + LEAST_SLACK <= whole) || slots_from(sector, whole) < whole)
        return true;
    const uint8_t *before = at >= 2 * whole ? sector_at(volume, at - whole) : NULL;
    const size_t echo = echo_from(sector, before, whole);
    /* In a table of fixed records, every sector echoes the one before. */
    return before && echo > 0 && echo + TELLING_SLACK <= padding &&
           echo_from(before, sector_at(volume, at - 2 * whole), whole) + TELLING_SLACK > whole;
}

bool unit_has_slack(const struct volume *volume, unit_id unit)
{
    for (uint32_t at = 0; at < volume->unit_size; at += volume->image->sector_size)
        if (sector_has_slack(volume, unit_offset(volume, unit) + at))
            return true;
    return false;
}

bool unit_is_unwritten(const struct volume *volume, unit_id unit)
{
    const uint8_t *bytes = unit_bytes(volume, unit);
    return bytes && (bytes[0] == 0xF6 || bytes[0] == 0xE5) && bytes_uniform(bytes, volume->unit_size);
}
