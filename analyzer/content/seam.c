#include "analyzer/content/seam.h"

enum { SIDE = 1024, SAMPLE = 128, TELLING = 24, ORDER = 3, ATASCII_LINE_END = 0x9B };
/* The counts in one fit a byte. */
enum { LONG_STRETCH = 240, SHORT_STRETCH = 16 };

static struct view first_bytes(struct view view, size_t size)
{
    return (struct view){ view.data, MIN(view.size, size) };
}

static struct view last_bytes(struct view view, size_t size)
{
    return view.size > size ? (struct view){ view.data + view.size - size, size } : view;
}

static bool is_line_end(enum machine machine, uint8_t byte)
{
    return byte == '\r' || byte == '\n' || (machine == MACHINE_ATARI && byte == ATASCII_LINE_END);
}

enum texture texture_of(enum machine machine, struct view bytes)
{
    /* 128 random bytes have about 101 different values. This is over four deviations below. */
    enum { PACKED_VALUES = 86, ESCAPE = 0x1B, STRAY_CONTROLS = 2 };
    const struct view sample = first_bytes(bytes, SAMPLE);
    if (sample.size < TELLING)
        return TEXTURE_SPARSE;
    /* Padded with what counts as neither, since a fixed size takes vector instructions. */
    uint8_t padded[SAMPLE], plain = 0, controls = 0;
    const uint8_t line_end = machine == MACHINE_ATARI ? ATASCII_LINE_END : '\n';
    memcpy(memset(padded, ESCAPE, SAMPLE), sample.data, sample.size);
    for (size_t at = 0; at < SAMPLE; at++) {
        const uint8_t byte = padded[at];
        const uint8_t spacing = (byte == '\t') | (byte == '\r') | (byte == '\n') | (byte == line_end);
        const uint8_t printable = (uint8_t)(byte - ' ') < 0x7F - ' ',
                      control = (byte < ' ') & (byte != ESCAPE);
        plain += printable | spacing;
        controls += control & (uint8_t)~spacing;
    }
    /* Looser than the validators' text, which a few control codes would end. */
    if ((size_t)plain * 10 >= sample.size * 9)
        return TEXTURE_TEXT;
    bool seen[256] = { false };
    size_t values = 0;
    for (size_t at = 0; at < sample.size; at++) {
        values += !seen[sample.data[at]];
        seen[sample.data[at]] = true;
    }
    if (values < PACKED_VALUES && content_is_text(machine, sample))
        return TEXTURE_TEXT;
    /* Frames, and the letters of other alphabets. */
    if (controls <= STRAY_CONTROLS && values > 1 && values < PACKED_VALUES)
        return TEXTURE_SPARSE;
    return values * SAMPLE >= PACKED_VALUES * sample.size ? TEXTURE_PACKED : TEXTURE_MIXED;
}

/* How often each length of a context occurs, and how often the byte after it is the one in question. */
struct counts {
    uint32_t context[ORDER + 1], followed[ORDER + 1];
};

/* `at` and `bytes` have ORDER bytes before them. Without a branch, so that a fixed size takes vector
 * instructions. */
static ALWAYS_INLINE void count_stretch(struct counts *counts, const uint8_t *bytes, size_t size,
                                        const uint8_t *at)
{
    _Static_assert(ORDER == 3, "each order is spelt out");
    const uint8_t next = at[0], last = at[-1], second = at[-2], third = at[-3];
    uint8_t after_none = 0, ones = 0, after_one = 0, twos = 0, after_two = 0, threes = 0, after_three = 0;
    for (size_t i = 0; i < size; i++) {
        const uint8_t *byte = bytes + i;
        const uint8_t follows = byte[0] == next, one = byte[-1] == last;
        const uint8_t two = one & (byte[-2] == second), three = two & (byte[-3] == third);
        after_none += follows;
        ones += one;
        after_one += one & follows;
        twos += two;
        after_two += two & follows;
        threes += three;
        after_three += three & follows;
    }
    const struct counts more = { { (uint32_t)size, ones, twos, threes },
                                 { after_none, after_one, after_two, after_three } };
    for (size_t order = 0; order <= ORDER; order++) {
        counts->context[order] += more.context[order];
        counts->followed[order] += more.followed[order];
    }
}

