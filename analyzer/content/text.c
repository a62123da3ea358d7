/* Text in each machine's character set. A stray control code is no fault; several close together are. */
#include "analyzer/base/system.h"
#include "analyzer/content/validator.h"

#include "analyzer/base/charset_8bit.h"

/* A bit for each byte value. What is neither plain nor odd, such as graphics, counts for nothing. */
struct alphabet {
    uint64_t plain[4], odd[4];
    struct {
        uint8_t first, count;
    } common[3]; /* the plain bytes of nearly every line, in a form that can be tested many at a time */
};

#define BIT(byte) (UINT64_C(1) << (byte) % 64)
#define SPAN(first, last) (BIT(last) - BIT(first) + BIT(last))
#define SIGNS SPAN(' ', '?')

static const struct alphabet ascii = {
    .plain = { SIGNS | BIT('\t') | BIT('\n') | BIT('\r'), SPAN('@', '~') },
    .odd = { SPAN(0, 0x08) | BIT(0x0B) | SPAN(0x0E, END_OF_TEXT) | SPAN(0x1C, 0x1F), BIT(0x7F) },
    .common = { { ' ', '~' - ' ' + 1 }, { '\t', 2 }, { '\r', 1 } },
};
static const struct alphabet atascii = {
    .plain = { SIGNS | BIT('\n') | BIT('\r'), SPAN('@', 'z') | BIT(ATASCII_TAB), BIT(ATASCII_EOL) },
    .odd = { SPAN(0, 0x08) | SPAN(0x0B, 0x0C) | SPAN(0x0E, 0x11) | SPAN(0x13, 0x1A), 0, SPAN(0x80, 0x9A) },
    .common = { { ' ', 'z' - ' ' + 1 }, { ATASCII_EOL, 1 }, { ATASCII_TAB, 1 } },
};
/* Colours, cursor moves and reverse video are at home in a Commodore text. */
static const struct alphabet petscii = {
    .plain = { SIGNS | BIT('\n') | BIT('\r'), SPAN('@', 'z'), 0, SPAN(0xC1, 0xDA) },
    .odd = { SPAN(0, 0x04) | SPAN(0x06, 0x08) | SPAN(0x0F, 0x10) | SPAN(0x15, 0x1A), 0,
             BIT(0x80) | SPAN(0x82, 0x8C) },
    .common = { { ' ', 'z' - ' ' + 1 }, { 0xC1, 26 }, { '\r', 1 } },
};

static const struct alphabet *const alphabets[] = {
    [MACHINE_ATARI] = &atascii, [MACHINE_COMMODORE] = &petscii, [MACHINE_PC] = &ascii
};

enum {
    ODD_COST = 16, /* plain bytes that make up for an odd one */
    TOLERANCE = 3 * ODD_COST,
    SAMPLE = 128,
    FILL_RUN = 120, /* a longer run of one graphic than any line has is a blank sector */
    ESTABLISHED = 256,
    RECORD = 128,
    BLOCK = 16,
};

static bool is_in(const uint64_t *set, uint8_t byte)
{
    return set[byte / 64] >> byte % 64 & 1;
}

/* Without a branch, so that the compiler makes vector instructions of it. */
static bool is_common_block(const struct alphabet *alphabet, const uint8_t *block)
{
    uint8_t marks[BLOCK];
    for (size_t i = 0; i < BLOCK; i++)
        marks[i] = ((uint8_t)(block[i] - alphabet->common[0].first) < alphabet->common[0].count) |
                   ((uint8_t)(block[i] - alphabet->common[1].first) < alphabet->common[1].count) |
                   ((uint8_t)(block[i] - alphabet->common[2].first) < alphabet->common[2].count);
    return memcmp(marks, "\1\1\1\1\1\1\1\1\1\1\1\1\1\1\1\1", BLOCK) == 0;
}

