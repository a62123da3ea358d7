/* The bytes of a file, searched in every coding: each hit must be safe to print, and the sieve may lose none.
 */
#include "recover/grep/grep.h"
#include "tests/fuzz/target.h"

#include <locale.h>

static bool check_hit(void *found, const struct hit *hit)
{
    const struct match *match = &hit->match;
    REQUIRE(match->from <= match->to && match->to <= match->line.size && match->line.size <= LONGEST_LINE);
    REQUIRE(is_utf8(match->line));
    for (size_t at = 0; at < match->line.size;) {
        const uint32_t character = utf8_next(match->line, &at);
        REQUIRE(character == '\t' || (character >= ' ' && (character < 0x7F || character > 0x9F)));
    }
    *(bool *)found = true;
    return true;
}

static bool has_hit(struct arena *arena, const struct pattern *pattern, enum machine machine,
                    enum charset codepage, struct view data)
{
    struct source source = source_of_memory(data);
    struct image image = { .machine = machine,
                           .sector_size = 32,
                           .sector_count = (uint32_t)(data.size / 32),
                           .source = &source,
                           .present = data.size };
    const struct autopsy autopsy = { .disk = { DISK_NO_FILESYSTEM, &image } };
    struct searcher *searcher = searcher_new(pattern, codepage);
    bool found = false;
    REQUIRE(searcher &&
            grep_disk(searcher, arena, &autopsy, &(struct grep_client){ &found, .take = check_hit }));
    searcher_free(searcher);
    return found;
}

/* The first byte picks the expression, the second the machine and its code page. */
void fuzz_grep(const struct target *target, struct arena *arena, struct view input)
{
    static const char *const expressions[] = {
        "", "the", "^ *[A-Z]", "(ab|ü)+ ?$", "[0-9]{2}.[^ ]", "  x|п"
    };
    (void)target;
    if (input.size < 2)
        return;
    REQUIRE(setlocale(LC_CTYPE, "C.UTF-8"));
    const enum machine machine = input.data[1] % (MACHINE_PC + 1);
    const enum charset codepage = input.data[1] / (MACHINE_PC + 1) % (CHARSET_DIN66003 + 1);
    const struct view data = { input.data + 2, input.size - 2 };
    /* Making a pattern takes longer than a search. */
    static struct pattern patterns[2 * COUNT_OF(expressions)];
    const size_t choice = input.data[0] % COUNT_OF(patterns);
    const struct pattern_options options = { .ignore_case = choice % 2 };
    REQUIRE(patterns[choice].expression ||
            pattern_make(&patterns[choice], expressions[choice / 2], options, &(struct error){ "" }));
    const struct pattern unsieved = { .expression = patterns[choice].expression,
                                      .flags = patterns[choice].flags };
    REQUIRE(has_hit(arena, &patterns[choice], machine, codepage, data) ==
            has_hit(arena, &unsieved, machine, codepage, data));
}
