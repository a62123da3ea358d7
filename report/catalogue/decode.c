/* Editors change a file's encoding and leave its declaration, so the bytes are believed first. */
#include "analyzer/base/charset.h"
#include "report/catalogue/parser.h"
#include "report/escape.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <strings.h>

enum { ENCODING_SIZE = 32 };

/* With or without a byte-order mark: a catalogue begins in ASCII. */
static const char *wide_encoding(struct view bytes)
{
    if (bytes.size < 4)
        return NULL;
    const uint16_t little = le16(bytes.data), big = be16(bytes.data);
    if (little == 0xFEFF || (little != 0 && little < 0x80))
        return le16(bytes.data + 2) == 0 ? "UTF-32LE" : "UTF-16LE";
    if (big == 0xFEFF || (big != 0 && big < 0x80))
        return "UTF-16BE";
    return big == 0 && be16(bytes.data + 2) == 0xFEFF ? "UTF-32BE" : NULL;
}

/* For bytes that are not UTF-8: what the XML declaration names instead, or NULL. */
static const char *declared_encoding(struct view bytes, char declared[ENCODING_SIZE])
{
    char head[128] = { 0 };
    memcpy(head, bytes.data, MIN(bytes.size, sizeof head - 1));
    head[strcspn(head, ">")] = '\0';
    const char *key = strstr(head, "<?xml") ? strstr(head, "encoding") : NULL;
    if (key && sscanf(key, "encoding%*[ =\"']%31[-_A-Za-z0-9]", declared) == 1 &&
        strncasecmp(declared, "UTF", 3) != 0 && !strcasestr(declared, "ASCII"))
        return declared;
    return NULL;
}

/* False at bytes that are not of the encoding. */
static bool add_converted(iconv_t converter, struct view bytes, struct buffer *out)
{
    char *in = (char *)bytes.data;
    bool broken = false;
    while (!broken && bytes.size != 0 && buffer_reserve(out, bytes.size + 16)) {
        char *at = (char *)out->data + out->size;
        size_t spare = out->room - out->size;
        broken = iconv(converter, &in, &bytes.size, &at, &spare) == (size_t)-1 && errno != E2BIG;
        out->size = out->room - spare;
    }
    return !broken;
}

/* Entries pasted in from elsewhere leave a file partly UTF-8, and that part stays as it is. */
static bool add_mixed(iconv_t converter, struct view bytes, struct buffer *out)
{
    size_t kept = 0;
    for (size_t at = 0; at < bytes.size;) {
        const size_t start = at;
        if (utf8_next(bytes, &at) < UTF8_STRAY)
            continue;
        buffer_add(out, bytes.data + kept, start - kept);
        kept = at;
        if (!add_converted(converter, (struct view){ bytes.data + start, at - start }, out))
            return false;
    }
    buffer_add(out, bytes.data + kept, bytes.size - kept);
    return true;
}

/* Without a known encoding, what is not UTF-8 is Latin-1 as Windows means it. */
static void convert(struct parser *parser, const char *known, struct view bytes, struct buffer *out)
{
    const char *encoding = known ? known : "WINDOWS-1252";
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        parser_fail(parser, "the encoding %s is not known", encoding);
        return;
    }
    const bool broken = !(known ? add_converted : add_mixed)(converter, bytes, out);
    iconv_close(converter);
    for (size_t i = 0; broken && i < out->size; i++)
        parser->line += out->data[i] == '\n';
    if (broken)
        parser_fail(parser, "these bytes are not %s", encoding);
    else if (out->failed)
        parser_fail(parser, "out of memory");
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
