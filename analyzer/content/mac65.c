/* Source for the MAC/65 assembler as SAVE writes it: $FEFE, a length, and lines of a number, a length and
 * tokens. */
#include "analyzer/content/lines.h"

enum { MARK = 0xFEFE, LENGTH = 2, HEADER_SIZE = 4, LINE_LENGTH = 2, LINE_TEXT = 3, NAME = 0x80 };
enum { ERROR_LINE = 0, MACRO_CALL = 7, COMMENT_LINE = 88 };
enum { HEX_WORD = 5, HEX_BYTE, DECIMAL_WORD, DECIMAL_BYTE, CHARACTER = 10, COMMENT = 59, QUOTE = 65 };

/* clang-format off */
static const char *const instructions[] = {
    "ERROR -", ".IF", ".ELSE", ".ENDIF", ".MACRO", ".ENDM", ".TITLE", "", ".PAGE", ".WORD",
    ".ERROR", ".BYTE", ".SBYTE", ".DBYTE", ".END", ".OPT", ".TAB", ".INCLUDE", ".DS", ".ORG",  /* 10 */
    ".EQU", "BRA", "TRB", "TSB", ".FLOAT", ".CBYTE", ";", ".LOCAL", ".SET", "*=",              /* 20 */
    "=", ".=", "JSR", "JMP", "DEC", "INC", "LDX", "LDY", "STX", "STY",                         /* 30 */
    "CPX", "CPY", "BIT", "BRK", "CLC", "CLD", "CLI", "CLV", "DEX", "DEY",                      /* 40 */
    "INX", "INY", "NOP", "PHA", "PHP", "PLA", "PLP", "RTI", "RTS", "SEC",                      /* 50 */
    "SED", "SEI", "TAX", "TAY", "TSX", "TXA", "TXS", "TYA", "BCC", "BCS",                      /* 60 */
    "BEQ", "BMI", "BNE", "BPL", "BVC", "BVS", "ORA", "AND", "EOR", "ADC",                      /* 70 */
    "STA", "LDA", "CMP", "SBC", "ASL", "ROL", "LSR", "ROR", "", "STZ",                         /* 80 */
    "DEA", "INA", "PHX", "PHY", "PLX", "PLY",                                                  /* 90 */
};

static const char *const operands[] = {
    [11] = "%$", "%", "*",
    [18] = "+", "-", "*", "/", "&",
    [24] = "=", "<=", ">=", "<>", ">", "<", "-", "[", "]",
    [36] = "!", "^", [39] = "\\",
    [47] = ".REF ", ".DEF ", ".NOT ", " .AND ", " .OR ", "<", ">", ",X)", "),Y", ",Y", ",X", ")",
    [61] = ",", "#", "A", "(", "\"",
    [69] = "NO ", "OBJ", "ERR", "EJECT", "LIST", "XREF", "MLIST", "CLIST", "NUM",
};
/* clang-format on */

/* Whether the bytes can be a label or the name of a file or a macro. Strings are stored in the same way. */
static bool is_name(const uint8_t *bytes, size_t left)
{
    for (size_t i = 1; i <= bytes[0] - (size_t)NAME && i < left; i++)
        if (bytes[i] < ' ' || bytes[i] > 'z')
            return false;
    return true;
}

/* These two return the size of what they read, which may pass the end. */

static size_t read_name(struct transcript *out, const uint8_t *bytes, size_t left)
{
    const size_t size = bytes[0] - (size_t)NAME;
    transcript_atascii(out, (struct view){ bytes + 1, MIN(size, left - 1) }, true);
    return 1 + size;
}

static size_t read_constant(struct transcript *out, const uint8_t *bytes, size_t left)
{
    const uint8_t token = bytes[0];
    const size_t size = token == HEX_WORD || token == DECIMAL_WORD ? 2 : 1;
    if (size >= left || !out)
        return 1 + size;
    const unsigned value = size == 2 ? le16(bytes + 1) : bytes[1];
    if (token == CHARACTER) {
        transcript_sign(out, '\'');
        transcript_atascii(out, (struct view){ bytes + 1, 1 }, false);
    } else if (token == HEX_WORD || token == HEX_BYTE) {
        transcript_printf(out, "$%0*X", 2 * (int)size, value);
    } else {
        transcript_number(out, value);
    }
    return 1 + size;
}

static void read_comment(struct transcript *out, struct view text, size_t at)
{
    const size_t written = out ? out->size : 0;
    transcript_atascii(out, (struct view){ text.data + at, text.size - at }, false);
    if (out && at == 1)
        transcript_offer_title(out, written);
}

