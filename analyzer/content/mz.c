/* An MS-DOS program: its header, its relocations, and the checksum that early linkers filled in. */
#include "analyzer/content/mz_extended.h"
#include "analyzer/content/validator.h"

enum {
    LAST_PAGE = 2,
    PAGES = 4,
    FIXUPS = 6,
    HEADER_PARAGRAPHS = 8,
    EXTRA_PARAGRAPHS = 10,
    CHECKSUM = 18,
    FIXUPS_AT = 24
};
enum { HEADER_SIZE = 28, NEW_HEADER_SIZE = 64, PAGE = 512, PARAGRAPH = 16, FIXUP_SIZE = 4 };
enum { ADDRESS_MASK = 0xFFFFF, UNSET_LAST_PAGE = 4 /* from LINK before 1.10, whatever the length */ };

static size_t stated_length(const uint8_t *header)
{
    const size_t last = le16(header + LAST_PAGE);
    return ((size_t)le16(header + PAGES) - 1) * PAGE + (last ? last : PAGE);
}

/* Windows, OS/2 and DOS extenders put the real program behind this one, which is then only a stub. */
static uint32_t new_header_at(struct view head)
{
    const bool has_field = head.size >= NEW_HEADER_SIZE && le16(head.data + FIXUPS_AT) == NEW_HEADER_SIZE;
    const uint32_t at = has_field ? le32(head.data + NEW_HEADER_SIZE - 4) : 0;
    return at >= NEW_HEADER_SIZE ? at : 0;
}

static bool sniff(struct view head, struct content *content)
{
    const uint8_t *header = head.data;
    if (head.size < HEADER_SIZE || !view_has(head, 0, "MZ") || le16(header + LAST_PAGE) > PAGE)
        return false;
    if (new_header_at(head))
        return true;
    if (le16(header + PAGES) == 0 ||
        (size_t)le16(header + HEADER_PARAGRAPHS) * PARAGRAPH > stated_length(header))
        return false;
    if (le16(header + LAST_PAGE) != UNSET_LAST_PAGE)
        content->length = stated_length(header);
    return true;
}

static bool checksum_holds(struct view program)
{
    uint16_t sum = program.size % 2 ? program.data[program.size - 1] : 0;
    for (size_t at = 0; at + 2 <= program.size; at += 2)
        sum += le16(program.data + at);
    return sum == UINT16_MAX || sum == 0;
}

static void validate(struct view data, struct content *content)
{
    const uint8_t *header = data.data;
    if (content->length == 0) {
        if (new_header_at(data))
            mz_check_new_header(data, new_header_at(data), content);
        return;
    }
    /* Microsoft's own SORT.EXE ends a few bytes early. */
    if (content->length > data.size && content->length - data.size < PARAGRAPH && data.size % PAGE != 0)
        content->length = data.size;
    const size_t memory = content->length + (size_t)le16(header + EXTRA_PARAGRAPHS) * PARAGRAPH;
    size_t at = le16(header + FIXUPS_AT);
    for (uint32_t left = le16(header + FIXUPS); left > 0; left--, at += FIXUP_SIZE) {
        if (!content_needs(content, data, at, FIXUP_SIZE))
            return;
        if (((le16(data.data + at) + (size_t)le16(data.data + at + 2) * PARAGRAPH) & ADDRESS_MASK) >=
            memory) {
            content_breaks(content, at);
            return;
        }
    }
    /* Most programs were patched or packed after linking, so a wrong checksum says nothing. */
    const bool summed = le16(header + CHECKSUM) != 0 && content->length <= data.size &&
                        checksum_holds((struct view){ data.data, content->length });
    content_ends(content, data, content->length, summed ? FIT_PARSES : FIT_PLAUSIBLE);
    content->summed = summed;
    mz_check_overlay(data, content);
}

const struct validator content_mz = { ON_PC,
                                      "mz",
                                      "exe",
                                      "an MS-DOS program",
                                      .signature = true,
                                      .may_trail = true,
                                      .sniff = sniff,
                                      .validate = validate };
