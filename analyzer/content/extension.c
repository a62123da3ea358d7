/* What a name's extension says of a file's bytes. */
#include "analyzer/content/validator.h"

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
    { ON_PC, ALWAYS, "EXE DLL ", "mz " },
    { ON_PC, NOT_TEXT, "COM ", "mz " },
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
    { ON_PC, OFTEN, "SYS ", "mz text " },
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
            strncmp(words, text + length - size, size) == 0)
            return true;
    }
    return false;
}

bool name_has_extension(const char *name, const char *extensions)
{
    const char *dot = name ? strrchr(name, '.') : NULL;
    for (const char *word = extensions; dot && *word; word++) {
        const char *own = dot + 1;
        for (; *word != ' ' && *word == (*own >= 'a' && *own <= 'z' ? *own - 'a' + 'A' : *own); own++)
            word++;
        if (*word == ' ' && *own == '\0')
            return true;
        while (*word != ' ')
            word++;
    }
    return false;
}

static const struct expectation *expectation_of(enum machine machine, const char *name)
{
    const char *dot = name ? strrchr(name, '.') : NULL;
    for (const struct expectation *row = expectations; dot && row < expectations + COUNT_OF(expectations);
         row++)
        if (row->machines & 1U << machine && name_has_extension(dot, row->extensions))
            return row;
    return NULL;
}

enum makeup content_makeup_of_name(enum machine machine, const char *name)
{
    const struct expectation *row = expectation_of(machine, name);
    if (!row || row->strictness == OFTEN)
        return MAKEUP_DATA;
    return is_among(row->types, "text") ? MAKEUP_TEXT : MAKEUP_DENSE;
}

/* Many a program jumps over a banner, but the jump is no text. */
static bool opens_as_text(enum machine machine, struct view head)
{
    enum { FIRST_INSTRUCTIONS = 8 };
    for (size_t i = 0; i < FIRST_INSTRUCTIONS; i++)
        if (!content_is_plain(machine, head.data[i]))
            return false;
    return content_is_text(machine, head);
}

enum name_fit content_fits_name(enum machine machine, const char *name, struct view head)
{
    enum { TOO_FEW = 32 };
    const struct expectation *row = expectation_of(machine, name);
    if (!row || head.size < TOO_FEW)
        return NAME_SILENT;
    head.size = MIN(head.size, SNIFF_BYTES);
    const char *type = content_sniff(machine, head).type;
    if (type && is_among(row->types, type))
        return NAME_FITS;
    if (is_among(row->types, "text")) {
        const uint8_t *mark = memchr(head.data, END_OF_TEXT, head.size);
        const struct view text = { head.data, mark ? (size_t)(mark - head.data) : head.size };
        if (content_is_text(machine, text))
            return text.size < TOO_FEW && mark ? NAME_SILENT : NAME_FITS;
    }
    if (row->strictness == NOT_TEXT)
        return bytes_uniform(head.data, head.size) || opens_as_text(machine, head) ? NAME_MISFITS
                                                                                   : NAME_SILENT;
    return row->strictness == ALWAYS ? NAME_MISFITS : NAME_SILENT;
}