/* Returns whether every token is known, and the last ends with the line. */
static bool read_line(struct transcript *out, struct view text)
{
    size_t at = text.size && text.data[0] >= NAME ? read_name(out, text.data, text.size) : 0;
    if (at >= text.size)
        return at == text.size && at > 0 && is_name(text.data, text.size);
    const uint8_t instruction = text.data[at++];
    bool known = at == 1 || is_name(text.data, text.size);
    transcript_word(out, at > 1 ? " " : instruction == COMMENT_LINE ? "" : "    ");
    if (instruction < COUNT_OF(instructions))
        transcript_word(out, instructions[instruction]);
    else
        transcript_byte(out, instruction);
    known &= instruction < COUNT_OF(instructions);
    if (instruction == COMMENT_LINE || instruction == ERROR_LINE) {
        read_comment(out, text, at);
        return known;
    }
    if (instruction == MACRO_CALL && at < text.size && text.data[at] >= NAME)
        at += read_name(out, text.data + at, text.size - at);
    if (at < text.size && text.data[at] != COMMENT)
        transcript_sign(out, ' ');
    while (at < text.size && (known || out)) { /* a mere check ends at the first fault */
        const uint8_t token = text.data[at];
        if (token >= NAME) {
            known &= text.data[at - 1] == QUOTE || is_name(text.data + at, text.size - at);
            at += read_name(out, text.data + at, text.size - at);
        } else if ((token >= HEX_WORD && token <= DECIMAL_BYTE) || token == CHARACTER) {
            at += read_constant(out, text.data + at, text.size - at);
        } else if (token == COMMENT) {
            transcript_sign(out, ' ');
            read_comment(out, text, at + 1);
            at = text.size;
        } else if (token < COUNT_OF(operands) && operands[token]) {
            transcript_word(out, operands[text.data[at++]]);
        } else {
            transcript_byte(out, text.data[at++]);
            known = false;
        }
    }
    return known && at == text.size;
}

static bool is_tidy(const struct program *program, const struct line *line)
{
    return read_line(NULL, line_text(program, line));
}

static size_t stated_length(struct view data)
{
    return HEADER_SIZE + (size_t)le16(data.data + LENGTH);
}

/* A length alone says too little, so a whole line is one whose tokens fill it. */
static struct line frame(const struct program *program, size_t at, const struct line *before)
{
    const struct view data = program->data;
    const size_t end = program->headless ? data.size : stated_length(data);
    (void)before;
    if (at >= end)
        return (struct line){ .state = LINE_END, .at = at, .next = at };
    if (at + LINE_TEXT > data.size)
        return (struct line){ .state = LINE_CUT, .at = at };
    struct line line = { LINE_WHOLE, at, at + data.data[at + LINE_LENGTH], le16(data.data + at), 0 };
    if (line.next > data.size && (line.next <= end || program->headless))
        line.state = LINE_CUT;
    else if (line.next <= at + LINE_TEXT || line.next > end || !is_tidy(program, &line))
        line = (struct line){ LINE_BROKEN, at, at, line.number, 0 };
    return line;
}

static const struct line_format format = {
    .text_at = LINE_TEXT, .telling = 8, .padding = 128, .frame = frame, .is_tidy = is_tidy
};

static struct program program_in(struct view data)
{
    return (struct program){ .data = data, .first = HEADER_SIZE, .format = &format };
}

static bool sniff(struct view head, struct content *content)
{
    if (head.size < HEADER_SIZE || le16(head.data) != MARK)
        return false;
    const struct program program = program_in(head);
    const struct line_run run = lines_follow(&program, program.first);
    content->length = stated_length(head);
    return run.lines >= TELLING_LINES || (run.lines > 0 && run.stop.state == LINE_END);
}

static void validate(struct view data, struct content *content)
{
    const struct program program = program_in(data);
    const struct line_run run = lines_check(&program, content);
    if (run.stop.state == LINE_END)
        content_ends(content, data, content->length, FIT_PARSES);
    else
        lines_break_off(&program, &run.stop, content);
}

static void list(const struct program *program, struct transcript *out)
{
    for (struct listing listing = { .program = program, .out = out }; listing_next(&listing);)
        read_line(out, line_text(program, &listing.line));
}

static void show(struct view data, struct transcript *out)
{
    const struct program program = program_in(data);
    list(&program, out);
}

void mac65_show_headless(struct view data, struct transcript *out)
{
    struct program program = { .data = data, .format = &format };
    if (lines_find_headless(&program, out, UINT8_MAX))
        list(&program, out);
}

const struct validator content_mac65 = {
    ON_ATARI,       "mac65-source",       "m65",        "MAC/65 source code", .signature = true,
    .sniff = sniff, .validate = validate, .show = show,
};
