/* Atari BASIC as SAVE writes it: seven pointers, the variables' names and values, and the lines. */
#include "analyzer/base/charset_8bit.h"
#include "analyzer/content/atari_basic_statement.h"
#include "analyzer/content/lines.h"

enum { NAMES = 2, NAMES_END = 4, VALUES = 6, LINES = 8, CURRENT_LINE = 10, END = 12, HEADER_SIZE = 14 };
enum { LEAST_NAMES = 0x0100, MOST_NAMES = 0x1000, VALUE_SIZE = 8, DIRECT_NUMBER = 32768 };
enum {
    LINE_LENGTH = 2,
    FIRST_STATEMENT = 3,
    LONGEST_LINE = 255,
    TOKEN_COLON = 0x14,
    TOKEN_END = 0x16,
    TOKEN_THEN = 0x1B
};

static size_t offset_of(const uint8_t *header, size_t pointer)
{
    return HEADER_SIZE + (size_t)le16(header + pointer) - le16(header + NAMES);
}

/* The last pointer is sometimes too low. */
static size_t stated_length(const uint8_t *header)
{
    return offset_of(header, le16(header + END) > le16(header + CURRENT_LINE) ? END : CURRENT_LINE);
}

static bool sniff(struct view head, struct content *content)
{
    const uint8_t *header = head.data;
    if (head.size < HEADER_SIZE || le16(header) != 0 || le16(header + NAMES) < LEAST_NAMES ||
        le16(header + NAMES) > MOST_NAMES)
        return false;
    for (size_t pointer = NAMES; pointer < CURRENT_LINE; pointer += 2)
        if (le16(header + pointer) > le16(header + pointer + 2))
            return false;
    content->length = stated_length(header);
    return le16(header + VALUES) == le16(header + NAMES_END) + 1 &&
           (le16(header + LINES) - le16(header + VALUES)) % VALUE_SIZE == 0;
}

/* Each statement begins with the offset of the next. */
static struct line frame_statements(const uint8_t *bytes, size_t left, struct line line)
{
    /* A length of zero was the usual lock on a program: it hangs the editor, and RUN does not mind. */
    const size_t length = bytes[LINE_LENGTH] ? bytes[LINE_LENGTH] : LONGEST_LINE;
    for (size_t at = FIRST_STATEMENT; at < left; at = bytes[at]) {
        const size_t end = bytes[at];
        line.next = line.at + (at == FIRST_STATEMENT ? 0 : at);
        if (end < at + 2 || end > length)
            return line;
        if (end > left)
            break;
        const bool closed = bytes[end - 1] == TOKEN_END || bytes[end - 1] == ATASCII_EOL;
        if (end == length || (closed && !bytes[LINE_LENGTH])) {
            /* Turbo-BASIC's -- is a command and no more, and packers leave out what they can. */
            const bool whole =
                closed || end == at + 2 || bytes[end - 1] == TOKEN_COLON || bytes[end - 1] == TOKEN_THEN;
            line.state = whole ? LINE_WHOLE : LINE_BROKEN;
            line.next = line.at + (whole ? end : end - 1);
            return line;
        }
    }
    line.state = LINE_CUT;
    return line;
}

/* A quick test for a search through every byte. */
static bool may_begin_line(struct view data, size_t at)
{
    const size_t length = at + LINE_LENGTH < data.size ? data.data[at + LINE_LENGTH] : 0;
    const uint8_t last =
        length > FIRST_STATEMENT && at + length <= data.size ? data.data[at + length - 1] : 0;
    return last == TOKEN_END || last == ATASCII_EOL || (last != 0 && length == FIRST_STATEMENT + 2);
}

/*
 * The lines end with number 32768, the command that saved them. The header points at it; but if the program
 * saved itself, it points at the line that did so, and there may be more.
 */
static struct line frame(const struct program *program, size_t at, const struct line *before)
{
    const struct view data = program->data;
    if (!before && at != program->first && !may_begin_line(data, at))
        return (struct line){ .state = LINE_BROKEN, .at = at, .next = at };
    const size_t end = program->headless ? SIZE_MAX : stated_length(data.data);
    const size_t current = program->headless ? SIZE_MAX : offset_of(data.data, CURRENT_LINE);
    const struct line ending = { .state = LINE_END, .at = at, .next = end };
    if (at >= end)
        return ending;
    if (at + FIRST_STATEMENT > data.size)
        return (struct line){ .state = LINE_CUT, .at = at };
    const uint8_t *bytes = data.data + at;
    if (le16(bytes) == DIRECT_NUMBER && before)
        return program->headless
                   ? (struct line){ .state = LINE_END, .at = at, .next = at + bytes[LINE_LENGTH] }
                   : ending;
    struct line line = { .state = LINE_BROKEN, .at = at, .next = at, .number = le16(bytes) };
    if (line.number < DIRECT_NUMBER && at + bytes[LINE_LENGTH] <= end)
        line = frame_statements(bytes, data.size - at, line);
    return at >= current && line.state == LINE_BROKEN ? ending : line;
}

static void read_line(struct atari_reader *reader, struct view text)
{
    for (size_t at = 0; at + 2 <= text.size;) {
        const size_t end = MIN(text.data[at] - (size_t)FIRST_STATEMENT, text.size);
        if (end < at + 2)
            break;
        atari_read_statement(reader, (struct view){ text.data + at + 1, end - at - 1 });
        at = end;
    }
}

