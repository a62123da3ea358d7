#include "analyzer/content/mz_extended.h"

#include "analyzer/content/validator.h"

enum { NE_SEGMENTS = 0x1C, NE_NAMES_SIZE = 0x20, NE_TABLE = 0x22, NE_RESOURCES = 0x24, NE_RESIDENT = 0x26 };
enum { NE_NAMES = 0x2C, NE_SHIFT = 0x32, NE_SYSTEM = 0x36, NE_SIZE = 0x40, OS2 = 1, LONGEST_SHIFT = 15 };
enum { SEGMENT_LENGTH = 2, SEGMENT_FLAGS = 4, SEGMENT_SIZE = 8, HAS_FIXUPS = 0x100, FIXUP_SIZE = 8 };
enum { RESOURCE_TYPE_SIZE = 8, RESOURCE_SIZE = 12, LAST_FIXUP_TYPE = 13 };

enum { PE_SECTIONS = 6, PE_OPTIONAL_SIZE = 20, PE_OPTIONAL = 24, PE_CHECKSUM = 88, PE_SIZE = 92 };
enum { SECTION_LENGTH = 16, SECTION_PLACE = 20, SECTION_SIZE = 40 };

enum { LE_PAGES = 0x14, LE_PAGE_SIZE = 0x28, LE_LAST_PAGE = 0x2C, LE_DATA = 0x80, LE_SIZE = 0x90 };

static void name(struct content *content, const char *type, const char *description)
{
    content->type = type;
    content->description = description;
}

/* Where the segment ends, with the list of its fixups; 0 if the content has broken. */
static uint64_t check_segment(struct view data, const uint8_t *segment, uint32_t shift,
                              struct content *content)
{
    const uint32_t length = le16(segment + SEGMENT_LENGTH);
    const uint64_t end = ((uint64_t)le16(segment) << shift) + (length ? length : 0x10000);
    if (!(le16(segment + SEGMENT_FLAGS) & HAS_FIXUPS))
        return end;
    if (!content_needs(content, data, end, 2))
        return 0;
    const uint64_t first = end + 2, size = (uint64_t)le16(data.data + end) * FIXUP_SIZE;
    if (!content_needs(content, data, first, size))
        return 0;
    /* Only the first is looked at, so that segments which overlap cost nothing more. */
    if (size > 0 && (data.data[first] & 0x7F) > LAST_FIXUP_TYPE)
        return content_breaks(content, (size_t)first);
    return first + size;
}

/* Where the last resource begins. Their lengths are rounded up, and linkers do not write the rest. */
static uint64_t last_resource(struct view data, size_t at)
{
    uint64_t last = 0;
    const uint32_t shift = at + 2 <= data.size ? le16(data.data + at) : 0;
    for (at += 2; shift <= LONGEST_SHIFT && at + RESOURCE_TYPE_SIZE <= data.size && le16(data.data + at);) {
        uint32_t left = le16(data.data + at + 2);
        for (at += RESOURCE_TYPE_SIZE; left > 0 && at + RESOURCE_SIZE <= data.size;
             left--, at += RESOURCE_SIZE)
            last = MAX(last, (uint64_t)le16(data.data + at) << shift);
    }
    return last;
}

static void check_ne(struct view data, size_t at, struct content *content)
{
    const uint8_t *header = data.data + at;
    const uint32_t shift = le16(header + NE_SHIFT) ? le16(header + NE_SHIFT) : 9;
    const size_t table = at + le16(header + NE_TABLE), count = le16(header + NE_SEGMENTS);
    name(content, "ne", "a 16-bit program or font for Windows or OS/2");
    if (shift > LONGEST_SHIFT) {
        content_breaks(content, at + NE_SHIFT);
        return;
    }
    if (!content_needs(content, data, table, count * SEGMENT_SIZE))
        return;
    uint64_t reach = 0;
    for (const uint8_t *segment = data.data + table; segment < data.data + table + count * SEGMENT_SIZE;
         segment += SEGMENT_SIZE) {
        const uint64_t end = le16(segment) ? check_segment(data, segment, shift, content) : 1;
        if (end == 0)
            return;
        reach = MAX(reach, end);
    }
    if (header[NE_SYSTEM] != OS2 && le16(header + NE_RESOURCES) != le16(header + NE_RESIDENT)) {
        const uint64_t last = last_resource(data, at + le16(header + NE_RESOURCES));
        reach = MAX(reach, last);
    }
    content_needs(content, data, reach, 0);
}

