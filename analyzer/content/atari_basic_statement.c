#include "analyzer/content/atari_basic_statement.h"

#include "analyzer/base/charset_8bit.h"
#include "analyzer/content/atari_basic_tokens.h"
#include "analyzer/content/decimal.h"

enum { REM = 0x00, DATA = 0x01, LET = 0x06, FOR = 0x08, IMPLIED_LET = 0x36, ERROR = 0x37, TURBO_RULE = 0x54 };
enum {
    HIGH_VARIABLE = 0x00,
    HEX_NUMBER = 0x0D,
    NUMBER = 0x0E,
    STRING = 0x0F,
    COLON = 0x14,
    END_OF_LINE = 0x16,
    TO = 0x19,
    PLUS = 0x25,
    MINUS = 0x26,
    ASSIGN = 0x2D,
    ASSIGN_STRING = 0x2E,
    SUBSTRING = 0x37,
    DIM_STRING = 0x3B,
    FIRST_VARIABLE = 0x80,
    NUMBER_SIZE = 6,
};

/* What has been seen of a statement's operands. */
struct grammar {
    bool after_value, assigns, counts_to, extended, misfit;
    uint32_t depth, arguments;
};

static struct statement statement_of(enum atari_dialect dialect, uint8_t token)
{
    const size_t index = token - (size_t)FIRST_EXTENDED_STATEMENT;
    if (dialect != NO_KEYWORDS && token < FIRST_EXTENDED_STATEMENT)
        return (struct statement){ atari_statements[token], 0, UINT8_MAX };
    if (dialect == TURBO_BASIC_XL && index < COUNT_OF(turbo_statements))
        return turbo_statements[index];
    if (dialect == BASIC_XL && index < COUNT_OF(xl_statements))
        return xl_statements[index];
    return (struct statement){ 0 };
}

static const char *operand_of(enum atari_dialect dialect, uint8_t token)
{
    const size_t index = token - (size_t)FIRST_EXTENDED_OPERAND;
    if (dialect != NO_KEYWORDS && token >= FIRST_OPERAND && token < FIRST_EXTENDED_OPERAND)
        return atari_operands[token - FIRST_OPERAND];
    if (dialect == TURBO_BASIC_XL && index < COUNT_OF(turbo_operands))
        return turbo_operands[index];
    return dialect == BASIC_XL && index < COUNT_OF(xl_operands) ? xl_operands[index] : NULL;
}

static void note(struct grammar *grammar, char role)
{
    const bool needs_value = role == 'i' || role == ')',
               begins_value = role == 'v' || role == 'p' || role == 'f';
    grammar->misfit |= grammar->after_value ? begins_value : needs_value;
    grammar->misfit |= role == ')' && grammar->depth == 0;
    grammar->depth += role == '(' || role == 'f';
    grammar->depth -= role == ')' && grammar->depth > 0;
    grammar->arguments += role == ',' && grammar->after_value && grammar->depth == 0;
    grammar->after_value = role == 'v' || role == ')';
}

/* A sign, an exponent in powers of 100 with an excess of 64, and ten digits, of which two are whole. */
static void write_number(struct transcript *out, const uint8_t *bytes, bool hex)
{
    static const struct decimal_style style = { -1, 10, .leading_zero = true, .exponent = 'E' };
    struct decimal number = { .point = ((bytes[0] & 0x7F) - 63) * 2, .negative = bytes[0] & 0x80 };
    if (!decimal_from_bcd(&number, (struct view){ bytes + 1, NUMBER_SIZE - 1 })) {
        for (size_t i = 0; i < NUMBER_SIZE; i++)
            transcript_byte(out, bytes[i]);
    } else if (hex && !number.negative && number.point <= 6) {
        unsigned value = 0;
        for (int i = 0; i < number.point; i++)
            value = value * 10 + (unsigned)(number.digits[i] - '0');
        transcript_printf(out, "$%0*X", value > UINT8_MAX ? 4 : 2, value);
    } else {
        decimal_write(out, &number, style);
    }
}

/* `next` is the token after it, which may show that it is a string where the table of values is lost. */
static void read_variable(const struct atari_reader *reader, size_t index, uint8_t next)
{
    if (!reader->variables)
        return;
    const struct view name = reader->variables->names[index];
    reader->variables->is_string[index] |= next == ASSIGN_STRING || next == SUBSTRING || next == DIM_STRING;
    if (reader->out && name.size) {
        transcript_append(reader->out, name.data, name.size - 1);
        transcript_sign(reader->out, (char)(name.data[name.size - 1] & 0x7F));
    } else if (reader->out) {
        transcript_sign(reader->out, 'v');
        transcript_number(reader->out, (uint32_t)index);
        transcript_word(reader->out, reader->variables->is_string[index] ? "$" : "");
    }
}

