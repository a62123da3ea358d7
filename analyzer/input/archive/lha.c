/*
 * LHA, LArc and PMarc, with headers of levels 0 to 3. liblhasa unpacks the rarer methods, but does not read
 * the headers here: it changes the case of names, and takes a broken header for the end.
 */
#include "analyzer/base/recode.h"
#include "analyzer/input/archive/period.h"

#include <stdio.h>

enum { LAST_LEVEL = 3, LONGEST_HEADER = 1 << 20, CRC_SIZE = 2 };
/* Levels 2 and 3 have no name in this place. */
enum { LATER_CRC = 21, LATER_SYSTEM = 23, LEVEL_2_FIELDS = 24, LEVEL_3_SIZE = 24, LEVEL_3_FIELDS = 28 };
enum { OS9_68K = 'K', FOLDER_MARK = 0xFF };
enum field { HEADER_CRC, FILE_NAME, FOLDER_NAME, WIDE_FILE_NAME = 0x44, WIDE_FOLDER_NAME, CODE_PAGE };

bool lha_begins(struct view start)
{
    return start.size >= LHA_LEAST_HEADER && view_has(start, LHA_METHOD + 4, "-") &&
           start.data[LHA_LEVEL] <= LAST_LEVEL &&
           (view_has(start, LHA_METHOD, "-lh") || view_has(start, LHA_METHOD, "-lz") ||
            (view_has(start, LHA_METHOD, "-pm") &&
             start.data[LHA_METHOD + 3] != 's')); /* -pms- marks a program */
}

struct parsed {
    size_t size; /* if that is more than was given, nothing else is known yet */
    bool sound, checked;
    struct view name, folder, wide_name, wide_folder;
    uint32_t code_page;
    uint16_t crc;
    uint8_t system;
    size_t counted_as_data; /* level 1 takes its fields for packed bytes */
};

static bool header_crc_holds(struct view header, size_t at)
{
    static const uint8_t zeros[CRC_SIZE];
    uint32_t crc = crc_add(CRC_16, 0, (struct view){ header.data, at });
    crc = crc_add(CRC_16, crc, (struct view){ zeros, CRC_SIZE });
    crc = crc_add(CRC_16, crc, (struct view){ header.data + at + CRC_SIZE, header.size - at - CRC_SIZE });
    return crc == le16(header.data + at);
}

/* A field is its size, which counts the next field's in place of its own, a type and a value. Gives their
 * end. */
static size_t parse_fields(struct view bytes, size_t at, size_t width, struct parsed *header, size_t *crc_at)
{
    for (;;) {
        if (at + width > bytes.size)
            return at + width;
        const size_t size =
            width == 2 ? le16(bytes.data + at) : MIN(le32(bytes.data + at), (uint32_t)LONGEST_HEADER);
        header->sound &= size == 0 || size > width;
        if (size <= width || at + size + width > bytes.size)
            return at + width + (size > width ? size : 0);
        const struct view value = { bytes.data + at + width + 1, size - width - 1 };
        switch (bytes.data[at + width]) {
        case HEADER_CRC:
            *crc_at = value.size >= CRC_SIZE ? at + width + 1 : 0;
            break;
        case FILE_NAME:
            header->name = value;
            break;
        case FOLDER_NAME:
            header->folder = value;
            break;
        case WIDE_FILE_NAME:
            header->wide_name = value;
            break;
        case WIDE_FOLDER_NAME:
            header->wide_folder = value;
            break;
        case CODE_PAGE:
            header->code_page = value.size >= sizeof(uint32_t) ? le32(value.data) : 0;
            break;
        default:
            break;
        }
        at += size;
    }
}

static struct parsed parse_early(struct view bytes, size_t *crc_at)
{
    const size_t size = bytes.data[0] + (size_t)2, name_end = LHA_NAME + (size_t)bytes.data[LHA_NAME_LENGTH];
    const bool has_fields = bytes.data[LHA_LEVEL] == 1;
    struct parsed header = { .size = size, .sound = name_end + CRC_SIZE + (has_fields ? 3 : 0) <= size };
    if (!header.sound || size > bytes.size)
        return header;
    header.sound = header.checked = lha_sum_holds((struct view){ bytes.data, size });
    header.name = (struct view){ bytes.data + LHA_NAME, name_end - LHA_NAME };
    header.crc = le16(bytes.data + name_end);
    if (has_fields) {
        header.system = bytes.data[name_end + CRC_SIZE];
        header.size = parse_fields(bytes, size - 2, 2, &header, crc_at);
        header.counted_as_data = header.size - size;
    }
    return header;
}

static struct parsed parse_later(struct view bytes, size_t *crc_at)
{
    const bool is_wide = bytes.data[LHA_LEVEL] == LAST_LEVEL;
    struct parsed header = { .size = LEVEL_3_FIELDS,
                             .sound = true,
                             .crc = le16(bytes.data + LATER_CRC),
                             .system = bytes.data[LATER_SYSTEM] };
    if (is_wide && bytes.size < header.size)
        return header;
    /* OS-9's LHA does not count the size's own two bytes. */
    header.size =
        is_wide ? le32(bytes.data + LEVEL_3_SIZE) : le16(bytes.data) + (header.system == OS9_68K ? 2U : 0U);
    if (header.size <= bytes.size) {
        const size_t end =
            parse_fields((struct view){ bytes.data, header.size }, is_wide ? LEVEL_3_FIELDS : LEVEL_2_FIELDS,
                         is_wide ? 4 : 2, &header, crc_at);
        header.sound &= end <= header.size;
    }
    return header;
}

