/* Intel's object files and Microsoft's libraries of them: records that each end in a sum. */
#include "analyzer/content/validator.h"

enum { LENGTH = 1, BODY = 3, LEAST_PAGE = 16, TELLING_RECORDS = 3 };
enum { FIRST_TYPE = 0x6E, MODULE = 0x80, MODULE_END = 0x8A, LAST_TYPE = 0xCE, LIBRARY = 0xF0, LIBRARY_END };

static size_t record_size(const uint8_t *record)
{
    return BODY + (size_t)le16(record + LENGTH);
}

static bool sum_holds(const uint8_t *record)
{
    const size_t size = record_size(record);
    uint8_t sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += record[i];
    return sum == 0;
}

static bool sniff(struct view head, struct content *content)
{
    enum { DICTIONARY = 3, DICTIONARY_PAGES = 7, LIBRARY_HEADER = 10, LARGEST = 1 << 24 };
    const uint8_t *record = head.data;
    if (head.size < LIBRARY_HEADER)
        return false;
    const size_t size = record_size(record);
    if (record[0] == MODULE) /* its name, after the length of that */
        return size == BODY + record[BODY] + 2U && size < head.size &&
               (record[size - 1] == 0 || sum_holds(record));
    content->extension = "lib";
    content->description = "a library of object files";
    return record[0] == LIBRARY && size >= LEAST_PAGE && (size & (size - 1)) == 0 &&
           le32(record + DICTIONARY) > size && le32(record + DICTIONARY) < LARGEST &&
           le16(record + DICTIONARY_PAGES) > 0;
}

/* Linkers ignore the sums, and so tools that patch a record leave them wrong. One alone is no fault. */
static void validate(struct view data, struct content *content)
{
    const size_t page = data.data[0] == LIBRARY ? record_size(data.data) : 0;
    uint32_t right = 0, wrong = 0;
    size_t last_right = page; /* where the last record with a right sum ends */
    for (size_t at = page; content_needs(content, data, at, BODY);) {
        const uint8_t *record = data.data + at, type = record[0];
        if (page && type == LIBRARY_END) { /* the dictionary follows */
            content_ends(content, data, at, wrong ? FIT_PLAUSIBLE : FIT_PARSES);
            return;
        }
        if (type < FIRST_TYPE || type > LAST_TYPE || le16(record + LENGTH) == 0) {
            content_breaks(content, at);
            if (right >= TELLING_RECORDS && wrong == 1 && last_right < at)
                content_fails_check(content, last_right, at + 1);
            return;
        }
        if (!content_needs(content, data, at, record_size(record)))
            return;
        at += record_size(record);
        const bool holds = sum_holds(record);
        right += holds;
        wrong += !holds;
        if ((type & ~1U) == MODULE_END && !page) {
            content_ends(content, data, at, wrong ? FIT_PLAUSIBLE : FIT_PARSES);
            return;
        }
        at = (type & ~1U) == MODULE_END ? divide_up(at, page) * page : at;
        last_right = holds ? at : last_right;
    }
}

const struct validator content_omf = {
    ON_PC, "omf", "obj", "an object file", .may_trail = true, .sniff = sniff, .validate = validate
};
