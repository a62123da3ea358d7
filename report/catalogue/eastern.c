/*
 * Tells GBK and Shift-JIS from each other and from Western text, where nothing declares the encoding.
 *
 * Nearly any bytes are valid in both, so validity says little. But Western text has its high bytes singly
 * among Latin letters, and Eastern text has runs of the few thousand characters that are in common use.
 */
#include "report/catalogue/parser.h"

static bool within(uint8_t byte, uint8_t first, uint8_t last)
{
    return byte >= first && byte <= last;
}

static bool gbk_is_pair(uint8_t lead, uint8_t trail)
{
    return within(lead, 0x81, 0xFE) && within(trail, 0x40, 0xFE) && trail != 0x7F;
}

/* GB 2312's signs, kana and first level of hanzi. */
static bool gbk_is_common(uint8_t lead, uint8_t trail)
{
    return (within(lead, 0xA1, 0xA5) || within(lead, 0xB0, 0xD7)) && trail >= 0xA1;
}

static bool shift_jis_is_pair(uint8_t lead, uint8_t trail)
{
    return (within(lead, 0x81, 0x9F) || within(lead, 0xE0, 0xFC)) && within(trail, 0x40, 0xFC) &&
           trail != 0x7F;
}

/* JIS X 0208's signs, kana and first level of kanji. */
static bool shift_jis_is_common(uint8_t lead, uint8_t trail)
{
    (void)trail;
    return within(lead, 0x81, 0x83) || within(lead, 0x88, 0x98);
}

static const struct eastern {
    const char *encoding;
    bool (*is_pair)(uint8_t lead, uint8_t trail);
    bool (*is_common)(uint8_t lead, uint8_t trail);
    uint8_t first_single, last_single; /* the high bytes that are characters by themselves */
} encodings[] = {
    { "CP932", shift_jis_is_pair, shift_jis_is_common, 0xA1, 0xDF },
    { "GBK", gbk_is_pair, gbk_is_common, 0x80, 0x80 },
};

static bool is_letter_at(struct view text, size_t at)
{
    return at < text.size && within(text.data[at] | 0x20, 'a', 'z');
}

static bool is_pair_at(const struct eastern *eastern, struct view text, size_t at)
{
    return at + 1 < text.size && eastern->is_pair(text.data[at], text.data[at + 1]);
}

/* Above 0 if more speaks for the encoding than against it. */
static int64_t weigh(const struct eastern *eastern, struct view text)
{
    int64_t weight = 0;
    size_t pair_end = SIZE_MAX;
    for (size_t at = 0; at < text.size; at++) {
        const uint8_t byte = text.data[at];
        if (is_pair_at(eastern, text, at)) {
            const bool in_run = at == pair_end || is_pair_at(eastern, text, at + 2);
            const bool in_word = !in_run && (is_letter_at(text, at - 1) || is_letter_at(text, at + 2));
            if (eastern->is_common(byte, text.data[at + 1]))
                weight += in_word ? -1 : 2;
            else if (text.data[at + 1] < 0x80 && !is_letter_at(text, at + 1))
                weight -= 3; /* likelier a Western letter, and then a bracket */
            else
                weight -= !in_run;
            pair_end = ++at + 1;
        } else if (byte >= 0x80 && !within(byte, eastern->first_single, eastern->last_single)) {
            weight -= 4;
        }
    }
    return weight;
}

const char *eastern_encoding(struct view text)
{
    const char *best = NULL;
    int64_t most = 0;
    for (const struct eastern *eastern = encodings; eastern < encodings + COUNT_OF(encodings); eastern++) {
        const int64_t weight = weigh(eastern, text);
        best = weight > most ? eastern->encoding : best;
        most = MAX(most, weight);
    }
    return best;
}