static void count_contexts(struct counts *counts, struct view side, const uint8_t *at)
{
    size_t i = ORDER;
    for (; i + LONG_STRETCH <= side.size; i += LONG_STRETCH)
        count_stretch(counts, side.data + i, LONG_STRETCH, at);
    for (; i + SHORT_STRETCH <= side.size; i += SHORT_STRETCH)
        count_stretch(counts, side.data + i, SHORT_STRETCH, at);
    count_stretch(counts, side.data + MIN(i, side.size), side.size - MIN(i, side.size), at);
}

/*
 * How much likelier the first bytes after the seam are with the last ones before it than without them. The
 * two sides themselves are the sample of what follows what, so this needs no language and no character set.
 */
static double odds_of_sequel(struct view before, struct view after)
{
    enum { PRIOR_CASES = 6 }; /* how many cases of a context it takes to outweigh the shorter one */
    uint8_t seam[2 * ORDER];
    memcpy(bytes_append(seam, before.data + before.size - ORDER, ORDER), after.data, ORDER);
    double odds = 1;
    for (size_t known = 0; known < ORDER; known++) {
        struct counts counts = { 0 };
        count_contexts(&counts, before, seam + ORDER + known);
        count_contexts(&counts, after, seam + ORDER + known);
        double chance = 1.0 / 256;
        for (size_t order = 0; order <= ORDER; order++) {
            chance = (counts.followed[order] + PRIOR_CASES * chance) / (counts.context[order] + PRIOR_CASES);
            odds /= order == known ? chance : 1;
        }
        odds *= chance;
    }
    return odds;
}

static uint32_t hash_of_three(const uint8_t *bytes)
{
    return le24(bytes) * UINT32_C(2654435761) >> 17;
}

/* Pieces of one file share their words. In percent of the runs of three bytes after the seam. */
static size_t kinship(struct view before, struct view after)
{
    uint8_t seen[1 << 12] = { 0 };
    for (size_t at = 0; at + 3 <= before.size; at++) {
        const uint32_t hash = hash_of_three(before.data + at);
        seen[hash / 8] |= (uint8_t)(1U << hash % 8);
    }
    size_t shared = 0, all = 1;
    for (size_t at = 0; at + 3 <= after.size; at++) {
        const uint32_t hash = hash_of_three(after.data + at);
        const bool varied = after.data[at] != after.data[at + 1] && after.data[at + 1] != after.data[at + 2];
        all += varied;
        shared += varied && seen[hash / 8] >> hash % 8 & 1;
    }
    return 100 * shared / all;
}

struct lines {
    size_t first, longest, last; /* the first and the last may be cut */
};

static struct lines measure_lines(enum machine machine, struct view text)
{
    struct lines lines = { .first = SIZE_MAX };
    for (size_t at = 0; at < text.size; at++) {
        if (!is_line_end(machine, text.data[at])) {
            lines.last++;
            continue;
        }
        if (lines.first == SIZE_MAX)
            lines.first = lines.last;
        else
            lines.longest = MAX(lines.longest, lines.last);
        lines.last = 0;
    }
    return lines;
}

static bool makes_long_line(enum machine machine, struct view before, struct view after)
{
    const struct lines a = measure_lines(machine, before), b = measure_lines(machine, after);
    const size_t longest = MAX(MAX(a.longest, b.longest), MAX(a.last, b.first));
    return a.longest > 0 && b.longest > 0 && a.last + b.first > longest + longest / 8;
}

enum seam seam_between(enum machine machine, struct view before, struct view after)
{
    enum { STRANGERS = 8, RELATIVES = 20, TELLING_ODDS = 8 };
    before = last_bytes(before, SIDE);
    after = first_bytes(after, SIDE);
    const enum texture left = texture_of(machine, last_bytes(before, SAMPLE)),
                       right = texture_of(machine, after);
    if (before.size < TELLING || after.size < ORDER)
        return SEAM_SILENT;
    if ((left == TEXTURE_TEXT) != (right == TEXTURE_TEXT) && left != TEXTURE_SPARSE &&
        right != TEXTURE_SPARSE)
        return SEAM_CLASHES;
    if (left == TEXTURE_PACKED && right == TEXTURE_PACKED)
        return SEAM_SILENT;
    double odds = odds_of_sequel(before, after);
    if (after.size >= SAMPLE / 2) {
        const size_t shared = kinship(before, after);
        odds *= shared >= RELATIVES ? TELLING_ODDS : shared < STRANGERS ? 1.0 / TELLING_ODDS : 1;
    }
    if (left == TEXTURE_TEXT && makes_long_line(machine, before, after))
        odds /= TELLING_ODDS;
    return odds >= 32 ? SEAM_RUNS_ON : odds >= 3 ? SEAM_FITS : odds > 1.0 / 8 ? SEAM_SILENT : SEAM_JARS;
}

