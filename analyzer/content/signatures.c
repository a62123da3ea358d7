/* Kinds that a few fixed bytes give away, and of which nothing more is checked. */
#include "analyzer/content/validator.h"

#define MARK(at, text)                            \
    at,                                           \
    {                                             \
        (const uint8_t *)(text), sizeof(text) - 1 \
    }

static const struct {
    unsigned machines;
    uint16_t at;
    struct view mark;
    const char *type, *extension, *description;
} signatures[] = {
    /* clang-format off */
    /* Programs */
    { ON_PC, MARK(0, "HU\0\0\0"), "x68000-program", "x", "a Sharp X68000 program" },
    { ON_PC, MARK(0, "pk\b\bBGI "), "bgi-driver", "bgi", "a Borland graphics driver" },
    { ON_PC, MARK(0, "TPUQ"), "pascal-unit", "tpu", "a Turbo Pascal unit" },
    { ON_PC, MARK(0, "TPU9"), "pascal-unit", "tpu", "a Turbo Pascal unit" },
    { ON_PC, MARK(0, "TPU6"), "pascal-unit", "tpu", "a Turbo Pascal unit" },
    { ON_PC, MARK(0, "TPU5"), "pascal-unit", "tpu", "a Turbo Pascal unit" },
    { ON_PC, MARK(2, "GFA-BASIC"), "gfa-basic", "gfa", "a GFA BASIC program" },
    { ON_PC, MARK(2, "GfABASIC"), "gfa-basic", "bas", "a GFA BASIC program" },
    { ON_PC, MARK(0, "Lionpoulos"), "stos-basic", "bas", "a STOS BASIC program" },
    { ON_PC, MARK(0, "Lionpoubnk"), "stos-bank", "mbk", "a STOS memory bank" },
    { ON_ATARI, MARK(0, "\xFA\xFF\x01\0"), "sparta-program", "com", "a SpartaDOS X program" },
    { ON_ATARI, MARK(0, "\xFE\xFF\x01\0"), "sparta-program", "com", "a SpartaDOS X program" },
    /* Archives */
    { ON_PC, MARK(0, "Rar!\x1A\x07"), "rar", "rar", "a RAR archive" },
    { ON_PC, MARK(0, "7z\xBC\xAF\x27\x1C"), "7z", "7z", "a 7-Zip archive" },
    { ON_PC, MARK(0, "UC2\x1A"), "uc2", "uc2", "an UltraCompressor archive" },
    { ON_PC, MARK(0, "PK\7\bPK\3\4"), "zip", "zip", "the first part of a ZIP archive" },
    { ON_PC, MARK(0, "\x13\x5D\x65\x8C"), "installshield", "z", "an InstallShield archive" },
    { ON_PC, MARK(0, "SZ \x88\xF0\x27\x33\xD1"), "szdd", "sz_", "a file packed by COMPRESS" },
    { ON_PC, MARK(0, "ICE!"), "pack-ice", "ice", "a file packed by Pack-Ice" },
    { ON_PC, MARK(0, "Ice!"), "pack-ice", "ice", "a file packed by Pack-Ice" },
    { ON_PC, MARK(0, "\0\x05\x16\x07"), "appledouble", "bin", "a Macintosh file's resources" },
    /* Pictures and fonts */
    { ON_PC, MARK(0, "II*\0"), "tiff", "tif", "a TIFF picture" },
    { ON_PC, MARK(0, "MM\0*"), "tiff", "tif", "a TIFF picture" },
    { ON_PC, MARK(0, "\xD7\xCD\xC6\x9A"), "wmf", "wmf", "a Windows metafile" },
    { ON_PC, MARK(0, "\0\0\1\0\1\0\x20\x20"), "icon", "ico", "a Windows icon" },
    { ON_PC, MARK(0, "\0\1\0\b\0\1"), "gem-image", "img", "a GEM picture" },
    { ON_PC, MARK(0, "\xFF\xFF\x18\0"), "gem-metafile", "gem", "a GEM drawing" },
    { ON_PC, MARK(0, "PK\b\bBGI "), "bgi-font", "chr", "a Borland stroked font" },
    { ON_PC, MARK(0, "\xFF" "FONT   "), "dos-font", "cpi", "the fonts of a code page" },
    { ON_PC, MARK(0, "\x7F" "DRFONT "), "dos-font", "cpi", "the fonts of a code page" },
    { ON_ATARI, MARK(0, "RIP1."), "rip", "rip", "a Rocky Interlace picture" },
    { ON_ATARI, MARK(0, "RIP2."), "rip", "rip", "a Rocky Interlace picture" },
    { ON_ATARI, MARK(0, "\xFF\x80\xC9\xC7"), "micro-illustrator", "pic", "a Micro Illustrator picture" },
    /* Sound */
    { ON_ANY, MARK(0, "MThd\0\0\0\6"), "midi", "mid", "a MIDI song" },
    { ON_ANY, MARK(0, "PSID\0"), "sid", "sid", "a SID tune" },
    { ON_PC, MARK(0, "Creative Voice File"), "voc", "voc", "a Sound Blaster sound" },
    { ON_PC, MARK(44, "SCRM"), "s3m", "s3m", "a Scream Tracker song" },
    /* Documents */
    { ON_PC, MARK(0, "\xFFWPC"), "wordperfect", "wp", "a WordPerfect file" },
    { ON_PC, MARK(0, "\x31\xBE\0\0\0\xAB"), "ms-write", "wri", "a document of Word for DOS or Write" },
    { ON_PC, MARK(0, "\x32\xBE\0\0\0\xAB"), "ms-write", "wri", "a document of Write" },
    { ON_PC, MARK(0, "\xDB\xA5\x2D\0"), "ms-word", "doc", "a document of Word for Windows 2" },
    { ON_PC, MARK(0, "\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1"), "ole", "doc", "an Office document" },
    { ON_PC, MARK(0, "\0\0\2\0\4\4"), "lotus-123", "wks", "a Lotus 1-2-3 worksheet" },
    { ON_PC, MARK(0, "\0\0\2\0\6\4"), "lotus-123", "wk1", "a Lotus 1-2-3 worksheet" },
    { ON_PC, MARK(0, "\x0C\xE7\0\0"), "multiplan", "mp", "a Multiplan worksheet" },
    { ON_PC, MARK(16, "TYPE 3"), "pfs", "pfs", "a document of PFS:Write or PFS:File" },
    { ON_PC, MARK(0, "SuperCalc ver"), "supercalc", "cal", "a SuperCalc worksheet" },
    { ON_PC, MARK(0, "?_\3\0"), "windows-help", "hlp", "a Windows help file" },
    { ON_PC, MARK(0, "%PDF-"), "pdf", "pdf", "a PDF document" },
    /* clang-format on */
};

static bool sniff(struct view head, struct content *content)
{
    for (size_t i = 0; i < COUNT_OF(signatures); i++) {
        struct view part;
        if (!(signatures[i].machines & 1U << content->machine) ||
            !view_slice(head, signatures[i].at, signatures[i].mark.size, &part) ||
            part.data[0] != signatures[i].mark.data[0] || !view_equal(part, signatures[i].mark))
            continue;
        content->type = signatures[i].type;
        content->extension = signatures[i].extension;
        content->description = signatures[i].description;
        content->sparse = true;
        return true;
    }
    return false;
}

const struct validator content_marked = { ON_ANY, .signature = true, .sniff = sniff };