static bool is_tidy(const struct program *program, const struct line *line)
{
    for (enum atari_dialect dialect = TURBO_BASIC_XL; dialect <= BASIC_XL; dialect++) {
        struct atari_reader reader = { .dialect = dialect };
        read_line(&reader, line_text(program, line));
        if (reader.misfits == 0)
            return true;
    }
    return false;
}

static const struct line_format format = {
    .text_at = FIRST_STATEMENT, .telling = TELLING_LINES, .padding = 128, .frame = frame, .is_tidy = is_tidy
};

static struct program program_in(struct view data)
{
    return (struct program){ .data = data, .first = offset_of(data.data, LINES), .format = &format };
}

/* The variables go unchecked: scrambling them was the usual way to protect a program from LIST. */
static void validate(struct view data, struct content *content)
{
    const struct program program = program_in(data);
    const struct line_run run = lines_check(&program, content);
    if (run.stop.state == LINE_END || run.stop.at >= offset_of(data.data, CURRENT_LINE))
        content_ends(content, data, content->length, FIT_PARSES);
    else
        lines_break_off(&program, &run.stop, content);
}

enum variable_type { TYPE_NUMBER, TYPE_ARRAY, TYPE_STRING, TYPE_LABEL };

static enum variable_type type_of(struct view data, size_t variable)
{
    const size_t at = offset_of(data.data, VALUES) + variable * VALUE_SIZE;
    return at < data.size ? data.data[at] >> 6 : TYPE_NUMBER;
}

static bool is_name(struct view name)
{
    for (size_t i = 0; i < name.size; i++) {
        const uint8_t sign = name.data[i] & 0x7F;
        const bool suffix = i + 1 == name.size && (sign == '$' || sign == '(');
        if (!(sign >= 'A' && sign <= '_') && (i == 0 || !(suffix || (sign >= '0' && sign <= '9'))))
            return false;
    }
    return true;
}

/*
 * A name ends with a byte that has bit 7 set, and is known by its place in the table. So the names are good
 * up to the first that is none, or is there twice; after it they are only if the table has the right number.
 * In Turbo-BASIC a label may have the name of a variable.
 */
static void find_variables(struct view data, struct atari_variables *variables)
{
    const size_t values = offset_of(data.data, VALUES),
                 names_end = MIN(offset_of(data.data, NAMES_END), data.size);
    const size_t count = MIN((offset_of(data.data, LINES) - values) / VALUE_SIZE, MOST_VARIABLES);
    size_t found = 0, good = 0;
    for (size_t from = HEADER_SIZE, at = from; at < names_end && found < count; at++) {
        if (data.data[at] < 0x80)
            continue;
        const struct view name = { data.data + from, at + 1 - from };
        bool usable = is_name(name);
        for (size_t i = 0; i < found && usable; i++)
            usable = !view_equal(variables->names[i], name) || type_of(data, i) != type_of(data, found);
        good += usable && good == found;
        variables->names[found++] = usable ? name : (struct view){ 0 };
        from = at + 1;
    }
    for (size_t i = 0; i < count; i++) {
        if (found < count && i >= good)
            variables->names[i].size = 0;
        variables->lost |= variables->names[i].size == 0;
        variables->is_string[i] = type_of(data, i) == TYPE_STRING;
    }
}

static struct atari_reader survey(const struct program *program, struct transcript *out,
                                  enum atari_dialect dialect, struct atari_variables *variables)
{
    struct atari_reader reader = { .dialect = dialect, .variables = variables };
    for (struct listing listing = { .program = program, .out = out, .survey = true }; listing_next(&listing);)
        if (listing.line.state == LINE_WHOLE)
            read_line(&reader, line_text(program, &listing.line));
    return reader;
}

static void list(const struct program *program, struct transcript *out, struct atari_variables *variables)
{
    struct atari_reader best = survey(program, out, TURBO_BASIC_XL, variables);
    if (best.misfits > 0) {
        const struct atari_reader other = survey(program, out, BASIC_XL, variables);
        best = other.misfits < best.misfits ? other : best;
    }
    if (best.misfits > 1 && best.misfits * 4 > best.statements)
        best.dialect = NO_KEYWORDS;
    else if (best.extended_misfits * 4 > best.extended)
        best.dialect = ATARI_BASIC;
    if (best.dialect == NO_KEYWORDS || best.dialect == ATARI_BASIC)
        transcript_remark(out, "unknown dialect: %s are shown by number",
                          best.dialect == NO_KEYWORDS ? "tokens" : "tokens that Atari BASIC lacks");
    if (variables->lost)
        transcript_remark(out, "names of variables are lost: v0, v1 and so on stand for them");
    struct atari_reader reader = { .out = out, .dialect = best.dialect, .variables = variables };
    for (struct listing listing = { .program = program, .out = out }; listing_next(&listing);)
        read_line(&reader, line_text(program, &listing.line));
}

static void show(struct view data, struct transcript *out)
{
    const struct program program = program_in(data);
    struct atari_variables variables = { 0 };
    find_variables(data, &variables);
    list(&program, out, &variables);
}

void atari_basic_show_headless(struct view data, struct transcript *out)
{
    enum { LARGEST_TABLES = 2560 }; /* names and values may come first */
    struct program program = { .data = data, .format = &format };
    if (lines_find_headless(&program, out, LARGEST_TABLES))
        list(&program, out, &(struct atari_variables){ .lost = true });
}

const struct validator content_atari_basic = {
    ON_ATARI,       "atari-basic",        "bas",        "an Atari BASIC program", .signature = true,
    .sniff = sniff, .validate = validate, .show = show,
};
