#include "checks/findings.h"

#define AS_ROW(name, code, mildest, worst, meaning, advice) { code, mildest, worst, meaning, advice },
const struct finding_type finding_types[FINDING_COUNT] = { FINDINGS(AS_ROW) };

void range_add(struct arena *arena, range_list *ranges, unit_id unit)
{
    if (ranges->count > 0 && ranges->at[ranges->count - 1].last + 1 == unit)
        ranges->at[ranges->count - 1].last = unit;
    else
        LIST_ADD(arena, *ranges, (struct unit_range){ unit, unit });
}

const char *severity_name(enum severity severity)
{
    static const char *const names[] = { "note", "warning", "error" };
    return names[severity];
}

const char *verdict_name(enum verdict verdict)
{
    static const char *const names[] = { "clean",         "irregular",   "damaged",
                                         "no-filesystem", "unsupported", "unreadable" };
    return names[verdict];
}
