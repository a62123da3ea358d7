/* Commodore machine code that has no line of BASIC before it: a likely address, and a likely first step. */
#include "analyzer/content/validator.h"

static bool sniff(struct view head, struct content *content)
{
    enum {
        CODE = 2,
        JMP = 0x4C,
        SEI = 0x78,
        LDA = 0xA9,
        LDX = 0xA2,
        TAPE_BUFFER = 0x033C,
        JUMP_REACH = 0x40
    };
    (void)content;
    if (head.size < CODE + 3)
        return false;
    const uint32_t address = le16(head.data), page = head.data[1];
    const uint8_t opcode = head.data[CODE];
    const bool round = address % 0x400 == 0 && address >= 0x0800;
    const bool jumps_within = opcode == JMP && head.data[CODE + 2] - page < JUMP_REACH;
    return (round || address == TAPE_BUFFER) &&
           (jumps_within || opcode == SEI || opcode == LDA || opcode == LDX);
}

const struct validator content_cbm_code = {
    ON_COMMODORE, "cbm-program", "prg", "a Commodore machine-code program", .signature = true, .sniff = sniff,
};
