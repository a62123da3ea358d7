/* Units that two live entries claim. Which of them is right is left to recovery. */
#include "checks/check.h"

static void check_chain(struct check *check, const struct chain *chain)
{
    const struct volume *volume = check->volume;
    const struct chain *other = NULL;
    range_list shared = { 0 };
    EACH (unit, chain->units) {
        if (*unit == NO_UNIT || volume->owner[*unit] == chain)
            continue;
        if (!other)
            other = volume->owner[*unit];
        range_add(check->arena, &shared, *unit);
    }
    if (!other)
        return;
    if (is_alias(check, chain))
        report(check, F_SHARED_START, SEV_NOTE, chain->entry, one_unit(check, chain->start),
               "it is another name for %s, from %s", entry_title(other->entry),
               unit_name(volume, chain->start));
    else
        report(check, F_CROSS_LINK, SEV_ERROR, chain->entry, shared,
               "it is cross-linked with %s on %s; they share %s",
               other->entry == chain->entry ? "itself" : entry_title(other->entry),
               unit_name(volume, shared.count ? shared.at[0].first : chain->start),
               unit_amount(volume, count_units(shared)));
}

void check_cross_links(struct check *check)
{
    EACH (entry, check->volume->entries)
        EACH (chain, (*entry)->chains)
            if ((*entry)->origin == ORIGIN_LIVE && !check->volume->over_limit)
                check_chain(check, *chain);
}