/* Where the bytes stop being text, or their number. `*plain` counts the plain ones on the way. */
static size_t text_length(const struct alphabet *alphabet, struct view data, size_t *plain)
{
    size_t debt = 0, first_odd = 0, run = 0;
    for (size_t at = 0; at < data.size; at++) {
        if (at % BLOCK == 0 && debt == 0) {
            const size_t from = at;
            while (data.size - at > BLOCK && is_common_block(alphabet, data.data + at))
                at += BLOCK;
            *plain += at - from;
            run = at > from ? 0 : run;
        }
        const uint8_t byte = data.data[at];
        if (is_in(alphabet->plain, byte)) {
            ++*plain;
            debt -= debt > 0;
            run = 0;
        } else if (is_in(alphabet->odd, byte)) {
            first_odd = debt ? first_odd : at;
            debt += ODD_COST;
            if (debt > TOLERANCE)
                return first_odd;
        } else {
            run = run > 0 && byte == data.data[at - 1] ? run + 1 : 1;
            if (run > FILL_RUN)
                return at + 1 - run;
        }
    }
    return data.size;
}

/* Noise has line feeds too, but seldom after a plain byte. */
static bool ends_line(struct view text, size_t end)
{
    return end > 0 && text.data[end - 1] == '\n' && (end < 2 || is_in(ascii.plain, text.data[end - 2]));
}

/* The length of a text whose characters stop at `at`, if what stands there is a way to end one; or 0. */
static size_t marked_end(struct view data, size_t at)
{
    const size_t left = data.size - at;
    if (at == 0 || left == 0)
        return 0;
    if (data.data[at] == END_OF_TEXT && (left <= RECORD || ends_line(data, at)))
        return at + 1;
    return bytes_all(data.data + at, left, 0) ? at : 0;
}

static bool sniff_text(const struct alphabet *alphabet, struct view head)
{
    const struct view sample = { head.data, MIN(head.size, SAMPLE) };
    size_t plain = 0;
    const size_t length = text_length(alphabet, sample, &plain);
    const bool ends_well = length == sample.size || (length >= ODD_COST && marked_end(head, length));
    /* Frames and Cyrillic are mostly not plain, but they come in lines. */
    return ends_well &&
           (plain * 4 >= length * 3 || (plain * 8 > length && view_find(head, view_of_text("\r\n"))));
}

static void validate_text(const struct alphabet *alphabet, struct view data, struct content *content)
{
    size_t plain = 0;
    size_t length = text_length(alphabet, data, &plain);
    const uint8_t *mark = memchr(data.data, END_OF_TEXT, length);
    if (mark && marked_end(data, (size_t)(mark - data.data)))
        length = (size_t)(mark - data.data);
    if (length == data.size)
        return;
    if (marked_end(data, length))
        content_ends(content, data, marked_end(data, length), FIT_PLAUSIBLE);
    else if (length >= ESTABLISHED)
        content_breaks(content, length);
    else /* many a binary format opens with a few words */
        *content = (struct content){ .fit = FIT_UNKNOWN, .valid = data.size, .reached = data.size };
}

bool content_is_text(enum machine machine, struct view bytes)
{
    size_t plain = 0;
    return text_length(alphabets[machine], bytes, &plain) == bytes.size && plain * 2 > bytes.size;
}

bool content_is_noise(enum machine machine, struct view bytes)
{
    size_t plain = 0;
    return text_length(alphabets[machine], bytes, &plain) < bytes.size;
}

bool content_is_plain(enum machine machine, uint8_t byte)
{
    return is_in(alphabets[machine]->plain, byte);
}

#define TEXT_VALIDATOR(alphabet, machines, description)                        \
    static bool sniff_##alphabet(struct view head, struct content *content)    \
    {                                                                          \
        (void)content;                                                         \
        return sniff_text(&(alphabet), head);                                  \
    }                                                                          \
    static void validate_##alphabet(struct view data, struct content *content) \
    {                                                                          \
        validate_text(&(alphabet), data, content);                             \
    }                                                                          \
    const struct validator content_##alphabet = { machines,                    \
                                                  "text",                      \
                                                  "txt",                       \
                                                  description,                 \
                                                  .may_trail = true,           \
                                                  .sniff = sniff_##alphabet,   \
                                                  .validate = validate_##alphabet }

TEXT_VALIDATOR(ascii, ON_PC, "text");
TEXT_VALIDATOR(atascii, ON_ATARI, "ATASCII text");
TEXT_VALIDATOR(petscii, ON_COMMODORE, "PETSCII text");
