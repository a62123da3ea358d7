/* ClrMamePro's text: `game ( name "A disk" rom ( name a.atr size 92176 crc 0a1b2c3d ) )`. */
#include "report/catalogue/parser.h"

#include <strings.h>

enum token { TOKEN_WORD, TOKEN_OPEN, TOKEN_CLOSE, TOKEN_END };
enum block { BLOCK_FILE, BLOCK_HEADER, BLOCK_GAME, BLOCK_ROM, BLOCK_OTHER };
enum { MOST_DEPTH = 16 };

struct scanner {
    struct parser *parser;
    const uint8_t *at, *end;
    struct buffer key, value;
    bool has_block; /* a header or a game has been seen */
};

/* 0 if there is none here. Text that was copied from a web page has no-break spaces. */
static size_t blank_size(const struct scanner *scanner)
{
    const ptrdiff_t left = scanner->end - scanner->at;
    if (left >= 2 && memcmp(scanner->at, "\xC2\xA0", 2) == 0)
        return 2;
    return left >= 1 && *scanner->at <= ' ';
}

static void skip_blanks(struct scanner *scanner)
{
    for (; blank_size(scanner) > 0; scanner->at += blank_size(scanner))
        if (*scanner->at == '\n' ||
            (*scanner->at == '\r' && scanner->at + 1 < scanner->end && scanner->at[1] != '\n'))
            scanner->parser->line++;
}

/* A bare word may hold parentheses of its own, as a(1).atr does; one that it did not open ends it. */
static void take_bare(struct scanner *scanner, struct buffer *word, bool is_key)
{
    for (size_t depth = 0; scanner->at < scanner->end && blank_size(scanner) == 0; scanner->at++) {
        if (*scanner->at == '(' && is_key)
            break;
        if (*scanner->at == ')' && depth-- == 0)
            break;
        depth += *scanner->at == '(';
        buffer_add(word, scanner->at, 1);
    }
}

static void take_quoted(struct scanner *scanner, struct buffer *word)
{
    const uint8_t *first = ++scanner->at;
    while (scanner->at < scanner->end && *scanner->at != '"' && *scanner->at != '\n')
        scanner->at++;
    buffer_add(word, first, (size_t)(scanner->at - first));
    if (scanner->at == scanner->end || *scanner->at++ != '"')
        parser_fail(scanner->parser, "a quotation mark is not closed");
}

static enum token take_token(struct scanner *scanner, struct buffer *word)
{
    buffer_clear(word);
    skip_blanks(scanner);
    if (scanner->at == scanner->end)
        return TOKEN_END;
    if (*scanner->at == '(' || *scanner->at == ')')
        return *scanner->at++ == '(' ? TOKEN_OPEN : TOKEN_CLOSE;
    if (*scanner->at == '"')
        take_quoted(scanner, word);
    else
        take_bare(scanner, word, word == &scanner->key);
    if (!buffer_reserve(word, 1))
        parser_starve(scanner->parser);
    return TOKEN_WORD;
}

static enum block block_named(enum block parent, const char *key)
{
    static const struct {
        const char *key;
        enum block parent, block;
    } blocks[] = {
        { "clrmamepro", BLOCK_FILE, BLOCK_HEADER }, { "emulator", BLOCK_FILE, BLOCK_HEADER },
        { "game", BLOCK_FILE, BLOCK_GAME },         { "machine", BLOCK_FILE, BLOCK_GAME },
        { "set", BLOCK_FILE, BLOCK_GAME },          { "resource", BLOCK_FILE, BLOCK_GAME },
        { "rom", BLOCK_GAME, BLOCK_ROM },
    };
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        if (blocks[i].parent == parent && strcasecmp(blocks[i].key, key) == 0)
            return blocks[i].block;
    return BLOCK_OTHER;
}

static void take_pair(struct parser *parser, enum block block, const char *key, const char *value)
{
    if (block == BLOCK_FILE)
        parser_fail(parser, "\"%.40s\" begins no block of a Logiqx, ClrMamePro or MAME catalogue", key);
    else if (block == BLOCK_ROM)
        parser_rom_field(parser, key, value);
    else if (block != BLOCK_OTHER && strcasecmp(key, "name") == 0)
        *(block == BLOCK_HEADER ? &parser->source : &parser->title) = parser_keep(parser, value);
}

static void parse_block(struct scanner *scanner, enum block block, uint32_t depth)
{
    struct parser *parser = scanner->parser;
    const uint64_t opened = parser->line;
    enum token token = TOKEN_WORD;
    while (!parser->failed && (token = take_token(scanner, &scanner->key)) == TOKEN_WORD) {
        const char *key = buffer_string(&scanner->key);
        if (block == BLOCK_ROM && (strcmp(key, "baddump") == 0 || strcmp(key, "nodump") == 0)) {
            parser_rom_field(parser, "status", key); /* an older form, with no value */
            continue;
        }
        token = take_token(scanner, &scanner->value);
        if (token == TOKEN_OPEN && depth < MOST_DEPTH) {
            const enum block inner = block_named(block, key);
            if (block != BLOCK_FILE && block_named(BLOCK_FILE, key) == BLOCK_GAME) {
                token = TOKEN_END; /* the fault lies here, not at the end of the file */
                break;
            }
            scanner->has_block |= inner != BLOCK_OTHER;
            parser->recognised |= inner == BLOCK_HEADER || inner == BLOCK_ROM;
            parser->title = inner == BLOCK_GAME ? NULL : parser->title;
            parse_block(scanner, inner, depth + 1);
        } else if (token == TOKEN_WORD || block == BLOCK_FILE) {
            take_pair(parser, block, key, buffer_string(&scanner->value));
        } else {
            break;
        }
    }
    if (token == TOKEN_OPEN || (token == TOKEN_CLOSE && block == BLOCK_FILE)) {
        parser_fail(parser, "a parenthesis is out of place");
    } else if (token == TOKEN_END && block != BLOCK_FILE) {
        parser->line = opened;
        parser_fail(parser, "the parenthesis that opens here is not closed");
    } else if (block == BLOCK_ROM) {
        parser_rom_end(parser);
    }
}

void parse_clrmamepro(struct parser *parser, struct view text)
{
    struct scanner scanner = { .parser = parser, .at = text.data, .end = text.data + text.size };
    parse_block(&scanner, BLOCK_FILE, 0);
    if (!scanner.has_block)
        parser_fail(parser, "this is no Logiqx, ClrMamePro or MAME catalogue");
    buffer_free(&scanner.key);
    buffer_free(&scanner.value);
}
