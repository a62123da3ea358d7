/*
 * Microsoft BASIC as GW-BASIC, BASICA, MSX and others save it: $FF, then lines of a link, a number, tokens
 * and a zero. GW-BASIC's SAVE with ,P writes $FE, and scrambles the same lines.
 */
#include "analyzer/content/lines.h"
#include "analyzer/content/microsoft_basic_line.h"

enum { PLAIN = 0xFF, PROTECTED = 0xFE, FIRST_LINE = 1, LINE_NUMBER = 2, LINE_TEXT = 4, LONGEST_LINE = 320 };

static bool is_protected(const struct program *program)
{
    return !program->headless && program->data.data[0] == PROTECTED;
}

static uint8_t byte_at(const struct program *program, size_t at)
{
    static const uint8_t key_11[] = { 0x1E, 0x1D, 0xC4, 0x77, 0x26, 0x97, 0xE0, 0x74, 0x59, 0x88, 0x7C };
    static const uint8_t key_13[] = { 0xA9, 0x84, 0x8D, 0xCD, 0x75, 0x83, 0x43,
                                      0x63, 0x24, 0x83, 0x19, 0xF7, 0x9A };
    const uint8_t byte = program->data.data[at];
    if (!is_protected(program))
        return byte;
    const size_t i = (at - FIRST_LINE) % 11, j = (at - FIRST_LINE) % 13;
    return (uint8_t)(((byte - (11 - i)) ^ key_11[i] ^ key_13[j]) + (13 - j));
}

static uint16_t word_at(const struct program *program, size_t at)
{
    return (uint16_t)(byte_at(program, at) | byte_at(program, at + 1) << 8);
}

/* Reads the tokens of the line at `at`, but not past `end`. Returns where their zero stands, or `end`. */
static size_t read_line(struct microsoft_reader *reader, const struct program *program, size_t at, size_t end)
{
    uint8_t plain[LONGEST_LINE];
    const size_t from = at + LINE_TEXT;
    struct view text = { program->data.data + from, MIN(end - from, sizeof plain) };
    if (is_protected(program)) {
        for (size_t i = 0; i < text.size; i++)
            plain[i] = byte_at(program, from + i);
        text.data = plain;
    }
    return from + microsoft_read_line(reader, text);
}

static bool is_tidy(const struct program *program, const struct line *line)
{
    struct microsoft_reader reader = { .dialect = UNKNOWN_DIALECT };
    const size_t size = line_text(program, line).size;
    return size > 0 && size <= UINT8_MAX &&
           read_line(&reader, program, line->at, line->next) + 1 == line->next && reader.controls == 0;
}

/* The file does not say where it lay in memory, and numbers hold zeros: without a link, the tokens must be
 * read. */
static struct line frame(const struct program *program, size_t at, const struct line *before)
{
    const size_t size = program->data.size;
    struct line line = { .state = LINE_BROKEN, .at = at, .next = at };
    if (at != program->first && (at <= FIRST_LINE || byte_at(program, at - 1) != 0))
        return line;
    if (at + 2 <= size && word_at(program, at) == 0) {
        const bool marked = at + 2 < size && program->data.data[at + 2] == END_OF_TEXT;
        return (struct line){ .state = LINE_END, .at = at, .next = at + 2 + marked };
    }
    if (at + LINE_TEXT >= size)
        return (struct line){ .state = LINE_CUT, .at = at };
    const uint16_t link = word_at(program, at);
    line.number = word_at(program, at + LINE_NUMBER);
    size_t next = before ? at + (uint16_t)(link - before->origin - at) : 0;
    const bool near = next > at + LINE_TEXT && next <= at + LONGEST_LINE;
    if (!near || next > size || byte_at(program, next - 1) != 0) {
        const size_t end = MIN(size, at + LONGEST_LINE);
        const bool cut = near && next > size;
        next = read_line(&(struct microsoft_reader){ 0 }, program, at, end) + 1;
        if (next > end) {
            line.state = cut ? LINE_CUT : LINE_BROKEN;
            return line;
        }
    }
    return (struct line){ LINE_WHOLE, at, next, line.number, (uint16_t)(link - next) };
}

static const struct line_format format = {
    .linked = true, .text_at = LINE_TEXT, .telling = 4, .padding = 128, .frame = frame, .is_tidy = is_tidy
};

