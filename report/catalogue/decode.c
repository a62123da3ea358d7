/* Editors change a file's encoding and leave its declaration, so the bytes are believed first. */
#include "analyzer/base/charset.h"
#include "analyzer/base/recode.h"
#include "report/catalogue/parser.h"

#include <stdio.h>
#include <strings.h>

enum { ENCODING_SIZE = 32 };

/* For bytes that are not UTF-8: what the XML declaration names instead, or NULL. */
static const char *declared_encoding(struct view bytes, char declared[ENCODING_SIZE])
{
    char head[128] = { 0 };
    memcpy(head, bytes.data, MIN(bytes.size, sizeof head - 1));
    head[strcspn(head, ">")] = '\0';
    const char *key = strstr(head, "<?xml") ? strstr(head, "encoding") : NULL;
    if (key && sscanf(key, "encoding%*[ =\"']%31[-_A-Za-z0-9]", declared) == 1 &&
        strncasecmp(declared, "UTF", 3) != 0 && strcasecmp(declared, "ASCII") != 0 &&
        strcasecmp(declared, "US-ASCII") != 0)
        return declared;
    return NULL;
}

/* Windows declares the narrow standard, and writes its own wider one. */
static const char *as_written(const char *declared)
{
    if (strcasecmp(declared, "GB2312") == 0)
        return "GBK";
    return strcasecmp(declared, "Shift_JIS") == 0 || strcasecmp(declared, "SJIS") == 0 ? "CP932" : declared;
}

/* Other encodings form UTF-8 by chance, but seldom. */
static bool is_mostly_utf8(struct view bytes)
{
    size_t whole = 0, strays = 0;
    for (size_t at = 0; at < bytes.size;) {
        const uint32_t character = utf8_next(bytes, &at);
        whole += character >= 0x80 && character < UTF8_STRAY;
        strays += character >= UTF8_STRAY;
    }
    return whole > 2 * strays;
}

/* Entries pasted in from elsewhere leave a file partly UTF-8, and that part stays as it is. */
static void recode_strays(struct view bytes, struct buffer *out)
{
    size_t kept = 0;
    for (size_t at = 0; at < bytes.size && !out->failed;) {
        const size_t start = at;
        if (utf8_next(bytes, &at) < UTF8_STRAY)
            continue;
        buffer_add(out, bytes.data + kept, start - kept);
        kept = at;
        if (recode(WESTERN_ENCODING, (struct view){ bytes.data + start, at - start }, out) != RECODED)
            buffer_text(out, u8"\uFFFD");
    }
    buffer_add(out, bytes.data + kept, bytes.size - kept);
}

/* A name that was cut in the middle of a character spoils only its own line. */
static void recode_lines(const char *encoding, struct view bytes, struct buffer *out)
{
    for (size_t at = 0; at < bytes.size && !out->failed;) {
        const uint8_t *end = memchr(bytes.data + at, '\n', bytes.size - at);
        const struct view line = { bytes.data + at,
                                   end ? (size_t)(end + 1 - bytes.data) - at : bytes.size - at };
        const size_t before = out->size;
        if (recode(encoding, line, out) != RECODED && !out->failed) {
            out->size = before;
            recode_strays(line, out);
        }
        at += line.size;
    }
}

static void guess(struct view bytes, struct buffer *out)
{
    const char *eastern = is_mostly_utf8(bytes) ? NULL : eastern_encoding(bytes);
    if (!eastern) {
        recode_strays(bytes, out);
    } else if (recode(eastern, bytes, out) != RECODED) {
        buffer_clear(out);
        recode_lines(eastern, bytes, out);
    }
}

static void convert(struct parser *parser, const char *encoding, struct view bytes, struct buffer *out)
{
    const enum recoding result = recode(encoding, bytes, out);
    for (size_t i = 0; result == RECODING_BROKEN && i < out->size; i++)
        parser->line += out->data[i] == '\n';
    if (result == RECODED || out->failed)
        return;
    parser->recognised = view_has(bytes, 0, "<?xml"); /* it may be one, so it must not be passed over */
    parser_fail(parser, result == RECODING_BROKEN ? "these bytes are not %s" : "the encoding %s is not known",
                encoding);
}

static struct view without_mark(struct view text)
{
    static const char mark[] = u8"\uFEFF";
    while (view_has(text, 0, mark))
        text = (struct view){ text.data + strlen(mark), text.size - strlen(mark) };
    return text;
}

struct view parser_decode(struct parser *parser, struct view bytes, struct buffer *storage)
{
    char declared[ENCODING_SIZE];
    const char *encoding = wide_encoding(bytes);
    bytes = without_mark(bytes);
    if (!encoding && is_utf8(bytes))
        return bytes;
    if (encoding || (encoding = declared_encoding(bytes, declared)))
        convert(parser, as_written(encoding), bytes, storage);
    else
        guess(bytes, storage);
    if (storage->failed)
        parser_starve(parser);
    return without_mark(buffer_view(storage));
}
