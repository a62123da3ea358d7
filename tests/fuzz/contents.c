/* The bytes of a file on a disk, through the validators of every machine. */
#include "analyzer/content/content.h"
#include "tests/fuzz/target.h"

void fuzz_content(const struct target *target, struct arena *arena, struct view input)
{
    static const char *const names[] = {
        NULL, "A.COM", "A.SYS", "A.BAS", "A.RSC", "A.DBF", "A.TTF", "A.TXT"
    };
    const char *name = names[input.size % COUNT_OF(names)];
    (void)target;
    (void)arena;
    for (enum machine machine = MACHINE_ATARI; machine <= MACHINE_PC; machine++) {
        REQUIRE(content_sniff(machine, input).fit <= FIT_PLAUSIBLE);
        const struct content content = content_validate(machine, input);
        REQUIRE(content.valid <= content.reached && content.reached <= input.size);
        REQUIRE(content.fit < FIT_PARSES || content.length <= input.size);
        REQUIRE(!content.cut_short || content.fit == FIT_BROKEN);
        REQUIRE(content.fault == FAULT_RULES ||
                (content.fit == FIT_BROKEN && content.suspect_from <= content.suspect_to &&
                 content.suspect_to <= input.size));
        if (content.fit == FIT_UNKNOWN)
            REQUIRE(content_examine(machine, name, input).fit <= FIT_PLAUSIBLE);
        (void)content_fits_name(machine, name, input);
    }
}
