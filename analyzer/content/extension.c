/* What a name's extension says of a file's bytes. */
#include "analyzer/content/validator.h"

#include <strings.h>

enum strictness {
    ALWAYS,   /* anything else misfits */
    OFTEN,    /* anything else is no surprise */
    NOT_TEXT, /* it need have no header, but it cannot be text or fill */
};

/* Both lists are of words with a space after each. A type also stands for those that end in it. */
static const struct expectation {
    unsigned machines;
    enum strictness strictness;
    const char *extensions, *types;
} expectations[] = {
    { ON_PC, ALWAYS, "EXE DLL ", "mz ne pe le " },
    { ON_PC, NOT_TEXT, "COM ", "dos-com mz " },
    { ON_PC, ALWAYS, "TOS TTP ", "st-program " },
    { ON_PC, OFTEN, "PRG ACC APP ", "st-program " },
    { ON_PC, ALWAYS, "TXT BAT ASM PAS C H ME 1ST DIZ ", "text wordstar " },
    { ON_PC, OFTEN, "DOC INI INF CFG LST INC MAC FOR NFO ", "text wordstar " },
    { ON_PC, OFTEN, "EX_ DL_ SY_ CO_ HL_ DR_ ", "szdd kwaj " },
    { ON_PC, ALWAYS, "ARJ ", "arj " },
    { ON_PC, ALWAYS, "CAB ", "cab " },
    { ON_PC, ALWAYS, "ZOO ", "zoo " },
    { ON_PC, ALWAYS, "GZ TGZ ", "gzip " },
    { ON_PC, ALWAYS, "JPG ", "jpeg " },
    { ON_PC, ALWAYS, "PNG ", "png " },
    { ON_PC, ALWAYS, "PCX ", "pcx " },
    { ON_PC, OFTEN, "BMP ", "bmp " },
    { ON_PC, OFTEN, "WAV ", "wav " },
    { ON_PC, OFTEN, "DBF ", "dbase " },
    { ON_PC, OFTEN, "OBJ LIB ", "omf " },
    { ON_PC, OFTEN, "SYS ", "dos-driver mz text " },
    { ON_PC | ON_ATARI, ALWAYS, "ZIP ", "zip " },
    { ON_PC | ON_ATARI, ALWAYS, "ARC ", "arc " },
    { ON_PC | ON_ATARI, ALWAYS, "LZH LHA ", "lha " },
    { ON_PC | ON_ATARI, ALWAYS, "GIF ", "gif " },
    { ON_PC | ON_ATARI, OFTEN, "BAS ", "basic text " },
    { ON_ATARI, ALWAYS, "XEX ", "atari-binary " },
    { ON_ATARI, NOT_TEXT, "COM EXE OBJ ", "atari-binary " },
    { ON_ATARI, OFTEN, "TXT DOC LST ASM BAT ", "text atariwriter " },
};

/* Whether `text` is one of the words, or ends in a hyphen and one of them. */
static bool is_among(const char *words, const char *text)
{
    const size_t length = strlen(text);
    for (const char *end; (end = strchr(words, ' ')); words = end + 1) {
        const size_t size = (size_t)(end - words);
        if ((size == length || (size < length && text[length - size - 1] == '-')) &&
            strncasecmp(words, text + length - size, size) == 0)
            return true;
    }
    return false;
}

bool name_has_extension(const char *name, const char *extensions)
{
    const char *dot = name ? strrchr(name, '.') : NULL;
    return dot && !strchr(dot, '-') && is_among(extensions, dot + 1);
}

enum name_fit content_fits_name(enum machine machine, const char *name, struct view head)
{
    enum { TOO_FEW = 32 };
    const struct expectation *row = expectations, *end = row + COUNT_OF(expectations);
    while (row < end && !(row->machines & 1U << machine && name_has_extension(name, row->extensions)))
        row++;
    if (row == end || head.size < TOO_FEW)
        return NAME_SILENT;
    head.size = MIN(head.size, SNIFF_BYTES);
    const char *type = content_sniff(machine, head).type;
    if (type && is_among(row->types, type))
        return NAME_FITS;
    const bool text = content_is_text(machine, head);
    if (text && is_among(row->types, "text"))
        return NAME_FITS;
    return row->strictness == ALWAYS ||
                   (row->strictness == NOT_TEXT && (text || bytes_uniform(head.data, head.size)))
               ? NAME_MISFITS
               : NAME_SILENT;
}
