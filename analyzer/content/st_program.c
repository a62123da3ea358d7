/* An Atari ST program. Its last part lists the addresses in it, and each of those must point into it. */
#include "analyzer/content/validator.h"

enum { BRANCH = 0x601A, TEXT = 2, DATA = 6, BSS = 10, SYMBOLS = 14, ABSOLUTE = 26, HEADER_SIZE = 28 };
enum { LARGEST = 1 << 24, ADDRESS_SIZE = 4, LONG_STEP = 1, LONG_STEP_BYTES = 254 };
enum { REACH = 1 << 16 /* compilers point a base register, or a table's origin, somewhat outside */ };
enum { TELLING_FIXUPS = 16 };

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    const uint8_t *header = head.data;
    return head.size >= HEADER_SIZE && be16(header) == BRANCH && be32(header + TEXT) > 0 &&
           (be32(header + TEXT) | be32(header + DATA) | be32(header + BSS) | be32(header + SYMBOLS)) <
               LARGEST;
}

static void validate(struct view data, struct content *content)
{
    const uint32_t loaded = be32(data.data + TEXT) + be32(data.data + DATA),
                   memory = loaded + be32(data.data + BSS);
    size_t at = HEADER_SIZE + (size_t)loaded + be32(data.data + SYMBOLS), fixups = 0;
    if (at + loaded == data.size) /* an object file, with a word of relocation for each of its own */
        return;
    if (be16(data.data + ABSOLUTE) != 0 || at + ADDRESS_SIZE > data.size) { /* TOS does without the list */
        content_ends(content, data, at, FIT_PLAUSIBLE);
        return;
    }
    uint64_t place = be32(data.data + at);
    at += ADDRESS_SIZE;
    for (uint8_t step = place ? 2 : 0; step != 0; at++) {
        if (step != LONG_STEP) {
            if (place % 2 || place + ADDRESS_SIZE > loaded) {
                content_breaks(content, at - (fixups ? 1 : ADDRESS_SIZE));
                return;
            }
            if (be32(data.data + HEADER_SIZE + place) + REACH > memory + 2 * REACH) {
                content_breaks(content, HEADER_SIZE + (size_t)place);
                return;
            }
            fixups++;
        }
        if (!content_needs(content, data, at, 1))
            return;
        step = data.data[at];
        place += step == LONG_STEP ? LONG_STEP_BYTES : step;
    }
    content_ends(content, data, at, fixups >= TELLING_FIXUPS ? FIT_PARSES : FIT_PLAUSIBLE);
}

const struct validator content_st_program = {
    ON_PC,          "st-program",        "prg", "an Atari ST program", .signature = true, .may_trail = true,
    .sniff = sniff, .validate = validate
};
