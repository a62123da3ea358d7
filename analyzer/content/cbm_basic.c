/* Commodore BASIC: a load address, then lines of a link, a number, tokens and a zero. Code may follow them.
 */
#include "analyzer/content/cbm_basic_tokens.h"
#include "analyzer/content/lines.h"

enum { FIRST_LINE = 2, LINE_NUMBER = 2, LINE_TEXT = 4, LONGEST_LINE = 256, SPARE_BYTES = 2 };
enum {
    FIRST_TOKEN = 0x80,
    TOKEN_DATA = 0x83,
    TOKEN_REM = 0x8F,
    TOKEN_ON = 0x91,
    TOKEN_SYS = 0x9E,
    TOKEN_THEN = 0xA7,
    FIRST_EXTENDED = 0xCC,
    FUNCTION_PREFIX = 0xCE,
    STATEMENT_PREFIX = 0xFE,
    TOKEN_PI = 0xFF,
};

enum dialect { BASIC_2, BASIC_4_PET, BASIC_4_CBM_II, BASIC_3_5_OR_7 };

/* Where BASIC begins on each machine. A VIC-20 may look like a PET or a Plus/4; the grammar tells. */
static const struct start {
    uint16_t address;
    enum dialect dialect;
} starts[] = {
    { 0x0801, BASIC_2 },        { 0x1201, BASIC_2 },        { 0x0401, BASIC_4_PET },
    { 0x0003, BASIC_4_CBM_II }, { 0x1001, BASIC_3_5_OR_7 }, { 0x1C01, BASIC_3_5_OR_7 },
    { 0x4001, BASIC_3_5_OR_7 },
};

static const struct start *start_at(size_t address)
{
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (starts[i].address == address)
            return &starts[i];
    return NULL;
}

struct reader {
    struct transcript *out;
    enum dialect dialect;
    bool mixed_case;
    uint32_t fits, misfits, prefixed, on_disk; /* of the tokens above BASIC 2's */
    uint32_t controls;                         /* outside strings and remarks, where no editor puts them */
    uint32_t capitalised, drawn;               /* signs that shifted letters are capitals, or graphics */
};

static bool is_letter(uint8_t byte)
{
    return byte >= 'A' && byte <= 'Z';
}

static void read_text(struct reader *reader, struct view text)
{
    transcript_petscii(reader->out, text, reader->mixed_case);
    for (size_t i = 0; !reader->out && i + 2 < text.size; i++) {
        const uint8_t *at = text.data + i;
        if (!is_letter(at[0] ^ 0x80))
            continue;
        reader->capitalised += is_letter(at[1]) && is_letter(at[2]) && (i == 0 || at[-1] < 0xA0);
        reader->drawn += at[1] == at[0] && at[2] == at[0] && (i == 0 || at[-1] != at[0]);
    }
}

/* The keyword with its sign, or NULL. */
static const char *extended_keyword(enum dialect dialect, struct view text, size_t *at)
{
    const uint8_t token = text.data[(*at)++], second = *at < text.size ? text.data[*at] : 0;
    const size_t index = token - (size_t)FIRST_EXTENDED;
    if (dialect != BASIC_3_5_OR_7) {
        const size_t count = dialect == BASIC_2       ? 0
                             : dialect == BASIC_4_PET ? PET_KEYWORDS
                                                      : COUNT_OF(basic_4);
        return index < count ? basic_4[index] : NULL;
    }
    const char *keyword = NULL;
    if (token == FUNCTION_PREFIX && second < COUNT_OF(basic_7_functions))
        keyword = basic_7_functions[second];
    if (token == STATEMENT_PREFIX && second < COUNT_OF(basic_7_statements))
        keyword = basic_7_statements[second];
    *at += keyword != NULL;
    return keyword ? keyword : index < COUNT_OF(basic_3_5) ? basic_3_5[index] : NULL;
}

/* Returns whether a statement may begin after it. */
static bool read_extended(struct reader *reader, struct view text, size_t *at, bool begins)
{
    const size_t from = *at;
    const char *keyword = extended_keyword(reader->dialect, text, at);
    if (!keyword) {
        reader->misfits++;
        transcript_byte(reader->out, text.data[from]);
        return false;
    }
    size_t after = *at;
    while (after < text.size && text.data[after] == ' ')
        after++;
    const uint8_t next = after < text.size ? text.data[after] : 0;
    const bool fits = keyword[0] == ' ' || (keyword[0] == '(' ? !begins && next == '(' : begins);
    if (fits && (keyword[0] != 'd' || next == TOKEN_ON || strchr(":\"(#DU", next)))
        reader->fits++;
    else
        reader->misfits++;
    reader->prefixed += *at - from > 1;
    reader->on_disk += keyword[0] == 'd';
    transcript_word(reader->out, keyword + 1);
    return keyword[0] == ' ';
}

