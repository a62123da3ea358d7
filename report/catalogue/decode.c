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

/* Entries pasted in from elsewhere leave a file partly UTF-8, and that part stays as it is. */
static enum recoding recode_strays(struct view bytes, struct buffer *out)
{
    enum recoding result = RECODED;
    size_t kept = 0;
    for (size_t at = 0; at < bytes.size && result == RECODED;) {
        const size_t start = at;
        if (utf8_next(bytes, &at) < UTF8_STRAY)
            continue;
        buffer_add(out, bytes.data + kept, start - kept);
        kept = at;
        result = recode(WESTERN_ENCODING, (struct view){ bytes.data + start, at - start }, out);
    }
    if (result == RECODED)
        buffer_add(out, bytes.data + kept, bytes.size - kept);
    return result;
}

/* `known` is NULL if nothing tells the encoding. */
static void convert(struct parser *parser, const char *known, struct view bytes, struct buffer *out)
{
    const enum recoding result = known ? recode(known, bytes, out) : recode_strays(bytes, out);
    for (size_t i = 0; result == RECODING_BROKEN && i < out->size; i++)
        parser->line += out->data[i] == '\n';
    if (out->failed)
        parser_fail(parser, "out of memory");
    else if (result != RECODED)
        parser_fail(parser,
                    result == RECODING_BROKEN ? "these bytes are not %s" : "the encoding %s is not known",
                    known ? known : WESTERN_ENCODING);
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
    convert(parser, encoding ? encoding : declared_encoding(bytes, declared), bytes, storage);
    return without_mark(buffer_view(storage));
}