/* The sum of all words with their carries, and the file's length. */
static bool pe_checksum_holds(struct view data, size_t field)
{
    uint64_t sum = data.size % 2 ? data.data[data.size - 1] : 0;
    for (size_t at = 0; at + 2 <= data.size; at += 2)
        sum += le16(data.data + at);
    sum -= le16(data.data + field) + (uint64_t)le16(data.data + field + 2);
    while (sum > UINT16_MAX)
        sum = (sum & UINT16_MAX) + (sum >> 16);
    return sum + data.size == le32(data.data + field);
}

static void check_pe(struct view data, size_t at, struct content *content)
{
    const uint8_t *header = data.data + at;
    const size_t table = at + PE_OPTIONAL + le16(header + PE_OPTIONAL_SIZE),
                 count = le16(header + PE_SECTIONS);
    name(content, "pe", "a 32-bit program for Windows");
    if (!content_needs(content, data, table, count * SECTION_SIZE))
        return;
    uint64_t length = table + count * SECTION_SIZE;
    for (size_t section = table; section < table + count * SECTION_SIZE; section += SECTION_SIZE) {
        const uint64_t place = le32(data.data + section + SECTION_PLACE);
        length = MAX(length, place ? place + le32(data.data + section + SECTION_LENGTH) : 0);
    }
    /* Windows checks the sum only of drivers, so resource editors and packers leave it wrong. */
    content->summed =
        le32(header + PE_CHECKSUM) != 0 && at % 2 == 0 && pe_checksum_holds(data, at + PE_CHECKSUM);
    content_ends(content, data, content->summed ? data.size : length,
                 content->summed ? FIT_PARSES : FIT_PLAUSIBLE);
    mz_check_overlay(data, content);
}

static void check_le(struct view data, size_t at, struct content *content)
{
    const uint8_t *header = data.data + at;
    const uint64_t pages = le32(header + LE_PAGES);
    name(content, "le", "a 32-bit driver, or a program for OS/2 or a DOS extender");
    if (header[1] == 'E' && pages > 0) /* LX packs its pages */
        content_needs(content, data, le32(header + LE_DATA),
                      (pages - 1) * le32(header + LE_PAGE_SIZE) + le32(header + LE_LAST_PAGE));
}

void mz_check_new_header(struct view data, size_t at, struct content *content)
{
    if (view_has(data, at, "NE") && content_needs(content, data, at, NE_SIZE))
        check_ne(data, at, content);
    else if (view_has(data, at, "PE") && content_needs(content, data, at, PE_SIZE))
        check_pe(data, at, content);
    else if ((view_has(data, at, "LE") || view_has(data, at, "LX")) &&
             content_needs(content, data, at, LE_SIZE))
        check_le(data, at, content);
}

void mz_check_overlay(struct view data, struct content *content)
{
    enum { LONGEST_LEAD = 64 };
    static const struct validator *const archives[] = { &content_zip, &content_lha, &content_arj };
    const size_t end = content->fit == FIT_BROKEN ? 0 : MIN(data.size, content->length + LONGEST_LEAD);
    for (size_t at = content->length; at < end; at++) {
        const struct view rest = { data.data + at, data.size - at };
        for (size_t i = 0; i < COUNT_OF(archives); i++) {
            struct content archive = { .fit = FIT_PLAUSIBLE };
            if (!archives[i]->sniff((struct view){ rest.data, MIN(rest.size, SNIFF_BYTES) }, &archive))
                continue;
            archives[i]->validate(rest, &archive);
            content->description = "a self-extracting archive";
            if (archive.fault == FAULT_CHECKSUM)
                content_fails_check(content, at + archive.suspect_from, at + archive.suspect_to);
            return;
        }
    }
}
