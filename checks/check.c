#include "checks/check.h"

void report(struct check *check, enum finding_id id, enum severity severity, const struct entry *entry,
            range_list units, const char *format, ...)
{
    struct volume *volume = check->volume;
    if (volume && severity > SEV_NOTE && ++check->complaints > volume->options->limits.findings) {
        if (!volume->over_limit)
            volume->over_limit =
                arena_printf(check->arena, "it has more than %" PRIu32 " findings (--max-findings)",
                             volume->options->limits.findings);
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    const char *message = arena_vprintf(check->arena, format, arguments);
    va_end(arguments);
    if (entry)
        message = arena_printf(check->arena, "%s: %s", entry_title(entry), message);
    LIST_ADD(check->arena, check->audit->findings, (struct finding){ id, severity, entry, units, message });
}

range_list one_unit(struct check *check, unit_id unit)
{
    range_list ranges = { 0 };
    if (unit_exists(check->volume, unit))
        range_add(check->arena, &ranges, unit);
    return ranges;
}

range_list ranges_of(struct check *check, unit_list units)
{
    range_list ranges = { 0 };
    EACH (unit, units)
        if (*unit != NO_UNIT)
            range_add(check->arena, &ranges, *unit);
    return ranges;
}

uint64_t count_units(range_list ranges)
{
    uint64_t count = 0;
    EACH (range, ranges)
        count += range->last - range->first + 1;
    return count;
}

const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static const char *name_range(struct check *check, struct unit_range range)
{
    const struct volume *volume = check->volume;
    if (volume->fs->name_unit)
        return range.first == range.last
                   ? unit_name(volume, range.first)
                   : arena_printf(check->arena, "%s to %s", unit_name(volume, range.first),
                                  unit_name(volume, range.last));
    return range.first == range.last
               ? arena_printf(check->arena, "%" PRIu32, range.first)
               : arena_printf(check->arena, "%" PRIu32 "-%" PRIu32, range.first, range.last);
}

const char *name_ranges(struct check *check, range_list ranges)
{
    enum { NAMED = 4 };
    const struct filesystem *fs = check->volume->fs;
    uint64_t rest = count_units(ranges);
    const char *text = fs->name_unit ? "" : arena_printf(check->arena, "%s%s ", fs->unit_noun, plural(rest));
    for (uint32_t i = 0; i < MIN(ranges.count, NAMED); i++) {
        text = arena_printf(check->arena, "%s%s%s", text, i ? ", " : "", name_range(check, ranges.at[i]));
        rest -= ranges.at[i].last - ranges.at[i].first + 1;
    }
    return rest ? arena_printf(check->arena, "%s and %" PRIu64 " more", text, rest) : text;
}

bool is_alias(const struct check *check, const struct chain *chain)
{
    const struct volume *volume = check->volume;
    if (!volume->fs->has_aliases || chain->units.count == 0 || volume->owner_count[chain->start] < 2)
        return false;
    /* An entry whose start has slipped onto another's leaves its own chain behind. */
    const struct chain *first = volume->owner[chain->start];
    return first->start == chain->start && !unowned_has_chain(&check->unowned, chain->wanted) &&
           !unowned_has_chain(&check->unowned, first->wanted);
}
