#include "analyzer/content/microsoft_basic_line.h"

#include "analyzer/content/decimal.h"
#include "analyzer/content/microsoft_basic_tokens.h"

#include <ctype.h>

/* What all dialects have in common. */
enum {
    OCTAL = 0x0B,
    HEX = 0x0C,
    LINE_ADDRESS = 0x0D,
    LINE_NUMBER = 0x0E,
    BYTE = 0x0F,
    ZERO = 0x11,
    TEN = 0x1B,
    INTEGER = 0x1C,
    SINGLE = 0x1D,
    DOUBLE = 0x1F,
    FIRST_TOKEN = 0x81,
    FOR = 0x82,
    DATA = 0x84,
    LET = 0x88,
    GOTO = 0x89,
    IF = 0x8B,
    REM = 0x8F,
    FIRST_PREFIX = 0xFD,
    LAST_PREFIXED = 0xBF,
};
enum { ELSE = 0xA1, GW_WHILE = 0xB1, GW_PLUS = 0xE9 };

struct table {
    const char *const *keywords;
    size_t count;
};
#define TABLE(keywords)              \
    {                                \
        keywords, COUNT_OF(keywords) \
    }

static const struct dialect {
    struct table plain, prefixed[3];
    uint8_t to, then, equals, apostrophe;
} dialects[] = {
    [UNKNOWN_DIALECT] = { .plain = { gw_keywords, REM + 1 - FIRST_TOKEN } },
    [GW_BASIC] = { TABLE(gw_keywords),
                   { TABLE(gw_after_fd), TABLE(gw_after_fe), TABLE(gw_after_ff) },
                   0xCC,
                   0xCD,
                   0xE7,
                   0xD9 },
    [MSX_BASIC] = { TABLE(msx_keywords), { [2] = TABLE(msx_after_ff) }, 0xD9, 0xDA, 0xEF, 0xE6 },
};

/* What has been seen of a statement. */
struct statement {
    uint8_t first;
    bool has_token, has_equals, has_to, has_branch;
};

static void judge(struct microsoft_reader *reader, struct statement *statement)
{
    const bool assigns = statement->first == LET || (isupper(statement->first) && statement->has_token);
    if (statement->first == FOR || statement->first == IF || assigns) {
        const bool fits = statement->first == IF ? statement->has_branch
                                                 : statement->has_equals && (assigns || statement->has_to);
        reader->fits += fits;
        reader->misfits += !fits;
    }
    *statement = (struct statement){ 0 };
}

static void write_float(const struct microsoft_reader *reader, struct view bytes)
{
    const bool single = bytes.size == 4;
    struct decimal_style style = { -1, 14, .exponent = single ? 'E' : 'D' };
    struct decimal number = { .point = (bytes.data[0] & 0x7F) - 64, .negative = bytes.data[0] & 0x80 };
    if (reader->dialect == GW_BASIC) {
        number = decimal_from_mbf(bytes);
        /* In full as long as no digit lies beyond the last place that the type has. */
        int digits = style.most_point = (int)strlen(number.digits);
        while (digits > 0 && number.digits[digits - 1] == '0')
            digits--;
        style.least_point = digits - style.most_point;
    } else if (reader->dialect != MSX_BASIC ||
               !decimal_from_bcd(&number, (struct view){ bytes.data + 1, bytes.size - 1 })) {
        transcript_byte(reader->out, single ? SINGLE : DOUBLE);
        for (size_t i = 0; i < bytes.size; i++)
            transcript_byte(reader->out, bytes.data[i]);
        return;
    }
    const enum decimal_shape shape = decimal_write(reader->out, &number, style);
    if (single ? shape == DECIMAL_WHOLE : shape != DECIMAL_EXPONENT)
        transcript_sign(reader->out, single ? '!' : '#');
}

/* The bytes that follow a token below $20, or -1 if it is no number. */
static int number_size(uint8_t token)
{
    if ((token >= OCTAL && token <= LINE_NUMBER) || token == INTEGER)
        return 2;
    if (token >= ZERO && token <= TEN)
        return 0;
    return token == BYTE ? 1 : token == SINGLE ? 4 : token == DOUBLE ? 8 : -1;
}

static void write_number(const struct microsoft_reader *reader, uint8_t token, struct view bytes)
{
    struct transcript *out = reader->out;
    const unsigned value = bytes.size >= 2 ? le16(bytes.data)
                           : bytes.size    ? bytes.data[0]
                                           : token - (unsigned)ZERO;
    if (token == SINGLE || token == DOUBLE)
        write_float(reader, bytes);
    else if (token == OCTAL || token == HEX)
        transcript_printf(out, token == HEX ? "&H%X" : "&O%o", value);
    else if (token == LINE_ADDRESS) /* only in memory: SAVE turns it back into a number */
        transcript_printf(out, "{line at $%04X}", value);
    else if (token == INTEGER && value > INT16_MAX)
        transcript_printf(out, "-%u", 0x10000 - value);
    else
        transcript_number(out, value);
}

