#include "analyzer/filesystem.h"

#include <inttypes.h>

/* Walks may pass over as many bytes as may be recovered, and over the whole disk a few times more. */
enum { SPARE_STEPS = 1 << 17, STEPS_A_UNIT = 16 };

bool volume_allocate(struct volume *volume)
{
    const size_t units = volume->end_unit;
    volume->roles = ARENA_NEW(volume->arena, uint8_t, units);
    volume->map = arena_bytes(volume->arena, units);
    volume->owner = ARENA_NEW(volume->arena, struct chain *, units);
    volume->owner_count = ARENA_NEW(volume->arena, uint8_t, units);
    volume->visited = ARENA_NEW(volume->arena, uint32_t, units);
    if (volume->arena->exhausted)
        return false;
    memset(volume->map, ALLOC_UNKNOWN, units);
    volume->steps_left = SPARE_STEPS + (uint64_t)units * STEPS_A_UNIT +
                         volume->options->limits.recovered_bytes / volume->unit_size;
    return true;
}

struct entry *volume_add_entry(struct volume *volume, struct entry *parent, enum origin origin,
                               const char *name)
{
    const uint32_t deepest = volume->options->limits.directory_depth;
    if (parent && parent->depth >= deepest && !volume->over_limit)
        volume->over_limit =
            arena_printf(volume->arena,
                         "its directories nest more than %" PRIu32 " deep (--max-directory-depth)", deepest);
    struct entry *entry = volume->over_limit ? NULL : ARENA_NEW(volume->arena, struct entry, 1);
    if (!entry)
        return NULL;
    if (parent && parent->origin == ORIGIN_DELETED)
        origin = ORIGIN_DELETED;
    else if (parent && parent->origin != ORIGIN_LIVE && origin == ORIGIN_LIVE)
        origin = ORIGIN_HIDDEN;
    *entry = (struct entry){
        .index = volume->entries.count,
        .parent = parent,
        .depth = parent ? parent->depth + 1 : 0,
        .origin = origin,
        .name = name,
        .path = parent ? arena_printf(volume->arena, "%s/%s", parent->path, name) : name,
        .listed_units = NO_COUNT,
        .listed_bytes = NO_SIZE,
        .plain = true,
        .tag = NO_TAG,
    };
    return LIST_ADD(volume->arena, volume->entries, entry) ? entry : NULL;
}

void volume_add_fault(struct volume *volume, const struct entry *directory, unit_id unit, const char *format,
                      ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *what = arena_vprintf(volume->arena, format, arguments);
    va_end(arguments);
    LIST_ADD(volume->arena, volume->directory_faults, (struct directory_fault){ directory, unit, what });
}

void volume_add_number(struct volume *volume, const char *group, const char *key, int64_t number)
{
    LIST_ADD(volume->arena, volume->details, (struct detail){ group, key, DETAIL_NUMBER, number, NULL });
}

void volume_add_flag(struct volume *volume, const char *group, const char *key, bool flag)
{
    LIST_ADD(volume->arena, volume->details, (struct detail){ group, key, DETAIL_FLAG, flag, NULL });
}

void volume_add_text(struct volume *volume, const char *group, const char *key, const char *text)
{
    LIST_ADD(volume->arena, volume->details, (struct detail){ group, key, DETAIL_TEXT, 0, text });
}

enum sector_state unit_state(const struct volume *volume, unit_id unit)
{
    if (!unit_exists(volume, unit))
        return SECTOR_MISSING;
    return image_state(volume->image, unit_offset(volume, unit), volume->unit_size);
}

const uint8_t *unit_bytes(const struct volume *volume, unit_id unit)
{
    if (unit_state(volume, unit) == SECTOR_MISSING)
        return NULL;
    return image_at(volume->image, unit_offset(volume, unit), volume->unit_size);
}

bool unit_is_blank(const struct volume *volume, unit_id unit)
{
    const uint8_t *bytes = unit_bytes(volume, unit);
    /* A 1541 formats with one odd byte before its fill. */
    return bytes && bytes_uniform(bytes + 1, volume->unit_size - 1);
}

bool unit_is_lost(const struct volume *volume, unit_id unit)
{
    return volume->map[unit] == ALLOC_USED && !volume->owner[unit] && volume->roles[unit] == UNIT_DATA;
}

uint8_t *volume_taken(const struct volume *volume)
{
    uint8_t *taken = arena_bytes(volume->arena, volume->end_unit);
    for (unit_id unit = 0; taken && unit < volume->end_unit; unit++)
        taken[unit] =
            unit < volume->first_unit || volume->owner_count[unit] || volume->roles[unit] == UNIT_SYSTEM;
    return taken;
}

const char *unit_name(const struct volume *volume, unit_id unit)
{
    if (volume->fs->name_unit)
        return volume->fs->name_unit(volume, unit);
    return arena_printf(volume->arena, "%s %" PRIu32, volume->fs->unit_noun, unit);
}

const char *unit_amount(const struct volume *volume, uint64_t count)
{
    return arena_printf(volume->arena, "%" PRIu64 " %s%s", count, volume->fs->unit_noun,
                        count == 1 ? "" : "s");
}

const char *origin_name(enum origin origin)
{
    static const char *const names[] = { "live", "deleted", "open", "hidden", "orphan" };
    return names[origin];
}

struct chain *entry_chain(const struct entry *entry, enum chain_role role)
{
    EACH (chain, entry->chains)
        if ((*chain)->role == role)
            return *chain;
    return NULL;
}

const char *entry_title(const struct entry *entry)
{
    return entry->path[0] != '\0' ? entry->path : "(no name)";
}

uint32_t entry_units(const struct entry *entry)
{
    uint32_t units = 0;
    EACH (chain, entry->chains)
        units += (*chain)->units.count;
    return units;
}

static uint32_t days_in_month(uint32_t year, uint32_t month)
{
    static const uint8_t days[] = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 };
    const bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return days[month - 1] + (uint32_t)(month == 2 && leap);
}

struct stamp stamp_of(uint32_t year, uint32_t month, uint32_t day, uint32_t hour, uint32_t minute,
                      uint32_t second)
{
    if (month < 1 || month > 12 || day < 1 || day > days_in_month(year, month) || hour > 23 || minute > 59 ||
        second > 59)
        return (struct stamp){ 0 };
    return (struct stamp){ (uint16_t)year, (uint8_t)month,  (uint8_t)day,
                           (uint8_t)hour,  (uint8_t)minute, (uint8_t)second };
}

int64_t stamp_seconds(struct stamp stamp)
{
    enum { DAYS_BEFORE_1970 = 719162 };
    const int64_t years = stamp.year - 1;
    int64_t days = years * 365 + years / 4 - years / 100 + years / 400 - DAYS_BEFORE_1970 + stamp.day - 1;
    for (uint32_t month = 1; month < stamp.month; month++)
        days += days_in_month(stamp.year, month);
    return ((days * 24 + stamp.hour) * 60 + stamp.minute) * 60 + stamp.second;
}