static struct parsed parse(struct view bytes)
{
    size_t crc_at = 0;
    struct parsed header = (bytes.data[LHA_LEVEL] < 2 ? parse_early : parse_later)(bytes, &crc_at);
    header.sound &= header.size <= LONGEST_HEADER && header.counted_as_data <= le32(bytes.data + LHA_PACKED);
    if (header.sound && crc_at != 0 && header.size <= bytes.size)
        header.sound = header.checked = header_crc_holds((struct view){ bytes.data, header.size }, crc_at);
    return header;
}

bool lha_is_proven(struct view start)
{
    enum { LONGEST_FIRST_HEADER = 4096 }; /* every place in a program may be tried */
    start.size = MIN(start.size, (size_t)LONGEST_FIRST_HEADER);
    const struct parsed header = parse(start);
    return header.sound && header.size <= start.size && (header.checked || header.name.size > 0);
}

/* The Amiga puts a comment behind a NUL. */
static void add_name(struct period_walk *walk, const char *encoding, struct view name, size_t width)
{
    struct buffer marked = { 0 }, text = { 0 };
    for (size_t at = 0; at + width <= name.size && !bytes_all(name.data + at, width, 0); at += width)
        buffer_add(&marked,
                   bytes_all(name.data + at, width, FOLDER_MARK) ? (const uint8_t *)"/" : name.data + at,
                   width);
    const bool recoded =
        encoding && marked.size > 0 && recode(encoding, buffer_view(&marked), &text) == RECODED;
    period_add_name(walk, recoded ? text.data : marked.data, recoded ? text.size : marked.size);
    walk->name.failed |= marked.failed || text.failed;
    buffer_free(&marked);
    buffer_free(&text);
}

static void read_name(struct period_walk *walk, const struct parsed *header)
{
    char page[sizeof "CP4294967295"];
    snprintf(page, sizeof page, "CP%u", (unsigned)header->code_page);
    const char *narrow = header->code_page ? page : NULL;
    if (header->wide_folder.size > 0)
        add_name(walk, "UTF-16LE", header->wide_folder, 2);
    else
        add_name(walk, narrow, header->folder, 1);
    if (walk->name.size > 0 && walk->name.data[walk->name.size - 1] != '/')
        buffer_char(&walk->name, '/');
    if (header->wide_name.size > 0)
        add_name(walk, "UTF-16LE", header->wide_name, 2);
    else
        add_name(walk, narrow, header->name, 1);
}

/* A 0 ends the archive. Not every packer writes it, and some write another byte. */
static enum header read_end(struct period_walk *walk, struct view start)
{
    const bool is_cut = view_has(start, LHA_METHOD, "-") && start.size < LHA_LEAST_HEADER;
    const bool is_wiped = start.size == LHA_LEAST_HEADER && view_has(start, LHA_METHOD + 4, "-");
    if (is_cut)
        return HEADER_BROKEN;
    return start.size < LHA_LEAST_HEADER || (start.data[0] == 0 && !is_wiped) || period_ends(walk)
               ? HEADER_END
               : period_bad_header(walk);
}

static enum header read_header(struct period_walk *walk, struct packed_member *member)
{
    const uint64_t rest = walk->size - MIN(walk->at, walk->size);
    struct view bytes = { NULL, (size_t)MIN(rest, (uint64_t)LHA_LEAST_HEADER) };
    if (!(bytes.data = period_take(walk, walk->at, bytes.size)))
        return HEADER_BROKEN;
    if (!lha_begins(bytes))
        return read_end(walk, bytes);
    struct parsed header;
    while ((header = parse(bytes)).sound && header.size > bytes.size) {
        bytes.size = MAX(header.size, (size_t)MIN(rest, 2 * bytes.size));
        if (!(bytes.data = period_take(walk, walk->at, bytes.size)))
            return HEADER_BROKEN;
    }
    if (!header.sound)
        return period_bad_header(walk);

    read_name(walk, &header);
    *member = (struct packed_member){
        .at = walk->at + header.size,
        .packed = le32(bytes.data + LHA_PACKED) - header.counted_as_data,
        .size = le32(bytes.data + LHA_SIZE),
        .crc = header.crc,
    };
    memcpy(member->method_name, bytes.data + LHA_METHOD, LHA_METHOD_SIZE);
    if (view_has(bytes, LHA_METHOD, "-lhd-") || (member->size == 0 && header.name.size == 0))
        member->kind = MEMBER_FOLDER;
    if (view_has(bytes, LHA_METHOD, "-lh7-") && bytes.data[LHA_LEVEL] == 1 && header.system == LHA_LHARK)
        member->obstacle = UNKNOWN_METHOD;
    walk->at = member->at + member->packed;
    return HEADER_READ;
}

static struct unpacked unpack(const struct packed_member *member, struct view packed, uint64_t size,
                              struct buffer *keep)
{
    return unpack_lha(member->method_name, packed, size, keep);
}

const struct period_format lha_format = { read_header, unpack, NULL };
