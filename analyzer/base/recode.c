#include "analyzer/base/recode.h"

#include <errno.h>
#include <iconv.h>

enum { BYTE_ORDER_MARK = 0xFEFF, LONGEST_CHARACTER = 16 };

const char *marked_encoding(struct view text)
{
    if (text.size < 4)
        return NULL;
    if (le16(text.data) == BYTE_ORDER_MARK)
        return le32(text.data) == BYTE_ORDER_MARK ? "UTF-32LE" : "UTF-16LE";
    if (be16(text.data) == BYTE_ORDER_MARK)
        return "UTF-16BE";
    return be16(text.data) == 0 && be16(text.data + 2) == BYTE_ORDER_MARK ? "UTF-32BE" : NULL;
}

const char *wide_encoding(struct view text)
{
    const char *marked = marked_encoding(text);
    if (marked || text.size < 4)
        return marked;
    size_t zeros[4] = { 0 };
    for (size_t i = 0; i < text.size; i++)
        zeros[i % 4] += text.data[i] == 0;
    const size_t quarter = text.size / 4;
    if (zeros[1] + zeros[3] > quarter && zeros[1] + zeros[3] > zeros[0] + zeros[2])
        return zeros[2] > quarter / 2 ? "UTF-32LE" : "UTF-16LE";
    if (zeros[0] + zeros[2] > quarter && zeros[0] + zeros[2] > zeros[1] + zeros[3])
        return zeros[1] > quarter / 2 ? "UTF-32BE" : "UTF-16BE";
    return NULL;
}

enum recoding recode(const char *encoding, struct view text, struct buffer *out)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        /* errno may be EINVAL for want of memory too, but the C library is known to have ours. */
        out->failed |=
            errno == ENOMEM || strncmp(encoding, "UTF-", 4) == 0 || strcmp(encoding, WESTERN_ENCODING) == 0;
        return RECODING_UNKNOWN;
    }
    char *from = (char *)text.data;
    bool broken = false;
    while (!broken && text.size != 0 && buffer_reserve(out, text.size + LONGEST_CHARACTER)) {
        char *to = (char *)out->data + out->size;
        size_t spare = out->room - out->size;
        broken = iconv(converter, &from, &text.size, &to, &spare) == (size_t)-1 && errno != E2BIG;
        out->size = out->room - spare;
    }
    iconv_close(converter);
    return broken ? RECODING_BROKEN : RECODED;
}
