/* A GEOS info block, without its link, and the Convert file that holds a whole GEOS file in one chain. */
#include "analyzer/content/validator.h"

enum { BLOCK = 254, INFO_AT = BLOCK, INDEX_AT = 2 * BLOCK, RECORDS_AT = 3 * BLOCK };
enum { STRUCTURE = 21, BLOCK_COUNT = 28, SIGNATURE = 33, VLIR = 1 };

#define ICON_HEADER "\x03\x15\xBF" /* 3 bytes wide, 21 lines high, 63 bytes as they are */

static bool sniff_info(struct view head, struct content *content)
{
    content->length = BLOCK;
    return view_has(head, 0, ICON_HEADER);
}

static void validate_info(struct view data, struct content *content)
{
    content_ends(content, data, BLOCK, FIT_PLAUSIBLE);
}

static bool sniff_convert(struct view head, struct content *content)
{
    (void)content;
    return view_has(head, SIGNATURE, " formatted GEOS file");
}

static void validate_convert(struct view data, struct content *content)
{
    if (!content_needs(content, data, INFO_AT, BLOCK))
        return;
    if (!view_has(data, INFO_AT, "\x03\x15")) {
        content_breaks(content, INFO_AT);
        return;
    }
    if (data.data[STRUCTURE] != VLIR || !content_needs(content, data, INDEX_AT, BLOCK))
        return;
    /* Each pair is a record's blocks, and the place of the last byte in the last of them. */
    size_t blocks = 0, length = RECORDS_AT;
    for (const uint8_t *pair = data.data + INDEX_AT; pair < data.data + RECORDS_AT && le16(pair) != 0;
         pair += 2) {
        blocks += pair[0];
        if (pair[0] != 0)
            length = RECORDS_AT + (blocks - 1) * BLOCK + MAX(pair[1], 1U) - 1;
    }
    const bool counted = le16(data.data + BLOCK_COUNT) == blocks + 2;
    content_ends(content, data, length, counted && length == data.size ? FIT_PARSES : FIT_PLAUSIBLE);
}

const struct validator content_geos_info = { ON_COMMODORE,
                                             "geos-info",
                                             "bin",
                                             "a GEOS info block",
                                             .signature = true,
                                             .sniff = sniff_info,
                                             .validate = validate_info };
const struct validator content_geos_convert = { ON_ANY,
                                                "geos-convert",
                                                "cvt",
                                                "a GEOS file in Convert's format",
                                                .signature = true,
                                                .may_trail = true,
                                                .sniff = sniff_convert,
                                                .validate = validate_convert };
