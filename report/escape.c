#include "report/escape.h"

#include "analyzer/base/charset.h"

static bool is_control(uint32_t character)
{
    return character < ' ' || (character >= 0x7F && character <= 0x9F);
}

/* Line separators and bidirectional overrides can disguise a name; XML cannot hold the last two at all. */
static bool is_disguise(uint32_t character)
{
    return (character >= 0x2028 && character <= 0x202E) || (character >= 0x2066 && character <= 0x2069) ||
           character == 0xFFFE || character == 0xFFFF;
}

/* What stands for an ASCII character in one format, or NULL if it stands for itself. */
typedef const char *const ascii_table[0x80];

static void escape(struct buffer *out, const char *text, const ascii_table special)
{
    const struct view bytes = view_of_text(text);
    size_t kept = 0;
    for (size_t at = 0; at < bytes.size;) {
        const size_t start = at;
        const uint32_t character = bytes.data[at] < 0x80 ? bytes.data[at++] : utf8_next(bytes, &at);
        const bool spelt = special && (is_control(character) || is_disguise(character));
        const char *stand_in = special && character < 0x80 ? special[character] : NULL;
        if (!spelt && !stand_in && character < UTF8_STRAY)
            continue;
        buffer_add(out, text + kept, start - kept);
        kept = at;
        if (spelt)
            buffer_printf(out, is_control(character) ? "\\x%02x" : "\\u%04x", (unsigned)character);
        else if (stand_in)
            buffer_text(out, stand_in);
        else
            buffer_printf(out, "%%%02X", (unsigned)(character - UTF8_STRAY));
    }
    buffer_add(out, text + kept, bytes.size - kept);
}

void escape_utf8(struct buffer *out, const char *text)
{
    escape(out, text, NULL);
}

void escape_terminal(struct buffer *out, const char *text)
{
    static ascii_table nothing = { NULL };
    escape(out, text, nothing);
}

void escape_xml(struct buffer *out, const char *text)
{
    static ascii_table entities = { ['&'] = "&amp;", ['<'] = "&lt;", ['>'] = "&gt;", ['"'] = "&quot;" };
    escape(out, text, entities);
}

void escape_csv(struct buffer *out, const char *text)
{
    static ascii_table doubled = { ['"'] = "\"\"" };
    /* Where a semicolon is the list separator, an unquoted one would begin a new cell. */
    const bool quoted = text[strcspn(text, ",;\"")] != '\0';
    /* Quotes do not stop a formula, and some spreadsheets trim blanks before they look for one. */
    const char first = text[strspn(text, " ")];
    if (quoted)
        buffer_char(out, '"');
    if (first != '\0' && strchr("=+-@", first))
        buffer_char(out, '\'');
    escape(out, text, doubled);
    if (quoted)
        buffer_char(out, '"');
}