/* Up to the closing quote, or for DATA to the colon. Either may be missing. */
static size_t literal_end(struct view text, size_t at, bool is_data)
{
    for (bool quoted = !is_data; at < text.size; at++) {
        if (text.data[at] == '"' && !is_data)
            return at + 1;
        quoted ^= text.data[at] == '"';
        if (text.data[at] == ':' && !quoted)
            break;
    }
    return at;
}

static void read_line(struct reader *reader, struct view text)
{
    struct transcript *out = reader->out;
    bool begins = true;
    for (size_t at = 0; at < text.size;) {
        const uint8_t byte = text.data[at];
        if (byte >= FIRST_EXTENDED && byte != TOKEN_PI) {
            begins = read_extended(reader, text, &at, begins);
            continue;
        }
        if (byte >= FIRST_TOKEN && byte != TOKEN_PI)
            transcript_word(out, basic_2[byte - FIRST_TOKEN]);
        else if (byte >= ' ' && byte <= 'Z')
            transcript_sign(out, (char)byte);
        else
            transcript_petscii(out, (struct view){ text.data + at, 1 }, false);
        reader->controls += byte < ' ';
        begins = byte == ':' || byte == TOKEN_THEN || (begins && byte == ' ');
        at++;
        if (byte == '"' || byte == TOKEN_DATA || byte == TOKEN_REM) {
            const size_t end = byte == TOKEN_REM ? text.size : literal_end(text, at, byte == TOKEN_DATA);
            const size_t written = out ? out->size : 0;
            read_text(reader, (struct view){ text.data + at, end - at });
            if (out && byte == TOKEN_REM)
                transcript_offer_title(out, written);
            at = end;
        }
    }
}

static bool is_tidy(const struct program *program, const struct line *line)
{
    enum { LAST_NUMBER = 63999 };
    struct reader reader = { .dialect = BASIC_3_5_OR_7 };
    const struct view text = line_text(program, line);
    read_line(&reader, text);
    return text.size > 0 && reader.controls == 0 && line->number <= LAST_NUMBER;
}

/* A line ends at its zero, as it does for LOAD, which makes the links anew. */
static struct line frame(const struct program *program, size_t at, const struct line *before)
{
    const struct view data = program->data;
    struct line line = { .state = LINE_BROKEN, .at = at, .next = at };
    if (at != program->first && (at == 0 || data.data[at - 1] != 0))
        return line;
    const uint8_t *bytes = data.data + at;
    const size_t left = data.size - at;
    if (left < 2)
        return (struct line){ .state = LINE_CUT, .at = at };
    const uint8_t *zero = NULL;
    if (left > LINE_TEXT && le16(bytes) != 0) {
        line.number = le16(bytes + LINE_NUMBER);
        zero = memchr(bytes + LINE_TEXT, 0, MIN(left, LONGEST_LINE) - LINE_TEXT);
    }
    const size_t next = zero ? (size_t)(zero - data.data) + 1 : 0;
    const size_t linked = before ? (uint16_t)(le16(bytes) - before->origin) : zero ? next : data.size + 1;
    /* The end mark is a link to the first page of memory; but that is where a CBM-II keeps its first lines.
     */
    if (!zero && le16(bytes) != 0 && left < LONGEST_LINE && linked > data.size && linked <= at + LONGEST_LINE)
        line.state = LINE_CUT;
    else if (zero && (bytes[1] != 0 || linked == next))
        line = (struct line){ LINE_WHOLE, at, next, line.number, (uint16_t)(le16(bytes) - next) };
    else if (bytes[1] == 0)
        line = (struct line){ .state = LINE_END, .at = at, .next = at + 2 };
    return line;
}

static const struct line_format format = { .linked = true,
                                           .text_at = LINE_TEXT,
                                           .telling = 4,
                                           .padding = SPARE_BYTES,
                                           .frame = frame,
                                           .is_tidy = is_tidy };

/* Some programs are saved from the 0 that stands before BASIC's first line. */
static struct program program_in(struct view data)
{
    const bool early = data.data[0] == 0 && data.data[FIRST_LINE] == 0;
    return (struct program){ .data = data, .first = FIRST_LINE + (size_t)early, .format = &format };
}

static size_t load_address(const struct program *program)
{
    return le16(program->data.data) + program->first - FIRST_LINE;
}

static bool calls_code(const struct program *program)
{
    const struct line line = frame(program, program->first, NULL);
    if (line.state != LINE_WHOLE)
        return false;
    const struct view text = line_text(program, &line);
    return memchr(text.data, TOKEN_SYS, text.size);
}

