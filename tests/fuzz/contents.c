/* The bytes of a file on a disk, through the validators of every machine. */
#include "analyzer/content/content.h"
#include "tests/fuzz/target.h"

void fuzz_content(const struct target *target, struct arena *arena, struct view input)
{
    (void)target;
    (void)arena;
    for (enum machine machine = MACHINE_ATARI; machine <= MACHINE_PC; machine++) {
        REQUIRE(content_sniff(machine, input).fit <= FIT_PLAUSIBLE);
        const struct content content = content_validate(machine, input);
        REQUIRE(content.valid <= content.reached && content.reached <= input.size);
        REQUIRE(content.fit < FIT_PARSES || content.length <= input.size);
        REQUIRE(!content.cut_short || content.fit == FIT_BROKEN);
    }
}
