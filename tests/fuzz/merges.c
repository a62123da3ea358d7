/* Two or three dumps of one disk, each with blows of its own. */
#include "recover/merge/differences.h"
#include "tests/fuzz/bases.h"
#include "tests/fuzz/target.h"

enum { PICK_FAMILY, PICK_BASE, PICK_BYTES };
enum { THREE_DUMPS = 0x04, MOST_BLOWS = 4 }; /* each sector in dispute costs several audits */

void fuzz_merge(const struct target *target, struct arena *arena, struct view input)
{
    (void)target;
    if (input.size < PICK_BYTES)
        return;
    const struct base *base = base_of(input.data[PICK_FAMILY] % FAMILY_COUNT, input.data[PICK_BASE]);
    const uint32_t count = input.data[PICK_FAMILY] & THREE_DUMPS ? 3 : 2;
    const size_t share = MIN((input.size - PICK_BYTES) / BLOW_BYTES / count, (size_t)MOST_BLOWS) * BLOW_BYTES;
    const struct read_options options = { .limits = DEFAULT_LIMITS, .codepage = CHARSET_CP437 };
    struct source sources[3];
    struct autopsy autopsies[3];
    struct merge_input dumps[3];
    for (uint32_t i = 0; i < count; i++) {
        const struct view blows = { input.data + PICK_BYTES + i * share, share };
        sources[i] = source_of_memory(base_struck(base, arena, blows));
        autopsy_run(&autopsies[i], arena, &sources[i], NULL, &options);
        if (autopsies[i].audit.verdict == VERDICT_UNREADABLE)
            return;
        dumps[i] = (struct merge_input){ "dump", &autopsies[i] };
    }
    const struct differences differences = differences_find(arena, dumps, count);
    EACH (pairing, differences.entries)
        REQUIRE(pairing->entry && pairing->differences.count > 0);
    struct merge merge;
    struct error error = { "" };
    if (merge_dumps(&merge, arena, dumps, count, &(struct merge_options){ &options, NULL }, &error))
        REQUIRE(merge.file.data && merge.agreed + merge.settled + merge.in_doubt == merge.sectors);
    else
        REQUIRE(strstr(error.message, "dump"));
}