static struct program program_in(struct view data)
{
    return (struct program){ .data = data, .first = FIRST_LINE, .format = &format };
}

/* An MSX keeps its program at the bottom of its RAM, of which it has 32, 16 or 8 KB. */
static bool is_from_msx(const struct program *program)
{
    const uint16_t origin = frame(program, program->first, NULL).origin;
    return !is_protected(program) && (origin == 0x8000 || origin == 0xC000 || origin == 0xE000);
}

/* Reads the lines from the first, until they break or leave no doubt. */
static struct microsoft_reader survey(const struct program *program, enum microsoft_dialect dialect)
{
    enum { ENOUGH = 24 };
    struct microsoft_reader reader = { .dialect = dialect };
    struct line line = frame(program, program->first, NULL);
    for (const uint16_t origin = line.origin;
         line.state == LINE_WHOLE && line.origin == origin && reader.fits < reader.misfits + ENOUGH;) {
        read_line(&reader, program, line.at, line.next);
        line = frame(program, line.next, &line);
    }
    return reader;
}

/* Other dialects have the same lines and other tokens, with which FOR lacks its TO, and an assignment its
 * sign. */
static enum microsoft_dialect dialect_of(const struct program *program)
{
    const bool from_msx = is_from_msx(program);
    const struct microsoft_reader likely = survey(program, from_msx ? MSX_BASIC : GW_BASIC);
    if (likely.misfits <= likely.fits)
        return likely.dialect;
    const struct microsoft_reader other = survey(program, from_msx ? GW_BASIC : MSX_BASIC);
    return other.misfits * 8 < other.fits ? other.dialect : UNKNOWN_DIALECT;
}

static void name_dialect(const struct program *program, struct content *content)
{
    static const char *const names[][2] = {
        [UNKNOWN_DIALECT] = { "microsoft-basic", "a program in some Microsoft BASIC" },
        [GW_BASIC] = { "gw-basic", "a GW-BASIC program" },
        [MSX_BASIC] = { "msx-basic", "an MSX BASIC program" },
    };
    const enum microsoft_dialect dialect = dialect_of(program);
    content->type = names[dialect][0];
    content->description = names[dialect][1];
}

static bool sniff(struct view head, struct content *content)
{
    if (head.data[0] != PLAIN && head.data[0] != PROTECTED)
        return false;
    const struct program program = program_in(head);
    const struct line_run run = lines_follow(&program, FIRST_LINE);
    if (run.lines == 0)
        return false;
    /* One line has no link to agree with, so the file must end as SAVE ends it, or go on with a long line. */
    const bool closed = run.stop.state == LINE_END && (run.stop.next > run.stop.at + 2 ||
                                                       run.stop.next == head.size || is_from_msx(&program));
    const bool goes_on = run.stop.state == LINE_CUT && head.size == SNIFF_BYTES;
    if (run.lines < TELLING_LINES && !((closed || goes_on) && is_tidy(&program, &run.last)))
        return false;
    name_dialect(&program, content);
    return true;
}

static void validate(struct view data, struct content *content)
{
    const struct program program = program_in(data);
    const struct line_run run = lines_check(&program, content);
    name_dialect(&program, content);
    if (run.stop.state == LINE_END)
        content_ends(content, data, run.stop.next, FIT_PARSES);
    else
        lines_break_off(&program, &run.stop, content);
}

static void list(const struct program *program, struct transcript *out)
{
    struct microsoft_reader reader = { .out = out, .dialect = dialect_of(program) };
    if (reader.dialect == UNKNOWN_DIALECT)
        transcript_remark(out, "unknown dialect: most tokens are shown by number");
    for (struct listing listing = { .program = program, .out = out }; listing_next(&listing);)
        read_line(&reader, program, listing.line.at, listing.line.next);
}

static void show(struct view data, struct transcript *out)
{
    const struct program program = program_in(data);
    list(&program, out);
}

void microsoft_basic_show_headless(struct view data, struct transcript *out)
{
    struct program program = { .data = data, .format = &format };
    if (lines_find_headless(&program, out, LONGEST_LINE))
        list(&program, out);
}

const struct validator content_microsoft_basic = {
    ON_PC,          .extension = "bas",   .signature = true, .may_trail = true,
    .sniff = sniff, .validate = validate, .show = show,
};
