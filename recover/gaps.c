#include "recover/gaps.h"

#include <stdlib.h>

static int compare_gaps(const void *first, const void *second)
{
    const struct gap *a = first, *b = second;
    return (a->offset > b->offset) - (a->offset < b->offset);
}

uint32_t gaps_join(struct gap *gaps, uint32_t count)
{
    if (count < 2)
        return count;
    qsort(gaps, count, sizeof *gaps, compare_gaps);
    uint32_t last = 0;
    for (uint32_t i = 1; i < count; i++) {
        if (gaps[i].offset > gaps[last].offset + gaps[last].size)
            gaps[++last] = gaps[i];
        else
            gaps[last].size = MAX(gaps[last].size, gaps[i].offset + gaps[i].size - gaps[last].offset);
    }
    return last + 1;
}
