#include "analyzer/content/bits.h"

bool prefix_code_make(struct prefix_code *code, const uint8_t *lengths, uint32_t count)
{
    uint32_t placed = 0, room = 1;
    for (uint32_t length = 1; length <= LONGEST_CODE; length++) {
        code->counts[length] = 0;
        for (uint32_t symbol = 0; symbol < count; symbol++) {
            if (lengths[symbol] > LONGEST_CODE)
                return false;
            if (lengths[symbol] != length)
                continue;
            code->symbols[placed++] = (uint8_t)symbol;
            code->counts[length]++;
        }
        if (code->counts[length] > 2 * room)
            return false;
        room = 2 * room - code->counts[length];
    }
    return true;
}

uint32_t prefix_code_take(const struct prefix_code *code, struct bit_stream *stream)
{
    uint32_t rank = 0, passed = 0; /* among the codes of this length and longer; the shorter ones */
    for (uint32_t length = 1; length <= LONGEST_CODE; length++) {
        rank = rank << 1 | (bits_take(stream, 1) ^ code->inverted);
        if (rank < code->counts[length])
            return code->symbols[passed + rank];
        rank -= code->counts[length];
        passed += code->counts[length];
    }
    return NO_SYMBOL;
}
