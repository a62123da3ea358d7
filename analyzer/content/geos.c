/*
 * A GEOS info block, without its link, and the Convert file that holds a whole GEOS file in one chain.
 * If that file is a geoWrite document, it can be shown.
 */
#include "analyzer/content/prose.h"

enum { BLOCK = 254, INFO_AT = BLOCK, INDEX_AT = 2 * BLOCK, RECORDS_AT = 3 * BLOCK };
enum { STRUCTURE = 21, BLOCK_COUNT = 28, SIGNATURE = 33, VLIR = 1, CLASS = INFO_AT + 75 };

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

static struct prose_step read_geowrite(struct transcript *out, struct view rest)
{
    enum { PICTURE = 0x10, RULER = 0x11, FONT = 0x17, PICTURE_SIZE = 5, RULER_SIZE = 27, FONT_SIZE = 4 };
    const uint8_t byte = rest.data[0];
    if (byte == PICTURE)
        transcript_word(out, "{picture}");
    else if (byte == '\r' || byte == '\f')
        transcript_sign(out, '\n');
    else if (byte == '\t' || (byte >= ' ' && byte <= '~'))
        transcript_sign(out, (char)byte);
    else if (byte > '~')
        transcript_byte(out, byte);
    return (struct prose_step){ .size = byte == PICTURE ? PICTURE_SIZE
                                        : byte == RULER ? RULER_SIZE
                                        : byte == FONT  ? FONT_SIZE
                                                        : 1 };
}

/* A record is a page, and a paragraph may run on to the next. Those after the footer hold the pictures. */
static void show_convert(struct view data, struct transcript *out)
{
    enum { HEADER = 61, FOOTER = 62, OLD_RULER_SIZE = 20 };
    if (data.size < RECORDS_AT || data.data[STRUCTURE] != VLIR || !view_has(data, CLASS, "Write Image"))
        return;
    const size_t ruler = view_has(data, CLASS, "Write Image V1") ? OLD_RULER_SIZE : 0; /* it has no escape */
    size_t at = RECORDS_AT;
    for (size_t record = 0; record <= FOOTER && le16(data.data + INDEX_AT + 2 * record) != 0; record++) {
        const uint8_t *pair = data.data + INDEX_AT + 2 * record;
        if (pair[0] == 0)
            continue;
        const size_t end = at + (pair[0] - 1U) * (size_t)BLOCK + MAX(pair[1], 1U) - 1;
        if (record >= HEADER)
            transcript_remark(out, record == HEADER ? "header" : "footer");
        prose_write(out, read_geowrite, at + ruler, MIN(end, data.size));
        if (end > data.size) {
            transcript_remark(out, "the rest of the document is missing");
            return;
        }
        at += pair[0] * (size_t)BLOCK;
    }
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
                                                .validate = validate_convert,
                                                .show = show_convert };
