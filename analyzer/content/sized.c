/* Formats whose header gives their length, and whose body could be anything. */
#include "analyzer/content/validator.h"

enum { FORM_LENGTH = 4, FORM_BODY = 8, FORM_HEADER_SIZE = 12 };
enum {
    BMP_LENGTH = 2,
    BMP_PIXELS = 10,
    BMP_INFO = 14,
    BMP_LEAST = 26,
    BMP_OS2_INFO = 12,
    BMP_WINDOWS_INFO = 40
};

static void validate(struct view data, struct content *content)
{
    if (content->length)
        content_ends(content, data, content->length, FIT_PLAUSIBLE);
}

static bool sniff_form(struct view head, struct content *content)
{
    static const struct {
        const char *mark, *form, *type, *description;
    } forms[] = {
        { "RIFF", "WAVE", "wav", "a WAVE sound" },
        { "RIFF", "AVI ", "avi", "an AVI film" },
        { "FORM", "ILBM", "iff", "an IFF picture" },
        { "FORM", "PBM ", "iff", "an IFF picture" },
    };
    if (head.size < FORM_HEADER_SIZE)
        return false;
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        if (memcmp(head.data, forms[i].mark, 4) != 0 || memcmp(head.data + FORM_BODY, forms[i].form, 4) != 0)
            continue;
        content->type = content->extension = forms[i].type;
        content->description = forms[i].description;
        content->length = FORM_BODY + (size_t)(head.data[0] == 'R' ? le32 : be32)(head.data + FORM_LENGTH);
        return true;
    }
    return false;
}

static bool sniff_bmp(struct view head, struct content *content)
{
    if (head.size < BMP_LEAST || !view_has(head, 0, "BM"))
        return false;
    const uint32_t info = le32(head.data + BMP_INFO), length = le32(head.data + BMP_LENGTH);
    if (length > le32(head.data + BMP_PIXELS)) /* OS/2 gives the length of the header instead */
        content->length = length;
    return info == BMP_OS2_INFO || info == BMP_WINDOWS_INFO;
}

const struct validator content_iff = { ON_PC, .signature = true, .may_trail = true, .sniff = sniff_form,
                                       .validate = validate };
const struct validator content_bmp = { ON_PC,
                                       "bmp",
                                       "bmp",
                                       "a Windows bitmap",
                                       .signature = true,
                                       .may_trail = true,
                                       .sniff = sniff_bmp,
                                       .validate = validate };