/* Whether the text's first bytes, where they come again, are found only within its lines. */
static bool begins_within_line(enum machine machine, struct view text)
{
    size_t line_starts = 0, elsewhere = 0, lines = 0, small_starts = 0;
    size_t length = 0;
    while (length < TELLING && text.data[length] == ' ')
        length++;
    length += 2;
    for (size_t at = 1; at + length <= text.size; at++) {
        const bool starts = is_line_end(machine, text.data[at - 1]);
        const bool same = text.data[at] == text.data[0] && memcmp(text.data + at, text.data, length) == 0;
        lines += starts && !is_line_end(machine, text.data[at]);
        small_starts += starts && text.data[at] >= 'a' && text.data[at] <= 'z';
        line_starts += starts && same;
        elsewhere += !starts && same;
    }
    const uint8_t first = text.data[0];
    if (machine != MACHINE_COMMODORE && first >= 'a' && first <= 'z')
        return small_starts * 2 <= lines || line_starts == 0;
    const bool capital = machine != MACHINE_COMMODORE && first >= 'A' && first <= 'Z' &&
                         text.data[1] >= 'a' && text.data[1] <= 'z';
    if (first == '\n' && memchr(text.data, '\r', text.size))
        return true;
    return !capital && first != ' ' && !is_line_end(machine, first) && line_starts == 0 && elsewhere > 0;
}

/* Each line of Commodore BASIC begins with the address of the next, and ends with a zero. */
static size_t linked_lines(struct view data, size_t at, size_t most)
{
    size_t lines = 0;
    for (uint32_t link = 0; lines < most && at + 5 <= data.size; lines++) {
        const uint8_t *end = memchr(data.data + at + 4, 0, MIN(data.size - at - 4, 256));
        const size_t next = end ? (size_t)(end - data.data) + 1 : 0;
        if (!end || next - at < 6 || (lines > 0 && le16(data.data + at) != link + next - at))
            break;
        link = le16(data.data + at);
        at = next;
    }
    return lines;
}

/* Each line of Atari BASIC has a rising number and its length, and ends with one of two tokens. */
static size_t counted_lines(struct view data, size_t at, size_t most)
{
    size_t lines = 0;
    for (uint32_t number = 0; lines < most && at + 5 <= data.size; lines++) {
        const uint8_t *line = data.data + at;
        if (le16(line) <= number || line[2] < 5 || line[3] > line[2] || at + line[2] > data.size ||
            (line[line[2] - 1] != 0x16 && line[line[2] - 1] != 0x9B))
            break;
        number = le16(line);
        at += line[2];
    }
    return lines;
}

static bool begins_within_basic(enum machine machine, struct view data)
{
    enum { LINES = 3, LONGEST_LINE = 256, FIRST_LINE = 3 };
    size_t (*const count)(struct view, size_t, size_t) =
        machine == MACHINE_ATARI ? counted_lines : linked_lines;
    for (size_t at = 0;
         machine != MACHINE_PC && at < MIN(data.size, machine == MACHINE_ATARI ? SIDE : LONGEST_LINE); at++)
        if (count(data, at, LINES) == LINES)
            return machine == MACHINE_ATARI || at > FIRST_LINE;
    return false;
}

/* An Atari program ends with the segment that starts it, and a ZIP archive with its directory. */
static bool ends_as_known_kind(enum machine machine, struct view data)
{
    const struct view run = last_bytes(data, 6), directory = last_bytes(data, 22);
    return view_has(directory, 0, "PK\5\6") ||
           (machine == MACHINE_ATARI &&
            (view_has(run, 0, "\xE0\x02\xE1\x02") || view_has(run, 0, "\xE2\x02\xE3\x02")));
}

bool begins_midway(enum machine machine, struct view data)
{
    enum { TEXT_SAMPLE = 8192 };
    const struct content content = content_sniff(machine, data);
    if (data.size < SAMPLE / 2 || content.has_signature ||
        (content.type && strcmp(content.type, "text") != 0))
        return false;
    if (begins_within_basic(machine, data) || ends_as_known_kind(machine, data))
        return true;
    return texture_of(machine, data) == TEXTURE_TEXT &&
           begins_within_line(machine, first_bytes(data, TEXT_SAMPLE));
}