static const char *keyword_in(struct table table, uint8_t token)
{
    const size_t index = token - (size_t)FIRST_TOKEN;
    return index < table.count && table.keywords[index][0] ? table.keywords[index] : NULL;
}

/* GW-BASIC's LIST puts back the spaces that a packer took out. An MSX needs none. */
static void write_keyword(const struct microsoft_reader *reader, const char *keyword, uint8_t next)
{
    struct transcript *out = reader->out;
    const bool spaced = reader->dialect == GW_BASIC && isalpha((uint8_t)keyword[0]);
    const bool after_fn = out->size > 2 && memcmp(out->bytes + out->size - 2, "FN", 2) == 0;
    if (spaced && isalnum(transcript_last(out)) && !after_fn)
        transcript_sign(out, ' ');
    transcript_word(out, keyword);
    const bool joins =
        strcmp(keyword, "FN") == 0 || strcmp(keyword, "USR") == 0 || strcmp(keyword, "REM") == 0;
    if (spaced && isalpha(transcript_last(out)) && (isalnum(next) || number_size(next) >= 0) && !joins)
        transcript_sign(out, ' ');
}

static uint8_t byte_at(struct view text, size_t at)
{
    return at < text.size ? text.data[at] : 0;
}

/* Returns the size of the token. */
static size_t read_keyword(struct microsoft_reader *reader, struct view text, size_t at)
{
    const struct dialect *dialect = &dialects[reader->dialect];
    const uint8_t token = text.data[at], second = byte_at(text, at + 1);
    const bool prefixed = token >= FIRST_PREFIX && second >= FIRST_TOKEN && second <= LAST_PREFIXED;
    const char *keyword = prefixed ? keyword_in(dialect->prefixed[token - FIRST_PREFIX], second)
                                   : keyword_in(dialect->plain, token);
    /* WHILE is stored with a plus after it. */
    const size_t size =
        prefixed || (reader->dialect == GW_BASIC && token == GW_WHILE && second == GW_PLUS) ? 2 : 1;
    reader->misfits += !keyword;
    if (keyword && reader->out)
        write_keyword(reader, keyword, byte_at(text, at + size));
    for (size_t i = 0; !keyword && i < size; i++)
        transcript_byte(reader->out, text.data[at + i]);
    return size;
}

/* What follows a quote, DATA or REM is text, whatever its bytes. Returns where it ends. */
static size_t read_literal(struct transcript *out, struct view text, size_t from, uint8_t opener)
{
    size_t at = from;
    for (bool quoted = false; byte_at(text, at) != 0;) {
        if (opener == DATA && text.data[at] == ':' && !quoted)
            break;
        quoted ^= text.data[at++] == '"';
        if (opener == '"' && quoted)
            break;
    }
    const size_t written = out ? out->size : 0;
    transcript_code_page(out, (struct view){ text.data + from, at - from });
    if (out && opener == REM)
        transcript_offer_title(out, written);
    return at;
}

size_t microsoft_read_line(struct microsoft_reader *reader, struct view text)
{
    const struct dialect *dialect = &dialects[reader->dialect];
    const bool known = reader->dialect != UNKNOWN_DIALECT;
    struct statement statement = { 0 };
    size_t at = 0;
    for (uint8_t byte; (byte = byte_at(text, at)) != 0;) {
        if (byte == ':' || byte == ELSE)
            judge(reader, &statement);
        else if (!statement.first && byte != ' ')
            statement.first = byte;
        const int number = byte < ' ' ? number_size(byte) : -1;
        if (known && byte == ':' && byte_at(text, at + 1) == REM &&
            byte_at(text, at + 2) == dialect->apostrophe) {
            transcript_sign(reader->out, '\'');
            at = read_literal(reader->out, text, at + 3, REM);
        } else if (known && byte == ':' && byte_at(text, at + 1) == ELSE) {
            at++; /* the colon is the interpreter's, and LIST hides it */
        } else if (number >= 0) {
            struct view bytes;
            if (!view_slice(text, at + 1, (size_t)number, &bytes))
                return text.size;
            if (reader->out)
                write_number(reader, byte, bytes);
            at += 1 + bytes.size;
        } else if (byte >= 0x80) {
            at += read_keyword(reader, text, at);
            statement.has_token = true;
            statement.has_equals |= byte == dialect->equals;
            statement.has_to |= byte == dialect->to;
            statement.has_branch |= byte == dialect->then || byte == GOTO;
        } else {
            reader->controls += byte < ' ' && byte != '\t' && byte != '\n';
            if (byte >= ' ' && byte <= 'z')
                transcript_sign(reader->out, (char)byte);
            else
                transcript_code_page(reader->out, (struct view){ text.data + at, 1 });
            at++;
        }
        if (byte == '"' || byte == DATA || byte == REM)
            at = read_literal(reader->out, text, at, byte);
    }
    judge(reader, &statement);
    return MIN(at, text.size);
}
