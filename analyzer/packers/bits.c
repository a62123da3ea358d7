#include "analyzer/packers/bits.h"

bool prefix_code_make(struct prefix_code *code, const uint8_t *lengths, uint32_t count)
{
    uint32_t places[LONGEST_CODE + 2] = { 0 }, room = 1, filled = 0;
    memset(code->counts, 0, sizeof code->counts);
    for (uint32_t symbol = 0; symbol < count; symbol++) {
        if (lengths[symbol] > LONGEST_CODE)
            return false;
        code->counts[lengths[symbol]]++;
    }
    for (uint32_t length = 1; length <= LONGEST_CODE; length++) {
        if (code->counts[length] > 2 * room)
            return false;
        room = 2 * room - code->counts[length];
        places[length + 1] = places[length] + code->counts[length];
    }
    for (uint32_t symbol = 0; symbol < count; symbol++)
        if (lengths[symbol] > 0)
            code->symbols[places[lengths[symbol]]++] = (uint16_t)symbol;

    for (uint32_t i = 0; i < places[QUICK_BITS]; i++) {
        const uint8_t length = lengths[code->symbols[i]];
        for (uint32_t left = 1U << (QUICK_BITS - length); left > 0; left--)
            code->quick[filled++] = (struct quick_code){ code->symbols[i], length, true };
    }
    memset(code->quick + filled, 0, sizeof code->quick - filled * sizeof *code->quick);
    return true;
}

void prefix_code_of_one(struct prefix_code *code, uint32_t symbol)
{
    for (size_t i = 0; i < COUNT_OF(code->quick); i++)
        code->quick[i] = (struct quick_code){ (uint16_t)symbol, 0, true };
}

uint32_t prefix_code_search(const struct prefix_code *code, struct bit_stream *stream)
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
