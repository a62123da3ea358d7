/* Four bytes in ten are no instruction of the 6502, so other data does not run for long. */
#include "analyzer/content/hints.h"

enum { JSR = 0x20, JMP = 0x4C, STA = 0x8D, LEAST_STEPS = 32, LEAST_KINDS = 6, LEAST_ADDRESSED = 2 };

/* The length of each instruction; 0 for those that the maker does not list, and for BRK. */
static const char lengths[] = "0200022012100330"
                              "2200022013000330"
                              "3200222012103330"
                              "2200022013000330"
                              "1200022012103330"
                              "2200022013000330"
                              "1200022012103330"
                              "2200022013000330"
                              "0200222010103330"
                              "2200222013100300"
                              "2220222012103330"
                              "2200222013103330"
                              "2200222012103330"
                              "2200022013000330"
                              "2200222012103330"
                              "2200022013000330";

bool runs_as_6502(struct view code, uint32_t origin)
{
    bool seen[UINT8_MAX + 1] = { 0 };
    uint32_t kinds = 0, addressed = 0, high = 0;
    size_t at = 0;
    for (uint32_t steps = 0; steps < LEAST_STEPS; steps++) {
        if (at + 3 > code.size || lengths[code.data[at]] == '0')
            return false;
        const uint8_t opcode = code.data[at];
        const uint32_t target = le16(code.data + at + 1);
        kinds += !seen[opcode];
        seen[opcode] = true;
        addressed += opcode == JSR || opcode == JMP || opcode == STA;
        high += opcode > INT8_MAX; /* loads, stores and comparisons, of which text has none */
        const bool follows = opcode == JMP && target >= origin && target - origin < code.size;
        at = follows ? target - origin : at + (size_t)(lengths[opcode] - '0');
    }
    return kinds >= LEAST_KINDS && addressed >= LEAST_ADDRESSED && high >= LEAST_STEPS / 4;
}