/* Whether lines follow by their zeros and their numbers alone: some tools wrote any link but zero. */
static bool reads_without_links(const struct program *program)
{
    struct line line = { .next = program->first };
    for (uint32_t count = 0; count <= TELLING_LINES; count++) {
        const uint16_t previous = line.number;
        line = frame(program, line.next, NULL);
        if (line.state != LINE_WHOLE || (count && line.number <= previous) || !is_tidy(program, &line))
            return false;
    }
    return true;
}

static bool sniff(struct view head, struct content *content)
{
    if (head.size <= FIRST_LINE + 1 + LINE_TEXT)
        return false;
    const struct program program = program_in(head);
    const size_t at = program.first, address = load_address(&program);
    const bool usual = start_at(address);
    if (!usual && address % 256 != 1)
        return false;
    const struct line_run run = lines_follow(&program, at);
    if (run.lines >= TELLING_LINES)
        return true;
    if (!usual || run.lines == 0)
        return false;
    if (calls_code(&program)) {
        content->type = content_cbm_code.type;
        content->description = content_cbm_code.description;
        return true;
    }
    const size_t link = le16(head.data + at);
    const bool linked = link > address + LINE_TEXT && link - address <= MIN(head.size - at, LONGEST_LINE) &&
                        head.data[at + link - address - 1] == 0 && head.data[at + LINE_TEXT] != 0;
    return linked || (start_at((uint16_t)(run.last.origin + at)) && is_tidy(&program, &run.last)) ||
           reads_without_links(&program);
}

static void validate(struct view data, struct content *content)
{
    const struct program program = program_in(data);
    const struct line_run run = lines_check(&program, content);
    const bool closed = run.stop.state == LINE_END;
    /* The links of a stub are often wrong, and its end mark left out. */
    const bool stub = run.lines < TELLING_LINES && (calls_code(&program) || run.stop.state != LINE_CUT);
    if (closed && data.size - run.stop.next <= SPARE_BYTES)
        content_ends(content, data, run.stop.next, FIT_PARSES);
    else if (stub || content->fit == FIT_BROKEN)
        return;
    else if (closed) /* code or data follows, of which the lines say nothing */
        content->reached = content->valid = run.stop.next;
    else
        lines_break_off(&program, &run.stop, content);
}

static struct reader survey(const struct program *program, struct transcript *out, enum dialect dialect)
{
    struct reader reader = { .dialect = dialect };
    for (struct listing listing = { .program = program, .out = out, .survey = true };
         listing_next(&listing);) {
        const uint32_t misfits = reader.misfits;
        read_line(&reader, line_text(program, &listing.line));
        if (listing.linked_up && listing.joined == 0) /* it may be half noise */
            reader.misfits = misfits;
    }
    return reader;
}

/* The links keep the address at which a program was written, whatever machine saved it last. */
static enum dialect machine_dialect(const struct program *program)
{
    const struct line line = frame(program, program->first, NULL);
    const struct start *start = start_at((uint16_t)(line.origin + program->first));
    start = start ? start : start_at(load_address(program));
    return start && !program->headless ? start->dialect : BASIC_2;
}

/* Each extension gave the free tokens its own meaning, so away from its machine a dialect must fit alone. */
static enum dialect dialect_by_grammar(const struct program *program, struct transcript *out)
{
    const struct reader four = survey(program, out, BASIC_4_CBM_II),
                        seven = survey(program, out, BASIC_3_5_OR_7);
    if (seven.misfits == 0 && seven.prefixed > 0)
        return BASIC_3_5_OR_7;
    return four.misfits == 0 && four.on_disk >= 2 && seven.misfits > 0 ? BASIC_4_CBM_II : BASIC_2;
}

static void list(const struct program *program, struct transcript *out)
{
    struct reader found = survey(program, out, machine_dialect(program));
    if (found.misfits * 3 > found.fits) {
        found.dialect = dialect_by_grammar(program, out);
        if (found.dialect == BASIC_2)
            transcript_remark(out, "unknown dialect: tokens that BASIC 2 lacks are shown by number");
    }
    struct reader reader = { out, found.dialect, .mixed_case = found.capitalised > found.drawn };
    for (struct listing listing = { .program = program, .out = out }; listing_next(&listing);)
        read_line(&reader, line_text(program, &listing.line));
}

static void show(struct view data, struct transcript *out)
{
    const struct program program = program_in(data);
    list(&program, out);
}

void cbm_basic_show_headless(struct view data, struct transcript *out)
{
    struct program program = { .data = data, .format = &format };
    if (lines_find_headless(&program, out, 2 * (size_t)LONGEST_LINE))
        list(&program, out);
}

const struct validator content_cbm_basic = {
    ON_COMMODORE,      "cbm-basic",       "prg",          "a Commodore BASIC program",
    .signature = true, .may_trail = true, .sniff = sniff, .validate = validate,
    .show = show,
};