/* A variable or a constant. Returns its size, which may pass the end; or 0 if the token is neither. */
static size_t read_value(const struct atari_reader *reader, const uint8_t *bytes, size_t left)
{
    const uint8_t token = bytes[0], second = left > 1 ? bytes[1] : 0;
    if (token >= FIRST_VARIABLE) {
        read_variable(reader, token - (size_t)FIRST_VARIABLE, second);
        return 1;
    }
    if (token == HIGH_VARIABLE && reader->dialect == TURBO_BASIC_XL) {
        if (left > 1)
            read_variable(reader, second | (size_t)FIRST_VARIABLE, left > 2 ? bytes[2] : 0);
        return 2;
    }
    if (token == NUMBER || token == HEX_NUMBER) {
        if (reader->out && left > NUMBER_SIZE)
            write_number(reader->out, bytes + 1, token == HEX_NUMBER);
        return 1 + NUMBER_SIZE;
    }
    if (token != STRING)
        return 0;
    transcript_sign(reader->out, '"');
    if (left > 2)
        transcript_atascii(reader->out, (struct view){ bytes + 2, MIN(second, left - 2) }, true);
    if (left >= 2U + second)
        transcript_sign(reader->out, '"');
    return 2U + second;
}

static struct grammar read_operands(const struct atari_reader *reader, struct view tokens)
{
    struct transcript *out = reader->out;
    struct grammar grammar = { 0 };
    size_t at = 1;
    while (at < tokens.size) {
        const uint8_t token = tokens.data[at];
        const size_t size = read_value(reader, tokens.data + at, tokens.size - at);
        const char *operand = size ? "v" : operand_of(reader->dialect, token);
        at += MAX(size, 1);
        grammar.extended |= !size && token >= FIRST_EXTENDED_OPERAND;
        grammar.assigns |= token == ASSIGN || token == ASSIGN_STRING;
        grammar.counts_to |= token == TO;
        if (!operand) {
            grammar.misfit = true;
            transcript_byte(out, token);
            continue;
        }
        note(&grammar, operand[0]);
        if (out && operand[0] == '(' && !operand[1] && transcript_last(out) != '(')
            transcript_sign(out, '(');
        transcript_word(out, operand + 1);
    }
    grammar.misfit |= at > tokens.size || grammar.depth > 0;
    return grammar;
}

static void read_free_text(struct transcript *out, struct view tokens)
{
    const bool closed = tokens.data[tokens.size - 1] == ATASCII_EOL ||
                        (tokens.data[0] == TURBO_RULE && tokens.data[tokens.size - 1] == END_OF_LINE);
    const struct view text = { tokens.data + 1, tokens.size - 1 - closed };
    if (!out || text.size == 0)
        return;
    transcript_sign(out, ' ');
    const size_t written = out->size;
    transcript_atascii(out, text, false);
    if (tokens.data[0] == REM)
        transcript_offer_title(out, written);
}

void atari_read_statement(struct atari_reader *reader, struct view tokens)
{
    const uint8_t token = tokens.data[0];
    const struct statement statement = statement_of(reader->dialect, token);
    if (statement.name)
        transcript_word(reader->out, statement.name);
    else
        transcript_byte(reader->out, token);

    struct grammar grammar = { 0 };
    const uint8_t last = tokens.data[tokens.size - 1];
    const bool is_rule = token == TURBO_RULE && reader->dialect == TURBO_BASIC_XL;
    if (token == REM || token == DATA || token == ERROR || is_rule) {
        read_free_text(reader->out, tokens);
        grammar.misfit = is_rule ? tokens.size > 1 && last == COLON : last != ATASCII_EOL;
    } else {
        const bool bare = tokens.size == 1 || tokens.data[1] == COLON || tokens.data[1] == END_OF_LINE;
        if (token != IMPLIED_LET && !bare)
            transcript_sign(reader->out, ' ');
        grammar = read_operands(reader, tokens);
        /* Turbo-BASIC's switches, such as TRACE, take a sign alone. */
        if (tokens.size == 3 && (tokens.data[1] == PLUS || tokens.data[1] == MINUS) && statement.most == 0)
            grammar.misfit = false;
        grammar.misfit |=
            !statement.name || grammar.arguments < statement.least || grammar.arguments > statement.most;
        grammar.misfit |= (token == LET || token == IMPLIED_LET || token == FOR) && !grammar.assigns;
        grammar.misfit |= (token == FOR) != grammar.counts_to;
    }
    const bool extended = grammar.extended || token >= FIRST_EXTENDED_STATEMENT;
    reader->statements++;
    reader->misfits += grammar.misfit;
    reader->extended += extended;
    reader->extended_misfits += extended && grammar.misfit;
}
