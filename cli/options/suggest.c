#include "cli/options/suggest.h"

#include <ctype.h>
#include <strings.h>

enum { LONGEST = 32, SHORTEST_PREFIX = 3 };

static bool alike(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, changes, and swaps of neighbours. */
static size_t edits(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t cost[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= a_length; i++)
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            const size_t changed = cost[i - 1][j - 1] + !alike(a[i - 1], b[j - 1]);
            const size_t gapped = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
            cost[i][j] = MIN(changed, gapped);
            if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1]))
                cost[i][j] = MIN(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    return cost[a_length][b_length];
}

void suggestion_consider(struct suggestion *suggestion, const char *word)
{
    const size_t length = strlen(word), allowed = 1 + length / 5;
    if (suggestion->length > LONGEST || length > LONGEST)
        return;
    size_t distance = edits(suggestion->typed, suggestion->length, word, length);
    const size_t shared = MIN(suggestion->length, length);
    if (shared >= SHORTEST_PREFIX && strncasecmp(suggestion->typed, word, shared) == 0)
        distance = MIN(distance, allowed);
    if (distance <= allowed && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = word;
        suggestion->distance = distance;
    }
}
