#include "report/ranges.h"

void ranges_add(struct buffer *out, struct unit_range range)
{
    if (out->size != 0)
        buffer_char(out, ',');
    if (range.first == NO_UNIT)
        buffer_char(out, 'x');
    else
        buffer_number(out, range.first);
    if (range.last != range.first) {
        buffer_char(out, '-');
        buffer_number(out, range.last);
    }
}

void ranges_add_units(struct buffer *out, const unit_list *units)
{
    for (uint32_t i = 0; i < units->count;) {
        struct unit_range range = { units->at[i], units->at[i] };
        while (++i < units->count && range.last < NO_UNIT - 1 && units->at[i] == range.last + 1)
            range.last++;
        ranges_add(out, range);
    }
}

static const char *take_unit(const char *text, unit_id *unit)
{
    const char *first = text;
    uint64_t number = 0;
    for (; *text >= '0' && *text <= '9' && number < NO_UNIT; text++)
        number = number * 10 + (uint64_t)(*text - '0');
    *unit = (unit_id)number;
    return text != first && number < NO_UNIT ? text : NULL;
}

bool ranges_take(const char **text, struct unit_range *range)
{
    const bool hole = **text == 'x';
    range->first = NO_UNIT;
    const char *rest = hole ? *text + 1 : take_unit(*text, &range->first);
    range->last = range->first;
    if (rest && !hole && *rest == '-')
        rest = take_unit(rest + 1, &range->last);
    if (!rest || range->last < range->first)
        return false;
    if (*rest != '\0' && (*rest++ != ',' || *rest == '\0'))
        return false;
    *text = rest;
    return true;
}
