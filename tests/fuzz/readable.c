/* A byte for the code page, two that place a gap, and then a file, whose readable form must be bounded and
 * safe. */
#include "analyzer/content/readable.h"
#include "analyzer/image/machine.h"
#include "tests/fuzz/target.h"

static void require_safe(struct view text)
{
    REQUIRE(text.data[text.size] == 0);
    for (size_t at = 0; at < text.size;) {
        const uint32_t character = utf8_next(text, &at);
        REQUIRE(character >= ' ' || character == '\n' || character == '\t');
        REQUIRE(character < 0x7F || (character >= 0xA0 && character < UTF8_STRAY));
    }
}

void fuzz_readable(const struct target *target, struct arena *arena, struct view input)
{
    enum { OPTIONS = 3 };
    (void)target;
    if (input.size < OPTIONS)
        return;
    const struct gap gap = { input.data[1] * UINT64_C(4), input.data[2] };
    for (enum machine machine = MACHINE_ATARI; machine <= MACHINE_PC; machine++) {
        const struct original file = {
            .machine = machine,
            .charset = machine == MACHINE_PC ? (enum charset)(input.data[0] % (CHARSET_DIN66003 + 1))
                                             : machine_types[machine].charset,
            .data = { input.data + OPTIONS, input.size - OPTIONS },
            .gaps = &gap,
            .gap_count = gap.size > 0,
        };
        size_t shown;
        const struct view text = readable_part(arena, &file, &shown);
        REQUIRE(shown <= file.data.size && text.size <= 32 * file.data.size + 8192);
        if (text.data)
            require_safe(text);
        const char *hint = readable_hint(arena, &file);
        if (hint) {
            require_safe((struct view){ (const uint8_t *)hint, strlen(hint) });
            REQUIRE(hint[0] && !strpbrk(hint, "\t\n") && strlen(hint) <= (size_t)4 * HINT_CHARACTERS);
        }
    }
}
